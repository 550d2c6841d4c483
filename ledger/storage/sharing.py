"""Who may have a book's file open. DuckDB allows many readers or one writer, within a process and between them."""

import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TypeVar

from rules.problems import refusal

T = TypeVar("T")

OPENING = threading.RLock()
"""Held while a connection opens or closes: DuckDB's cache of open files is not safe between threads."""
PATIENCE = 120.0
"""Seconds to wait for another process to let go of the file."""
COURTESY = 1.0
"""Seconds for which a new reader lets a waiting writer go first. Not for ever: the reader that the writer is waiting
for may be a long one, or may itself be waiting for this one."""


class Turns(threading.Condition):
    """Readers and writers of one file in this process."""

    def __init__(self) -> None:
        super().__init__()
        self._readers = self._writers = 0
        self._writing = False
        self.own = threading.local()
        """What this thread has open, so that nested uses share it instead of waiting for themselves."""

    @property
    def has_writer(self) -> bool:
        """Whether one is writing, or waiting to."""
        return bool(self._writers)

    @contextmanager
    def to_read(self) -> Iterator[None]:
        with self:
            self.wait_for(lambda: not self._writers, COURTESY)
            self.wait_for(lambda: not self._writing)
            self._readers += 1
        try:
            yield
        finally:
            with self:
                self._readers -= 1
                self.notify_all()

    @contextmanager
    def to_write(self) -> Iterator[None]:
        with self:
            self._writers += 1
            self.wait_for(lambda: not self._readers and not self._writing)
            self._writing = True
        try:
            yield
        finally:
            with self:
                self._writers -= 1
                self._writing = False
                self.notify_all()


_turns = cache(lambda path: Turns())


def turns(path: Path) -> Turns:
    with OPENING:
        return _turns(path)


def patiently(connect: Callable[[], T], path: Path, *, writes: bool) -> T:
    """Connects, trying again while another process has the file.

    A writer that has to wait keeps a marker file fresh, and readers hold back while it is, or a busy service would
    never let a close in.
    """
    start, marker = time.monotonic(), _marker(path)
    while True:
        try:
            if writes or not _is_fresh(marker) or time.monotonic() > start + COURTESY:
                with OPENING:
                    connection = connect()
                if writes:
                    marker.unlink(missing_ok=True)
                return connection
        except Exception as error:
            if not any(sign in str(error) for sign in ("Could not set lock", "used by another process")):
                raise
            if time.monotonic() > start + PATIENCE:
                remedy = "Close any database tool that has it open, and try again."
                raise refusal("Another program is holding the book.", remedy, file=path.name) from None
            if writes:
                marker.touch()
        time.sleep(random.uniform(0.005, 0.05))


def is_wanted(path: Path) -> bool:
    """Whether a writer, in any process, is waiting for the file."""
    return turns(path).has_writer or _is_fresh(_marker(path))


def _marker(path: Path) -> Path:
    return path.with_name(".waiting")


def _is_fresh(marker: Path) -> bool:
    try:
        return abs(time.time() - marker.stat().st_mtime) < 1
    except OSError:
        return False
