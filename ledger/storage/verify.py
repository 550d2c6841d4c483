"""Checks that the ledger is as it was written."""

import hashlib

import duckdb

from ledger.storage.posting import lines_hash, stored_lines
from ledger.storage.records import Event, Run
from ledger.storage.store import FILE, Store, damaged
from rules.problems import Problems

_REMEDY = "The ledger was changed outside ifrs17, or is damaged. Restore it from a backup."


def verify(store: Store, head: str | None = None) -> str:
    """Returns the head of the chain. `head` is one that was noted earlier, and must still be in the chain."""
    problems = Problems()
    try:
        with store.reading() as connection:
            runs, events = store.runs(), store.events()
            faults = [*_chain(runs, events), *_journal(connection, runs), *_datasets(store, runs)]
            faults += _exports(connection, events)
    except duckdb.Error as error:
        raise damaged(str(error).partition("\n")[0]) from None
    for fault in faults:
        problems.error(fault, _REMEDY, file=FILE)
    if head is not None and head.strip().lower() not in {event.hash for event in events}:
        remedy = "Check the hash. If it is right, the ledger has been rewritten or cut short since."
        problems.error(f"The hash {head!r} is not in the chain.", remedy, file=FILE)
    problems.raise_errors()
    return events[-1].hash if events else ""


def _chain(runs: list[Run], events: list[Event]) -> list[str]:
    faults, previous = [], ""
    unchained = {run.run: run for run in runs}
    for number, event in enumerate(events, start=1):
        if event.number != number or event.link(previous, unchained.pop(event.run or 0, None)) != event.hash:
            faults.append(f"The chain breaks at event {event.number} ({event.action}).")
            break
        previous = event.hash
    return faults or [f"Run {run} is not in the chain." for run in unchained]


def _journal(connection: duckdb.DuckDBPyConnection, runs: list[Run]) -> list[str]:
    faults = [
        f"The journal of run {run.run} ({run.period}) is not as it was posted."
        for run in runs
        if lines_hash(stored_lines(connection, run)) != run.journal_hash
    ]
    strays = connection.execute("SELECT count(*) FROM journal ANTI JOIN runs USING (run, period)").fetchall()[0][0]
    if strays:
        faults.append(f"{strays:,} lines of the journal belong to no run.")
    unbalanced = "SELECT run, entry FROM journal GROUP BY ALL HAVING sum(amount) <> 0 ORDER BY ALL LIMIT 10"
    return faults + [
        f"Entry {e} of run {run} does not balance." for run, e in connection.execute(unbalanced).fetchall()
    ]


def _exports(connection: duckdb.DuckDBPyConnection, events: list[Event]) -> list[str]:
    if not any(event.action == "export" for event in events):
        return []
    from ledger.export.batches import faults

    return faults(connection, events)


def _datasets(store: Store, runs: list[Run]) -> list[str]:
    users = {digest: (run.run, name) for run in runs for name, parts in run.datasets.items() for digest in parts}
    return [
        f"The stored {name!r} of run {run} has changed."
        for digest, (run, name) in users.items()
        if hashlib.sha256(store.blob(digest)).hexdigest() != digest
    ]
