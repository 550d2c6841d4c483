"""A book's DuckDB file. Connections are short, so that the command line and the service can share it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import duckdb
from duckdb import DuckDBPyConnection

from ledger.storage import migrate
from ledger.storage.records import EVENT_FIELDS, RUN_FIELDS, Event, Run, now
from ledger.storage.sharing import OPENING, patiently, turns
from rules.problems import BookError, refusal

if TYPE_CHECKING:
    from sqlalchemy import Engine
    from sqlmodel import Session

    from ledger.view import View

FILE = "book.duckdb"


@lru_cache(maxsize=16)
def _engine(path: Path) -> "Engine":
    from sqlalchemy import URL, NullPool, create_engine

    url = URL.create("duckdb", database=str(path))
    return create_engine(url, poolclass=NullPool, connect_args={"config": dict(migrate.CONFIG)})


def driver(session: "Session") -> DuckDBPyConnection:
    """The session's own connection, for SQL and Arrow in the same transaction."""
    session.flush()
    return cast(DuckDBPyConnection, session.connection().connection.driver_connection)


def _first_line(error: BaseException) -> str:
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0][:300].rstrip(".")


def damaged(cause: str) -> BookError:
    return refusal(f"The ledger cannot be read: {cause}.", "Restore it from a backup.", file=FILE)


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.path = self.root / FILE
        self._turns = turns(self.path)

    @property
    def exists(self) -> bool:
        return self.path.exists()

    @contextmanager
    def reading(self) -> Iterator[DuckDBPyConnection]:
        """A connection that sees one state of the book. Without a file, it sees an empty one."""
        own = self._turns.own
        if getattr(own, "session", None):
            yield driver(own.session)
        elif getattr(own, "connection", None):
            yield own.connection
        else:
            with self._turns.to_read(), self._connected(read_only=True) as connection:
                if current := self._format(connection) == migrate.current_format():
                    own.connection = connection
                    try:
                        yield connection
                    finally:
                        own.connection = None
            if not current:
                self._prepare()
                with self.reading() as connection:
                    yield connection

    def _format(self, connection: DuckDBPyConnection) -> int:
        try:
            return migrate.stored_format(connection, FILE)
        except duckdb.CatalogException:
            raise damaged("it was not written by ifrs17") from None

    @contextmanager
    def _connected(self, *, read_only: bool) -> Iterator[DuckDBPyConnection]:
        try:
            if self.exists:
                connection = patiently(
                    lambda: duckdb.connect(self.path, read_only, migrate.CONFIG), self.path, writes=not read_only
                )
            else:
                connection = migrate.empty()
        except (duckdb.Error, UnicodeError) as error:
            raise damaged(_first_line(error)) from None
        try:
            yield connection
        except duckdb.OutOfMemoryException:
            raise refusal("There is not enough memory for this.", "Ask for fewer periods or groups at once.") from None
        except (duckdb.IOException, duckdb.SerializationException, duckdb.InternalException) as error:
            if not read_only:
                raise
            raise damaged(_first_line(error)) from None
        finally:
            with OPENING:
                connection.close()

    def _prepare(self) -> None:
        """Creates the file, or migrates an older one."""
        from filelock import FileLock

        with self._refusing_failure(), self._turns.to_write(), FileLock(self.root / ".format.lock"):
            if not self.exists:
                with OPENING:
                    migrate.create(self.path)
                return
            with self._connected(read_only=False) as connection:
                migrate.upgrade(connection, self.path)

    @contextmanager
    def _refusing_failure(self, *also: type[Exception]) -> Iterator[None]:
        failures: tuple[type[Exception], ...] = (duckdb.Error, OSError, *also)
        try:
            yield
        except failures as error:
            remedy = "It holds its last complete state. Check the disk's free space and permissions, and try again."
            raise refusal(f"The ledger could not be written: {_first_line(error)}.", remedy, file=FILE) from None

    @contextmanager
    def writing(self) -> Iterator["Session"]:
        """One transaction, committed if the block ends normally. It cannot start inside `reading`."""
        from sqlalchemy.exc import DBAPIError
        from sqlmodel import Session

        own = self._turns.own
        if getattr(own, "session", None):
            yield own.session
            return
        if getattr(own, "connection", None):
            raise RuntimeError("A thread that is reading the book cannot write to it.")
        if not self.exists:
            self._prepare()
        with self._refusing_failure(DBAPIError), self._turns.to_write():
            connection = patiently(_engine(self.path).connect, self.path, writes=True)
            try:
                with Session(connection, expire_on_commit=False) as session:
                    if current := self._format(driver(session)) == migrate.current_format():
                        own.session = session
                        yield session
                        session.commit()
            finally:
                own.session = None
                with OPENING:
                    connection.close()
        if not current:
            self._prepare()
            with self.writing() as session:
                yield session

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Held by whatever reads the runs and then adds to them, so that no two of them overlap."""
        from filelock import FileLock, Timeout

        own = self._turns.own
        if getattr(own, "exclusive", False):
            yield
            return
        lock = FileLock(self.root / ".close.lock")
        try:
            with self._refusing_failure():
                try:
                    lock.acquire(timeout=1)
                except Timeout:
                    message = "Another close, lock or backup of this book is running."
                    raise refusal(message, "Try again when it has finished.", file=FILE) from None
            own.exclusive = True
            yield
        finally:
            own.exclusive = False
            lock.release()

    def _all(self, table: str, columns: tuple[str, ...]) -> list[tuple[Any, ...]]:
        if not self.exists:
            return []
        with self.reading() as connection:
            return connection.execute(f"SELECT {', '.join(columns)} FROM {table} ORDER BY 1").fetchall()

    def runs(self) -> list[Run]:
        try:
            return [Run.from_row(row) for row in self._all("runs", RUN_FIELDS)]
        except ValueError:
            raise damaged("the record of a run is garbled") from None

    def events(self) -> list[Event]:
        return [Event(*row) for row in self._all("events", EVENT_FIELDS)]

    def blob(self, digest: str) -> bytes:
        if not digest.isalnum():
            raise damaged("the record of a run is garbled")
        with self.reading() as connection:
            # A literal, because binding any parameter makes DuckDB import pandas.
            where = f"WHERE hash = '{digest}'"
            if found := connection.execute(f"SELECT run FROM blobs {where}").fetchone():
                with suppress(duckdb.CatalogException):
                    pieces = connection.execute(f"SELECT piece, data FROM stored.run_{found[0]} {where}").fetchall()
                    if pieces:
                        return b"".join(data for _, data in sorted(pieces))
        raise damaged("a stored dataset is missing")

    def record(
        self, author: str, action: str, period: date | None = None, detail: str = "", run: Run | None = None
    ) -> Event:
        """Adds to the audit trail, in the transaction that this thread has open, or else in its own."""
        from ledger.storage.tables import EventRow, RunRow

        with self.writing() as session:
            last = driver(session).execute("SELECT number, hash FROM events ORDER BY number DESC LIMIT 1").fetchone()
            number, previous = last or (0, "")
            event = Event(number + 1, now(), author, action, period, run.run if run else None, detail)
            event = replace(event, hash=event.link(previous, run))
            session.add_all([EventRow(**asdict(event)), *([RunRow(**run.row())] if run else [])])
        return event

    def view(self, as_at: int | None = None, first_reported: date | None = None) -> "View":
        """The book as it stands, as it stood after a run, or as it stood when a period was first locked."""
        from ledger.view import View

        return View.of(self, as_at, first_reported)
