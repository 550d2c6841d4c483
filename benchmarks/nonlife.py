"""The bootstrap beside chainladder-python's, and the memory that simulated claims take.

python benchmarks/nonlife.py    # the comparison needs the `peers` extra
"""

import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context
from time import perf_counter

import numpy as np
from measuring import verdict

from measurement.nonlife import bootstrap, compound
from measurement.nonlife.chain_ladder import develop
from measurement.nonlife.distributions import Frequency, severity_of_moments

RUNS, SIZE, REPEATS = 10_000, 10, 3
CLAIMS_A_YEAR = 1_001


def triangle():
    """Over-dispersed Poisson claims on a long pattern."""
    pattern = np.array([7, 17, 18, 19, 11, 8, 7, 5, 6, 2]) / 100
    means = np.outer(np.linspace(4e6, 6e6, SIZE), pattern)
    square = np.cumsum(np.random.default_rng(1).poisson(means / 2e4) * 2e4, axis=1)
    return np.where(np.add.outer(np.arange(SIZE), np.arange(SIZE)) < SIZE, square, np.nan)


def ours():
    """Fits, resamples and adds process error: to ultimate, and over one year as well."""
    cumulative = triangle()

    def run():
        development = develop(cumulative)
        return bootstrap.simulate(development, bootstrap.fit(development), simulations=RUNS, seed=(1,)).ultimate.sum(1)

    return run


def theirs():
    """The same, to ultimate only."""
    import chainladder
    import pandas as pd

    cumulative = triangle()
    origin, age = np.nonzero(~np.isnan(cumulative))
    cells = pd.DataFrame({"origin": 2001 + origin, "valued": 2001 + origin + age, "paid": cumulative[origin, age]})
    paid = chainladder.Triangle(cells, origin="origin", development="valued", columns="paid", cumulative=True)

    def run():
        samples = chainladder.BootstrapODPSample(n_sims=RUNS, random_state=1).fit_transform(paid)
        return np.nansum(chainladder.Chainladder().fit(samples).ibnr_.values, axis=(1, 2, 3))

    return run


def timed(name, run):
    """The best of a few, so that neither pays for imports or compilation."""
    seconds = []
    for _ in range(REPEATS):
        start = perf_counter()
        totals = run()
        seconds.append(perf_counter() - start)
    print(f"{name:<20}{min(seconds):8.3f} s   mean {totals.mean():14,.0f}   deviation {totals.std():12,.0f}")
    return min(seconds)


def claims():
    parts = (severity_of_moments("lognormal", 2_000, 2), severity_of_moments("lognormal", 6_000, 4))
    forfaits = (compound.Forfait(1_800), compound.Forfait(3_000, 0.9, 5_000, 500))
    model = compound.Claims(Frequency(CLAIMS_A_YEAR, 3 * CLAIMS_A_YEAR), parts, "card_handling", forfaits)
    start = perf_counter()
    sums = compound.simulate(model, compound.Cover(6e6, 5e5, 2e6, 0.2), RUNS, (1,))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return sums[:, compound.Sum.COUNT].sum(), perf_counter() - start, peak


def main():
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        count, seconds, peak = fresh.submit(claims).result()
    verdict(
        f"{count:,.0f} two-part CARD claims with reinsurance", f"{seconds:.2f} s, {peak:,.0f} MiB", "2 GiB", peak < 2048
    )
    print(f"{RUNS:,} bootstrap runs of a {SIZE} × {SIZE} triangle")
    own = timed("ifrs17", ours())
    if not find_spec("chainladder"):
        sys.exit("chainladder-python is not installed: install the `peers` extra to compare.")
    with warnings.catch_warnings(action="ignore"):
        ratio = timed("chainladder-python", theirs()) / own
    verdict("The bootstrap", f"{ratio:.1f} times as fast", "5 times", ratio >= 5)


if __name__ == "__main__":
    main()
