"""The smallest book: one group under the general model, over three years."""

from datetime import date

from ifrs17.examples.draft import Draft

_ENDS = (date(2025, 12, 31), date(2026, 12, 31), date(2027, 12, 31))


def general(book: Draft) -> None:
    """A single premium of 1,200 buys three years of cover. In the second year, claims are re-estimated."""
    book.settings('entity = "Example Life"\ncurrency = "EUR"\nopening = 2024-12-31')
    first, start = _ENDS[0], date(2025, 1, 1)
    group = {"group": "Term 2025"}
    book.rows(first, "groups", [group | {"portfolio": "Term", "model": "GM", "recognised": start, "curve": "EUR"}])
    book.rows(first, "curves", [{"curve": "EUR", "date": date(2024, 12, 31), "term": 1, "rate": 0.03}])
    for kind, amount in (("premium", 1200), ("acquisition", 90)):
        book.rows(
            first, "cashflows", [{**group, "step": "new_business", "kind": kind, "date": start, "amount": amount}]
        )
        book.rows(first, "actuals", [{**group, "kind": kind, "date": start, "amount": amount}])
    for end, paid in zip(_ENDS, (280, 330, 320), strict=True):
        expected = (("claim", 300), ("risk_adjustment", 15), ("coverage_units", 1))
        book.rows(
            first,
            "cashflows",
            ({**group, "step": "new_business", "kind": k, "date": end, "amount": a} for k, a in expected),
        )
        book.rows(end, "actuals", [{**group, "kind": "claim", "date": end, "amount": paid}])
        book.rows(end, "curves", [{"curve": "EUR", "date": end, "term": 1, "rate": 0.03}])
    book.rows(
        _ENDS[1], "cashflows", [{**group, "step": "non_financial", "kind": "claim", "date": _ENDS[2], "amount": 325}]
    )
