"""The demo's life portfolios whose cash flows are supplied, as an actuarial system would write them."""

from datetime import date

import numpy as np
from numpy.random import Generator

from ifrs17.examples.demo.market import FUND_RETURN, OPENING, PERIODS
from ifrs17.examples.demo.projected import QUARTERS, Projected, discount, first_day
from ifrs17.examples.draft import Draft
from measurement.arrays import Floats

SUPPLIED_RA = {"Unit-linked", "US term"}
"""The portfolios whose risk adjustment is an input, not computed by the close."""
_CEDED = 0.3
_YEAR_ENDS = (3, 7)


def add(book: Draft) -> None:
    from ifrs17.examples.demo.property import add_property

    random = np.random.default_rng(17)
    _annuities(book, random)
    _protection(book, random)
    _us_term(book, random)
    _unit_linked(book)
    add_property(book, random)


def listed(book: Draft, name: str, portfolio: str, recognised: date, **terms: object) -> Projected:
    """Lists a group in the period of its recognition, or in the opening folder."""
    folder = min(day for day in (OPENING, *PERIODS) if day >= recognised)
    row = {"group": name, "portfolio": portfolio, "model": "GM", "recognised": recognised, "curve": "EUR"}
    file = "property" if terms.get("segment") == "Non-life" else "life"
    book.rows(folder, f"groups-{file}", [row | {"cohort": recognised.year, "segment": "Life"} | terms])
    return Projected(book, name, file)


def with_ra(portfolio: str, flows: dict[str, Floats], rate: float) -> dict[str, Floats]:
    return flows | {"risk_adjustment": rate * flows["claim"]} if portfolio in SUPPLIED_RA else flows


def _survivors(quarter: int, age: float, lapse: float, term: float) -> tuple[Floats, Floats]:
    """The share in force in each quarter from `quarter` on, and its force of mortality, by Gompertz's law."""
    elapsed = (QUARTERS - quarter + 0.5) / 4
    force = 1.6e-5 * np.exp(0.102 * (age + elapsed))
    alive = np.exp(-(force - 1.6e-5 * np.exp(0.102 * age)) / 0.102 - lapse * elapsed)
    return alive * (elapsed > 0) * (elapsed < term), force


def _annuity(quarter: int, age: float, yearly: float) -> dict[str, Floats]:
    paid = yearly / 4 * _survivors(quarter, age, 0, 30)[0]
    expense = 0.015 * paid * 1.02 ** ((QUARTERS - quarter) / 4)
    return with_ra("Annuities", {"claim": paid, "expense": expense, "coverage_units": paid}, 0.025)


def _annuities(book: Draft, random: Generator) -> None:
    terms = {"finance": "locked_in", "country": "Italy"}
    old = listed(book, "Annuities 2019", "Annuities", date(2019, 1, 1), transition="fair_value", **terms)
    old.bring_over(_annuity(0, 74, 11e6))
    outflows = discount(0, OPENING) @ (old.flows["claim"] + old.flows["expense"])
    book.rows(OPENING, "transition", [{"group": old.name, "fair_value": round(1.11 * float(outflows), -3)}])
    recent = listed(book, "Annuities 2023", "Annuities", date(2023, 1, 1), transition="full_retrospective", **terms)
    recent.bring_over(_annuity(0, 68, 4.2e6))
    book.rows(OPENING, "balances", [{"group": recent.name, "csm": 3_900_000, "unamortised_acquisition": 850_000}])
    groups = [old, recent]
    for quarter in range(len(PERIODS)):
        if quarter % 4 == 0:
            groups.append(listed(book, f"Annuities {2024 + quarter // 4}", "Annuities", first_day(quarter), **terms))
        flows = _annuity(quarter, 67, 430e3 * random.uniform(0.85, 1.2))
        price = 1.115 * float(discount(quarter, first_day(quarter)) @ (flows["claim"] + flows["expense"]))
        groups[-1].sell(quarter, flows, premium=price, acquisition=0.02 * price)
        for group in groups:
            group.happen(quarter, claim=random.normal(1, 0.004), expense=random.normal(1.02, 0.02))
            if quarter in _YEAR_ENDS:
                longer = 1.008 if quarter == 3 else 0.996
                group.revise(quarter, "mortality", claim=longer, coverage_units=longer, risk_adjustment=longer)
            if quarter == 7:
                group.revise(quarter, "expenses", expense=1.04)


def _term(portfolio: str, quarter: int, age: float, term: float, yearly: float, ratio: float) -> dict[str, Floats]:
    """Level premiums of `yearly` at first, of which `ratio` goes in claims."""
    in_force, force = _survivors(quarter, age, 0.06, term)
    premium = yearly / 4 * in_force
    claim = in_force * force * ratio * premium.sum() / (in_force @ force)
    flows = {
        "premium": premium,
        "claim": claim,
        "expense": 0.09 * premium,
        "coverage_units": 1e5 * in_force * yearly / 1e6,
    }
    return with_ra(portfolio, flows, 0.07)


def _ceded(flows: dict[str, Floats]) -> dict[str, Floats]:
    claim = _CEDED * flows["claim"]
    ceded = {"premium": 1.12 * claim, "claim": claim, "coverage_units": _CEDED * flows["coverage_units"]}
    return with_ra("Life reinsurance", ceded, 0.07)


def _protection(book: Draft, random: Generator) -> None:
    """The 2024 cohort is thinly priced, and the mortality review at the end of that year makes it onerous."""
    terms = {"country": "Italy"}
    old = listed(book, "Protection 2022", "Protection", date(2022, 1, 1), transition="modified_retrospective", **terms)
    old.bring_over(_term("Protection", 0, 47, 12, 19e6, 0.72))
    past = {"past_inflows": 6e6, "discounting": -1.4e6, "initial_ra": 7.6e6}
    book.rows(
        OPENING, "transition", [{"group": old.name, **past, "past_units": round(8.5 * old.flows["coverage_units"][0])}]
    )
    groups, treaties = [old], list[Projected]()
    for quarter, period in enumerate(PERIODS):
        year = 2024 + quarter // 4
        if quarter % 4 == 0:
            if year == 2024:
                groups.append(listed(book, "Protection 2024", "Protection", first_day(quarter), **terms))
            else:
                groups.append(Projected(book, "Protection 2025", "life"))
            held = {"held": True, "country": "Switzerland"}
            treaties.append(listed(book, f"Life quota share {year}", "Life reinsurance", first_day(quarter), **held))
            book.rows(
                period, "covers-life", [{"held_group": treaties[-1].name, "group": groups[-1].name, "share": _CEDED}]
            )
            risk = {"default_probability": 0.0005, "loss_given_default": 0.5, "rating": "AA"}
            book.rows(period, "credit-life", [{"group": treaties[-1].name} | risk])
        yearly = 1.5e6 * random.uniform(0.9, 1.15)
        flows = _term("Protection", quarter, 42, 15, yearly, 0.745 if year == 2024 else 0.62)
        groups[-1].sell(quarter, flows, acquisition=0.7 * yearly)
        treaties[-1].sell(quarter, _ceded(flows))
        deaths = random.normal(1.03 if year == 2024 else 1, 0.02)
        for group in (*groups, *treaties):
            group.happen(quarter, claim=deaths, premium=random.normal(1, 0.002), expense=random.normal(1, 0.02))
            if quarter == 3:
                heavier = 1.015 if group is old else 1.11
                group.revise(quarter, "mortality", claim=heavier, risk_adjustment=heavier)
            if quarter == 7 and group in groups:
                group.revise(quarter, "expenses", expense=0.97)

    # A distribution fee is paid at the end of 2024 for contracts that will be written in 2025.
    waiting = {"group": "Protection 2025", "portfolio": "Protection", "model": "GM", "recognised": first_day(4)}
    book.rows(PERIODS[3], "groups-life", [waiting | {"curve": "EUR", "cohort": 2025, "segment": "Life"} | terms])
    book.rows(PERIODS[3], "acquisition_payments", [{"group": "Protection 2025", "date": PERIODS[3], "amount": 900_000}])
    book.rows(PERIODS[3], "acquisition_assets", [{"group": "Protection 2025", "net_inflows": 5_500_000}])
    for period, left in zip(PERIODS[4:], (4, 3, 2, 1), strict=True):
        book.rows(period, "acquisition_assets", [{"group": "Protection 2025", "recognised_share": round(1 / left, 6)}])


def _us_term(book: Draft, random: Generator) -> None:
    terms = {"currency": "USD", "curve": "USD", "transition": "full_retrospective", "country": "United States"}
    group = listed(book, "US term 2023", "US term", date(2023, 1, 1), **terms)
    group.bring_over(_term("US term", 0, 52, 10, 9e6, 0.86))
    book.rows(OPENING, "balances", [{"group": group.name, "csm": 6_200_000, "unamortised_acquisition": 3_100_000}])
    for quarter in range(len(PERIODS)):
        group.happen(quarter, claim=random.normal(0.99, 0.03))


def _unit_linked(book: Draft) -> None:
    """Policyholders get the fund, less a yearly charge. It is projected to grow at the curve's forward rates."""
    terms = {"model": "VFA", "country": "Italy"}
    old = listed(book, "Unit-linked 2022", "Unit-linked", date(2022, 1, 1), transition="full_retrospective", **terms)
    new = listed(book, "Unit-linked 2024", "Unit-linked", first_day(0), **terms)
    old.bring_over(_fund(0, 170e6, OPENING))
    book.rows(OPENING, "balances", [{"group": old.name, "csm": 7_400_000, "unamortised_acquisition": 2_300_000}])
    book.rows(OPENING, "underlying-life", [{"group": old.name, "fair_value": 170_000_000, "return": 0}])
    new.sell(0, _fund(0, 45e6, OPENING), premium=45e6, acquisition=0.9e6)
    for group, fund in ((old, 170e6), (new, 45e6)):
        for quarter, period in enumerate(PERIODS):
            gain = fund * FUND_RETURN[period]
            charged = (fund + gain) * (1 - _CHARGE)
            fund = charged * (1 - _EXITS)
            group.pay(quarter, investment_component=charged - fund, claim=group.flows["claim"][quarter])
            group.pay(quarter, expense=group.flows["expense"][quarter] * 1.01)
            book.rows(
                period, "underlying-life", [{"group": group.name, "fair_value": round(fund), "return": round(gain)}]
            )
            before, group.flows = group.flows, _fund(quarter + 1, fund, period)
            group.flows["coverage_units"] = before["coverage_units"]
            group.write(period, "markets", {k: v for k, v in group.flows.items() if k != "coverage_units"}, quarter)


_CHARGE, _EXITS, _MATURITY = 0.0035, 0.02, 59


def _fund(quarter: int, fund: float, on: date) -> dict[str, Floats]:
    factors = discount(quarter, on)
    running = (factors > 0) & (QUARTERS <= _MATURITY)
    left = ((1 - _CHARGE) * (1 - _EXITS)) ** (QUARTERS - quarter) * running
    value = fund * (1 - _CHARGE) * left / np.where(running, factors, 1)
    flows = {"investment_component": value * np.where(QUARTERS == _MATURITY, 1, _EXITS), "claim": 0.0002 * value}
    return with_ra("Unit-linked", flows | {"expense": 0.001 * value, "coverage_units": fund * left / 100}, 0.5)
