"""Closes of supplied cash flows, and the commands around them: python benchmarks/close.py [NAME ...]

Each time is of a whole process, and the best of a few. This process stays small, for a child's peak memory starts from
its parent's.
"""

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import ifrs17, process, verdict

HERE = Path(__file__).parent
REPEATS = 3


def generated(book, groups, months, suffix="csv", period=1):
    process(HERE / "generate.py", book, groups, months, suffix, period)
    return book


def first_close(book):
    (book / "book.duckdb").unlink(missing_ok=True)
    return ifrs17("close", book)


def best(measure, *arguments):
    return min(measure(*arguments) for _ in range(REPEATS))


def csv(scratch):
    book = generated(scratch / "book", 1_850, 600)

    def baseline():
        (scratch / "baseline.duckdb").unlink(missing_ok=True)
        return process(HERE / "baseline.py", scratch / "baseline.duckdb", *book.glob("inputs/*/cashflows.csv"))

    theirs, ours = map(min, zip(*((baseline(), first_close(book)) for _ in range(REPEATS)), strict=True))
    ratio = ours.seconds / theirs.seconds
    measured = f"{ours}; the baseline {theirs}; {ratio:.2f} times"
    verdict("10 million rows in CSV", measured, "1.5 times, 2 GiB", ratio <= 1.5 and ours.gibibytes < 2)


def parquet(scratch):
    tenth = best(first_close, generated(scratch / "tenth", 1_850, 600, "parquet"))
    whole = best(first_close, generated(scratch / "whole", 18_500, 600, "parquet"))
    ratio = whole.seconds / tenth.seconds
    measured = f"{whole}; a tenth of it {tenth}; {ratio:.1f} times"
    verdict("100 million rows in Parquet", measured, "11 times, 4 GiB", ratio <= 11 and whole.gibibytes < 4)


def groups(scratch):
    book = generated(scratch / "book", 100_000, 12)
    closed = best(first_close, book)
    verdict("100,000 groups with 12 months of flows", closed, "60 s", closed.seconds < 60)
    counting = (
        "import duckdb, sys; print(duckdb.connect(sys.argv[1]).sql('SELECT count(*) FROM journal').fetchone()[0])"
    )
    lines = int(process("-c", counting, book / "book.duckdb").output)
    for name in ("income", "coverage", "components", "trial-balance"):
        shown = best(ifrs17, "report", book, name)
        verdict(f"The report {name} from {lines:,} journal lines", shown, "1.5 s", shown.seconds < 1.5)


def history(scratch):
    """The two closes are timed turn about, each from a copy of the ledger as it stood before."""
    books = {2: scratch / "young", 20: scratch / "old"}
    for last, book in books.items():
        for number in range(1, last):
            generated(book, 1_000, 240, period=number)
        ifrs17("close", book)
        generated(book, 1_000, 240, period=last)
        (book / "book.duckdb").rename(book.with_suffix(".before"))

    def next_close(book):
        shutil.copy(book.with_suffix(".before"), book / "book.duckdb")
        with (book / "book.duckdb").open("r+b") as ledger:
            os.fsync(ledger)
        return ifrs17("close", book)

    second, twentieth = map(min, zip(*(map(next_close, books.values()) for _ in range(5)), strict=True))
    ratio = twentieth.seconds / second.seconds
    measured = f"{twentieth}; the second {second}; {ratio:.2f} times"
    verdict("The twentieth close, of 1.2 million rows", measured, "1.2 times", ratio <= 1.2)


def peer(scratch):
    count, work = 10_000, "10,000 groups with 24 months of flows"
    closed = best(first_close, generated(scratch / "book", count, 24))
    if not find_spec("lifelib"):
        print(f"{work}: {closed}. Install the `peers` extra to compare it with lifelib.")
        return
    sizes = {n: float(process(HERE / "ifrs17a.py", scratch / f"peer{n}", n).output.split()[-1]) for n in (1, 2, 4)}
    theirs = min(sizes.values())
    ratio = theirs / (closed.seconds / count)
    measured = f"{closed}; ifrs17a at its best size {theirs:.3f} s for a group and a period; {ratio:.0f} times as fast"
    verdict(work, measured, "200 times", ratio >= 200)


def start(_):
    shown = best(ifrs17, "--help")
    verdict("ifrs17 --help", shown, "0.3 s", shown.seconds < 0.3)


BENCHMARKS = {benchmark.__name__: benchmark for benchmark in (start, csv, parquet, groups, history, peer)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. They are: {', '.join(BENCHMARKS)}.")
    for name in sys.argv[1:] or BENCHMARKS:
        with TemporaryDirectory() as folder:
            BENCHMARKS[name](Path(folder))
