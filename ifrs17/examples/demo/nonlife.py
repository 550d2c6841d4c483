"""The demo's motor portfolio: yearly contracts sold all year round, with claims that come from two triangles."""

from datetime import date

import numpy as np

from ifrs17.examples.demo.market import OPENING, PERIODS
from ifrs17.examples.draft import Draft
from ifrs17.examples.nonlife import add_card_model, month_end

_SETTINGS = """
[non_life]
simulations = 4000
age_unit = "month"

[non_life.lines."Motor liability"]
method = "cape_cod"
tail = 1.005
tail_years = 2

[non_life.lines."Motor damage"]
method = "bornhuetter_ferguson"
loss_ratio = 0.58

[non_life.capital]
premium = { copula = "student_t", value = 0.5 }
reserve = { copula = "gumbel", measure = "kendall", value = 0.3 }
between = { copula = "gaussian", value = 0.5 }
"""
_FIRST_YEAR, _QUARTERS = 2018, 32
_ACQUISITION, _EXPENSES, _CLAIMS = 0.13, 0.08, 0.69
# The share of premium, the loss ratio, the mean quarters from accident to payment, and the size of a typical payment.
_LINES = {"Motor liability": (0.78, 0.71, 5.0, 14_000), "Motor damage": (0.22, 0.58, 1.4, 2_500)}


def _written(year: int) -> float:
    return round(20e6 * 1.05 ** (year - 2023), -3)


def _earned(year: int, quarters: int) -> float:
    """In the first quarters of an accident year, from that year's contracts and those of the year before."""
    new = (quarters / 4) ** 2 / 2
    return _written(year) * new + _written(year - 1) * (quarters / 4 - new)


def add(book: Draft) -> None:
    book.settings(_SETTINGS)
    run_off = {"group": "Motor to 2022", "recognised": date(2022, 1, 1), "cohort": 2022}
    book.rows(OPENING, "groups-motor", [_group(2023) | run_off])
    for year in (2023, 2024, 2025):
        _add_cohort(book, year)
    for seed, line in enumerate(_LINES):
        _add_triangle(book, line, np.random.default_rng(seed))
        shares = [(year, "Motor to 2022", 1.0) for year in range(_FIRST_YEAR, 2023)]
        shares += [(2023, "Motor to 2022", _written(2022) / 2), (2023, "Motor 2023", _written(2023) / 2)]
        rows = ({"line": line, "origin": origin, "group": group, "weight": weight} for origin, group, weight in shares)
        book.rows(OPENING, "claim_shares", rows)
    for closing in (date(2024, 12, 31), date(2025, 12, 31)):
        add_card_model(book, closing, _earned(closing.year + 1, 4))


def _group(year: int) -> dict[str, object]:
    return {
        "group": f"Motor {year}",
        "portfolio": "Motor",
        "model": "PAA",
        "recognised": date(year, 1, 1),
        "curve": "EUR",
        "cohort": year,
        "segment": "Non-life",
        "line_of_business": "motor_liability",
    }


def _add_cohort(book: Draft, year: int) -> None:
    """Sales are even through the year, so cover builds up for four quarters and runs down for four."""
    name, written, first = f"Motor {year}", _written(year), max(OPENING, month_end(year, 3))
    flows = []
    for quarter, sixteenths in enumerate((0.5, 1.5, 2.5, 3.5, 3.5, 2.5, 1.5, 0.5)):
        day, earned = month_end(year, 3 * quarter + 2).replace(day=15), written * sixteenths / 16
        amounts = {"coverage_units": earned, "expense": earned * _EXPENSES, "claim": earned * _CLAIMS}
        if quarter < 4:
            amounts |= {"premium": written / 4, "acquisition": written / 4 * _ACQUISITION}
        rows = [
            {"group": name, "kind": kind, "date": day, "amount": round(amount, 2)} for kind, amount in amounts.items()
        ]
        if day > OPENING:
            flows += rows
        if (closing := month_end(year, 3 * quarter + 3)) in PERIODS:
            book.rows(closing, "actuals-motor", (row for row in rows if row["kind"] not in ("coverage_units", "claim")))
    book.rows(first, "groups-motor", [_group(year)])
    book.rows(first, "cashflows-motor", (row | {"step": "new_business"} for row in flows))
    if first == OPENING:
        balances = {"paa_liability": written / 2, "unamortised_acquisition": written / 2 * _ACQUISITION}
        book.rows(OPENING, "balances-motor", [{"group": name} | balances])


def _add_triangle(book: Draft, line: str, rng: np.random.Generator) -> None:
    """The history goes in the opening folder, and each later quarter gets its diagonal and its premium so far."""
    share, loss_ratio, delay, payment = _LINES[line]
    lags = np.diff(1 - np.exp(-np.arange(_QUARTERS + 1) / delay))
    pattern = np.convolve(lags, np.full(4, 0.25))[:_QUARTERS]
    for year in range(_FIRST_YEAR, 2026):
        expected = share * _earned(year, 4) * loss_ratio * rng.normal(1, 0.03) * pattern
        paid = np.cumsum(rng.gamma(expected / payment, payment)).round(2)
        for quarter in range(1, _QUARTERS + 1):
            valued = month_end(year, 3 * quarter)
            if valued <= PERIODS[-1]:
                named, period = {"line": line, "origin": year}, max(valued, OPENING)
                cell = {"portfolio": "Motor"} | named | {"age": 3 * quarter, "amount": paid[quarter - 1]}
                book.rows(period, "triangles", [cell])
                if quarter == 4 or (quarter < 4 and valued > OPENING):
                    book.rows(period, "origins", [named | {"premium": round(share * _earned(year, quarter), 2)}])
