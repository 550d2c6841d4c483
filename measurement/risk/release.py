"""The run-off of a risk adjustment, as rows of a projection: each is the amount released on its date."""

from dataclasses import replace

import numpy as np

from measurement.arrays import Flags, Floats, Ints, ratio, totals
from measurement.models.rows import Rows
from measurement.risk.valuation import SAME_INSTANT, Valuation
from measurement.time import month_ends, years
from rules.kinds import Kind

MONTHLY_YEARS = 3
"""A cost of capital is released month by month for so long, and then yearly: each close dates it afresh."""
_DAY_BITS = 18


def with_flows(valuation: Valuation, weights: Floats, amounts: Floats) -> Rows:
    """Each cell's amount, released along with its rows in proportion to their weights.

    A row keeps the date on which its claim is incurred, and so follows that claim out of remaining coverage.
    """
    rows = np.flatnonzero((weights != 0) & (amounts[valuation.cell] != 0))
    cell, start, date = valuation.cell[rows], valuation.start[rows], valuation.date[rows]
    released = amounts[cell] * ratio(weights[rows], totals(cell, weights[rows], valuation.size)[cell])
    tranche = _runs((cell << _DAY_BITS) + start - start.min(initial=0))[1]
    # What is due on the day of recognition is released with the first service that follows it.
    later = valuation.term[rows] > SAME_INSTANT
    first = np.full(len(rows), np.iinfo(np.int32).max, np.int32)
    np.minimum.at(first, tranche[later], date[later])
    moved = ~later & (first[tranche] < np.iinfo(np.int32).max) & (cell % 2 == 0)
    date = np.where(moved, first[tranche], date)
    incurred = np.where(moved, date, valuation.incurred[rows])
    key = (((tranche << _DAY_BITS) + date - date.min(initial=0)) << _DAY_BITS) + date - incurred
    kept, merged = _runs(key)
    return _rows(cell[kept], start[kept], date[kept], incurred[kept], totals(merged, released, len(kept)))


def by_year(valuation: Valuation, cells: Ints, costs: Floats) -> Rows:
    """Costs of capital, as cells × years, each released evenly over its year.

    They are shared among a cell's dates of recognition, or months of accident, by the outflows still to come.
    """
    place = np.full(valuation.size, -1)
    place[cells] = np.arange(len(cells))
    weights = np.abs(valuation.weights("outflows"))
    rows = np.flatnonzero((place[valuation.cell] >= 0) & (weights > 0))
    cell, incurred = valuation.cell[rows], valuation.incurred[rows]
    mark = np.where(cell % 2 == 1, month_ends(incurred, 0), valuation.start[rows])
    first, tranche = _runs((cell << _DAY_BITS) + mark - mark.min(initial=0))
    count, span = len(first), costs.shape[1]
    owner, start = cell[first], valuation.start[rows][first]
    last_incurred, last_paid = np.full((2, count), np.iinfo(np.int32).min, np.int32)
    np.maximum.at(last_incurred, tranche, incurred)
    np.maximum.at(last_paid, tranche, valuation.date[rows])

    due = totals(tranche * span + np.minimum(valuation.year[rows], span - 1), weights[rows], count * span)
    to_come = np.cumsum(due.reshape(count, span)[:, ::-1], axis=1)[:, ::-1]
    whole = np.zeros(costs.shape)
    np.add.at(whole, place[owner], to_come)
    opening = ratio(to_come[:, :1], whole[place[owner], :1])
    yearly = costs[place[owner]] * np.where(whole[place[owner]] > 0, ratio(to_come, whole[place[owner]]), opening)

    months = np.append(np.arange(1, 12 * min(span, MONTHLY_YEARS) + 1), 12 * np.arange(MONTHLY_YEARS + 1, span + 1))
    year, lengths = (months - 1) // 12, np.diff(months, prepend=0)
    # Month 0 is that whose end is nearest the start, so that 1 January and 31 December give the same dates.
    date = np.minimum(month_ends(start[:, None] - 15, months), last_paid[:, None])
    left = np.maximum(np.ceil(12 * (years(last_paid) - years(start)) - SAME_INSTANT), 1)[:, None]
    live = np.clip(left - (months - lengths), 0, lengths)
    in_year = np.clip(left - 12 * year, 0, 12)
    amount = yearly[:, year] * np.where(in_year > 0, ratio(live, in_year), lengths / 12)
    which, when = np.nonzero(amount)
    dates = date[which, when]
    return _rows(owner[which], start[which], dates, np.minimum(dates, last_incurred[which]), amount[which, when])


def grossed_up(rows: Rows, valuation: Valuation, discounted: Flags) -> Rows:
    """Where the close discounts a group's risk adjustment (¶81), the amounts whose present value is that measured."""
    which = np.flatnonzero(discounted[rows.group])
    amount = rows.amount.copy()
    amount[which] /= valuation.discounting.between(rows.group[which], rows.recognised[which], rows.date[which])
    return replace(rows, amount=amount)


def _runs(key: Ints) -> tuple[Ints, Ints]:
    """The first place of each distinct key, and each key's place among them."""
    _, first, which = np.unique(key, return_index=True, return_inverse=True)
    return first, which


def _rows(cell: Ints, start: np.ndarray, date: np.ndarray, incurred: np.ndarray, amount: Floats) -> Rows:
    return Rows.of(cell // 2, Kind.RISK_ADJUSTMENT, date, amount, incurred=incurred, recognised=start)
