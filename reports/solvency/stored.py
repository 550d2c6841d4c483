"""What a close stored of Solvency II, and the notes that all its reports share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ledger.closed import Closed
from ledger.solvency.hook import GAPS, PROVISIONS, RESULTS
from ledger.view import View
from reports.model import Emphasis, Line, Request, Unit
from reports.solvency.labels import LABELS
from rules.problems import refusal
from rules.solvency.parameters import Parameters, applied

Columns = dict[str, float]
NOT_COMPUTED = "not computed"
_MARKS = {"given": "own figure", "internal_model": "internal model", "incomplete": "incomplete"}


@dataclass(frozen=True, eq=False)
class Stored:
    closed: Closed
    tables: Mapping[str, Mapping[str, Columns]]
    statuses: Mapping[str, str]

    def __getitem__(self, table: str) -> Mapping[str, Columns]:
        return self.tables.get(table, {})

    def total(self, table: str, line: str) -> float | None:
        amount = self[table].get(line, {}).get("total")
        return amount if amount == amount else None

    @property
    def rules(self) -> Parameters:
        return applied(self.closed.settings.solvency.parameters, self.closed.end)

    @property
    def provisions(self) -> pa.Table:
        return self.closed.required(PROVISIONS)

    @property
    def gaps(self) -> list[dict[str, Any]]:
        return list(self.closed.required(GAPS).to_pylist())

    def lacks(self, figure: str) -> bool:
        return self.statuses.get(figure) in ("incomplete", "not_computed")

    def marked(self, label: str, figure: str) -> str:
        """A label that says how its figure came about, unless that is the usual way."""
        mark = _MARKS.get(self.statuses.get(figure, ""))
        return f"{label} ({mark})" if mark else label

    def figure(
        self, name: str, style: Emphasis = "item", indent: int = 0, unit: Unit | None = None, adds: Sequence[str] = ()
    ) -> Line:
        amount = self.total("figures", name)
        values: dict[str, float | str] = {"total": NOT_COMPUTED if amount is None else amount}
        return Line(name, self.marked(LABELS[name], name), values, style, indent, unit, adds)

    def missing(self, ignored: Collection[str] = ()) -> list[str]:
        """A note for each missing input that bears on other figures than those `ignored`."""
        return [
            f"Missing: {gap['message']} {gap['remedy']}"
            for gap in self.gaps
            if not set(gap["figures"].split()) <= set(ignored)
        ]

    def basis(self) -> str:
        settings = self.closed.settings.solvency
        return f"Parameters: {self.rules.title}. Risk-free curve: {settings.curve}."


def read(view: View, request: Request) -> Stored:
    closed = view.closed(request.end)
    rows = closed.dataset(RESULTS)
    if rows is None:
        others = [str(each.end) for each in view.closes if each.parts(RESULTS) and not each.is_opening]
        remedy = 'Add a [solvency] section with curve = "NAME" to book.toml, list the assets, and close again.'
        message = f"The book has no Solvency II figures at {request.end}."
        raise refusal(message, f"It has them at {', '.join(others[-8:])}." if others else remedy)
    tables: dict[str, dict[str, Columns]] = {}
    statuses = {}
    for row in rows.to_pylist():
        tables.setdefault(row["table"], {}).setdefault(row["line"], {})[row["column"]] = row["amount"]
        if row["status"]:
            statuses[row["line"]] = row["status"]
    return Stored(closed, tables, statuses)
