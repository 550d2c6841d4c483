"""The demo's property business under the PAA, with a quota share, a storm, and one manual adjustment."""

from datetime import date

import numpy as np
from numpy.random import Generator

from ifrs17.examples.demo.market import OPENING, PERIODS
from ifrs17.examples.demo.projected import ENDS, QUARTERS, Projected, first_day
from ifrs17.examples.demo.supplied import SUPPLIED_RA, listed
from ifrs17.examples.draft import Draft
from measurement.arrays import Floats
from measurement.time import to_date

_PATTERN = np.array([0.34, 0.3, 0.16, 0.09, 0.05, 0.03, 0.02, 0.01])
"""The part of a quarter's claims that is paid in it, and in each quarter after."""
_LOSS_RATIOS = np.array([0.57, 0.6, 0.63, 0.98, 0.61, 0.58, 0.66, 0.59])
_CEDED, _COMMISSION = 0.2, 0.27


def add_property(book: Draft, random: Generator) -> None:
    terms = {"model": "PAA", "segment": "Non-life", "country": "Italy"}
    old = listed(book, "Property 2023", "Property", date(2023, 1, 1), **terms)
    earned = np.where(QUARTERS < 3, 9e6 * (3 - QUARTERS) / 4, 0)
    old.bring_over({"coverage_units": earned})
    unearned = {"paa_liability": round(earned.sum()), "unamortised_acquisition": round(0.17 * earned.sum())}
    book.rows(OPENING, "balances", [{"group": old.name} | unearned])
    development = random.normal(0.985, 0.015, len(PERIODS))
    _claims(old, "Property", np.append(np.full(4, 5e6), earned[:8] * _LOSS_RATIOS), development, 0)

    for start in (0, 4):
        year = 2024 + start // 4
        group = listed(book, f"Property {year}", "Property", first_day(start), coverage_months=12, **terms)
        held = terms | {"held": True, "coverage_months": 12, "country": "Germany"}
        treaty = listed(book, f"Property quota share {year}", "Property reinsurance", first_day(start), **held)
        book.rows(
            PERIODS[start], "covers-property", [{"held_group": treaty.name, "group": group.name, "share": _CEDED}]
        )
        risk = {"default_probability": 0.001, "loss_given_default": 0.5, "rating": "A"}
        book.rows(PERIODS[start], "credit-property", [{"group": treaty.name} | risk])
        earned = np.zeros(len(QUARTERS))
        for quarter in range(start, start + 4):
            written = 9.4e6 * 1.015**quarter * random.uniform(0.95, 1.05)
            group.sell(quarter, {}, premium=written, acquisition=0.17 * written)
            treaty.sell(quarter, {}, premium=_CEDED * written, commission=_COMMISSION * _CEDED * written)
            earned[quarter : quarter + 4] += written / 4
        incurred = np.append(np.zeros(4), earned[:8] * _LOSS_RATIOS)
        _claims(group, "Property", incurred, development, start)
        _claims(treaty, "Property reinsurance", _CEDED * incurred, development, start)

    late = {"group": "Property 2025", "debit": "5100", "credit": "2210", "amount": 350_000, "reverse": True}
    reason = {"reason": "Hail on 29 September, not yet in the claims system", "author": "Claims reserving"}
    book.rows(PERIODS[6], "adjustments", [late | reason])


def _claims(group: Projected, portfolio: str, incurred: Floats, development: Floats, start: int) -> None:
    """`incurred` is each accident quarter's first estimate, from a year before the opening. What is unpaid develops."""
    ends = [date(2023, 3, 31), date(2023, 6, 30), date(2023, 9, 30), OPENING, *PERIODS]
    lag = QUARTERS[None, :] - (np.arange(len(incurred)) - 4)[:, None]
    payments = incurred[:, None] * np.where((lag >= 0) & (lag < len(_PATTERN)), _PATTERN[np.clip(lag, 0, 7)], 0)
    for quarter in range(-1 if incurred[0] else start, len(PERIODS)):
        known = quarter + 5
        if quarter >= 0:
            payments[: known - 1] *= development[quarter]
            for accident in range(known):
                group.pay(quarter, ends[accident], claim=payments[accident, quarter])
        for accident, due in zip(*np.nonzero(payments[:known] * (quarter < QUARTERS) >= 0.5), strict=True):
            own = {"group": group.name, "step": "claims" if quarter >= 0 else "", "date": to_date(ENDS[due])}
            amounts = {"claim": 1.0} | ({"risk_adjustment": 0.06} if portfolio in SUPPLIED_RA else {})
            rows = (
                own | {"kind": kind, "amount": round(share * payments[accident, due]), "incurred": ends[accident]}
                for kind, share in amounts.items()
            )
            group.book.rows(ends[known - 1], "cashflows-property", rows)
