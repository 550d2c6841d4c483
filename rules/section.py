"""The base of every section of book.toml."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Immutable, and refuses a setting that it does not know, so that a misspelling is never ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
