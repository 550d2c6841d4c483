"""What a report is before it is rendered. Every format is made from this, so they cannot disagree."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import pyarrow as pa

from reports.style import Style

Unit = Literal["money", "fraction", "number", "count", "text"]
"""A fraction is shown as a percentage; only money is scaled to thousands or millions."""
Emphasis = Literal["item", "heading", "subtotal", "total"]
Key = tuple[str, str]
"""A figure's line and column."""


@dataclass(frozen=True)
class Request:
    """What was asked for. The span is the closed periods after `start`, up to and including `end`."""

    start: date
    end: date
    group: str | None = None
    portfolio: str | None = None
    segment: str | None = None
    model: str | None = None
    held: bool = False
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Selection:
    """A figure is `sign` × the sum of `amount` over the rows of `lines` that meet the SQL condition `where`."""

    where: str
    sign: int


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    unit: Unit = "money"
    adds: Sequence[str] = ()
    """The keys of the columns of which this one is the sum."""
    subtracts: Sequence[str] = ()
    source: tuple[str, Request] | None = None
    """For a comparative or one part of a split: the column and the request that it was taken from."""


@dataclass(frozen=True)
class Line:
    """A figure that is left out is shown blank, and is not in the tidy rows. Text is for people only."""

    key: str
    label: str
    values: Mapping[str, float | str] = field(default_factory=dict)
    style: Emphasis = "item"
    indent: int = 0
    unit: Unit | None = None
    """Overrides the unit of the columns, as for a ratio among amounts."""
    adds: Sequence[str] = ()
    """The keys of the lines of which this one is the sum."""
    subtracts: Sequence[str] = ()
    tidy: bool = True
    """False for a line that is only for people, such as a subtotal that would count twice in a program's sum."""


@dataclass(frozen=True)
class Statement:
    title: str
    columns: Sequence[Column]
    lines: Sequence[Line]
    key: str = ""
    """The name under which a layout gives this statement's rows."""
    request: Request | None = None
    """For a comparative or one part of a split: the request that it answers."""
    when: str = ""
    """Its period, where a report repeats it for several."""
    at_a_date: bool = False
    """Whether it holds closing balances, in a report that otherwise covers a span."""

    def figures(self) -> Iterator[tuple[Line, Column, float]]:
        for line in self.lines:
            for column in self.columns:
                value = line.values.get(column.key)
                if value is not None and not isinstance(value, str) and value == value:
                    yield line, column, float(value) + 0.0


@dataclass(frozen=True)
class Listing:
    """Many records. As tidy rows, `line` is the first column and each of `measures` becomes a `column`."""

    title: str
    columns: Sequence[Column]
    rows: pa.Table
    measures: Sequence[str]
    described: bool = False
    """Whether the tidy rows also carry the other fields of `rows`, after `amount`."""


@dataclass(frozen=True)
class Chart:
    """A waterfall has one series, whose `totals` stand on the axis; the other bars float."""

    kind: Literal["waterfall", "bars", "lines", "histogram"]
    title: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[float]]
    totals: Sequence[int] = ()
    unit: Unit = "money"
    when: str = ""


Part = Statement | Listing | Chart


@dataclass(frozen=True)
class Report:
    """No two figures of a report have the same line and column keys, comparatives apart."""

    title: str
    parts: Sequence[Part]
    notes: Sequence[str] = ()
    subtitle: str = ""
    selections: Mapping[Key, Selection] = field(default_factory=dict)
    """The journal lines behind each figure that is a sum of them."""
    style: Style = field(default_factory=Style)
    request: Request | None = None
    data: Sequence[Part] | None = None
    """What the tidy rows are taken from, once comparatives and a layout have changed `parts`."""

    def figures(self) -> dict[Key, float]:
        """The figures of the request itself, under the report's identifiers and those of its layout."""
        own = [part for part in (*self.parts, *(self.data or ())) if isinstance(part, Statement) and not part.request]
        return {
            (line.key, column.key): value for part in own for line, column, value in part.figures() if not column.source
        }
