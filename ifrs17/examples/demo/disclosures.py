"""What the demo gives only for its notes: general-ledger lines, classes of asset, and the past of its claims."""

from ifrs17.examples.demo.market import OPENING, PERIODS, curve
from ifrs17.examples.draft import Draft

_CLASSES = {"Equities": 0.46, "Government bonds": 0.27, "Corporate bonds": 0.21, "Cash and deposits": 0.06}
_SURRENDER_CHARGE = 0.01
_INVESTED = {"Life": 330e6, "Non-life": 140e6}
"""The entity's own investments, beside the underlying items."""
_DEBT_INTEREST = 250_000
"""For a quarter, on the subordinated debt."""
_TAX = 0.28

_BASIS = """\
Aurora Insurance is an invented composite insurer, and every figure in this pack is invented too. This paragraph comes
from the book's file notes/position.md; any note takes the text of a file that bears its name.
"""
_BASIS_IT = """\
Aurora Insurance è una compagnia mista di fantasia, come ogni importo di questo fascicolo. Questo paragrafo proviene dal
file notes/position.it.md.
"""


def add(book: Draft) -> None:
    for quarter, (before, period) in enumerate(zip((OPENING, *PERIODS), PERIODS, strict=False)):
        funds = book.tables[f"inputs/{period}/underlying-life.csv"]
        for fund in funds:
            group, value = fund["group"], float(str(fund["fair_value"]))
            classes = ({"class": name, "fair_value": round(share * value, 2)} for name, share in _CLASSES.items())
            book.rows(period, "asset_classes", ({"group": group} | row for row in classes))
            book.rows(period, "on_demand", [{"group": group, "amount": round(value * (1 - _SURRENDER_CHARGE))}])

        linked = sum(float(str(fund["return"])) for fund in funds)
        rise = float(curve(period).spot(10) - curve(before).spot(10))
        for segment, invested in _INVESTED.items():
            life, income = segment == "Life", 0.0082 * invested * 1.012**quarter
            overheads, revalued = -0.0024 * invested * 1.006**quarter, -(5.5 if life else 1.5) * rise * invested
            amounts = {
                "investment_return": income + linked * life,
                "other_expenses": overheads,
                "financing_costs": -_DEBT_INTEREST * invested / sum(_INVESTED.values()),
                "tax": -_TAX * (0.45 * income + overheads + 2.5e6),
                "investment_oci": revalued,
                "tax_oci": -0.3 * _TAX * revalued,
            }
            rows = ({"line": line, "amount": round(amount, -2), "segment": segment} for line, amount in amounts.items())
            book.rows(period, "general_ledger", rows)

    book.rows(PERIODS[3], "acquisition_timing", ({"group": "Protection 2025", "date": day} for day in PERIODS[4:]))
    brought = book.tables[f"inputs/{OPENING}/cashflows-property.csv"]
    unpaid = sum(float(str(row["amount"])) for row in brought if row["kind"] == "claim")
    history = {"accident_year": 2023, "year": 2023, "estimate": 20_000_000, "paid": round(20e6 - unpaid)}
    book.rows(OPENING, "claims_history", [{"group": "Property 2023"} | history])
    book.texts["notes/position.md"] = _BASIS
    book.texts["notes/position.it.md"] = _BASIS_IT
