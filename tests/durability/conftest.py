import shutil
from pathlib import Path

import pytest

from ifrs17 import Book
from ledger.storage.store import Store

CASE = Path(__file__).parents[1] / "cases" / "quarterly-mixed"


@pytest.fixture(scope="session")
def case():
    """A book of all three models and reinsurance, with figures from a separate calculation."""
    return CASE


@pytest.fixture(scope="session")
def state():
    """All that a book has posted, apart from who did it and when."""

    def state(root):
        with Store(root).reading() as connection:
            return [
                connection.execute(f"SELECT {columns} FROM {table} ORDER BY ALL").fetchall()
                for table, columns in (("journal", "*"), ("runs", "run, kind, period"), ("events", "number, action"))
            ]

    return state


@pytest.fixture(scope="session")
def closed(tmp_path_factory):
    """The first two periods of the case, closed. Copy it to change it."""
    root = tmp_path_factory.mktemp("closed") / "book"
    shutil.copytree(CASE, root)
    for later in sorted((root / "inputs").iterdir())[2:]:
        shutil.rmtree(later)
    Book(root).close()
    return root


@pytest.fixture
def book(closed, tmp_path):
    return shutil.copytree(closed, tmp_path / "book")
