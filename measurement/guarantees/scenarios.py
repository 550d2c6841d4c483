"""Risk-neutral scenarios: CIR++ rates with a lognormal equity index, or the user's own.

Arrays are month ends × scenarios, from the valuation date on, and indices are logarithms.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from measurement.arrays import Flags, Floats
from measurement.curves import Curve
from measurement.guarantees.cir import Cir
from rules.contracts.settings import BATCHES

PASSING_ERRORS = 4.0
"""How many standard errors a martingale test allows. It looks at three assets over many terms, hence more than two."""
PASSING_GAP = 0.001
"""A gap that passes whatever the error, for scenarios that hardly vary."""


@dataclass(frozen=True)
class Generator:
    cir: Cir
    equity_volatility: float
    correlation: float
    count: int
    seed: int


@dataclass(frozen=True, eq=False)
class Scenarios:
    deflator: Floats
    equities: Floats
    bonds: Floats
    yields: Floats | None
    """The annual yield at the bonds' duration. None is the forward yield."""


@dataclass(frozen=True, eq=False)
class Market:
    """A curve, and the scenarios around it. With none, funds follow the forward rates."""

    name: str
    curve: Curve
    source: Generator | Scenarios | None = None
    batch: int | None = None
    """Only this part of the scenarios, to measure the Monte Carlo error."""
    unshocked: Curve | None = None
    """The curve on which the funds' bonds were valued, if it has just moved."""
    equity_shock: float = 0.0
    asset_shock: float = 0.0


@lru_cache(maxsize=4)
def _drivers(generator: Generator, months: int) -> tuple[Floats, Floats, Floats]:
    """The CIR factor, its integral and the deflated equity index. Neighbouring scenarios are antithetic."""
    # Months come first in the draw, so a longer projection extends the same paths.
    half = np.random.default_rng(generator.seed).standard_normal((months, 2, generator.count // 2))
    rates, own = np.stack([half, -half], axis=-1).reshape(months, 2, -1).transpose(1, 0, 2)
    x = generator.cir.paths(rates)
    volatility, correlation = generator.equity_volatility, generator.correlation
    noise = correlation * rates + np.sqrt(1 - correlation**2) * own
    return x, running((x[1:] + x[:-1]) / 24), running(volatility * noise / np.sqrt(12) - volatility**2 / 24)


def running(steps: Floats) -> Floats:
    """The sum of the steps so far, from zero."""
    return np.concatenate([np.zeros((1, *steps.shape[1:])), np.cumsum(steps, axis=0)])


def forward_yields(curve: Curve, months: int, duration: float) -> Floats:
    t, term = np.arange(months + 1)[:, None] / 12, max(duration, 1 / 12)
    return np.expm1((curve.log_discount(t) - curve.log_discount(t + term)) / term)


def generate(generator: Generator, curve: Curve, months: int, duration: float, part: slice = slice(None)) -> Scenarios:
    """The short rate is the CIR factor plus the shift that reproduces the curve. Bonds are rolled every month."""
    cir, t, term = generator.cir, np.arange(months + 1)[:, None] / 12, max(duration, 1 / 12)
    x, integral, equities = (path[: months + 1, part] for path in _drivers(generator, -(-months // 120) * 120))

    def shift(until: Floats) -> Floats:
        return cir.log_price(until) - curve.log_discount(until)

    def log_price(years: float) -> Floats:
        a, b = cir.affine(years)
        return shift(t) - shift(t + years) + a - b * x

    deflator, bought = -integral - shift(t), log_price(term)
    bonds = running(log_price(term - 1 / 12)[1:] - bought[:-1])
    return Scenarios(deflator, equities - deflator, bonds, np.expm1(-bought / term))


def scenarios(market: Market, months: int, duration: float) -> Scenarios:
    """The market's scenarios as they come, before any correction. The user's stand still after their last term."""
    source = market.source
    if source is None:
        forward = market.curve.log_discount(np.arange(months + 1)[:, None] / 12)
        return Scenarios(forward, -forward, -forward, None)
    count, batch = source.count if isinstance(source, Generator) else source.deflator.shape[1], market.batch
    part = slice(None) if batch is None else slice(batch * count // BATCHES, (batch + 1) * count // BATCHES)
    if isinstance(source, Generator):
        return generate(source, market.curve, months, duration, part)
    at = np.minimum(np.arange(months + 1), len(source.deflator) - 1)
    yields = None if source.yields is None else source.yields[at, part]
    if yields is not None and market.unshocked:
        yields += forward_yields(market.curve, months, duration) - forward_yields(market.unshocked, months, duration)
    return Scenarios(source.deflator[at, part], source.equities[at, part], source.bonds[at, part], yields)


@dataclass(frozen=True, eq=False)
class Martingale:
    """Mean deflated values over today's prices, which should be 1, as (bond, equities, bond index) × years."""

    ratio: Floats
    error: Floats

    @property
    def fails(self) -> Flags:
        return ~(np.abs(self.ratio - 1) <= np.maximum(PASSING_ERRORS * self.error, PASSING_GAP))

    @property
    def passed(self) -> bool:
        return not self.fails.any()


def martingale(market: Market, years: int, duration: float) -> Martingale:
    raw = scenarios(market, 12 * years, duration)
    today = market.curve.log_discount(np.arange(12 * years + 1)[:, None] / 12)
    values = np.exp(np.stack([raw.deflator - today, raw.deflator + raw.equities, raw.deflator + raw.bonds])[:, 12::12])
    if isinstance(market.source, Generator):
        values = (values[..., ::2] + values[..., 1::2]) / 2
    return Martingale(values.mean(-1), values.std(-1, ddof=1) / np.sqrt(values.shape[-1]))
