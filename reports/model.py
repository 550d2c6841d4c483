"""What a report is before it is rendered. Every format is made from this, so they cannot disagree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import pyarrow as pa

Unit = Literal["money", "fraction", "number", "count", "text"]
"""A fraction is shown as a percentage; only money is scaled to thousands or millions."""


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
class Column:
    key: str
    label: str
    unit: Unit = "money"


@dataclass(frozen=True)
class Line:
    """A figure that is left out is shown blank, and is not in the tidy rows. Text is for people only."""

    key: str
    label: str
    values: Mapping[str, float | str] = field(default_factory=dict)
    style: Literal["item", "heading", "subtotal", "total"] = "item"
    indent: int = 0
    unit: Unit | None = None
    """Overrides the unit of the columns, as for a ratio among amounts."""
    adds: Sequence[str] = ()
    """The keys of the lines of which this one is the sum."""


@dataclass(frozen=True)
class Statement:
    title: str
    columns: Sequence[Column]
    lines: Sequence[Line]


@dataclass(frozen=True)
class Listing:
    """Many records. As tidy rows, `line` is the first column and each of `measures` becomes a `column`."""

    title: str
    columns: Sequence[Column]
    rows: pa.Table
    measures: Sequence[str]


@dataclass(frozen=True)
class Chart:
    """A waterfall has one series, whose `totals` stand on the axis; the other bars float."""

    kind: Literal["waterfall", "bars", "lines", "histogram"]
    title: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[float]]
    totals: Sequence[int] = ()
    unit: Unit = "money"


@dataclass(frozen=True)
class Report:
    """No two figures of a report have the same line and column keys."""

    title: str
    parts: Sequence[Statement | Listing | Chart]
    notes: Sequence[str] = ()
    subtitle: str = ""
