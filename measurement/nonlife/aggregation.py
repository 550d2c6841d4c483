"""Lines joined by copulas in two stages: within premium risk and within reserve risk, then the two together."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, Ints
from measurement.copulas import Copula, pairing
from measurement.nonlife.blocks import Seed


@dataclass(frozen=True, eq=False)
class Risk:
    """Simulations × parts, the line of each part, and the copula between those lines."""

    losses: Floats
    line: Ints
    copula: Copula


def aggregate(premium: Risk, reserve: Risk, between: Copula, seed: Seed) -> tuple[Floats, Floats]:
    """The losses of both risks, reordered so that a row is one year for the whole entity.

    A line's parts move together, as do a risk's lines, so every simulated marginal is kept.
    """
    rng = np.random.default_rng(seed)
    first, second = _across_lines(premium, rng), _across_lines(reserve, rng)
    if len(between.tau) < 2:
        return first, second
    rows = pairing(between, np.column_stack([first.sum(axis=1), second.sum(axis=1)]), rng)
    return first[rows[:, 0]], second[rows[:, 1]]


def _across_lines(risk: Risk, rng: np.random.Generator) -> Floats:
    lines = len(risk.copula.tau)
    if lines < 2:
        return risk.losses
    by_line = np.column_stack([risk.losses[:, risk.line == line].sum(axis=1) for line in range(lines)])
    return np.take_along_axis(risk.losses, pairing(risk.copula, by_line, rng)[:, risk.line], axis=0)
