"""Makes the stored book of the current format: python -m tests.durability.stored_book

It is the case `quarterly-mixed` with a little of every other subject, and a history of users, a correction, locks and
an export. The zip also holds what the book reported on that day, and the inputs of the period that comes next.
"""

import csv
import shutil
import tempfile
from pathlib import Path

from ifrs17 import Book
from ledger.access import credentials, users
from ledger.access.roles import Actor
from ledger.backup import backup
from ledger.storage.migrate import current_format
from ledger.storage.store import Store
from rules.chart import ACCOUNTS
from tests.books import copy, edit, figures

BOOKS, CASE = Path(__file__).with_name("books"), Path(__file__).parents[1] / "cases" / "quarterly-mixed"
OPENING, FIRST, LAST, NEXT = "2024-12-31", "2025-03-31", "2025-06-30", "2025-09-30"
PASSWORD = "a phrase for this test book"
REPORTED, EXPORTED = "reported.csv", "exported.csv"
REPORTS = (
    *("position", "income", "coverage", "components", "trial-balance", "transition", "acquisition-asset", "curves"),
    *("csm-runoff", "maturity", "credit-risk", "claims-development", "risk-adjustment", "reserves", "capital"),
    *("scr", "solvency-balance-sheet", "solvency-bridge"),
)

SETTINGS = """
[risk_adjustment.portfolios.Protection]
method = "shocks"
rate = 0.03

[non_life]
simulations = 1000

[solvency]
curve = "base"
tax_rate = 0.25
months = [6, 9]

[solvency.currencies.USD]
curve = "base"
"""
CONTRACTS = """contract,product,issued,age,term,premium,sum_assured,policies,in_force
007,term,2025-01-01,35,3,900,200000,50,{}
NA,term,2025-02-01,55,3,300,200000,5,5"""
SOLVENCY = {
    "assets": """name,kind,value,duration,rating
        Bonds,corporate_bond,1500000,4,A
        Shares,listed_equity,200000,,""",
    "other_liabilities": "name,kind,value\nPayables,trade_payable,10000",
    "solvency_figures": "figure,value\nsymmetric_adjustment,0.02\nnon_life_catastrophe,0",
    "solvency_groups": """portfolio,line_of_business,combined_ratio,capital_at_risk,not_exposed
        Motor,motor_liability,0.9,,
        Protection,other_life,,,
        Abroad,other_life,,50000,mortality longevity disability lapse
        example,other_life,,90000,mortality longevity disability lapse""",
    "solvency_premiums": """
        line_of_business,gross_earned,gross_earned_prior,gross_written,net_earned,net_earned_next,net_written
        motor_liability,400000,380000,400000,400000,410000,400000
        other_life,45000,0,,,,""",
}
TABLES = {
    OPENING: {
        "groups": """group,portfolio,model,recognised,curve,currency,transition,amounts_due
            Motor,Motor,PAA,2024-01-01,base,,,
            Dollar,Abroad,GM,2024-12-31,base,USD,fair_value,true
            Renewals,Motor,PAA,2026-01-01,base,,,""",
        "cashflows": """group,kind,date,amount
            Motor,coverage_units,2025-03-31,1
            Motor,coverage_units,2025-06-30,1
            Motor,coverage_units,2025-09-30,1
            Motor,coverage_units,2025-12-31,1
            Dollar,claim,2026-12-31,9000
            Dollar,coverage_units,2025-06-30,1
            Dollar,coverage_units,2026-12-31,3""",
        "balances": "group,paa_liability,acquisition_asset\nMotor,400000,\nRenewals,,5000",
        "origins": "line,origin,premium\n" + "\n".join(f"Motor,2024Q{q},90000" for q in range(1, 5)),
        "transition": "group,fair_value\nDollar,10000",
        "fx": "currency,closing\nUSD,0.96",
        "triangles": """portfolio,origin,3,6,9,12
            Motor,2024Q1,21500,37200,44100,47000
            Motor,2024Q2,23100,41200,47900,
            Motor,2024Q3,24800,41900,,
            Motor,2024Q4,25200,,,""",
        "claim_shares": "line,origin,group,weight\n" + "\n".join(f"Motor,2024Q{q},Motor,1" for q in range(1, 5)),
    },
    FIRST: {
        "fx": "currency,closing,average\nUSD,0.92,0.95",
        "triangles": """portfolio,origin,age,amount
            Motor,2024Q2,12,51500
            Motor,2024Q3,9,50600
            Motor,2024Q4,6,45100
            Motor,2025Q1,3,27300""",
        "products": "product,type,portfolio,curve,frequency\nterm,term,Protection,base,yearly",
        "assumptions": "product,mortality,lapse,expense\nterm,0.002,by year,40",
        "lapses": "table,year,rate\nby year,1,0.1\nby year,2,0.08",
        "expense_pools": "portfolio,date,pool,kind,driver,amount\nProtection,2025-03-31,Office,expense,policies,550",
        "contracts": CONTRACTS.format(49),
        "actuals": "contract,kind,date,amount\n007,premium,2025-01-01,45000\nNA,premium,2025-02-01,1500",
    },
    LAST: {
        "fx": "currency,closing,average\nUSD,0.85,0.88",
        "triangles": """portfolio,origin,age,amount
            Motor,2024Q3,12,53800
            Motor,2024Q4,9,54200
            Motor,2025Q1,6,48900
            Motor,2025Q2,3,28100""",
        "contracts": CONTRACTS.format(48),
        "due": "group,kind,date,amount\nDollar,claim,2025-05-15,250",
        "derecognitions": "group,reason,share,consideration\nDollar,transfer,0.1,950",
        "acquisition_assets": "group,net_inflows\nRenewals,4000",
        "adjustments": "group,debit,credit,amount,reason,author,reverse\nMotor,5100,2210,700,Late claim,preparer,true",
        "sectors": "line,sector,premiums,expenses\nMotor,Cars,410000,80000",
        "frequencies": "line,sector,distribution,mean\nMotor,Cars,poisson,50",
        "severities": "line,sector,distribution,mean,cv\nMotor,Cars,gamma,5000,1.3",
        "credit": "group,default_probability,loss_given_default,rating\nheld-5,0,0.5,A",
        **SOLVENCY,
    },
    NEXT: {
        "fx": "currency,closing,average\nUSD,0.86,0.85",
        "triangles": """portfolio,origin,age,amount
            Motor,2024Q4,12,57900
            Motor,2025Q1,9,57700
            Motor,2025Q2,6,49800
            Motor,2025Q3,3,28800""",
        "contracts": CONTRACTS.format(47),
        **SOLVENCY,
    },
}


def write_inputs(root):
    copy(CASE, root)
    for later in (folder for folder in (root / "inputs").iterdir() if folder.name > NEXT):
        shutil.rmtree(later)
    with (root / "book.toml").open("a") as settings:
        settings.write(SETTINGS)
    for period, tables in TABLES.items():
        (folder := root / "inputs" / period).mkdir(exist_ok=True)
        for name, text in tables.items():
            (folder / f"{name}-more.csv").write_text("".join(f"{line.strip()}\n" for line in text.strip().splitlines()))
    header, *rates = (root / "inputs" / FIRST / "curves.csv").read_text().splitlines()
    (root / "inputs" / OPENING / "curves.csv").write_text("\n".join([header, *(r for r in rates if OPENING in r)]))
    header, *rows = (root / "expected.csv").read_text().splitlines()
    (root / "expected.csv").write_text("\n".join([header, *(row for row in rows if row.startswith(NEXT))]))


def acting(root, actor):
    return Book(root, token=credentials.create_token(Store(root), actor, "tests")[1])


def close_and_export(root):
    store, administrator = Store(root), Actor("administrator", "administrator")
    users.add_user(store, None, "administrator", "administrator")
    users.accept_link(store, users.add_user(store, administrator, "preparer", "preparer"), PASSWORD)
    preparer, approver = acting(root, Actor("preparer", "preparer")), acting(root, administrator)
    edit(preparer, f"inputs/{LAST}/adjustments-more.csv", ",700,", ",70,")
    preparer.close(LAST)
    approver.approve(LAST)
    approver.lock(LAST)
    approver.reopen(LAST, "The late claim was mistyped")
    edit(preparer, f"inputs/{LAST}/adjustments-more.csv", ",70,", ",700,")
    preparer.close(LAST)
    approver.approve(LAST)
    approver.lock(LAST)
    rows = (f"{code},9{code},{{portfolio}}\n" for code in ACCOUNTS)
    (root / "accounts.csv").write_text("".join(["account,gl_account,cost_centre\n", *rows]))
    preparer.export(root / EXPORTED)
    return preparer


def make(target):
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(root := Path(folder, "book"))
        book = close_and_export(root)
        with (root / REPORTED).open("w", newline="") as file:
            rows = ((name, *cell, amount) for name in REPORTS for cell, amount in figures(book, name).items())
            csv.writer(file).writerows([("report", "line", "column", "amount"), *rows])
        backup(root, made := Path(folder, target.name))
        shutil.copyfile(made, target)


if __name__ == "__main__":
    make(path := BOOKS / f"format-{current_format()}.zip")
    print(f"Wrote {path}: {path.stat().st_size:,} bytes")
