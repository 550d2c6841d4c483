"""The shape of a simulated distribution, in few enough numbers to store and draw."""

import numpy as np

from measurement.arrays import Floats

_BARS = 60


def histogram(samples: Floats) -> tuple[Floats, Floats]:
    """Edges, and the share of samples between each two. The thousandth at either end is left out."""
    low, high = np.quantile(samples, [0.001, 0.999])
    room = max(1e-6 * max(abs(low), abs(high), 1) - (high - low), 0)
    counts, edges = np.histogram(samples, _BARS, (low - room, high + room))
    return edges, counts / len(samples)
