"""Counterparty default risk (Art. 189–202)."""

import numpy as np

from measurement.arrays import Floats, Ints, ratio, totals
from measurement.solvency.charges import Charge
from measurement.solvency.market import policyholders_risk
from measurement.solvency.position import Gap, gaps_for
from measurement.solvency.valuation import Valued
from rules.solvency.holdings import NO_RATING, TYPE_1, UNRATED
from rules.solvency.parameters import Counterparty


def type_1_charge(name: Ints, loss: Floats, probability: Floats, rules: Counterparty) -> float:
    """From each exposure's counterparty, loss given default and probability (Art. 199–201)."""
    losses = totals(name, loss, 0)
    levels, level = np.unique(ratio(totals(name, loss * probability, 0), losses)[losses > 0], return_inverse=True)
    losses = losses[losses > 0]
    weighted = levels * (1 - levels) * totals(level, losses, len(levels))
    between = weighted @ (1 / (1.25 * np.add.outer(levels, levels) - np.outer(levels, levels))) @ weighted
    within = 1.5 * levels * (1 - levels) / (2.5 - levels) @ totals(level, losses**2, len(levels))
    deviation, total = float(np.sqrt(between + within)), float(losses.sum())
    for limit, multiple in zip(rules.limits, rules.multiples, strict=True):
        if deviation <= limit * total:
            return multiple * deviation
    return total


def counterparty_risk(valued: Valued, mitigation: float, *, transferred: bool = False) -> dict[str, Charge]:
    """`mitigation` is what reinsurance saves in underwriting risk, shared among treaties by their recoverables.

    With `transferred`, only the exposures that would pass to another insurer with the obligations count (Art. 38).
    """
    position, rules = valued.position, valued.rules.counterparty
    groups, holdings = position.groups, position.holdings
    treaties = groups.held & valued.live
    recoverable = valued.provisions * treaties
    weight = np.maximum(recoverable, 0) if (recoverable > 0).any() else 1.0 * treaties
    at_stake = (1 - rules.recovery) * (recoverable + rules.mitigation * mitigation * ratio(weight, weight.sum()))
    reinsurers = np.maximum(at_stake - rules.collateral * np.nan_to_num(groups.collateral), 0)
    reinsurers *= treaties & ~np.isnan(valued.probability)

    counted = ~holdings.liability & ~policyholders_risk(position)
    if transferred:
        counted &= holdings.of_kind(
            "reinsurance_receivable", "cedant_deposit", "insurance_receivable", "overdue_receivable"
        )
    value, collateral = np.maximum(holdings.value, 0) * counted, np.nan_to_num(holdings.collateral)
    lost = [rules.derivative, 1 - rules.recovery]
    loss = np.maximum(value - collateral, 0)
    loss *= np.select([holdings.treated("derivative"), holdings.of_kind("reinsurance_receivable")], lost, 1)
    loss *= holdings.treated(*TYPE_1) & (holdings.step != NO_RATING)
    probability = np.take([*rules.probability, rules.unrated_other, 0], holdings.step)
    probability[holdings.treated("cash") & (holdings.step == UNRATED)] = rules.unrated_bank
    names = np.append(groups.counterparty, holdings.issuer)
    first = type_1_charge(
        names, np.append(reinsurers, loss), np.append(np.nan_to_num(valued.probability), probability), rules
    )

    unsecured = np.maximum(value - rules.mortgage * collateral, 0)
    second = unsecured @ (
        rules.overdue * holdings.treated("overdue") + rules.other_type_2 * holdings.treated("type_2", "mortgage")
    )
    # The part of the charge that reinsurers bring belongs to the lines that they cover.
    ceded = Charge.shared(
        first * float(ratio(reinsurers.sum(), reinsurers.sum() + loss.sum())), groups.by_line(reinsurers)
    )
    return {
        "counterparty_type_1": Charge.of(ceded.gross + Charge.shared(first - ceded.amount).gross),
        "counterparty_type_2": Charge.shared(float(second)),
    }


def counterparty_gaps(valued: Valued) -> list[Gap]:
    holdings = valued.position.holdings
    counted = ~holdings.liability & (holdings.value > 0) & ~policyholders_risk(valued.position)
    unrated = counted & holdings.treated(*TYPE_1) & (holdings.step == NO_RATING)
    unsecured = counted & holdings.treated("mortgage") & np.isnan(holdings.collateral)
    return [
        *gaps_for(unrated, "holding", "rating", "counterparty_type_1"),
        *gaps_for(unsecured, "holding", "collateral", "counterparty_type_2"),
    ]
