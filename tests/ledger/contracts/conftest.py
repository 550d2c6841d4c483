import pytest

from ifrs17.examples.draft import Draft
from tests.ledger.contracts.books import BASIS, FIRST, OPENING, SECOND, TERM, THIRD


@pytest.fixture
def book(make_book):
    """A book at a flat rate, from one mapping of tables for each period. The first has a term product by default."""

    def make(*periods, rate=0.0, settings="", ends=(FIRST, SECOND, THIRD), opening=None):
        draft = Draft()
        draft.settings(f'entity = "Test"\ncurrency = "EUR"\nopening = {OPENING}\n{settings}')
        if "risk_adjustment" not in settings:
            draft.settings('[risk_adjustment]\nmethod = "percentage"\nrate = 0')
        tables = [opening, *periods] if opening else list(periods)
        tables[0] = {"products": [TERM], "assumptions": [BASIS]} | tables[0]
        days = (OPENING, *ends) if opening else ends
        draft.rows(days[0], "curves", [{"curve": "base", "date": OPENING, "term": 1, "rate": rate}] * (not opening))
        for end, given in zip(days, tables, strict=False):
            draft.rows(end, "curves", [{"curve": "base", "date": end, "term": 1, "rate": rate}])
            for name, rows in given.items():
                draft.rows(end, name, rows)
        return make_book(draft)

    return make
