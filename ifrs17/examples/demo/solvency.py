"""The demo's Solvency II return at each year end: its investments, its debts, and its actuarial system's shocks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from ifrs17.examples.demo.market import DOLLAR, OPENING, PERIODS, curve
from ifrs17.examples.draft import Draft

Row = Mapping[str, object]

_SETTINGS = """
[curves."EUR risk-free"]
method = "in_force"
base = "EUR swaps"
ufr = 0.033
last_liquid = 20

[solvency]
curve = "EUR risk-free"
months = [12]
tax_rate = 0.3

[solvency.currencies.USD]
curve = "USD risk-free"

[[solvency.specific]]
line_of_business = "fire"
risk = "premium"
"""
_STRESSES = """
[solvency]
compare = "2027"

[solvency.stresses."Market crash"]
equity = -0.35
property = -0.15
spread = 0.015

[solvency.stresses."Sovereign spreads"]
government_spread = 0.02
target = 1.0

[solvency.stresses."Storms and inflation"]
claims = 0.2
expense = 0.1
"""
_YEAR_ENDS = (PERIODS[3], PERIODS[7])
_ILLIQUIDITY = 0.003
_DEATH_COVER = {"line_of_business": "other_life", "not_exposed": "disability, longevity", "overheads": 0.15}
_PORTFOLIOS: dict[str, Row] = {
    "Annuities": _DEATH_COVER | {"not_exposed": "mortality, disability, lapse, catastrophe"},
    "Protection": _DEATH_COVER,
    "US term": _DEATH_COVER | {"boundary": date(2030, 12, 31)},
    "Unit-linked": {"line_of_business": "linked", "fund": "Aurora Global", "overheads": 0.15}
    | {"not_exposed": "mortality, longevity, disability, catastrophe"},
    "Term life": {"line_of_business": "other_life", "overheads": 0.15},
    "With-profits": {"line_of_business": "with_profits", "overheads": 0.15},
    "Deposits": {"line_of_business": "other_life"},
    "Motor": {"overheads": 0.2},
    "Property": {"line_of_business": "fire", "combined_ratio": 0.72},
    "Property reinsurance": {"combined_ratio": 0.86, "counterparty": "Rhine Re"},
    "Life reinsurance": {"counterparty": "Alpine Re"},
}
# The kind, the rating, the years to maturity, the spread over risk-free rates and the value in millions.
_BONDS = {
    "Italy": ("government_bond", "BBB", (2, 5, 9, 14), 0.009, 104),
    "Germany": ("government_bond", "AAA", (3, 12), -0.001, 50),
    "Harbour Bank covered": ("covered_bond", "AA", (6,), 0.004, 22),
    "Grid Utilities": ("corporate_bond", "A", (4, 11), 0.009, 20),
    "Meridian Telecom": ("corporate_bond", "BBB+", (7,), 0.014, 14),
    "Corsa Motors": ("corporate_bond", "BBB", (5,), 0.016, 11),
    "Lumen Foods": ("corporate_bond", "A-", (8,), 0.011, 13),
    "Tramonto Hotels": ("corporate_bond", "BB", (3,), 0.03, 4),
}


def add(book: Draft) -> None:
    book.settings(_SETTINGS)
    path = f"inputs/{_YEAR_ENDS[-1]}/settings.toml"
    book.texts[path] = book.texts.get(path, "") + _STRESSES
    for closing in (OPENING, *_YEAR_ENDS):
        for name, currency in (("EUR swaps", "EUR"), ("USD risk-free", "USD")):
            rates = curve(closing, currency)
            points = zip(rates.terms.tolist(), (rates.rates - _ILLIQUIDITY).round(5).tolist(), strict=True)
            book.rows(closing, "curves", ({"curve": name, "date": closing, "term": t, "rate": r} for t, r in points))
    for closing, growth in zip(_YEAR_ENDS, (1.0, 1.06), strict=True):
        book.rows(closing, "assets", [*_investments(closing, growth), *_funds(book, closing)])
        book.rows(closing, "other_liabilities", _debts(closing))
        _groups(book, closing)
        _volumes(book, closing, growth)
        figures = {
            "symmetric_adjustment": 0.03 if closing.year == 2024 else 0.06,
            "non_life_catastrophe": 7.5e6 * growth,
        }
        figures |= {"future_taxable_profits": 30e6, "foreseeable_dividends": 5e6}
        book.rows(closing, "solvency_figures", ({"figure": name, "value": value} for name, value in figures.items()))


def _bond(closing: date, issuer: str, years: int, spread: float, value: float) -> dict[str, object]:
    """Its coupon is its yield, so it stands near par."""
    coupon = round(float(curve(closing).spot(years)) - _ILLIQUIDITY + spread, 4)
    terms = {"maturity": date(closing.year + years, 12, 31), "nominal": round(value, -3), "coupon": coupon}
    return {"name": f"{issuer} {closing.year + years}", "value": round(value), "issuer": issuer, **terms}


def _investments(closing: date, growth: float) -> Iterator[Row]:
    for issuer, (kind, rating, maturities, spread, millions) in _BONDS.items():
        for years in maturities:
            value = millions * 1e6 * growth / len(maturities)
            yield _bond(closing, issuer, years, spread, value) | {"kind": kind, "rating": rating}
    dollars = {"kind": "other_government_bond", "rating": "AA+", "currency": "USD", "duration": 5.2}
    yield {"name": "United States Treasuries", "value": round(6e6 / DOLLAR[closing], -3), **dollars}
    for number, sector in enumerate(("Industrials", "Health care", "Technology", "Financials")):
        yield {"name": sector, "kind": "listed_equity", "value": round((5e6 - 0.5e6 * number) * growth**2)}
    yield {"name": "Wind farms", "kind": "unlisted_equity", "value": 4e6, "equity_class": "infrastructure"}
    yield {"name": "Head office", "kind": "own_property", "value": 14e6, "carrying_amount": 9e6}
    yield {"name": "Let offices", "kind": "property", "value": round(12e6 * growth)}
    yield {"name": "Current accounts", "kind": "cash", "value": 15e6, "rating": "A", "issuer": "Harbour Bank"}
    yield {"name": "Agents' balances", "kind": "trade_receivable", "value": 3.2e6}
    yield {"name": "Goodwill", "kind": "goodwill", "value": 0, "carrying_amount": 6e6}


def _sum(book: Draft, closing: date, file: str, column: str) -> float:
    return sum(float(str(row[column])) for row in book.tables.get(f"inputs/{closing}/{file}.csv", ()))


def _funds(book: Draft, closing: date) -> Iterator[Row]:
    linked, shared = (_sum(book, closing, file, "fair_value") for file in ("underlying-life", "fund_values"))
    for fund, value, equities in (("Aurora Global", linked, 0.55), ("Aurora Growth", shared, 0.1)):
        yield {"name": "World shares", "kind": "listed_equity", "value": round(equities * value), "fund": fund}
        yield _bond(closing, "France", 6, 0.005, (1 - equities) * value) | {"kind": "government_bond", "fund": fund}


def _debts(closing: date) -> list[Row]:
    deposits = 0.97e6 if closing.year == 2024 else 1.91e6
    return [
        {"name": "Subordinated notes", "kind": "subordinated", "value": 20.6e6, "carrying_amount": 20e6, "tier": 2},
        {"name": "Staff pensions", "kind": "pension", "value": 4.1e6, "duration": 12},
        {"name": "Suppliers", "kind": "trade_payable", "value": 5.3e6},
        {"name": "Deferred tax", "kind": "deferred_tax", "value": 2.4e6},
        {"name": "Deposits", "kind": "investment_contracts", "value": 0, "carrying_amount": deposits},
    ]


def _to_come(book: Draft, closing: date) -> dict[str, dict[str, float]]:
    """The supplied life groups' future amounts by kind, roughly discounted, as their re-estimates leave them."""
    amounts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for period in (day for day in (OPENING, *PERIODS) if day <= closing):
        replaced = set()
        for row in book.tables[f"inputs/{period}/cashflows-life.csv"]:
            group, kind, day = str(row["group"]), str(row["kind"]), row["date"]
            if row["step"] not in ("", "new_business") and (group, kind, row["step"]) not in replaced:
                replaced.add((group, kind, row["step"]))
                amounts[group][kind] = 0
            if isinstance(day, date) and day > closing:
                amounts[group][kind] += float(str(row["amount"])) * 0.97 ** ((day - closing).days / 365)
    return amounts


def _groups(book: Draft, closing: date) -> None:
    """Plays the actuarial system, which has run the standard formula's shocks on the supplied groups."""
    if closing == _YEAR_ENDS[0]:
        book.rows(closing, "solvency_groups", ({"portfolio": name, **terms} for name, terms in _PORTFOLIOS.items()))
    for group, value in _to_come(book, closing).items():
        margin, amounts = value["premium"] - value["claim"] - value["expense"], dict[str, float]()
        if group.startswith("Annuities"):
            changes = {"longevity": 0.062 * value["claim"]}
        elif group.startswith("Unit-linked"):
            fund = next(row for row in book.tables[f"inputs/{closing}/underlying-life.csv"] if row["group"] == group)
            amounts = {"surrender_value": float(str(fund["fair_value"]))}
            changes = {
                "lapse_up": 0.011 * amounts["surrender_value"],
                "lapse_down": -0.014 * amounts["surrender_value"],
            }
        elif group.startswith(("Protection", "US term")):
            amounts = {"surrender_value": 0, "capital_at_risk": 38 * value["claim"]}
            changes = {"mortality": 0.15 * value["claim"], "lapse_up": 0.14 * margin, "lapse_down": -0.17 * margin}
        else:
            continue
        book.rows(
            closing, "solvency_shocks", ({"group": group, "shock": s, "change": round(c)} for s, c in changes.items())
        )
        book.rows(
            closing, "solvency_groups", [{"group": group} | {n: round(a) for n, a in amounts.items()}] * bool(amounts)
        )


def _volumes(book: Draft, closing: date, growth: float) -> None:
    rows: list[Row] = []
    for line, gross, kept in (
        ("motor_liability", 20.5e6, 1),
        ("fire", 37.5e6, 0.8),
        ("other_life", 58e6, 0.97),
        ("with_profits", 17.5e6, 1),
    ):
        earned = {"gross_earned": gross, "gross_earned_prior": gross / 1.05, "gross_written": 1.025 * gross}
        net = {"net_earned": kept * gross, "net_earned_next": 1.05 * kept * gross, "net_written": 1.025 * kept * gross}
        amounts = earned | (net if line in ("motor_liability", "fire") else {})
        rows.append({"line_of_business": line} | {name: round(amount * growth, -3) for name, amount in amounts.items()})
    book.rows(closing, "solvency_premiums", [*rows, {"line_of_business": "linked", "expenses": 850_000}])
    ratios = {
        "fire": (0.58, 0.62, 0.55, 0.66, 0.6, 0.57, 0.7, 0.61),
        "motor_liability": (0.7, 0.68, 0.62, 0.69, 0.71, 0.67, 0.69, 0.68),
    }
    for line, premiums, kept in (("fire", 37.5e6, 0.8), ("motor_liability", 20.5e6, 1)):
        for year in range(2018, 2025) if closing.year == 2024 else (2025,):
            gross = premiums * 1.05 ** (year - 2024)
            claims = gross * ratios[line][year - 2018]
            amounts = {"net_earned": kept * gross, "gross_claims": claims, "net_claims": kept * claims}
            history = {"line_of_business": line, "year": year} | {
                name: round(each, -3) for name, each in amounts.items()
            }
            book.rows(closing, "solvency_history", [history])
