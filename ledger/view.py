"""The book as it stands, or stood, for reports to read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from ledger.closed import Closed
from ledger.settings import read_settings
from ledger.storage.blobs import Shelf
from ledger.storage.posting import AS_JOURNAL
from ledger.storage.records import Event, Run, live, locked_through
from ledger.storage.store import Store
from rules.problems import BookError, Problems, refusal
from rules.settings import Settings


@dataclass(frozen=True, eq=False)
class View:
    store: Store
    runs: list[Run]
    events: list[Event]
    closes: list[Closed]
    """The live ones in order, with the opening balances first if there are any."""
    shelf: Shelf

    @classmethod
    def of(cls, store: Store, as_at: int | None = None, first_reported: date | None = None) -> "View":
        runs: list[Run] = []
        events: list[Event] = []
        if store.exists:
            with store.reading():
                runs, events = store.runs(), store.events()
        if first_reported:
            as_at = _first_locked(events, first_reported) or as_at
        if as_at is not None:
            if as_at not in {run.run for run in runs}:
                raise refusal(f"The book has no run {as_at}.", "`ifrs17 status` lists the runs.")
            runs = [run for run in runs if run.run <= as_at]
            later = next((place for place, event in enumerate(events) if (event.run or 0) > as_at), len(events))
            events = events[:later]
        shelf, closes = Shelf(store.blob, store.reading), list[Closed]()
        for run in live(runs):
            closes.append(Closed(run, shelf, closes[-1] if closes else None))
        return cls(store, runs, events, closes, shelf)

    @property
    def root(self) -> Path:
        return self.store.root

    @cached_property
    def settings(self) -> Settings:
        """Those of the last close, with the name and presentation that book.toml gives today."""
        problems = Problems()
        try:
            current = read_settings(self.root, problems)
        except BookError:
            if not self.closes:
                raise
            return self.closes[-1].settings
        if not self.closes:
            problems.raise_errors()
            return current.settings
        if faults := [problem for problem in problems if "`reports" in problem.message]:
            raise BookError(faults)
        today = {"entity": current.settings.entity, "reports": current.settings.reports}
        return self.closes[-1].settings.model_copy(update=today)

    @property
    def periods(self) -> list[date]:
        return [closed.end for closed in self.closes if not closed.is_opening]

    @property
    def locked(self) -> date | None:
        """The last locked period."""
        return locked_through(self.events, self.runs)

    @property
    def head(self) -> str:
        return self.events[-1].hash if self.events else ""

    def closed(self, period: date) -> Closed:
        for closed in self.closes:
            if closed.end == period:
                return closed
        known = ", ".join(map(str, self.periods))
        remedy = f"The closed periods are {known}." if known else "Run `ifrs17 close` first."
        raise refusal(f"No period ending {period} is closed.", remedy)

    def restated(self, period: date) -> bool:
        """Whether a period has been closed again since it was first locked."""
        first = _first_locked(self.events, period)
        return first is not None and any(closed.end == period and closed.run > first for closed in self.closes)

    def with_closes(self, closes: Sequence[Closed]) -> "View":
        """The book with these unposted closes in place of its own from their first period on."""
        kept = [closed for closed in self.closes if closed.end < closes[0].end]
        return replace(self, closes=[*kept, *closes])

    @contextmanager
    def _run(self, sql: str, params: Sequence[object]) -> Iterator[DuckDBPyConnection]:
        posted = ", ".join(str(int(closed.run)) for closed in self.closes if closed.run) or "NULL"
        parts = [f"SELECT * FROM journal WHERE run IN ({posted})"]
        with self.store.reading() as connection:
            for number, closed in enumerate(closed for closed in self.closes if not closed.run):
                connection.register(f"unposted{number}", closed.lines)
                parts.append(f"SELECT 0, DATE '{closed.end}', {AS_JOURNAL} FROM unposted{number}")
            connection.execute(f"CREATE OR REPLACE TEMP VIEW lines AS {' UNION ALL '.join(parts)}")
            yield connection.execute(sql, list(params) or None)

    def query(self, sql: str, params: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        """`lines` is the journal of the live runs, and `journal` everything that was ever posted."""
        with self._run(sql, params) as result:
            return result.fetchall()

    def arrow(self, sql: str, params: Sequence[object] = ()) -> pa.Table:
        with self._run(sql, params) as result:
            return result.to_arrow_table()


def _first_locked(events: Sequence[Event], period: date) -> int | None:
    """The last run before a period was first locked."""
    last = None
    for event in events:
        last = event.run or last
        if event.action == "lock" and event.period and event.period >= period:
            return last
    return None
