"""Two closes side by side: a report's figures, the groups that moved, and the files and settings that differ."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any, Literal

from pydantic import Field

from ifrs17.service import reporting
from ifrs17.service.history import PROFIT
from ifrs17.service.queries import Filters, Number, Selection, Text
from ifrs17.service.served import Served
from ledger.access.refusals import NotFound
from ledger.storage.records import Run
from ledger.view import View
from reports.model import Column, Line, Report, Statement
from reports.pairing import paired
from reports.style import day
from reports.sums import every, filtered
from rules.problems import refusal

LARGEST = 20


class Runs(Filters):
    before: Number = Field(description="The run of one close.")
    after: Number = Field(description="The run of another, of the same period or a different one.")
    report: Text = "income"


@dataclass(frozen=True)
class Change:
    line: str
    column: str
    before: float
    after: float
    change: float


@dataclass(frozen=True)
class GroupChange:
    """The profit of a group."""

    group: str
    before: float
    after: float
    change: float


@dataclass(frozen=True)
class Difference:
    """A file, by its SHA-256, or a setting, by its value. Null where a run did not have it."""

    kind: Literal["file", "setting", "version"]
    name: str
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Comparison:
    figures: list[Change]
    groups: list[GroupChange]
    differences: list[Difference]


def compare(served: Served, asked: Runs) -> tuple[Comparison, Report]:
    """Each report is as it stood when its run had been posted. The second result lays the figures out."""
    view = served.view()
    runs = [_close(view, number) for number in (asked.before, asked.after)]
    selections = [Selection(**asked.filters(), period=run.period, run=run.run) for run in runs]
    before, after = (reporting.build(served, asked.report, each) for each in selections)
    old, new = before.figures(), after.figures()
    if not old and not new:
        raise refusal(
            f"The report {asked.report} is a list of records, with no figures to compare.", "Choose a statement."
        )
    figures = [
        Change(*key, old.get(key, 0.0), new.get(key, 0.0), round(new.get(key, 0.0) - old.get(key, 0.0), 9))
        for key in new | old
    ]
    assert after.request is not None
    scope = every(filtered(after.request), "held" * asked.held)
    groups = served.remember(("moved", asked.before, asked.after, scope), lambda: _groups(view, runs, scope))
    subtitle = "Run " + " compared with run ".join(f"{run.run} ({day(run.period)})" for run in runs[::-1])
    parts = list(_statements(before, after, runs))
    laid_out = replace(after, parts=parts, data=None, notes=(), selections={}, subtitle=subtitle)
    return Comparison(figures, groups, list(_differences(*runs))), laid_out


def _close(view: View, number: int) -> Run:
    found = next((run for run in view.runs if run.run == number and run.kind == "close"), None)
    if found is None:
        raise NotFound(f"The book has no close with the run number {number}.", "Take it from the list of runs.")
    return found


def _groups(view: View, runs: list[Run], scope: str) -> list[GroupChange]:
    sides = ", ".join(f"-coalesce(sum(amount) FILTER (run = {run.run}), 0) AS p{n}" for n, run in enumerate(runs))
    rows = view.query(
        f'SELECT "group", {sides} FROM journal WHERE run IN ({runs[0].run}, {runs[1].run}) AND {scope} AND {PROFIT} '
        f"GROUP BY 1 HAVING p0 <> p1 ORDER BY abs(p1 - p0) DESC, 1 LIMIT {LARGEST}"
    )
    return [GroupChange(group, float(old), float(new), float(new - old)) for group, old, new in rows]


def _differences(before: Run, after: Run) -> Iterator[Difference]:
    def facts(run: Run) -> dict[tuple[Any, str], str]:
        files = {("file", PurePosixPath(name).name): digest for name, digest in run.inputs.items()}
        settings = {("setting", name): value for name, value in _flat(run.settings)}
        return files | settings | {("version", "ifrs17"): run.version}

    old, new = facts(before), facts(after)
    for key in sorted(old | new):
        if old.get(key) != new.get(key):
            yield Difference(*key, old.get(key), new.get(key))


def _flat(settings: dict[str, Any], above: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{above}{name}.")
        else:
            yield above + name, str(value).lower() if isinstance(value, bool) else str(value)


def _statements(before: Report, after: Report, runs: list[Run]) -> Iterator[Statement]:
    """One column becomes three. A wider statement is shown three times, with the change first."""
    earlier, later = ({p.key: p for p in each.parts if isinstance(p, Statement)} for each in (before, after))
    assert before.request and after.request
    requests = [
        replace(request, options={"run": str(run.run)})
        for request, run in zip((before.request, after.request), runs, strict=True)
    ]
    labels = [f"Run {run.run}" for run in runs]
    for key, shape in (earlier | later).items():
        old, new = (side.get(key, replace(shape, lines=[])) for side in (earlier, later))
        lines = _both(old, new)
        columns = list({column.key: column for column in (*old.columns, *new.columns)}.values())
        changes = [replace(line, values=_changes(a, b)) for line, a, b in lines]
        if len(columns) > 1:
            yield replace(
                shape, columns=columns, lines=changes, when="Change", request=replace(requests[1], options=_NO_LINK)
            )
            for part, label, request in zip((old, new), labels, requests, strict=True):
                yield replace(part, when=label, request=request)
            continue
        own = columns[0]
        sides = [
            Column(name, label, own.unit, source=(own.key, request))
            for name, label, request in zip(("before", "after"), labels, requests, strict=True)
        ]
        joined = [
            replace(
                line,
                values={
                    n: v[own.key] for n, v in (("before", a), ("after", b), ("change", change.values)) if own.key in v
                },
            )
            for (line, a, b), change in zip(lines, changes, strict=True)
        ]
        yield replace(
            shape,
            columns=[*sides, Column("change", "Change", own.unit, adds=["after"], subtracts=["before"])],
            lines=joined,
            request=replace(requests[1], options=_NO_LINK),
        )


_NO_LINK = {"run": ""}
"""Marks the request of a difference, which is a figure of neither run."""
Values = dict[str, float | str]


def _both(old: Statement, new: Statement) -> list[tuple[Line, Values, Values]]:
    found = []
    for line, after, before in paired(new, old):
        nil: Values = {column: 0.0 for column, value in line.values.items() if not isinstance(value, str)}
        a, b = (dict(side.values) if side else nil for side in (before, after))
        found.append((line, a, b))
    return found


def _changes(old: Values, new: Values) -> Values:
    pairs = ((key, old.get(key, 0.0), new.get(key, 0.0)) for key in old | new)
    return {key: round(b - a, 9) for key, a, b in pairs if not isinstance(a, str) and not isinstance(b, str)}
