"""When a computed risk adjustment is expected to be released."""

import numpy as np

from ledger.risk.assess import Assessment, row_shares
from ledger.risk.evidence import DRIVERS
from measurement.arrays import totals
from measurement.models.rows import Rows
from measurement.risk import release


def releases(assessment: Assessment) -> Rows:
    """The computed risk adjustment, as the rows in which it is expected to be released."""
    working, parts = assessment.working, assessment.standing.parts
    valuation, method = working.position.valuation, working.plan["method"]
    amounts = assessment.own * assessment.computed

    yearly = np.flatnonzero((method == "cost_of_capital") & ~assessment.through_covers & (amounts > 0))
    at = np.isin(parts.cell, yearly)
    costs = np.zeros((len(yearly), int(parts.year[at].max(initial=0)) + 1))
    np.add.at(costs, (np.searchsorted(yearly, parts.cell[at]), parts.year[at]), assessment.allocated[at])
    costs = np.maximum(costs, 0)
    found = [release.by_year(valuation, yearly, costs * (amounts[yearly] / costs.sum(axis=1))[:, None])]
    amounts[yearly] = 0

    weights, driver = np.abs(valuation.weights("outflows")), working.driver("outflows")
    for number in np.unique(driver[amounts != 0]):
        if DRIVERS[number] not in ("outflows", "best_estimate"):
            own = np.abs(valuation.weights(DRIVERS[number]))
            fits = (driver == number) & (totals(valuation.cell, own, valuation.size) > 0)
            weights = np.where(fits[valuation.cell], own, weights)
    if (method == "percentage").any():
        own = row_shares(working)
        fits = (method == "percentage") & (totals(valuation.cell, own, valuation.size) > 0)
        weights = np.where(fits[valuation.cell], own, weights)
    found.append(release.with_flows(valuation, weights, amounts))
    return release.grossed_up(Rows.join(found), valuation, working.entity.period.groups.flag("discount_ra"))
