"""A year of claims by frequency and severity: policy limits, the CARD streams and reinsurance."""

from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from math import inf
from typing import Literal

import numpy as np

from measurement.arrays import Floats
from measurement.nonlife.blocks import Seed, Spread, in_blocks
from measurement.nonlife.distributions import Frequency, Severity

Stream = Literal["outside_card", "card_handling", "card_debtor"]
_CLAIMS_IN_BLOCK = 2_000_000
_CLAIMS_AT_ONCE = 65_536


class Sum(IntEnum):
    """The sums over a year's claims that a simulation gives."""

    DAMAGES = 0
    FORFAITS_RECEIVED = 1
    FORFAITS_PAID = 2
    GROSS = 3
    NET = 4
    GROSS_SQUARED = 5
    NET_SQUARED = 6
    COUNT = 7


@dataclass(frozen=True)
class Forfait:
    """What the debtor's insurer pays the handling insurer for one part of a CARD claim."""

    fixed: float
    share: float = 0.0
    threshold: float = 0.0
    deductible: float = 0.0

    def on(self, damages: Floats) -> Floats:
        return self.fixed + self.share * np.maximum(damages - self.threshold - self.deductible, 0)


@dataclass(frozen=True)
class Claims:
    """One kind of claim. It has a severity for each of its parts, and under CARD a forfait for each too."""

    frequency: Frequency
    severities: tuple[Severity, ...]
    stream: Stream = "outside_card"
    forfaits: tuple[Forfait, ...] = ()


@dataclass(frozen=True)
class Cover:
    """Each claim is cut to the policy limit. Excess of loss then applies to its cost, and quota share to the rest."""

    policy_limit: float = inf
    retention: float = inf
    layer: float = inf
    quota_share: float = 0.0

    def net(self, cost: Floats) -> Floats:
        if self.retention < inf:
            cost = np.minimum(cost, self.retention) + np.maximum(cost - self.retention - self.layer, 0)
        return cost * (1 - self.quota_share)


def simulate(claims: Claims, cover: Cover, simulations: int, seed: Seed, spread: Spread = map) -> Floats:
    """Simulations × `Sum`. Memory does not grow with the number of claims."""
    block = max(int(_CLAIMS_IN_BLOCK / max(claims.frequency.mean, 1)), 1)
    return in_blocks(partial(_years, claims, cover), simulations, block, seed, spread)


def claim_variation(sums: Floats, amount: Sum, squared: Sum) -> float | None:
    """The coefficient of variation of a single claim, from the mean of each `Sum`. None without a positive mean."""
    if sums[amount] <= 0:
        return None
    return float(np.sqrt(max(sums[squared] * sums[Sum.COUNT] / sums[amount] ** 2 - 1, 0)))


def _years(claims: Claims, cover: Cover, size: int, rng: np.random.Generator) -> Floats:
    counts = claims.frequency.draw(size, rng)
    bounds = np.concatenate([[0], np.cumsum(counts)])
    sums = np.zeros((size, len(Sum)))
    sums[:, Sum.COUNT] = counts
    for done in range(0, bounds[-1], _CLAIMS_AT_ONCE):
        drawn = min(_CLAIMS_AT_ONCE, bounds[-1] - done)
        edges = np.clip(bounds - done, 0, drawn)
        years = np.flatnonzero(np.diff(edges))
        for name, amounts in _costs(claims, cover, drawn, rng).items():
            sums[years, name] += np.add.reduceat(amounts, edges[years])
    return sums


def _costs(claims: Claims, cover: Cover, size: int, rng: np.random.Generator) -> dict[Sum, Floats]:
    parts = np.stack([severity.draw(size, rng) for severity in claims.severities])
    if cover.policy_limit < inf:
        parts *= cover.policy_limit / np.maximum(parts.sum(axis=0), cover.policy_limit)
    damages = parts.sum(axis=0)
    if claims.stream == "outside_card":
        costs = {Sum.DAMAGES: damages, Sum.GROSS: damages}
    else:
        flat = np.sum([forfait.on(part) for forfait, part in zip(claims.forfaits, parts, strict=True)], axis=0)
        if claims.stream == "card_handling":
            costs = {Sum.DAMAGES: damages, Sum.FORFAITS_RECEIVED: flat, Sum.GROSS: damages - flat}
        else:
            costs = {Sum.FORFAITS_PAID: flat, Sum.GROSS: flat}
    net = cover.net(costs[Sum.GROSS])
    return costs | {Sum.NET: net, Sum.GROSS_SQUARED: costs[Sum.GROSS] ** 2, Sum.NET_SQUARED: net**2}
