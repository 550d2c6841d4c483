"""Who is left. Within a month, deaths and disablements come before lapses. Arrays are cells × months."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from measurement.arrays import Floats
from measurement.projection.points import Points
from measurement.projection.products import NONE, Product, Rates
from measurement.projection.shock import Shock, Size, by_month, by_point

LONGEST = 12 * 400
"""Months in a table: enough for the oldest age, the longest time in force and the longest term together."""


@dataclass(frozen=True, eq=False)
class Lives:
    """Shares of the policies that are in force at the valuation."""

    at_start: Floats
    died: Floats
    """Or were disabled."""
    at_end: Floats
    surrendered: Floats
    """At once, in a mass lapse. One column."""

    @property
    def lapsed(self) -> Floats:
        return self.at_start - self.died - self.at_end


@lru_cache(maxsize=256)
def monthly(*tables: Rates) -> Floats:
    """Yearly values, repeated for each month, one row a table."""
    year = np.arange(LONGEST) // 12
    return np.array([np.array(table)[np.minimum(year, len(table) - 1)] for table in tables])


@lru_cache(maxsize=1)
def _every() -> Floats:
    return np.where(np.arange(LONGEST + 1) % np.maximum(np.arange(13), 1)[:, None], 0.0, 1.0)


def window(table: Floats, row: ArrayLike, start: ArrayLike, months: int) -> Floats:
    """For each cell, `months` values of its row of a table, from its own start."""
    row, start = np.atleast_1d(row), np.atleast_1d(start)
    if len(start) == 1:
        return table[row, start[0] : start[0] + months]
    rows: Floats = sliding_window_view(table, months, axis=1)[row, start]
    return rows


def first(count: ArrayLike, months: int) -> Floats:
    """1 in each cell's first `count` months, and 0 after them."""
    return window(np.repeat([[1.0, 0.0]], months, axis=1), 0, months - np.clip(count, 0, months), months)


def every(interval: ArrayLike, month: ArrayLike, months: int) -> Floats:
    """1 where the policy month, from `month` on, is a multiple of the interval."""
    return window(_every(), interval, month, months)


def _in_a_month(rates: Floats) -> Floats:
    return 1 - np.cbrt(np.sqrt(np.sqrt(1 - rates)))


def _shocked(rates: Floats, factor: Size, added: Size, limit: float) -> Floats:
    """An exit that is certain, as at the end of a life table, stays certain."""
    return np.where(rates < 1, np.clip(np.maximum(rates * factor, rates - limit) + added, 0, 1), 1.0)


@lru_cache(maxsize=256)
def _chances(tables: tuple[Rates, ...], yearly: bool, factor: float, limit: float) -> Floats:
    rates = _shocked(monthly(*tables), factor, 0.0, limit)
    return rates * _every()[12, 1:] if yearly else _in_a_month(rates)


def _exits(
    tables: tuple[Rates, ...],
    yearly: bool,
    at: tuple[ArrayLike, ArrayLike, int],
    factor: Size,
    added: Size = 0.0,
    limit: float = 1.0,
) -> Floats:
    """The chance of leaving in each month. With a yearly step, the whole year's falls on the anniversary."""
    if isinstance(factor, float) and not np.any(added):
        return window(_chances(tables, yearly, factor, limit), *at)
    row, start, months = np.asarray(at[0]), np.asarray(at[1]), at[2]
    if np.shape(factor)[1:] == (1,) and not np.any(added) and not yearly:
        # A rating holds for the whole term, so each year's rate is converted once.
        annual = window(monthly(*tables)[:, ::12], row, start // 12, months // 12 + 2)
        chances = np.repeat(_in_a_month(_shocked(annual, factor, 0.0, limit)), 12, axis=1)
        past = start % 12
        if past.min() == past.max():
            return chances[:, past[0] : past[0] + months]
        return window(chances, np.arange(len(start)), past, months)
    rates = _shocked(window(monthly(*tables), *at), factor, added, limit)
    return rates * every(12, start + 1, months) if yearly else _in_a_month(rates)


def _by_age(cells: Points, months: int) -> tuple[tuple[ArrayLike, ArrayLike, int], Size]:
    """Where the cells stand in a table by sex and age, and their ratings."""
    rating: Size = 1.0 if (cells.rating == 1).all() else cells.rating[:, None]
    return (cells.sex, 12 * cells.age + cells.elapsed, months), rating


def death_chances(product: Product, cells: Points, months: int) -> Floats:
    return _exits(product.mortality, product.yearly, *_by_age(cells, months))


def decrement(product: Product, cells: Points, months: int, shock: Shock) -> Lives:
    group, left = cells.group, cells.term - cells.elapsed
    by_age, rating = _by_age(cells, months)
    struck: Size = 0.0
    if np.any(shock.catastrophe) and product.type != "non_life":
        struck = by_point(shock.catastrophe, group) * (np.arange(months) < 12)
    factor = rating * (1 + by_month(shock.mortality, group, months))
    died = _exits(product.mortality, product.yearly, by_age, factor, struck)
    if product.disability != (NONE, NONE):
        factor = rating * (1 + by_month(shock.disability, group, months))
        died += (1 - died) * _exits(product.disability, product.yearly, by_age, factor)
    alive, surrendered = np.empty((len(cells), months + 1)), np.zeros((len(cells), 1))
    staying = np.subtract(1, died, out=alive[:, 1:])
    may_lapse = cells.deferment - cells.elapsed if product.type == "annuity" else left
    if product.lapse != NONE:
        factor = 1 + by_month(shock.lapse, group, months)
        lapse = _exits((product.lapse,), product.yearly, (0, cells.elapsed, months), factor, limit=shock.lapse_limit)
        staying *= 1 - (lapse * first(may_lapse, months) if product.type == "annuity" else lapse)
    if np.any(shock.mass_lapse) and product.type != "non_life":
        surrendered += np.clip(by_point(shock.mass_lapse, group), 0, 1) * (may_lapse > 0)[:, None]
    alive[:, :1] = 1 - surrendered
    np.cumprod(alive, axis=1, out=alive)
    at_start, at_end = alive[:, :-1], alive[:, 1:]
    if left.min() < months:
        covered = first(left, months)
        at_start, at_end = at_start * covered, at_end * covered
    died *= at_start
    return Lives(at_start, died, at_end, surrendered)
