"""One small book for each family of risk adjustment. All the figures are made up."""

from datetime import date

import numpy as np

from ifrs17.examples.contracts import makeham
from ifrs17.examples.draft import Draft

OPENING, ISSUED, CLOSE = date(2024, 12, 31), date(2025, 1, 1), date(2025, 12, 31)


def _start(book: Draft, entity: str, about: str, section: str) -> None:
    book.settings(f"""
# {about}
# See `report risk-adjustment`, and add --compare for the other methods on the same book.
entity = "{entity}"
currency = "EUR"
opening = {OPENING}

[risk_adjustment]
{section.strip()}
""")
    book.rows(CLOSE, "curves", [{"curve": "EUR", "date": day, "term": 1, "rate": 0.03} for day in (OPENING, CLOSE)])


def cost_of_capital(book: Draft) -> None:
    """A risk adjustment from the cost of supplied capital, with a quota share."""
    section = """
method = "cost_of_capital"
cost_of_capital = 0.05
driver = "best_estimate"    # capital runs off with it
rate = 0.02                 # for --compare
variation = 0.03            # the distribution behind the confidence level
"""
    _start(book, "Cost of capital example", "Ten-year annuities whose capital is supplied by risk.", section)
    for group, portfolio, share, premium in (
        ("Annuities", "Annuities", 1, 525_000),
        ("Quota share", "Treaties", 0.3, 153_000),
    ):
        terms = {"group": group, "portfolio": portfolio, "model": "GM", "recognised": ISSUED, "curve": "EUR"}
        book.rows(CLOSE, "groups", [terms | {"held": share < 1}])
        kinds = {"claim": share, "coverage_units": share} | ({"expense": 0.02} if share == 1 else {})
        flows = [("premium", ISSUED, float(premium))]
        for year in range(10):
            flows += [
                (kind, date(2025 + year, 12, 31), part * (100_000 - 10_000 * year)) for kind, part in kinds.items()
            ]
        rows = [{"group": group, "kind": kind, "date": day, "amount": round(amount)} for kind, day, amount in flows]
        book.rows(CLOSE, "cashflows", (row | {"step": "new_business"} for row in rows))
        book.rows(CLOSE, "actuals", (row for row in rows[: len(kinds) + 1] if row["kind"] != "coverage_units"))
    book.rows(CLOSE, "covers", [{"held_group": "Quota share", "group": "Annuities", "share": 0.3}])
    book.texts[f"inputs/{CLOSE}/risk_capital.csv"] = """\
group,step,risk,amount
Annuities,new_business,longevity,30000
Annuities,new_business,expense,4000
Annuities,closing,longevity,25500
Annuities,closing,expense,3300
"""


def shocks(book: Draft) -> None:
    """A risk adjustment from Solvency II's shocks, on term assurance and annuities projected from contracts."""
    section = """
method = "shocks"
confidence = 0.75
horizon = "duration"
spread = "ramp"
lapse_level = "portfolio"
diversification = "matrix"  # Solvency II's
allocation = "euler"
rate = 0.04                 # stands in for the shocks in the onerous test of each contract
"""
    _start(book, "Shocks example", "Term assurance and annuities, each revalued under the shocks.", section)
    _contracts(book)


def value_at_risk(book: Draft) -> None:
    """A risk adjustment from simulated mortality, lapses and expenses, on the same contracts as `shocks`."""
    section = """
method = "value_at_risk"
confidence = 0.8
distribution = "simulated"  # mortality from risk_deaths, lapses from risk_history
expense_volatility = 0.05
simulations = 10000
seed = 1
allocation = "stand_alone"  # by Euler the annuities, which hedge the term assurance, would bear nothing
rate = 0.02                 # stands in for the simulation in the onerous test of each contract
"""
    _start(book, "Value at risk example", "Term assurance and annuities under simulated experience.", section)
    _contracts(book)
    lapses = (0.048, 0.057, 0.055, 0.041, 0.05, 0.059, 0.044, 0.051, 0.046, 0.053)
    book.rows(CLOSE, "risk_history", ({"risk": "lapse", "year": 2016 + at, "rate": r} for at, r in enumerate(lapses)))
    book.rows(CLOSE, "risk_deaths", population())


def population() -> list[dict[str, object]]:
    """Twenty years of deaths in bands of ten years of age. Mortality falls by about 1.5% a year, unevenly."""
    random, ages = np.random.default_rng(17), np.arange(30, 100, 10)
    trend = np.cumsum(random.normal(-0.015, 0.02, 20))
    deaths = random.poisson(200_000 * np.exp(-10.3 + 0.095 * ages + np.outer(trend, 1.6 - ages / 100)))
    return [
        {"year": 2005 + year, "age": int(age), "deaths": int(count), "exposure": 200_000}
        for year, counts in enumerate(deaths)
        for age, count in zip(ages, counts, strict=True)
    ]


def _contracts(book: Draft) -> None:
    book.rows(CLOSE, "mortality", makeham("lives"))
    common = {"curve": "EUR", "step": "yearly"}
    book.rows(
        CLOSE,
        "products",
        [
            {"product": "term", "type": "term", "portfolio": "Protection", "frequency": "yearly"} | common,
            {"product": "annuity", "type": "annuity", "portfolio": "Annuities", "frequency": "single"}
            | common
            | {"annuity_frequency": "yearly"},
        ],
    )
    costs = {"mortality": "lives", "mortality_factor": 0.7, "expense": 40, "inflation": 0.02}
    book.rows(CLOSE, "assumptions", [{"product": "term", "lapse": 0.05} | costs, {"product": "annuity"} | costs])
    for age, premium in ((35, 390), (45, 880), (55, 2_250)):
        name, claims = f"T-{age}", age // 10 - 3
        terms = {"contract": name, "product": "term", "issued": ISSUED, "age": age, "term": 15, "premium": premium}
        book.rows(CLOSE, "contracts", [terms | {"sum_assured": 200_000, "policies": 500, "in_force": 475 - claims}])
        _cash(book, name, 500 * premium, 200_000 * claims, 40 * (475 - claims))
    for age, premium, alive in ((65, 94_000, 99), (75, 67_000, 97)):
        terms = {"contract": f"A-{age}", "product": "annuity", "issued": ISSUED, "age": age, "premium": premium}
        book.rows(CLOSE, "contracts", [terms | {"annuity": 6_000, "policies": 100, "in_force": alive}])
        _cash(book, f"A-{age}", 100 * premium, 6_000 * alive, 40 * alive)


def _cash(book: Draft, contract: str, premiums: float, claims: float, expenses: float) -> None:
    cash = (("premium", ISSUED, premiums), ("claim", CLOSE, claims), ("expense", CLOSE, expenses))
    book.rows(
        CLOSE,
        "actuals",
        ({"contract": contract, "kind": kind, "date": day, "amount": paid} for kind, day, paid in cash),
    )
