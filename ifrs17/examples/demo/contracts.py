"""The demo's new lines, which have no actuarial system: model points and assumptions, and cash by contract."""

from dataclasses import dataclass
from datetime import date, timedelta

from ifrs17.examples.contracts import makeham
from ifrs17.examples.demo.market import FUND_RETURN, OPENING, PERIODS, curve
from ifrs17.examples.draft import Draft

_RISK = """
[risk_adjustment.portfolios."Term life"]
method = "percentage"
rate = 0.04
variation = 0.06

[risk_adjustment.portfolios.With-profits]
method = "percentage"
rate = 0.004
variation = 0.006
"""
_LIFE = {"curve": "EUR", "segment": "Life"}
_PRODUCTS = (
    {"product": "term", "type": "term", "portfolio": "Term life", "frequency": "quarterly", "commission": "agents"},
    {"product": "growth", "type": "with_profits", "portfolio": "With-profits", "frequency": "single", "loading": 0.02}
    | {"fund": "Aurora Growth", "participation": 0.85, "retained": 0.01, "guarantee": 0.015, "penalty": "early"},
    {"product": "deposit", "type": "savings", "portfolio": "Deposits", "frequency": "single", "guarantee": 0.02},
)
_TERM = {
    "product": "term",
    "mortality": "insured",
    "lapse": "term",
    "acquisition": 120,
    "expense": 36,
    "inflation": 0.02,
}
_GROWTH = {
    "product": "growth",
    "mortality": "insured",
    "lapse": 0.05,
    "acquisition_rate": 0.015,
    "account_expense": 0.003,
}
_MARKET = {
    "curve": "EUR",
    "equity_volatility": 0.18,
    "short_rate": 0.03,
    "speed": 0.15,
    "level": 0.03,
    "volatility": 0.05,
}
# Age, sex, term and the yearly premium for each thousand assured. The oldest lives are priced too keenly.
_LIVES = ((32, "female", 15, 1.35), (38, "male", 15, 2.1), (45, "female", 10, 2.2), (57, "male", 10, 8.2))
_ASSURED, _SINGLE = 200_000, 25_000


@dataclass
class _Point:
    row: dict[str, object]
    issued: date
    in_force: float
    premium: float
    dying: float
    account: float = 0.0


def _by_year(table: str, *rates: float) -> list[dict[str, object]]:
    return [{"table": table, "year": year, "rate": rate} for year, rate in enumerate(rates, start=1)]


def _tables(book: Draft) -> None:
    first = PERIODS[0]
    book.rows(first, "products", (product | _LIFE for product in _PRODUCTS))
    deposit = {"product": "deposit", "mortality": 0, "lapse": 0.05}
    book.rows(first, "assumptions", [_TERM | {"mortality_factor": 0.7}, _GROWTH, deposit])
    book.rows(first, "mortality", makeham("insured", "male") + makeham("insured", "female", younger=5))
    book.rows(first, "lapses", _by_year("term", 0.1, 0.08, 0.06, 0.05))
    book.rows(first, "commissions", _by_year("agents", 0.4, 0.03))
    book.rows(first, "penalties", _by_year("early", 0.03, 0.02, 0.01, 0))
    book.rows(first, "funds", [{"fund": "Aurora Growth", "equities": 0.1, "duration": 5, "valuation": "book"}])
    book.rows(first, "markets", [_MARKET])
    book.rows(PERIODS[3], "assumptions", [_TERM | {"mortality_factor": 0.68}])
    book.rows(PERIODS[7], "assumptions", [_TERM | {"mortality_factor": 0.68, "expense": 39}])
    book.rows(PERIODS[7], "lapses", _by_year("term", 0.1, 0.08, 0.07, 0.06))


def _dying(age: int, sex: str) -> float:
    return float(str(makeham("", younger=5 * (sex == "female"))[age]["rate"]))


def _sales(number: int, day: date) -> list[_Point]:
    def point(name: str, product: str, policies: int, premium: float, dying: float, **terms: object) -> _Point:
        row = {"contract": f"{name}-{day:%y%m}", "product": product, "issued": day, "policies": policies}
        return _Point(row | terms | {"premium": premium}, day, policies, premium, dying)

    points = []
    for age, sex, term, price in _LIVES:
        life = {"age": age, "sex": sex, "term": term, "sum_assured": _ASSURED}
        points.append(
            point(f"T{age}", "term", 500 + 20 * number, price * _ASSURED / 4000, 0.7 * _dying(age, sex), **life)
        )
    points.append(point("G", "growth", 160 + 10 * number, _SINGLE, _dying(52, "male"), age=52, sex="male", term=8))
    return points + [point("D", "deposit", 40, _SINGLE, 0, term=3)] * (number % 4 == 0)


def add(book: Draft) -> None:
    book.settings("[contracts]\nscenarios = 200")
    path = f"inputs/{PERIODS[0]}/settings.toml"
    book.texts[path] = book.texts.get(path, "") + _RISK
    _tables(book)
    points: list[_Point] = []
    fund = 0.0
    for number, (before, end) in enumerate(zip((OPENING, *PERIODS), PERIODS, strict=False)):
        start, luck = before + timedelta(days=1), (1.04, 0.96, 1.0, 0.97)[number % 4]
        points += _sales(number, start)
        cash = [(point, row) for point in points for row in _quarter(point, start, end, luck)]
        book.rows(end, "actuals-contracts", (row | {"contract": point.row["contract"]} for point, row in cash))
        for point in points:
            account = {"account": round(point.account, 2)} if point.account else {}
            book.rows(end, "contracts", [point.row | {"in_force": round(point.in_force, 3)} | account])

        moved = [(row["kind"], float(str(row["amount"]))) for point, row in cash if point.row["product"] == "growth"]
        fund += 0.98 * sum(amount for kind, amount in moved if kind == "premium")
        bonds = float(curve(end).discount(4.75) / curve(before).discount(5)) - 1
        gain = round(fund * (0.1 * FUND_RETURN[end] + 0.9 * bonds), 2)
        fund += gain - sum(amount for kind, amount in moved if kind == "investment_component")
        book.rows(end, "fund_values", [{"fund": "Aurora Growth", "fair_value": round(fund, 2), "return": gain}])
        policies = sum(point.in_force for point in points if point.row["product"] == "term")
        pool = {"portfolio": "Term life", "date": end}
        book.rows(
            end,
            "expense_pools",
            [
                pool
                | {"pool": "Administration", "kind": "expense", "driver": "policies", "amount": round(9.3 * policies)},
                pool
                | {"pool": "Underwriting", "kind": "acquisition", "driver": "new_policies"}
                | {"amount": 122 * len(_LIVES) * (500 + 20 * number)},
            ],
        )


def _quarter(point: _Point, start: date, end: date, luck: float) -> list[dict[str, object]]:
    """Moves a model point on by a quarter, and returns its cash."""
    age = (end.year - point.issued.year) * 4 + (end.month - point.issued.month) // 3
    product, paid = point.row["product"], point.in_force * point.premium
    died = point.in_force * point.dying * 1.1 ** (age // 4) / 4 * luck
    if product == "term":
        cash = [
            ("premium", start, paid),
            ("acquisition", start, 0.4 * paid) if age < 4 else ("expense", start, 0.03 * paid),
        ]
        cash.append(("claim", end, died * _ASSURED))
        point.in_force = (point.in_force - died) * (1 - (0.1 if age < 4 else 0.08) * (2 - luck)) ** 0.25
    else:
        growth = product == "growth"
        cash = [("premium", start, paid), ("acquisition", start, 0.015 * paid)][: 0 if age else 1 + growth]
        point.account = point.account or point.premium * (0.98 if growth else 1)
        point.account *= 1.02**0.25 if not growth else 1.022 if age % 4 == 3 else 1
        left, penalty = died + point.in_force * 0.0127 * luck, growth * (0.03 if age < 4 else 0.02)
        point.in_force -= left
        cash.append(("investment_component", end, left * point.account * (1 - penalty)))
        cash += [("claim", end, died * point.account * penalty)] * growth
        cash += [("expense", end, 0.003 / 4 * point.in_force * point.account)] * growth
    return [{"kind": kind, "date": day, "amount": round(amount, 2)} for kind, day, amount in cash]
