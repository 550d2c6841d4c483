"""The `[intake]` section of book.toml: what a file cannot say about itself."""

import codecs
from datetime import date, timedelta
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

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
    """How some other system writes a table. `files` is a pattern for file names, such as "model_*.csv".

    `columns` and `values` go from that system's names to ours. `ignore` lists columns, and `skip` values of a column
    whose rows are left out.
    """

    files: str
    table: str | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    values: dict[str, dict[str, str]] = {}  # noqa: RUF012
    constants: dict[str, str] = {}  # noqa: RUF012
    ignore: tuple[str, ...] = ()
    skip: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    outflows: Literal["positive", "negative"] | None = None
    scale: Annotated[float, Field(gt=0, le=1e9)] | None = None
    timing: Literal["start", "end"] | None = None
    periods: Literal["months", "quarters", "years"] | None = None
    start: date | None = None

    @model_validator(mode="after")
    def _start_counts_periods(self) -> Self:
        if self.start and not self.periods:
            raise ValueError('start is where numbered periods begin, so also set periods = "months" or "years"')
        if self.start and not (
            1900 < self.start.year < 2300 and 1 in (self.start.day, (self.start + timedelta(days=1)).day)
        ):
            raise ValueError("start must be the first or the last day of a month")
        return self

    @model_validator(mode="after")
    def _maps_each_name_once(self) -> Self:
        for pairs in (self.columns, *self.values.values()):
            seen: dict[str, str] = {}
            for theirs, ours in pairs.items():
                if seen.setdefault(theirs.casefold(), ours) != ours:
                    raise ValueError(f"{theirs!r} is mapped twice, since case does not count in a mapping")
        return self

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
