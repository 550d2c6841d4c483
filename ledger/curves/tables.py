"""EIOPA's monthly workbook of risk-free rates, as an input table."""

from ledger.curves.eiopa import read_workbook
from ledger.intake.schema import Column, Table

EIOPA = Table(
    "eiopa",
    "EIOPA's monthly workbook of risk-free rates, unchanged. Its curves are named like EIOPA_EUR and EIOPA_EUR_VA.",
    (
        Column("curve", "text", "The curve's name."),
        Column("date", "date", "Its date."),
        Column("term", "number", "In years.", minimum=0),
        Column("rate", "number", "Annual effective spot rate, as a fraction."),
        Column("last_liquid", "number", "The last liquid point, in years.", required=False),
        Column("ufr", "number", "The ultimate forward rate, as a fraction.", required=False),
        Column("alpha", "number", "The speed of convergence.", required=False),
    ),
    key=("curve", "date", "term"),
    pattern="EIOPA_RFR*.xlsx",
    reader=read_workbook,
)

TABLES: tuple[Table, ...] = (EIOPA,)
