"""Books as each released format stored them. docs/safety.md says how to add one."""

import shutil
from datetime import date
from pathlib import Path

import pytest

from ifrs17 import Book, BookError
from ledger.backup import restore
from ledger.storage.migrate import current_format
from tests.books import differences, edit

BOOKS = Path(__file__).with_name("books")


@pytest.mark.parametrize("number", range(1, current_format() + 1))
def test_a_stored_book_opens_keeps_its_lock_and_closes_further(tmp_path, number):
    """Its closed periods lose their files first, so the figures can come only from the ledger."""
    manifest = restore(BOOKS / f"format-{number}.zip", root := tmp_path / "book")
    book = Book(root)
    edit(book, "inputs/2025-06-30/actuals.csv", "12369.57", "12369.58")
    with pytest.raises(BookError, match="locked up to 2025-06-30"):
        book.close()
    for folder in (root / "inputs").iterdir():
        if folder.name != "2026-03-31":
            shutil.rmtree(folder)
    header, *rows = (root / "expected.csv").read_text().splitlines()
    wanted = ("2025-12-31,income,GM-1", "2025-12-31,coverage", "2026-03-31,components")
    (root / "expected.csv").write_text("\n".join([header, *(row for row in rows if row.startswith(wanted))]))
    result = book.close()
    assert (result.closed, result.superseded) == ((date(2026, 3, 31),), ())
    assert differences(root, tmp_path / "copy") == []
    assert book.verify(manifest.head) != manifest.head
