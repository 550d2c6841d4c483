"""10,000 simulations of 1,000 model points over 30 years, from the files to the closed ledger on two workers.

The points are new in the period, so they are simulated twice: at recognition and at the close. No two have the same
rates, so none are merged.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import ifrs17, verdict

from ifrs17.examples.contracts import makeham
from ifrs17.examples.draft import Draft
from ifrs17.examples.risk import CLOSE, ISSUED, OPENING, population
from ifrs17.examples.writing import write

POINTS, YEARS, SIMULATIONS, PORTFOLIOS = 1_000, 30, 10_000, 10
SECONDS, GIBIBYTES = 30, 2


def draft():
    book, random = Draft(), np.random.default_rng(1)
    book.settings(f"""
entity = "Benchmark"
currency = "EUR"
opening = {OPENING}

[risk_adjustment]
method = "value_at_risk"
distribution = "simulated"
simulations = {SIMULATIONS}
lapse_volatility = 0.2
expense_volatility = 0.05
rate = 0.03
""")
    book.rows(CLOSE, "curves", [{"curve": "EUR", "date": day, "term": 1, "rate": 0.03} for day in (OPENING, CLOSE)])
    book.rows(CLOSE, "mortality", makeham("lives"))
    book.rows(CLOSE, "risk_deaths", population())
    for number in range(PORTFOLIOS):
        named = {"product": f"term-{number}"}
        terms = {"type": "term", "portfolio": f"Protection {number}", "curve": "EUR", "frequency": "monthly"}
        book.rows(CLOSE, "products", [named | terms])
        book.rows(CLOSE, "assumptions", [named | {"mortality": "lives", "lapse": 0.03 + number / 200, "expense": 50}])
    for number, age in enumerate(random.integers(25, 56, POINTS).tolist()):
        named = {"contract": f"P{number}", "product": f"term-{number % PORTFOLIOS}", "issued": ISSUED, "age": age}
        cover = {"term": YEARS + 1, "sum_assured": 100_000, "policies": 100, "rating": 0.7 + number / 2_000}
        book.rows(CLOSE, "contracts", [named | cover | {"premium": round(15 * 1.09 ** (age - 25), 2)}])
    return book


def main():
    with TemporaryDirectory() as folder:
        book = Path(folder) / "book"
        write(book, draft().files())
        closed = ifrs17("close", book, "--workers", 2)
        report = ifrs17("report", book, "risk-adjustment", "--format", "csv").output
    print(*(line for line in report.splitlines() if line.startswith("simulated,")), sep="\n")
    verdict(
        f"{SIMULATIONS:,} simulations of {POINTS:,} model points over {YEARS} years, at recognition and at the close",
        closed,
        f"{SECONDS} s, {GIBIBYTES} GiB",
        closed.seconds < SECONDS and closed.gibibytes < GIBIBYTES,
    )


if __name__ == "__main__":
    main()
