"""One and four million term contracts from file to closed ledger, and the projection beside lifelib's BasicTerm_M.

    python benchmarks/contracts.py [--contracts N] [--peer-python PATH]

The peer needs the `peers` extra, in this environment or in the one whose interpreter is given.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from measuring import ifrs17, process, verdict

from ifrs17.examples.contracts import makeham
from ifrs17.examples.draft import Draft
from ifrs17.examples.writing import write
from ledger.close.workers import started
from measurement.curves import Curve
from measurement.guarantees.scenarios import Market
from measurement.projection.points import Points, Run
from measurement.projection.products import Product
from measurement.projection.run import present_values
from measurement.time import to_day

CLOSES = (date(2025, 12, 31), date(2026, 12, 31))
SECONDS, GIBIBYTES, TIMES = 30, 2, 50
LAPSES = (0.1, 0.08, 0.06, 0.04, 0.02)
PEER = """
import sys, time, lifelib, modelx
lifelib.create("basiclife", sys.argv[1])
best = float("inf")
for _ in range(3):
    model = modelx.read_model(sys.argv[1] + "/BasicTerm_M")
    start = time.perf_counter()
    points = len(model.Projection.result_pv())
    best, months = min(best, time.perf_counter() - start), int(model.Projection.max_proj_len())
    model.close()
print(points * months / best)
"""


def lives(count):
    """Ages 20 to 59 and sums assured up to a million, as in the peer's sample, priced so that some are onerous."""
    rng = np.random.default_rng(0)
    age, sex, assured = rng.integers(20, 60, count), rng.integers(0, 2, count), rng.integers(10, 1000, count) * 1000.0
    risk = 0.0005 + np.exp(-10.2 + 0.1076 * (age - 5 * sex))
    return age, sex, assured, np.round((assured * risk * rng.uniform(0.9, 1.6, count) + 120) / 12, 2)


def make_book(folder, count):
    book, first = Draft(), CLOSES[0]
    book.settings('entity = "Benchmark"\ncurrency = "EUR"\nopening = 2024-12-31')
    book.settings('[policy]\nlate_cash = "still_due"  # only premiums are given as cash')
    book.settings('[risk_adjustment]\nmethod = "percentage"\nrate = 0.04')
    for day, rate in ((date(2024, 12, 31), 0.02), (first, 0.025), (CLOSES[1], 0.022)):
        book.rows(max(day, first), "curves", [{"curve": "base", "date": day, "term": 1, "rate": rate}])
    terms = {"type": "term", "portfolio": "Term", "curve": "base", "frequency": "monthly", "commission": "agents"}
    book.rows(first, "products", [{"product": "term"} | terms])
    basis = {
        "product": "term",
        "mortality": "law",
        "lapse": "term",
        "acquisition": 300,
        "expense": 60,
        "inflation": 0.01,
    }
    book.rows(first, "assumptions", [basis])
    book.rows(CLOSES[1], "assumptions", [basis | {"mortality_factor": 0.95}])
    book.rows(first, "mortality", makeham("law", "male") + makeham("law", "female", younger=5))
    book.rows(first, "lapses", [{"table": "term", "year": year + 1, "rate": rate} for year, rate in enumerate(LAPSES)])
    book.rows(
        first, "commissions", [{"table": "agents", "year": year, "rate": rate} for year, rate in ((1, 0.5), (2, 0))]
    )
    write(folder, book.files())

    rng, (age, sex, assured, premium) = np.random.default_rng(1), lives(count)
    issued = np.datetime64("2025-01-01") + rng.integers(0, 365, count).astype("timedelta64[D]")
    number = np.strings.add("P", np.strings.zfill(rng.permutation(count).astype(str), 8))
    extract = {"contract": number, "product": np.full(count, "term"), "issued": issued, "age": age}
    extract |= {"sex": np.array(["male", "female"])[sex], "term": np.full(count, 20), "sum_assured": assured}
    table = pa.table(extract | {"premium": premium})
    months = 12 - issued.astype("datetime64[M]").astype(int) % 12
    for close, staying, paid in ((first, np.ones(count, bool), months), (CLOSES[1], rng.random(count) > 0.1, 12)):
        inputs = folder / "inputs" / str(close)
        pyarrow.csv.write_csv(table.filter(staying), inputs / "contracts.csv")
        cash = {"contract": number, "kind": np.full(count, "premium"), "date": np.full(count, np.datetime64(close))}
        pyarrow.csv.write_csv(pa.table(cash | {"amount": np.round(premium * paid, 2)}), inputs / "actuals.csv")


def closes(book, count, seconds):
    # In a process of its own, for a child's peak memory starts from its parent's.
    process(__file__, "--contracts", count, "--write", book)
    steps = ("tested, grouped and projected", "a year on, with exits and new mortality")
    for step, period in zip(steps, CLOSES, strict=True):
        closed = ifrs17("close", book, "--period", period)
        verdict(
            f"{count:,} term contracts over 20 years, monthly, {step}",
            closed,
            f"{seconds} s, {GIBIBYTES} GiB",
            closed.seconds < seconds and closed.gibibytes < GIBIBYTES,
        )
    shutil.rmtree(book)


def projections(count):
    """Point-months a second for present values by point, as the peer gives them.

    Contracts that differ only in their amounts share one projection, so the last case is the bare engine's speed.
    """
    age, sex, assured, premium = lives(count)
    rates = tuple(tuple(row["rate"] for row in makeham("", younger=younger)) for younger in (0, 5))
    product = Product("term", "term", mortality=rates, lapse=LAPSES, commission=(0.5, 0.0), acquisition=300.0)
    product = replace(product, expense=60.0, inflation=0.01, prices=55.0)
    rng, today = np.random.default_rng(2), to_day(date(2025, 1, 1))
    given = {
        "valued": today,
        "term": 240,
        "interval": 1,
        "age": age,
        "sex": sex,
        "benefit": assured,
        "premium": premium,
    }
    elapsed = rng.integers(0, 240, count)
    cases = {
        "new on one day, as in the peer": Points.of(**given),
        "in force, at every duration": Points.of(**given, elapsed=elapsed, start=55 * 12 - elapsed),
        "no two alike (each its own rating)": Points.of(**given, rating=rng.uniform(0.8, 1.2, count)),
    }
    with started() as workers:
        for name, points in cases.items():
            run, times = (
                Run(points, (product,), (Market("base", Curve.flat(0.02)),), new=name.startswith(("new", "no"))),
                [],
            )
            while len(times) < 3 and sum(times) < 3:
                start = time.perf_counter()
                next(present_values(run, spread=workers.map))
                times.append(time.perf_counter() - start)
            yield name, int((points.term - points.elapsed).sum(dtype=np.int64)) / min(times)


def peer(python, folder):
    done = subprocess.run([python, "-c", PEER, str(folder)], capture_output=True, text=True)
    return float(done.stdout.split()[-1]) if done.returncode == 0 else None


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--contracts", type=int, default=1_000_000)
    parser.add_argument("--peer-python", default=sys.executable)
    parser.add_argument("--write", type=Path, metavar="DIR", help="Only write the book.")
    arguments = parser.parse_args()
    if arguments.write:
        make_book(arguments.write, arguments.contracts)
        return
    with tempfile.TemporaryDirectory() as scratch:
        for multiple in (1, 4):
            closes(Path(scratch) / "book", multiple * arguments.contracts, multiple * SECONDS)
        theirs = peer(arguments.peer_python, Path(scratch) / "peer")
    print(f"lifelib BasicTerm_M: {f'{theirs / 1e6:.1f} million point-months a second' if theirs else 'not installed'}.")
    for name, speed in projections(arguments.contracts):
        work, measured = f"Projection, {name}", f"{speed / 1e6:,.0f} million point-months a second"
        if theirs:
            verdict(work, f"{measured}, {speed / theirs:,.0f} times", f"{TIMES} times", speed >= TIMES * theirs)
        else:
            print(f"{work}: {measured}.")


if __name__ == "__main__":
    main()
