"""A fund of equities and bonds, at market value and at book value."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from measurement.arrays import Floats
from measurement.guarantees.scenarios import Generator, Market, forward_yields, running, scenarios

_WORTH_KEEPING = 1_500_000
"""The most months × scenarios of paths that are kept for the next run, which often asks for the same."""


@dataclass(frozen=True)
class Fund:
    name: str
    equities: float = 0.0
    duration: float = 0.0
    book_value: bool = False
    target: float | None = None
    target_share: float | None = None
    unrealised: float = 0.0
    returns: tuple[float, ...] = ()
    """The user's own annual rate for each month ahead. The last goes on."""


@dataclass(frozen=True, eq=False)
class Paths:
    """Month ends × scenarios. A sum over `weight` is the certain amount that is worth the same on the curve."""

    weight: Floats
    market: Floats
    declared: Floats
    """With `market`, the logarithm of the fund's index: as it is credited to with-profits policies, and as it is."""
    past: float
    """The monthly return that is assumed for the part of a policy year that has gone by."""


@dataclass(frozen=True)
class _Alike:
    """A market that equals any other with the same contents."""

    contents: tuple[object, ...]
    market: Market = field(compare=False)


@lru_cache(maxsize=8)
def _kept(alike: _Alike, fund: Fund, months: int) -> Paths:
    return _paths(alike.market, fund, months)


def fund_paths(market: Market, fund: Fund, months: int) -> Paths:
    source = market.source
    if not isinstance(source, Generator) or months * source.count > _WORTH_KEEPING:
        return _paths(market, fund, months)
    curves = [(curve.terms.tobytes(), curve.rates.tobytes()) for curve in (market.curve, market.unshocked) if curve]
    contents = (*curves, source, market.batch, market.equity_shock, market.asset_shock)
    return _kept(_Alike(contents, market), fund, months)


def _paths(market: Market, fund: Fund, months: int) -> Paths:
    """The scenarios are corrected so that they price bonds and the fund exactly, which removes most of their noise."""
    if fund.returns:
        rates = np.log1p(np.array(fund.returns)[np.minimum(np.arange(months), len(fund.returns) - 1)]) / 12
        index = running(rates[:, None])
        return Paths(np.ones_like(index), index + _jump(market, fund), index, float(rates[0]))
    raw = scenarios(market, months, fund.duration)
    today = market.curve.log_discount(np.arange(months + 1)[:, None] / 12)
    growth = fund.equities * np.exp(np.diff(raw.equities, axis=0))
    growth += (1 - fund.equities) * np.exp(np.diff(raw.bonds, axis=0))
    weight = _mean_of_one(raw.deflator)
    deflator = weight + today
    index = _mean_of_one(running(np.log(growth)) + raw.deflator) - deflator + _jump(market, fund)
    declared = index
    if fund.book_value:
        yields = forward_yields(market.curve, months, fund.duration) if raw.yields is None else raw.yields
        declared = _book_value(fund, index, -np.diff(deflator, axis=0), yields)
    past = -float((market.unshocked or market.curve).log_discount(1.0)) / 12
    return Paths(np.exp(weight) / weight.shape[1], index, declared, past)


def _mean_of_one(logs: Floats) -> Floats:
    scaled: Floats = logs - np.log(np.exp(logs).mean(axis=1, keepdims=True))
    return scaled


def _jump(market: Market, fund: Fund) -> float:
    """What a shock does to the logarithm of the fund's market value, at once."""
    before = market.unshocked or market.curve
    bonds = float(np.exp(market.curve.log_discount(fund.duration) - before.log_discount(fund.duration)))
    value = (fund.equities * (1 + market.equity_shock) + (1 - fund.equities) * bonds) * (1 + market.asset_shock)
    return float(np.log(max(value, 1e-12)))


def _book_value(fund: Fund, market: Floats, riskless: Floats, yields: Floats) -> Floats:
    """The book earns the short rate, and unrealised gains and losses come into it over the bonds' duration.

    Where that falls short of the target, more gains are realised, as far as there are any.
    """
    target = np.full(yields.shape, -0.99 if fund.target is None else fund.target)
    if fund.target_share is not None:
        target = np.maximum(target, fund.target_share * yields)
    target = np.log1p(target) / 12
    pull = 1 / (12 * max(fund.duration, 1.0))
    value, book = market + np.log1p(fund.unrealised), np.zeros_like(market)
    for month in range(len(riskless)):
        gains = value[month + 1] - book[month] - riskless[month]
        earned = riskless[month] + pull * gains
        book[month + 1] = book[month] + earned + np.clip(target[month] - earned, 0, np.maximum((1 - pull) * gains, 0))
    return book
