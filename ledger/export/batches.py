"""An export is the mapped journal less all that was exported before, so the general ledger follows every re-close."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection

from ledger.export.mapping import CONDITIONS, Mapping, read_mapping
from ledger.storage.blobs import table_of
from ledger.storage.records import Event
from ledger.storage.store import FILE, Store, driver
from ledger.view import View
from rules.chart import ACCOUNTS
from rules.problems import Problem, Problems, refusal

ACTION = "export"
_KEY = "period, step, currency, gl_account, dimensions"
_COLUMNS = "period, step, currency, version, line, gl_account, dimensions, amount, currency_amount"
_ORDER = "period, step, currency, line"


@dataclass(frozen=True)
class Batch:
    number: int
    lines: pa.Table
    """With the columns of `export_lines`. A period, step, currency and version make one balanced entry."""
    periods: dict[str, list[str]] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()

    @property
    def digest(self) -> str:
        content = [self.number, self.periods, [column.to_pylist() for column in self.lines.columns]]
        return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def history(store: Store) -> list[Event]:
    """The event of each export, in order."""
    return [event for event in store.events() if event.action == ACTION]


def _read(connection: DuckDBPyConnection, number: int) -> Batch:
    found = connection.execute(f"SELECT periods FROM exports WHERE number = {number}").fetchone()
    lines = connection.execute(f"SELECT {_COLUMNS} FROM export_lines WHERE export = {number} ORDER BY {_ORDER}")
    return Batch(number, lines.to_arrow_table(), json.loads(found[0]) if found else {})


def faults(connection: DuckDBPyConnection, events: list[Event]) -> list[str]:
    """How the record of exports differs from what the audit chain says was written."""
    events = [event for event in events if event.action == ACTION]
    changed = [n for n, event in enumerate(events, 1) if not event.detail.endswith(_read(connection, n).digest)]
    beyond = f"SELECT DISTINCT export FROM export_lines WHERE export NOT BETWEEN 1 AND {len(events)}"
    strays = [number for (number,) in connection.execute(beyond).fetchall()] if events else []
    return [f"The record of export {number} is not as it was written." for number in (*changed, *strays)]


def _checked(store: Store) -> int:
    """How many exports there have been."""
    events, problems = history(store), Problems()
    with store.reading() as connection:
        for fault in faults(connection, events):
            problems.error(fault, "Restore the ledger from a backup.", file=FILE)
    problems.raise_errors()
    return len(events)


def stored(store: Store, number: int) -> Batch:
    count = _checked(store)
    if not 1 <= number <= count:
        raise refusal(f"The book has no export {number}.", f"The last is {count}." if count else "It has made none.")
    with store.reading() as connection:
        return _read(connection, int(number))


@contextmanager
def _registered(connection: DuckDBPyConnection, name: str, rows: pa.Table) -> Iterator[None]:
    connection.register(name, rows)
    try:
        yield
    finally:
        connection.unregister(name)


def _mapped(mapping: Mapping, periods: str) -> str:
    """SQL for the journal's sums, each with its best row of the table `mapping`. A ledger closes its own year."""
    used = mapping.used
    fields = ", ".join(f'j."{name}"' for name in dict.fromkeys(["period", "step", "currency", "account", *used]))
    sums = "sum(amount) AS amount, sum(currency_amount) AS currency_amount"
    journal = f"SELECT {fields}, {sums} FROM lines AS j WHERE step <> 'year_end' AND period IN ({periods}) GROUP BY ALL"
    matches = "".join(f' AND coalesce(m."{name}" = j."{name}", true)' for name in used)
    filled = "".join(f" WHEN '{{{name}}}' THEN j.\"{name}\"" for name in used)
    pairs = ", ".join(
        f"(m.name{n}, CASE m.value{n} WHEN '' THEN ''{filled} ELSE m.value{n} END)"
        for n in range(len(mapping.dimensions))
    )
    entries = f"list_filter([{pairs}]::STRUCT(key VARCHAR, value VARCHAR)[], lambda pair: pair.value <> '')"
    best = ", ".join(f'm."{name}" IS NULL' for name in CONDITIONS)
    return (
        f"SELECT j.*, m.gl_account, map_from_entries({entries}) AS dimensions FROM ({journal}) AS j "
        f"LEFT JOIN mapping AS m ON m.account = j.account{matches} "
        f"QUALIFY row_number() OVER (PARTITION BY {fields} ORDER BY {best}) = 1"
    )


def _as_data(mapping: Mapping) -> pa.Table:
    """With the user's column names as values, so that none of their text is ever part of a query."""
    rows = mapping.rows
    columns = {name: rows[name] for name in ("account", "gl_account", *CONDITIONS)}
    for number, name in enumerate(mapping.dimensions):
        columns |= {f"name{number}": [name] * len(rows), f"value{number}": rows[name]}
    return table_of(columns)


def _refuse_unmapped(view: View, mapping: Mapping, mapped: str) -> None:
    narrowed = [name for name in CONDITIONS if mapping.rows[name].null_count < len(mapping.rows)]
    fields = "".join(f', "{name}"' for name in narrowed)
    found = view.query(
        f"SELECT DISTINCT ON (account) account{fields} FROM ({mapped}) WHERE gl_account IS NULL ORDER BY ALL"
    )
    problems, partly = Problems(), set(mapping.rows["account"].to_pylist())
    for account, *example in found:
        where = ""
        if account in partly:
            where = " for " + ", ".join(f"{name} {value!r}" for name, value in zip(narrowed, example, strict=True))
        message = f"Account {account}, {ACCOUNTS[account].name}, has postings and is not mapped{where}."
        problems.error(message, "Add a row with its `gl_account`.", file=mapping.file, column="account")
    problems.raise_errors()


def _sent(connection: DuckDBPyConnection) -> dict[str, list[str]]:
    records = connection.execute("SELECT periods FROM exports ORDER BY number").fetchall()
    return {period: hashes for (periods,) in records for period, hashes in json.loads(periods).items()}


def pending(view: View, through: date | None = None, path: Path | None = None, *, remap: bool = False) -> Batch:
    """What the general ledger lacks, up to a period. Only `remap` maps an unchanged period anew."""
    with view.store.reading() as connection:
        number, sent, mapping = _checked(view.store) + 1, _sent(connection), read_mapping(view, path)
        journals = dict.fromkeys(sent, "") | {str(c.end): c.record.journal_hash for c in view.closes}
        digest, last = mapping.digest, str(through or date.max)
        due = {period: [journal, digest] for period, journal in sorted(journals.items()) if period <= last}
        stale = [p for p, now in due.items() if now[0] and p in sent and sent[p][0] == now[0] and sent[p] != now]
        due = {period: now for period, now in due.items() if sent.get(period) != now and (remap or period not in stale)}
        periods = ", ".join(f"DATE '{date.fromisoformat(period)}'" for period in due) or "NULL"
        mapped = _mapped(mapping, periods)
        with _registered(connection, "mapping", _as_data(mapping)):
            _refuse_unmapped(view, mapping, mapped)
            lines = view.arrow(
                f"""
                WITH earlier AS (FROM export_lines WHERE period IN ({periods})),
                both_sides AS (
                    SELECT {_KEY}, amount, currency_amount FROM ({mapped})
                    UNION ALL SELECT {_KEY}, -amount, -currency_amount FROM earlier
                ),
                difference AS (
                    SELECT {_KEY}, sum(amount) AS book, sum(currency_amount) AS own FROM both_sides
                    GROUP BY ALL HAVING book <> 0 OR own <> 0
                ),
                versions AS (SELECT period, step, currency, max(version) AS last FROM earlier GROUP BY ALL)
                SELECT period, step, currency, (coalesce(last, 0) + 1)::INTEGER AS version,
                    row_number() OVER (
                        PARTITION BY period, step, currency ORDER BY book < 0, gl_account, map_entries(dimensions)
                    )::INTEGER AS line,
                    gl_account, dimensions, book::DECIMAL(18, 3) AS amount, own::DECIMAL(18, 3) AS currency_amount
                FROM difference LEFT JOIN versions USING (period, step, currency) ORDER BY {_ORDER}
                """
            )
    warnings = list(mapping.warnings)
    if stale and not remap:
        span = stale[0] if len(stale) == 1 else f"{stale[0]} to {stale[-1]}"
        message = f"The mapping has changed since the export of {span}, whose amounts stay where they were sent."
        remedy = "Use --remap to move them."
        warnings.append(Problem(message=message, remedy=remedy, file=mapping.file, severity="warning"))
    return Batch(number, lines, due, tuple(warnings))


def record(store: Store, author: str, batch: Batch) -> None:
    """Hold `store.exclusive()` from before the batch is worked out."""
    with store.writing() as session:
        connection = driver(session)
        connection.execute("INSERT INTO exports VALUES (?, ?)", [batch.number, json.dumps(batch.periods)])
        with _registered(connection, "outgoing", batch.lines):
            connection.execute(f"INSERT INTO export_lines SELECT {batch.number}, {_COLUMNS} FROM outgoing")
        detail = f"export {batch.number}: {len(batch.lines)} lines, {batch.digest}"
        store.record(author, ACTION, date.fromisoformat(max(batch.periods)), detail)
