"""The stored format has a number: an older book is migrated after a backup, and a newer one is refused."""

import shutil

import duckdb
import pytest

import ifrs17
from ifrs17.examples.writing import draft_of
from ledger.storage import migrate
from tests.books import figures
from tests.random_books import RandomBook


@pytest.fixture
def book(make_book):
    book = make_book(draft_of("ifrs17.examples.general:general"))
    book.close()
    return book


def next_format(tmp_path, monkeypatch, script):
    folder = shutil.copytree(migrate.MIGRATIONS, tmp_path / "migrations")
    (folder / f"{migrate.current_format() + 1:03}_next.sql").write_text(script)
    monkeypatch.setattr(migrate, "MIGRATIONS", folder)


def tables(path):
    with duckdb.connect(path, read_only=True) as connection:
        return {name for (name,) in connection.execute("SHOW TABLES").fetchall()}


def test_an_older_book_is_migrated_after_a_backup(book, tmp_path, monkeypatch):
    old, head, income = migrate.current_format(), book.verify(), figures(book, "income")
    next_format(tmp_path, monkeypatch, "CREATE TABLE added (x INTEGER);")
    assert (figures(book, "income"), book.verify()) == (income, head)
    assert tables(book.path / "book.duckdb") - tables(book.path / f"book.format-{old}.duckdb") == {"added"}


def test_a_migration_that_fails_leaves_the_book_as_it_was(book, tmp_path, monkeypatch):
    before = tables(book.path / "book.duckdb")
    next_format(tmp_path, monkeypatch, "CREATE TABLE added (x INTEGER); SELECT error('stop');")
    with pytest.raises(ifrs17.BookError, match="could not be written"):
        book.status()
    assert tables(book.path / "book.duckdb") == before


def test_a_newer_book_is_refused(book, cli):
    with duckdb.connect(book.path / "book.duckdb") as connection:
        connection.execute("INSERT INTO format VALUES (999)")
    for command in ("close", "status", "verify"):
        code, _, said = cli(command, book.path)
        assert (code, "format 999" in said, "Upgrade" in said) == (1, True, True)


def test_a_file_that_is_not_a_ledger_is_refused(book, cli):
    (book.path / "book.duckdb").write_bytes(b"not a database" * 1000)
    code, _, said = cli("close", book.path)
    assert (code, "Restore it from a backup" in said) == (1, True)


def test_a_close_does_not_write_the_earlier_closes_data_again(make_book):
    book = make_book(RandomBook(3, (6, 12, 24)).draft)

    def blocks():
        with duckdb.connect(book.path / "book.duckdb") as connection:
            return connection.execute("SELECT block_id FROM pragma_storage_info('stored.run_1')").fetchall()

    book.close("2025-06-30")
    first = blocks()
    book.close()
    assert first
    assert blocks() == first
