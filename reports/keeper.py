"""Keeps the book's file open while reports are being built, and lets go of it at once for a writer.

Opening the file costs more than most queries. Yet a report that held it from start to end would make a sign-in or a
close wait, and with them every other reader.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Lock, Thread

from ledger.storage.sharing import is_wanted
from ledger.storage.store import Store
from rules.problems import BookError

_LINGER, _POLL = 1.0, 0.02


class Keeper:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock, self._stopped = Lock(), Event()
        self._users, self._until = 0, 0.0
        self._thread: Thread | None = None

    @contextmanager
    def open(self) -> Iterator[None]:
        with self._lock:
            self._users += 1
            if not (self._thread and self._thread.is_alive()):
                self._thread = Thread(target=self._hold, name="keeper", daemon=True)
                self._thread.start()
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                self._until = time.monotonic() + _LINGER

    def stop(self) -> None:
        self._stopped.set()
        if self._thread:
            self._thread.join()

    def _is_needed(self) -> bool:
        return not self._stopped.is_set() and (self._users > 0 or time.monotonic() < self._until)

    def _hold(self) -> None:
        # A fault in the file is for the report itself to find and tell.
        with suppress(BookError):
            while self._is_needed() and self._store.exists:
                with self._store.reading():
                    while not self._stopped.wait(_POLL) and self._is_needed() and not is_wanted(self._store.path):
                        pass


@contextmanager
def kept_open(store: Store) -> Iterator[None]:
    """For one piece of work. A view names its runs, which never change, so a write in between does not alter it."""
    keeper = Keeper(store)
    try:
        with keeper.open():
            yield
    finally:
        keeper.stop()
