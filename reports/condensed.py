"""The journal added up over its groups, for a process that builds many reports of one state of the book."""

import threading
from dataclasses import dataclass, field, fields
from typing import Any

import duckdb

from ledger.storage.migrate import CONFIG
from ledger.view import View

_KEPT = "period, portfolio, segment, model, held, step, detail, component, account"


@dataclass(frozen=True, eq=False)
class Condensed(View):
    """Reads the whole journal once, when `totals` first needs it."""

    _memory: list[duckdb.DuckDBPyConnection] = field(default_factory=list, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    @classmethod
    def over(cls, view: View) -> "Condensed":
        return cls(*(getattr(view, each.name) for each in fields(View)))

    def _cursor(self) -> duckdb.DuckDBPyConnection:
        if not self._memory:
            # The book first: a thread that held the lock while it waited for a writer would stop those now reading.
            with self.store.reading(), self._lock:
                if not self._memory:
                    rows = self.arrow(f"SELECT {_KEPT}, sum(amount)::DECIMAL(38, 3) AS amount FROM lines GROUP BY ALL")
                    memory = duckdb.connect(config={**CONFIG, "threads": 1})
                    memory.from_arrow(rows).create("lines")
                    self._memory.append(memory)
        with self._lock:
            return self._memory[0].cursor()


def totals(view: View, sql: str) -> list[tuple[Any, ...]]:
    """As `view.query`, for SQL that only adds `amount` up, and names no field of `lines` but `_KEPT` and "group"."""
    if not isinstance(view, Condensed) or '"group"' in sql:
        return view.query(sql)
    with view._cursor() as cursor:
        return cursor.execute(sql).fetchall()
