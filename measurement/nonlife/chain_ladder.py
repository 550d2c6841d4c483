"""Development factors from a cumulative triangle, and the ultimates of the three reserving methods.

A triangle is origins × ages, with NaN for a blank. Step `j` leads from age `j` to age `j + 1`.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from measurement.arrays import Flags, Floats, Ints, ratio

TailCurve = Literal["exponential", "inverse_power"]


@dataclass(frozen=True, eq=False)
class Development:
    """A triangle with its factors. A factor is infinite where claims grew from nothing at all."""

    cumulative: Floats
    links: Flags
    """Origins × steps: the link ratios that the factors rest on."""
    factors: Floats
    tail: Floats = field(default_factory=lambda: np.empty(0))
    """The factors of the steps beyond the last age."""

    @property
    def age(self) -> Ints:
        """Each origin's latest age."""
        blanks_at_end = np.argmax(~np.isnan(self.cumulative[:, ::-1]), axis=1)
        return np.asarray(self.cumulative.shape[1] - 1 - blanks_at_end, np.int64)

    @property
    def latest(self) -> Floats:
        return self.cumulative[np.arange(len(self.cumulative)), self.age]

    @property
    def before(self) -> Floats:
        """The amount at the start of each link, and zero where there is no link."""
        return np.where(self.links, self.cumulative[:, :-1], 0)

    @property
    def after(self) -> Floats:
        return np.where(self.links, self.cumulative[:, 1:], 0)

    @property
    def pattern(self) -> Floats:
        """The share of the ultimate that is reached at each age, through the tail."""
        return pattern_of(np.concatenate([self.factors, self.tail]))


@dataclass(frozen=True, eq=False)
class Exposure:
    """Premiums by origin. With loss ratios they give Bornhuetter-Ferguson, and without them Cape Cod."""

    premiums: Floats
    loss_ratios: Floats | None = None


@dataclass(frozen=True, eq=False)
class Clock:
    """Where each origin stands at a closing date."""

    elapsed: Floats | float = 1.0
    """How much of it has gone by."""
    pace: float = 1.0
    """How much more goes by in one step."""
    behind: Ints | int = 0
    """The steps since its last cell, through which its tail has run off unseen."""


_WHOLE = Clock()


def develop(cumulative: Floats, excluded: Flags | None = None) -> Development:
    """Volume-weighted factors. A zero counts like any amount, and a link with a blank end does not count."""
    known = ~np.isnan(cumulative)
    links = known[:, :-1] & known[:, 1:]
    if excluded is not None:
        links &= ~excluded
    before = np.where(links, cumulative[:, :-1], 0).sum(axis=0)
    after = np.where(links, cumulative[:, 1:], 0).sum(axis=0)
    return Development(cumulative, links, np.where(after == before, 1.0, ratio(after, before, np.inf)))


def pattern_of(factors: Floats) -> Floats:
    """The share developed at each age, from factors along the first axis."""
    shares = np.cumprod(1 / factors[::-1], axis=0)[::-1]
    return np.concatenate([shares, np.ones((1, *factors.shape[1:]))])


def level_tail(factor: float, steps: int) -> Floats:
    """Factors that pay a given tail in equal parts."""
    reached = np.linspace(1, factor, steps + 1 if factor != 1 else 1)
    return reached[1:] / reached[:-1]


def fitted_tail(factors: Floats, curve: TailCurve, steps: int) -> Floats | None:
    """Extends a line through log(factor − 1), against the step or its logarithm. None if the line does not fall."""
    position = np.arange(1.0, len(factors) + steps + 1)
    if curve == "inverse_power":
        position = np.log(position)
    line = log_line(position[: len(factors)], factors - 1)
    if line is None or line[1] >= 0:
        return None
    return 1 + np.exp(line[0] + line[1] * position[len(factors) :])


def log_line(position: Floats, values: Floats) -> tuple[float, float] | None:
    """The least-squares intercept and slope of log(values), over the positive ones, if there are two."""
    usable = np.isfinite(values) & (values > 0)
    if usable.sum() < 2:
        return None
    slope, intercept = np.polyfit(position[usable], np.log(values[usable]), 1)
    return float(intercept), float(slope)


def expected_claims(latest: Floats, developed: Floats, exposure: Exposure | None) -> Floats:
    """The claims that the pattern is applied to, so that the reserve is these × the share not yet developed.

    The methods differ only here. Origins run along the last axis, and simulations may run along the first.
    """
    if exposure is None:
        return ratio(latest, developed)
    if exposure.loss_ratios is not None:
        return np.broadcast_to(exposure.premiums * exposure.loss_ratios, latest.shape)
    used_up = (exposure.premiums * developed).sum(axis=-1, keepdims=True)
    return exposure.premiums * ratio(latest.sum(axis=-1, keepdims=True), used_up)


def _reached(development: Development, clock: Clock, ahead: Ints) -> tuple[Floats, Floats]:
    """Origins × steps from now: the share of the ultimate that has been incurred, and that has developed."""
    pattern = development.pattern
    developed = pattern[np.minimum(np.add.outer(development.age + clock.behind, ahead), len(pattern) - 1)]
    elapsed = np.minimum(np.add.outer(clock.elapsed, clock.pace * ahead), 1)
    return np.maximum(elapsed, np.minimum(developed, 1)), developed


def reserves(development: Development, exposure: Exposure | None = None, clock: Clock = _WHOLE) -> Floats:
    """Ultimate less latest, for the claims that have been incurred and are still to develop."""
    incurred, developed = _reached(development, clock, np.zeros(1, np.int64))
    expected = expected_claims(development.latest, development.pattern[development.age], exposure)
    return np.asarray(expected * (incurred - developed)[:, 0])


def payment_shares(development: Development, clock: Clock = _WHOLE) -> Floats:
    """Origins × future steps: how a reserve is paid. With no development left, it is paid in the first step.

    The pattern of a running origin includes accidents that are still to happen, so it is taken over the share incurred.
    """
    ahead = np.arange(max(len(development.pattern) - development.age.min(), 2))
    incurred, developed = _reached(development, clock, ahead)
    settled = developed / incurred
    settled[:, -1] = 1
    left = 1 - settled[:, :1]
    return np.where(np.abs(left) > 1e-12, ratio(np.diff(settled, axis=1), left), ahead[:-1] == 0)
