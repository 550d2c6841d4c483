"""The demo's calendar, interest rates, exchange rates and equity market. All are invented."""

from datetime import date

import numpy as np

from ifrs17.examples.draft import Draft
from measurement.curves import Curve
from measurement.time import month_ends, to_date, to_day

OPENING = date(2023, 12, 31)
PERIODS = tuple(to_date(day) for day in month_ends(to_day(OPENING), np.arange(3, 25, 3)))
TERMS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50])

# The short and long rates of the euro, in percent. The first three are the years of the cohorts brought over.
_RATES = {
    date(2018, 12, 31): (0.2, 2.1),
    date(2021, 12, 31): (0.0, 1.3),
    date(2022, 12, 31): (3.2, 3.1),
    OPENING: (3.7, 2.8),
} | dict(
    zip(
        PERIODS,
        [(3.8, 2.85), (3.7, 3.0), (3.2, 2.85), (2.7, 2.8), (2.4, 3.05), (2.2, 3.1), (2.2, 3.25), (2.25, 3.45)],
        strict=True,
    )
)
DOLLAR = dict(zip((OPENING, *PERIODS), (0.905, 0.925, 0.934, 0.893, 0.962, 0.925, 0.853, 0.852, 0.86), strict=True))
FUND_RETURN = dict(zip(PERIODS, (0.046, 0.008, 0.024, 0.004, -0.021, 0.027, 0.031, 0.017), strict=True))


def curve(day: date, name: str = "EUR") -> Curve:
    """The latest on or before a day."""
    short, long = _RATES[max(known for known in _RATES if known <= day)]
    if name == "USD":
        short, long = short + 1.6, long + 1.3
    weight = (1 - np.exp(-TERMS / 3)) / (TERMS / 3)
    return Curve(TERMS, np.round((long + (short - long) * weight) / 100, 5))


def add(book: Draft) -> None:
    book.settings(
        f"""
        # Aurora Insurance: the ifrs17 demo. Every figure in it is invented.
        entity = "Aurora Insurance"
        currency = "EUR"
        opening = {OPENING}
        months = 3

        [[steps]]
        name = "mortality"
        cause = "non_financial"

        [[steps]]
        name = "expenses"
        cause = "non_financial"

        [[steps]]
        name = "claims"
        cause = "non_financial"

        [[steps]]
        name = "markets"
        cause = "financial"

        [reports]
        scale = "thousands"
        concentration = ["portfolio", "currency"]
        """.replace("\n        ", "\n")
    )
    for day in _RATES:
        for name in ("EUR", "USD"):
            rates = zip(TERMS, curve(day, name).rates, strict=True)
            rows = ({"curve": name, "date": day, "term": f"{term:g}", "rate": f"{rate:.5f}"} for term, rate in rates)
            book.rows(max(day, OPENING), "curves", rows)
    for before, day in zip((OPENING, *DOLLAR), DOLLAR, strict=False):
        average = round((DOLLAR[before] + DOLLAR[day]) / 2, 4)
        book.rows(day, "fx", [{"currency": "USD", "closing": DOLLAR[day], "average": average}])
