"""Worked examples of non-life reserving and capital. All the figures are made up."""

from calendar import monthrange
from datetime import date

from ifrs17.examples.draft import Draft

_OPENING, _CLOSE = date(2024, 12, 31), date(2025, 12, 31)
_BOOK = f"""
entity = "Example Motor"
currency = "EUR"
opening = {_OPENING}
"""
_TRIANGLE = """\
portfolio,line,origin,12,24,36,48,60
Motor,Motor liability,2020,2150000,3720000,4410000,4700000,4790000
Motor,Motor liability,2021,2310000,4120000,4790000,5150000,
Motor,Motor liability,2022,2480000,4190000,5060000,,
Motor,Motor liability,2023,2520000,4510000,,,
Motor,Motor liability,2024,2730000,,,,
"""
_DIAGONAL = {2020: 4_830_000, 2021: 5_260_000, 2022: 5_380_000, 2023: 5_420_000, 2024: 4_890_000, 2025: 2_810_000}
_LIABILITY, _DAMAGE = "Motor liability", "Motor damage"
# By stream and parts: claims a year for each million of premium.
_CARD_CLAIMS = {
    ("outside_card", None): 16,
    ("card_handling", "cid"): 44,
    ("card_handling", "both"): 5,
    ("card_debtor", "cid"): 44,
    ("card_debtor", "both"): 5,
}
_CARD_SIZES = {
    ("outside_card", None): (27_000, 3.5),
    ("card_handling", "cid"): (4_300, 1.8),
    ("card_handling", "ctt"): (7_500, 2.5),
    ("card_debtor", "cid"): (4_300, 1.8),
    ("card_debtor", "ctt"): (7_500, 2.5),
}
# The share of all premium, and the frequency against the portfolio's.
_SECTORS = {"Cars": (0.55, 0.97), "Goods vehicles": (0.17, 1.05), "Motorcycles": (0.06, 1.14)}
_DAMAGE_SHARE = 0.22


def month_end(year: int, month: int) -> date:
    """The month may run on into later years."""
    year, month = year + (month - 1) // 12, (month - 1) % 12 + 1
    return date(year, month, monthrange(year, month)[1])


def triangles(book: Draft) -> None:
    """A live motor book whose claims come from a paid triangle, and the next year's diagonal."""
    book.settings(_BOOK)
    book.settings("[non_life]\ntail = 1.01\n\n[risk_adjustment]\nconfidence = 0.75")
    for closing, year in ((_OPENING, 2024), (_CLOSE, 2025)):
        group = {"group": f"Motor {year}", "portfolio": "Motor", "model": "PAA", "recognised": date(year, 1, 1)}
        book.rows(closing, "groups", [group | {"curve": "EUR", "cohort": year}])
        book.rows(closing, "curves", [{"curve": "EUR", "date": closing, "term": 1, "rate": 0.025}])
    book.texts[f"inputs/{_OPENING}/triangles.csv"] = _TRIANGLE
    book.rows(_OPENING, "balances", [{"group": "Motor 2024", "paa_liability": 4_000_000}])
    book.rows(_OPENING, "cashflows", [{"group": "Motor 2024", "kind": "coverage_units", "date": _CLOSE, "amount": 1}])
    shares = ({"line": _LIABILITY, "origin": year, "group": "Motor 2024", "weight": 1} for year in range(2020, 2025))
    book.rows(_OPENING, "claim_shares", shares)

    premium = {"group": "Motor 2025", "kind": "premium", "date": date(2025, 7, 1), "amount": 8_600_000}
    units = [premium | {"kind": "coverage_units", "date": date(year, 12, 31), "amount": 1} for year in (2025, 2026)]
    book.rows(_CLOSE, "cashflows", (row | {"step": "new_business"} for row in (premium, *units)))
    book.rows(_CLOSE, "actuals", [premium])
    named = {"portfolio": "Motor", "line": _LIABILITY}
    cells = (named | {"origin": year, "age": 12 * (2026 - year), "amount": paid} for year, paid in _DIAGONAL.items())
    book.rows(_CLOSE, "triangles", cells)


def motor_capital(book: Draft) -> None:
    """The same book with next year's business by tariff sector, under CARD and reinsured."""
    triangles(book)
    book.settings('[non_life.capital]\ncost_of_capital = 0.06\npremium = { copula = "student_t", value = 0.5 }')
    add_card_model(book, _CLOSE, 11_500_000)


def add_card_model(book: Draft, closing: date, premiums: float) -> None:
    """The year after `closing`, for a motor insurer that will earn `premiums`."""

    def sector(named: dict[str, str], earned: float, income: float, **cover: float) -> None:
        amounts = {"premiums": earned, "expenses": 0.21 * earned, "financial_return": income * earned} | cover
        book.rows(closing, "sectors", [named | {name: round(amount) for name, amount in amounts.items()}])

    def count(named: dict[str, str | None], mean: float) -> None:
        law = {
            "distribution": "negative_binomial",
            "mean": round(mean, 1),
            "variance": round(mean + (0.06 * mean) ** 2, 1),
        }
        book.rows(closing, "frequencies", [{**named, **law}])

    for name, (share, frequency) in _SECTORS.items():
        named, earned = {"line": _LIABILITY, "sector": name}, share * premiums
        sector(named, earned, 0.025, policy_limit=7_750_000, retention=500_000, reinsurance_premiums=0.04 * earned)
        for (stream, parts), claims in _CARD_CLAIMS.items():
            count({**named, "stream": stream, "parts": parts}, claims * frequency * earned / 1e6)
        for (stream, part), (mean, cv) in _CARD_SIZES.items():
            law = {"distribution": "lognormal", "mean": mean, "cv": cv}
            book.rows(closing, "severities", [{**named, "stream": stream, "part": part, **law}])
    named = {"line": _DAMAGE, "sector": "All vehicles"}
    sector(named, _DAMAGE_SHARE * premiums, 0.01)
    count({**named}, 0.58 * _DAMAGE_SHARE * premiums / 6_000)
    book.rows(closing, "severities", [{**named, "distribution": "gamma", "mean": 6_000, "cv": 1.3}])
    passengers = {"part": "ctt", "fixed": 3_200, "share": 0.9, "threshold": 5_000, "deductible": 500}
    book.rows(
        closing, "forfaits", ({"year": closing.year + 1} | row for row in ({"part": "cid", "fixed": 4_200}, passengers))
    )
