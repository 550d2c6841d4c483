"""The stored format's number, and the steps from each format to the next."""

import shutil
from functools import cache
from pathlib import Path

import duckdb

from rules.problems import refusal

MIGRATIONS = Path(__file__).with_name("migrations")
CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.4.0",
    "memory_limit": "4GB",
    "autoinstall_known_extensions": "false",
    "python_enable_replacements": "false",
}


@cache
def _scripts(folder: Path) -> list[tuple[int, str]]:
    return [(int(path.name.split("_")[0]), path.read_text("utf-8")) for path in sorted(folder.glob("*.sql"))]


def current_format() -> int:
    return _scripts(MIGRATIONS)[-1][0]


def stored_format(connection: duckdb.DuckDBPyConnection, file: str) -> int:
    found = int(connection.execute("SELECT coalesce(max(version), 0) FROM format").fetchall()[0][0])
    if found > current_format():
        message = f"The book is stored in format {found}, and this version of ifrs17 reads up to {current_format()}."
        raise refusal(message, "Upgrade ifrs17.", file=file)
    return found


def _apply(connection: duckdb.DuckDBPyConnection, after: int) -> None:
    connection.execute("BEGIN")
    for number, script in _scripts(MIGRATIONS):
        if number > after:
            connection.execute(script)
    connection.execute(f"INSERT INTO format VALUES ({current_format()})")
    connection.execute("COMMIT")
    connection.execute("CHECKPOINT")


def create(path: Path) -> None:
    """Builds the file under another name first, so that a book never has half of one."""
    draft = path.with_name(f".{path.name}.new")
    try:
        _remove(draft)
        with duckdb.connect(draft, config=CONFIG) as connection:
            _apply(connection, 0)
        path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
        draft.replace(path)
    finally:
        _remove(draft)


def _remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    path.with_name(f"{path.name}.wal").unlink(missing_ok=True)


def upgrade(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    """Brings an older book to this format in one transaction, and keeps a copy of it as it was."""
    found = stored_format(connection, path.name)
    if found < current_format():
        connection.execute("CHECKPOINT")
        shutil.copyfile(path, path.with_name(f"{path.stem}.format-{found}.duckdb"))
        _apply(connection, found)


def empty() -> duckdb.DuckDBPyConnection:
    """A book with nothing in it, in memory."""
    connection = duckdb.connect(config=CONFIG)
    _apply(connection, 0)
    return connection
