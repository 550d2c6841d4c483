"""The balance of finance that each policy holds in other comprehensive income (¶88, B130–B133)."""

import numpy as np

from measurement.arrays import Flags, Floats, Ints, ratio, totals
from measurement.models.cells import LATER, OUTFLOW, OUTGO, RA
from measurement.models.prices import Prices
from measurement.time import years

_FURTHEST = 0.25
"""A constant rate further than this from the current one is an accident of flows in both directions, not a yield."""


def _signs(prices: Prices, which: Ints) -> Floats:
    role = prices.cells.role[which]
    signs: Floats = (OUTFLOW[role] + (role == RA)) * prices.cells.discounted[which]
    return signs


def locked_in_balance(prices: Prices, which: Ints, weight: Floats) -> Floats:
    """Present value on the closing curve less that on the locked-in one. PAA claims lock in when they are incurred."""
    cells, terms, end = prices.cells, prices.span.terms, prices.span.end
    if not (terms.finance == "locked_in").any():
        return np.zeros(cells.size)
    locked = prices.locked_in[which]
    paa = terms.paa[cells.group[which]]
    claims = paa & (cells.timing[which] != LATER) & np.isin(cells.role[which], [OUTGO, RA])
    rows = which[claims]
    when = prices.when_incurred(rows)
    locked[claims] = cells.value(rows, when.back_to(end, np.arange(len(rows)), prices.rows.date[rows]))
    gap = (prices.current[which] - locked) * _signs(prices, which) * (claims | ~paa) * weight
    return totals(cells.group[which], gap, cells.size)


def constant_rate_balance(prices: Prices) -> tuple[Floats, Flags]:
    """The base projection on the closing curve, less the liability accreted at the opening constant rate (B132(a)).

    The rate is not stored: it is the one that runs the opening liability, less its OCI, to the opening cash flows.
    With crediting rates it comes on top of them. Where there is no such rate, the flag is set and the opening OCI
    runs off with the flows instead.
    """
    cells, span = prices.cells, prices.span
    chosen = np.isin(span.terms.finance, ["effective_yield", "crediting_rate"])
    if not chosen.any():
        return np.zeros(cells.size), chosen
    pick = np.flatnonzero(chosen[cells.group[prices.base]])
    rows, owner, date = prices.base[pick], prices.owner[pick], prices.base_date[pick]
    group, sign = cells.group[rows], _signs(prices, rows)

    def total(values: Floats) -> Floats:
        return totals(group, values, cells.size)

    names = span.terms.crediting_curve[prices.owner_group]
    crediting = span.history.anchored(names, prices.origin)
    credited = crediting.back_to(prices.origin, owner, date)
    term = years(date) - years(prices.origin[owner])
    flow = sign * cells.amount[rows] * np.exp(credited)
    size = np.abs(sign * prices.at_start[pick])
    current = ratio(total(size * (credited - prices.base_log[pick])), total(size * term))
    liability = total(sign * prices.at_start[pick]) - span.oci
    rate, solved = current, ~chosen
    for _ in range(50):
        values = flow * np.exp(-rate[group] * term)
        miss = total(values) - liability
        solved = ~chosen | (np.abs(miss) <= 1e-12 * total(size) + 1e-9)
        if solved.all():
            break
        step = np.clip(ratio(miss, total(values * term)), -0.02, 0.02)
        rate = np.where(solved, rate, np.clip(rate + step, current - _FURTHEST, current + _FURTHEST))

    left = cells.unpaid[rows]
    accreted = np.exp(crediting.back_to(span.end, owner, date) - rate[group] * (years(date) - years(span.end)))
    at_rate = total(sign * cells.amount[rows] * accreted * left)
    run_off = total(sign * prices.rolled[pick] * left) - span.oci * ratio(total(size * left), total(size))
    balance = total(sign * prices.current[rows]) - np.where(solved, at_rate, run_off)
    return balance, ~solved & (total(size * left) > 0)
