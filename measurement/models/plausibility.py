"""Figures that the close does not post, but warns about."""

import numpy as np

from measurement.arrays import Floats, Ints, ratio, totals
from measurement.models.cells import NOW_UNPAID, OUTGO, PAST_UNPAID, PREMIUM, UNITS
from measurement.models.prices import Prices
from measurement.models.stages import ALIVE
from measurement.time import years
from rules.kinds import Kind


def evidence(prices: Prices) -> dict[str, Floats]:
    cells, rows, size = prices.cells, prices.rows, prices.cells.size
    stages = prices.span.stages
    estimating = np.array([stage.cause in ("financial", "non_financial") for stage in stages] + [False])

    def by_kind(which: Ints) -> Floats:
        index = rows.kind[which].astype(np.int64) * size + cells.group[which]
        return totals(index, np.abs(cells.amount[which]), len(Kind) * size).reshape(len(Kind), size)

    def mean(which: Ints, values: Floats) -> Floats:
        weight, group = np.abs(cells.amount[which]), cells.group[which]
        return ratio(totals(group, weight * values, size), totals(group, weight, size))

    base = prices.base[cells.unpaid[prices.base]]
    stays = prices.lives.left[base] == ALIVE
    alive = prices.alive
    unpaid = np.flatnonzero((cells.role == OUTGO) & ((cells.timing == PAST_UNPAID) | (cells.timing == NOW_UNPAID)))
    fresh, old = estimating.take(rows.stage[unpaid]), cells.timing[unpaid] == PAST_UNPAID
    amounts = np.abs(cells.amount[unpaid])
    gone = ~fresh & old & estimating.take(np.minimum(prices.lives.left[unpaid], len(stages)))
    dropped, mentioned, new = (
        totals(cells.group[unpaid], each, size) for each in (gone * amounts, fresh & old, fresh * amounts)
    )
    sums = {
        "claims_dropped": dropped * (mentioned == 0) * (new > 0),
        "carried": by_kind(base[stays]) * prices.lives.mentioned.any((1, 2)),
        "replaced_size": by_kind(base[~stays]),
        "replacing_size": by_kind(alive[estimating.take(rows.stage[alive])]),
        "claims_delay": np.zeros(size),
        "cover_years": np.zeros(size),
        "financing_years": np.zeros(size),
    }
    if prices.span.terms.paa.any():
        claims = alive[cells.role[alive] == OUTGO]
        sums["claims_delay"] = mean(claims, years(rows.date[claims]) - years(cells.incurred[claims]))
        joining = prices.new[cells.amount[prices.new] != 0]
        units, premiums = joining[cells.role[joining] == UNITS], joining[cells.role[joining] == PREMIUM]
        cover = years(rows.date[units]) - years(rows.recognised[units])
        np.maximum.at(sums["cover_years"], cells.group[units], cover)
        paying = mean(premiums, years(rows.date[premiums]) - years(rows.recognised[premiums]))
        sums["financing_years"] = np.abs(mean(units, cover) - paying)
    return sums
