import shutil

import pytest

import ifrs17
from ifrs17.examples.writing import write
from tests.reports.plain import plain
from tests.reports.varied import everything


@pytest.fixture(scope="session")
def closed_book(tmp_path_factory):
    def close(files):
        folder = tmp_path_factory.mktemp("closed") / "book"
        write(folder, files)
        book = ifrs17.Book(folder)
        book.close()
        return book

    return close


@pytest.fixture(scope="session", params=["period_to_period", "year_to_date"])
def varied(request, closed_book):
    return closed_book(everything(request.param))


@pytest.fixture(scope="session")
def small(closed_book):
    """The book of plain.py, which no test may change."""
    return closed_book(plain())


@pytest.fixture
def editable(small, tmp_path):
    """A copy of it. Its `present` adds settings to `[reports]`."""
    book = ifrs17.Book(shutil.copytree(small.path, tmp_path / "editable"))
    settings = (small.path / "book.toml").read_text()
    book.present = lambda text: (book.path / "book.toml").write_text(f"{settings}[reports]\n{text}\n")
    return book
