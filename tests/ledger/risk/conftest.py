import pytest

from tests.ledger.risk.books import figures


@pytest.fixture
def close(make_book):
    def closed(draft, **options):
        book = make_book(draft)
        book.warnings = " ".join(map(str, book.close(**options).warnings))
        return book

    return closed


@pytest.fixture
def measure(close):
    """The figures of `report risk-adjustment`, once it is seen that they are those in the ledger."""

    def measured(draft, **options):
        found = figures(close(draft, **options))
        assert not any(line == "adjustments" for line, _ in found)
        return found

    return measured
