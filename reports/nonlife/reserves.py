"""The reserves that a close took from triangles: by accident period, by group, and their uncertainty."""

from ledger.closed import Closed
from ledger.nonlife import datasets
from ledger.nonlife.datasets import Record
from ledger.view import View
from reports.model import Column, Line, Part, Report, Request, Statement
from reports.nonlife.reserve import METHODS
from reports.style import day
from rules.problems import refusal

_AMOUNTS = {"paid": "Paid to date", "reserve": "Reserve", "ultimate": "Ultimate"}
_ERRORS = {
    "chain_ladder_reserve": "Chain-ladder reserve",
    "standard_error": "Standard error",
    "one_year_error": "One-year error",
}


def records(closed: Closed, name: str) -> list[Record]:
    return datasets.records(closed.dataset(f"nonlife_{name}"))


def build(view: View, request: Request) -> Report:
    closed = view.closed(request.end)
    lines = [line for line in records(closed, "lines") if request.portfolio in (None, line["portfolio"])]
    if not lines:
        raise refusal(
            f"No claims were reserved from a triangle at {request.end}.", "Add a `triangles` table to the inputs."
        )
    origins, groups, factors = (records(closed, name) for name in ("origins", "groups", "factors"))
    parts: list[Part] = [_by_origin(line, [row for row in origins if row["line"] == line["line"]]) for line in lines]
    parts += [_by_group(lines, groups), _uncertainty(lines), _factors(lines, factors)]
    notes = [
        "Amounts are undiscounted, before reinsurance and without the risk adjustment. An origin that is still running "
        "counts only as far as it has gone.",
        "The standard error is Mack's and the one-year error is Merz and Wüthrich's. Both measure the chain ladder.",
    ]
    notes += [
        f"{line['line']} stands at its last diagonal, {day(line['valued'])}."
        for line in lines
        if line["valued"] < request.end
    ]
    return Report("Claims reserves from triangles", parts, notes)


def _by_origin(line: Record, origins: list[Record]) -> Statement:
    rows = [
        Line(f"{line['line']}/{row['origin']}", row["origin"], {name: row[name] * line["rate"] for name in _AMOUNTS})
        for row in origins
    ]
    total = {name: sum(row[name] for row in origins) * line["rate"] for name in _AMOUNTS}
    columns = [Column(name, label, adds=("paid", "reserve") * (name == "ultimate")) for name, label in _AMOUNTS.items()]
    rows.append(Line(line["line"], "Total", total, "total", adds=[row.key for row in rows]))
    return Statement(f"{line['line']}: {METHODS[line['method']]}", columns, rows)


def _by_group(lines: list[Record], groups: list[Record]) -> Statement:
    rows = []
    for line in lines:
        rows.append(Line(f"{line['line']}/groups", line["line"], style="heading"))
        rows += [
            Line(
                f"{line['line']}/{row['group']}",
                row["group"],
                {"group_reserve": row["reserve"] * line["rate"]},
                indent=1,
            )
            for row in groups
            if row["line"] == line["line"] and row["reserve"]
        ]
    return Statement("Shared among groups", [Column("group_reserve", "Reserve")], rows)


def _uncertainty(lines: list[Record]) -> Statement:
    rows = [
        Line(
            line["line"], line["line"], {name: line[name] * line["rate"] for name in _ERRORS if line[name] is not None}
        )
        for line in lines
    ]
    return Statement("Uncertainty", [Column(name, label) for name, label in _ERRORS.items()], rows)


def _factors(lines: list[Record], factors: list[Record]) -> Statement:
    columns = {line["line"]: Column(f"factor/{line['line']}", line["line"], "number") for line in lines}
    by_age: dict[int, dict[str, float]] = {}
    for row in factors:
        if row["line"] in columns and row["factor"] is not None:
            by_age.setdefault(int(row["months"]), {})[columns[row["line"]].key] = row["factor"]
    rows = [Line(f"month_{months}", f"From month {months}", by_age[months], tidy=False) for months in sorted(by_age)]
    return Statement("Development factors, the last being the tail", list(columns.values()), rows)
