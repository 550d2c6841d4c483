"""The `[intake]` section of book.toml: what a file cannot say about itself."""

import codecs
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Annotated, Literal

from pydantic import AfterValidator

from rules.section import Section


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ValueError(f'there is no encoding {name!r}; write one such as "utf-8" or "cp1252"') from None
    return codecs.lookup(name).name


class Conventions(Section):
    """Each is found from the file itself when it is not set."""

    decimal: Literal[".", ","] | None = None
    dates: Literal["day_first", "month_first"] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None


class Layout(Conventions):
    """How some other system writes a table. `files` is a pattern for file names, such as "prophet_*.csv"."""

    files: str
    table: str | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    values: dict[str, dict[str, str]] = {}  # noqa: RUF012
    constants: dict[str, str] = {}  # noqa: RUF012
    ignore: tuple[str, ...] = ()
    outflows: Literal["positive", "negative"] | None = None

    def matches(self, path: PurePath) -> bool:
        """A pattern with a slash also names the folder, as in "2025-*/actuals.csv"."""
        name = "/".join(path.parts[-1 - self.files.count("/") :])
        return fnmatchcase(name.casefold(), self.files.casefold())


class Intake(Conventions):
    layouts: tuple[Layout, ...] = ()

    def layout(self, path: PurePath) -> Layout:
        """The first layout that matches a file, with the book's conventions where it sets none."""
        layout = next((layout for layout in self.layouts if layout.matches(path)), None) or Layout(files="*")
        inherited = {name: getattr(layout, name) or getattr(self, name) for name in Conventions.model_fields}
        return layout.model_copy(update=inherited)
