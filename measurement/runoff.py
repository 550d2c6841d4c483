"""The expected release of the CSM, if all goes as the closing projection has it (¶109)."""

import numpy as np

from measurement.arrays import Floats, Ints, ratio, totals
from measurement.models.yields import Yields
from measurement.time import month_ends


def _before(values: Floats, first: Ints) -> Floats:
    """For each cell, the sum of the cells before it in its group, whose first cell is given."""
    running = np.cumsum(values) - values
    earlier: Floats = running - running[first]
    return earlier


def run_off(
    csm: Floats,
    units: tuple[Ints, Ints, Floats],
    start: int,
    months: int,
    edges: Ints,
    accreting: Yields,
    discounting: Yields,
) -> tuple[Ints, Ints, Floats, Floats]:
    """Closes of `months` each, as cells: the group, the closing day, the release, and the interest up to that day.

    `units` is the group, day and amount of each row of coverage units. Every group with a CSM gets a cell at each of
    `edges`, in months, so that no cell's interest straddles one. `discounting` is for the later units (B119).
    """
    group, day, amount = units
    month = day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    step = -((np.datetime64(start, "D").astype("datetime64[M]").astype(np.int64) - month) // months)
    having, fixed = np.flatnonzero(csm), np.append(1, edges // months)
    keys = np.concatenate([(group << 16) + step, ((having[:, None] << 16) + fixed).ravel()])
    cells, place = np.unique(keys, return_inverse=True)
    owner, ends = cells >> 16, month_ends(start, (cells & 0xFFFF) * months).astype(np.int64)
    first, last = np.searchsorted(owner, owner), np.searchsorted(owner, owner, side="right") - 1

    # As shares of each group's units, so that one group's running sum does not drown the next one's.
    share = ratio(amount, totals(group, np.abs(amount), len(csm))[group])
    place = place[: len(group)]
    given = totals(place, share, len(cells))
    valued = totals(place, share * np.exp(discounting.back_to(start, group, day)), len(cells))
    running, counted = np.cumsum(valued), np.cumsum(valued != 0)
    later = (running[last] - running) * np.exp(-discounting.back_to(start, owner, ends))
    more = (counted[last] > counted) & (later > 0)
    kept = np.where(more, ratio(later, given + later), 0)
    finished = _before(1.0 * ~more, first) > 0.5
    left = np.exp(_before(np.log(np.where(kept > 0, kept, 1)), first)) * ~finished

    growth = np.exp(-accreting.back_to(start, owner, ends))
    grown_before = np.where(first == np.arange(len(cells)), 1, np.roll(growth, 1))
    unreleased = csm[owner] * left
    return owner, ends, unreleased * growth * (1 - kept), unreleased * (growth - grown_before)
