"""Runs and events as they are read back, and the hashes that chain them."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field, fields
from datetime import UTC, date, datetime
from typing import Any, Self

JSON_FIELDS = ("settings", "overrides", "inputs", "stamps", "datasets")


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True, kw_only=True)
class Run:
    """One posting to the journal: the close of a period, or the reversal of one."""

    run: int = 0
    """0 until it is stored."""
    kind: str = "close"
    start: date
    period: date
    reverses: int | None = None
    time: str = ""
    author: str = ""
    version: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    """As they were in force, with `overrides`, those of the period's own settings.toml."""
    overrides: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file."""
    stamps: dict[str, list[int]] = field(default_factory=dict)
    """The size and times of each large file, by which it is known to be unchanged without being read."""
    datasets: dict[str, list[str]] = field(default_factory=dict)
    """The hashes of each dataset's parts."""
    journal_hash: str = ""

    @classmethod
    def from_row(cls, row: Sequence[Any]) -> Self:
        given = dict(zip(RUN_FIELDS, row, strict=True))
        return cls(**given | {name: json.loads(given[name]) for name in JSON_FIELDS})

    def row(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in RUN_FIELDS}
        return given | {name: json.dumps(given[name], sort_keys=True, default=str) for name in JSON_FIELDS}


@dataclass(frozen=True)
class Event:
    """One link of the audit trail."""

    number: int
    time: str
    author: str
    action: str
    period: date | None
    run: int | None
    detail: str
    hash: str = ""

    def link(self, previous: str, run: Run | None) -> str:
        """The hash of this event, of the run that it posted, and through `previous` of all that went before."""
        content = [previous, astuple(self)[:-1], run.row() if run else None]
        return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


RUN_FIELDS = tuple(item.name for item in fields(Run))
EVENT_FIELDS = tuple(item.name for item in fields(Event))


def live(runs: Sequence[Run]) -> list[Run]:
    """The closes that have not been reversed, in order of period."""
    gone = {run.reverses for run in runs}
    return sorted((run for run in runs if run.kind == "close" and run.run not in gone), key=lambda run: run.period)


def locked_through(events: Iterable[Event], runs: Sequence[Run]) -> date | None:
    """A lock covers its period and all before; reopening frees its period and all after."""
    locked, seen = None, 0
    for event in events:
        seen = event.run or seen
        if event.action == "lock":
            locked = event.period
        elif event.action == "reopen" and locked and event.period:
            standing = live([run for run in runs if run.run <= seen])
            locked = max((run.period for run in standing if run.period < event.period), default=None)
    return locked
