"""The chart of a simulated distribution."""

from collections.abc import Sequence
from itertools import pairwise
from math import floor, log10

from reports.model import Chart


def chart(title: str, edges: Sequence[float], shares: Sequence[float]) -> Chart:
    """Each bar is labelled with its middle, to as many digits as tell it from the next."""
    digits = -floor(log10(edges[1] - edges[0]))
    labels = [f"{round((low + high) / 2, digits) + 0.0:,.{max(digits, 0)}f}" for low, high in pairwise(edges)]
    return Chart("histogram", title, labels, {"Share of simulations": list(shares)}, unit="fraction")
