"""The asset for acquisition cash flows paid before a group is recognised (¶28A–28F, B35A–B35D)."""

import numpy as np

from measurement.arrays import Floats, Ints
from measurement.models.movements import whole


def allocate(paid: Ints, payment: Ints, weight: Floats) -> Ints:
    """Shares each payment among its rows by weight, to the minor unit. The rows are in order of payment."""
    running = np.cumsum(weight)
    first, last = np.searchsorted(payment, payment), np.searchsorted(payment, payment, side="right") - 1
    before = (running - weight)[first]
    upto = whole(paid[payment] * (running - before) / (running[last] - before))
    shares: Ints = upto - np.where(first == np.arange(len(payment)), 0, np.roll(upto, 1))
    return shares


def recoverable(cost: Floats, renewal_cost: Floats, inflows: Floats, renewal_inflows: Floats) -> Floats:
    """The carrying amount after both tests of B35D; a limit that is not known is infinite.

    The part allocated to renewals must be covered by the renewals' own net inflows, and the whole by the group's. The
    second impairment counts only beyond the first, so the asset is held at the lower of the two results.
    """
    by_renewals = cost - np.maximum(renewal_cost - np.maximum(renewal_inflows, 0), 0)
    carried: Floats = np.minimum(by_renewals, np.maximum(inflows, 0))
    return carried
