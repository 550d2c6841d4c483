"""The book being served, and what the service remembers of it between requests."""

import secrets
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from threading import RLock
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from ifrs17.book import Book
from ifrs17.service import stamps
from ifrs17.service.jobs import Job, Jobs
from ifrs17.service.memo import Memo
from ifrs17.service.options import Options
from ifrs17.service.throttle import Throttle
from ledger.access.identity import Keyring
from ledger.access.refusals import Conflict
from ledger.access.roles import Actor
from ledger.storage.store import Store
from ledger.view import View
from reports.asking import standing
from reports.condensed import Condensed
from reports.keeper import Keeper
from rules.problems import BookError

T = TypeVar("T")
_CHANGE_FIGURES = ("close", "reversal", "restate", "lock", "reopen", "approve")


@dataclass(frozen=True)
class Snapshot:
    keyring: Keyring
    view: View
    edition: str
    """The hash of the last event that could change a report or a period's state."""


class _Store(Store):
    """A stored table is named by its hash, so one that was read before is still right."""

    def __init__(self, root: Path) -> None:
        super().__init__(root)
        self._blobs = Memo(entries=5000, size=250_000_000)

    def blob(self, digest: str) -> bytes:
        return self._blobs.get(digest, partial(super().blob, digest), len)


class Served:
    def __init__(self, path: Path, options: Options) -> None:
        Book(path)
        self.store = _Store(path)
        self.root = self.store.root
        self.options = options
        self.jobs = Jobs(self.store)
        self.throttle = Throttle()
        self.keeper = Keeper(self.store)
        self.first_link = secrets.token_urlsafe(32)
        """Makes the first administrator. It is good only while the book has no users, and until the service stops."""
        self._snapshots, self._results = Memo(entries=2), Memo(entries=1000, size=400_000_000)
        self._views, self._changing = Memo(entries=12), RLock()

    def book(self, actor: Actor) -> Book:
        book = Book(self.root)
        book._identity = actor
        return book

    def snapshot(self) -> Snapshot:
        def read() -> Snapshot:
            with self.store.reading():
                keyring, view = Keyring.of(self.store), self.store.view()
            edition = next((event.hash for event in reversed(view.events) if event.action in _CHANGE_FIGURES), "")
            return Snapshot(keyring, view, edition)

        return self._snapshots.get(stamps.of_ledger(self.root), read)

    def remember(self, key: Hashable, compute: Callable[[], T], weigh: Callable[[T], int] = lambda _: 0) -> T:
        """A result that depends on the ledger, the settings and `key` alone. Not for use while reading the book.

        `compute` must get its own view. One from before this call could be older than the edition that it is kept for.
        """

        def computed() -> T:
            with self.keeper.open():
                return compute()

        return self._results.get((self._edition(), key), computed, weigh)

    def _edition(self) -> Hashable:
        return self.snapshot().edition, stamps.of_settings(self.root)

    def view(self, period: date | None = None, run: int | None = None, first_reported: bool = False) -> View:
        moment = (period if first_reported else None, run, first_reported)
        return self._views.get((self._edition(), moment), lambda: Condensed.over(standing(self.store, *moment)))

    def entity(self) -> str:
        try:
            return self.view().settings.entity
        except BookError:
            return self.root.name

    def close(self, actor: Actor, period: date | None, key: str | None = None) -> Job:
        """Starts a close, unless one is running here or on the command line."""
        actor.require("preparer")
        if not (key and self.jobs.sent(actor, key)):
            with self.exclusive():
                pass
        return self.jobs.close(actor, period, key)

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """For a change that must not overlap a close, whether that is the service's or the command line's.

        The service's own changes wait for one another.
        """
        if job := self.jobs.active("close"):
            raise Conflict(f"A close by {job.author} is running (job {job.id}).", "Try again when it has finished.")
        with self._changing, ExitStack() as held:
            try:
                held.enter_context(self.store.exclusive())
            except BookError as error:
                raise Conflict(error.problems[0].message, error.problems[0].remedy) from None
            yield


async def _served(request: Request) -> Served:
    served: Served = request.app.state.served
    return served


Service = Annotated[Served, Depends(_served)]
