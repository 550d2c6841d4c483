"""From the rows of a batch of groups to the sums that their roll-forward needs."""

from dataclasses import dataclass, replace

import numpy as np

from measurement.arrays import Floats, Ints, ratio, totals
from measurement.models.cells import (
    ACQUISITION,
    COVERED,
    INVESTMENT,
    LATER,
    NOW,
    NOW_PAID,
    NOW_UNPAID,
    OUTFLOW,
    OUTGO,
    PAID,
    PAST_PAID,
    PAST_UNPAID,
    PREMIUM,
    RA,
    SERVED,
    UNITS,
    UNPAID,
    Cells,
    remaining,
)
from measurement.models.oci import constant_rate_balance, locked_in_balance
from measurement.models.plausibility import evidence
from measurement.models.prices import Prices, Span
from measurement.models.rows import Rows
from measurement.models.stages import ALIVE, apply_stages, shortfall
from measurement.models.values import Values
from measurement.models.yields import Tranches
from measurement.time import years

Sums = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Valuation:
    values: Values
    closing: Rows
    tranches: Tranches
    onerous: Tranches
    """Those of the span, weighed by their losses in minor units. The earliest stands for a group that shows none."""


def value(rows: Rows, actual: Rows, cash: Rows, span: Span) -> Valuation:
    """`actual` is what happened: cash, or the amounts that fell due where policy says so. All rows are ordered.

    The values by stage have one more stage than the span, last, for cash that is carried forward as still due.
    """
    lives = apply_stages(rows, span.stages, len(span.terms))
    late = shortfall(lives, actual, span.stages, span.terms, span.start, span.end)
    lives = lives.extended(late.rows)
    prices = Prices(lives, span)
    steps, financial = _re_estimates(prices)
    sums = _new_business(prices) | _period(prices, actual, cash) | steps | _closing(prices) | evidence(prices)
    sums["loss_base_finance"] += financial["outgo"]
    values = Values(**sums, **_oci(prices, financial["all"]), shortfall=late.amount, shortfall_share=late.share)
    return Valuation(values, lives.closing(span.end), prices.all_tranches, _onerous(prices))


def _default(prices: Prices, which: Ints, values: Floats, origin: Ints | int) -> Floats:
    """The tally of what a reinsurer is expected to fail to pay (¶63), as a negative amount."""
    terms, group = prices.span.terms, prices.cells.group[which]
    term = np.maximum(years(prices.rows.date[which]) - years(origin), 0)
    lost = terms.loss_given_default[group] * (1 - (1 - terms.default_probability[group]) ** term)
    tally: Floats = prices.cells.tally(which, -values * lost)[OUTGO]
    return tally


def _outflows(prices: Prices) -> Floats:
    """The net outflow of each new tranche, with its risk adjustment."""
    role, at_start = prices.cells.role[prices.new], prices.at_start[prices.is_new]
    return totals(prices.tranche, at_start * (OUTFLOW[role] + (role == RA)), len(prices.joined.day))


def _onerous(prices: Prices) -> Tranches:
    joined = prices.joined
    first = np.diff(joined.group, prepend=-1) != 0
    if first.all():
        return replace(joined, weight=np.ones(len(first)))
    loss = np.maximum(_outflows(prices) * prices.span.terms.unit[joined.group], 0).round()
    return replace(joined, weight=loss + first * (totals(joined.group, loss, prices.cells.size) == 0)[joined.group])


def _new_business(prices: Prices) -> Sums:
    cells, span, joined = prices.cells, prices.span, prices.joined
    at_start = prices.at_start[prices.is_new]
    new = cells.tally(prices.new, at_start).sum(1)
    margins = np.abs(_outflows(prices))
    # A margin can also come from outside the rows, as a deemed premium does, so a tranche never weighs nothing.
    margins += 1e-12 * joined.weight
    accreting = prices.all_tranches.average(span.history, span.terms.accretion_curve)
    growth = np.expm1(accreting.back_to(span.end, joined.group, joined.day))
    default = np.zeros(cells.size)
    if span.terms.default_probability.any():
        default = _default(prices, prices.new, at_start, joined.day[prices.tranche]).sum(0)
    return {
        "new_outflows": new[OUTGO] + new[INVESTMENT],
        "new_acquisition": new[ACQUISITION],
        "new_inflows": -new[PREMIUM] - new[SERVED],
        "new_ra": new[RA],
        "new_default": default,
        "new_units": new[UNITS],
        "accretion": np.expm1(accreting.back_to(span.end, np.arange(cells.size), span.start)),
        "new_accretion": ratio(
            totals(joined.group, margins * growth, cells.size), totals(joined.group, margins, cells.size)
        ),
    }


def _period(prices: Prices, actual: Rows, cash: Rows) -> Sums:
    """What was expected for the span, what happened, and the switch from the opening curve to the closing one."""
    cells, span, base = prices.cells, prices.span, prices.base
    face, at_start = prices.tally(base, cells.amount), cells.tally(base, prices.at_start)
    rolled = cells.tally(base, prices.rolled * cells.unpaid[base])
    curve = prices.tally(base, prices.current) - rolled

    timing = cells.timing[base]
    now = np.flatnonzero((timing == NOW_PAID) | (timing == NOW_UNPAID))
    to_incurred = prices.opening.back_to(prices.origin, prices.owner[now], cells.incurred[base[now]])
    released = cells.tally(base[now], cells.value(base[now], prices.base_log[now] - to_incurred))[:, NOW].sum(1)

    happened = Cells(actual, span.terms, span.start, span.end)
    every = np.arange(len(actual))
    done = happened.tally(every, happened.amount)
    moved = prices.opening.log(happened.group, actual.date) - prices.opening.log(happened.group, happened.incurred)
    paid_now = happened.tally(every, happened.value(every, moved))[OUTGO, NOW_PAID]
    to_close = np.expm1(prices.locked.back_to(span.end, happened.group, actual.date))
    interest = happened.tally(every, happened.amount * to_close).sum(1)
    settled = Cells(cash, span.terms, span.start, span.end)
    in_cash = settled.tally(np.arange(len(cash)), settled.amount).sum(1)

    unpaid = cells.timing[prices.kept] == NOW_UNPAID
    rows, group = prices.kept[unpaid], cells.group[prices.kept[unpaid]]
    back = -prices.opening.back_to(span.end, group, cells.incurred[rows]) * cells.discounted[rows]
    unpaid_now = cells.tally(rows, prices.current[rows] * prices.kept_weight[unpaid] * np.exp(back))[:, NOW_UNPAID]

    total = done.sum(1)
    surprise = total - face[:, PAID].sum(1)
    standing = prices.units_still_expected(actual)
    loss_base = at_start[[OUTGO, RA]][:, COVERED].sum((0, 1))
    investment = face[INVESTMENT, PAID].sum(0)
    return {
        "premium_interest": interest[PREMIUM] + interest[SERVED] - interest[INVESTMENT],
        "acquisition_interest": interest[ACQUISITION],
        "expected_outgo": released[OUTGO],
        "expected_ra": released[RA],
        "investment_due": ratio(investment, investment + rolled[INVESTMENT].sum(0)),
        "loss_base": loss_base,
        "loss_base_finance": ((rolled + curve)[:, LATER] + released)[[OUTGO, RA]].sum(0) - loss_base,
        "premiums": total[PREMIUM] + total[SERVED],
        "acquisition": total[ACQUISITION],
        "investment": total[INVESTMENT],
        "outgo": total[OUTGO],
        "premiums_cash": in_cash[PREMIUM] + in_cash[SERVED],
        "claims_cash": in_cash[OUTGO] + in_cash[INVESTMENT],
        "units": total[UNITS] + totals(cells.group[standing], cells.amount[standing], cells.size),
        "experience": surprise[ACQUISITION] + surprise[INVESTMENT] - surprise[PREMIUM],
        "premium_experience": -surprise[SERVED],
        "incurred": paid_now + unpaid_now[OUTGO],
        "incurred_ra": unpaid_now[RA],
        "past_experience": done[OUTGO, PAST_PAID] - face[OUTGO, PAST_PAID],
        "past_ra_released": face[RA, PAST_PAID],
        "curve_lrc": remaining(curve),
        "curve_lrc_ra": curve[RA, LATER],
        "curve_lic": curve[OUTGO, PAST_UNPAID],
        "curve_lic_ra": curve[RA, PAST_UNPAID],
    }


def _re_estimates(prices: Prices) -> tuple[Sums, Sums]:
    """The effect of each step, and the part of all of them that is finance: in all, and on the loss's base."""
    cells, span = prices.cells, prices.span
    names = ("step_lrc", "step_lrc_locked", "step_ra", "step_ra_locked", "step_served", "step_lic", "step_lic_ra")
    steps = {name: np.zeros((len(span.stages) + 1, cells.size)) for name in names}
    finance = {"all": np.zeros(cells.size), "outgo": np.zeros(cells.size)}
    for number, cause in enumerate([*(stage.cause for stage in span.stages), "non_financial"]):
        if cause in ("carried", "new_business"):
            continue
        came = np.flatnonzero((prices.rows.stage == number) & cells.unpaid)
        went = np.flatnonzero((prices.lives.left == number) & cells.unpaid)
        if not len(came) and not len(went):
            continue
        values = prices.at_stage(number)
        current = prices.tally(came, values) - prices.tally(went, values)
        locked = prices.tally(came, prices.locked_in) - prices.tally(went, prices.locked_in)
        claims = UNPAID if cause == "derecognition" else [PAST_UNPAID]
        if cause != "derecognition":
            steps["step_served"][number] = -current[SERVED].sum(0)
            current[SERVED] = locked[SERVED] = 0
            financial = cause == "financial"
            gap = current - locked
            ra_gap = gap[RA, LATER]
            finance["outgo"] += (current if financial else gap)[OUTGO, LATER] + ra_gap
            if financial:
                finance["all"] += remaining(current) + current[OUTGO, PAST_UNPAID] + ra_gap
            else:
                finance["all"] += (remaining(gap) + ra_gap) * ~span.terms.vfa
        steps["step_lrc"][number], steps["step_lrc_locked"][number] = remaining(current), remaining(locked)
        steps["step_ra"][number], steps["step_ra_locked"][number] = current[RA, LATER], locked[RA, LATER]
        steps["step_lic"][number] = current[OUTGO, claims].sum(0)
        steps["step_lic_ra"][number] = current[RA, claims].sum(0)
    return steps, finance


def _closing(prices: Prices) -> Sums:
    cells, terms, alive = prices.cells, prices.span.terms, prices.alive
    current, locked = prices.tally(alive, prices.current), prices.tally(alive, prices.locked_in)
    face = prices.tally(alive, cells.amount)
    kept_face, kept_locked, leaving = face, locked, alive[:0]
    if prices.kept is not alive:
        leaving = prices.kept[(prices.lives.left[prices.kept] != ALIVE) & (cells.timing[prices.kept] == LATER)]
        kept_face, kept_locked = prices.tally_kept(cells.amount), prices.tally_kept(prices.locked_in)
    ahead = np.where(terms.accrete_premiums, kept_locked, kept_face)
    removed = ahead - np.where(terms.accrete_premiums, locked, face)
    default = np.zeros_like(current[OUTGO])
    if terms.default_probability.any():
        default = _default(prices, alive, prices.current[alive], prices.span.end)
    payable = current[INVESTMENT, UNPAID].sum(0)
    return {
        "future_premiums": ahead[[PREMIUM, SERVED]].sum((0, 1)) - ahead[INVESTMENT, LATER],
        "future_acquisition": ahead[ACQUISITION].sum(0),
        "removed_premiums": removed[[PREMIUM, SERVED]].sum((0, 1)) - removed[INVESTMENT, LATER],
        "removed_acquisition": removed[ACQUISITION].sum(0),
        "removed_coverage": totals(cells.group[leaving], cells.amount[leaving] != 0, cells.size),
        "kept_units": kept_locked[UNITS, LATER],
        "lrc_pv": remaining(current) - payable,
        "lrc_ra": current[RA, LATER],
        "lrc_outgo": current[OUTGO, LATER],
        "lic_pv": current[OUTGO, UNPAID].sum(0),
        "lic_ra": current[RA, UNPAID].sum(0),
        "lic_investment": payable,
        "lrc_default": default[LATER],
        "lic_default": default[UNPAID].sum(0),
        "later_acquisition": face[ACQUISITION].sum(0),
        "later_units": np.where(terms.vfa, current[UNITS, LATER], locked[UNITS, LATER]),
        "rows": totals(cells.group[alive], cells.amount[alive] != 0, cells.size),
    }


def _oci(prices: Prices, financial_steps: Floats) -> Sums:
    """The closing balance in OCI, with and without derecognition. That of book yield needs no rows."""
    span = prices.span
    constant, unsolved = constant_rate_balance(prices)
    constant += financial_steps
    staying = np.prod([np.ones(len(span.terms)), *(1 - s.removal.share for s in span.stages if s.removal)], axis=0)
    locked = kept = locked_in_balance(prices, prices.alive, np.ones(len(prices.alive)))
    if prices.kept is not prices.alive:
        kept = locked_in_balance(prices, prices.kept, prices.kept_weight)
    chosen = [span.terms.finance == "locked_in", np.isin(span.terms.finance, ["effective_yield", "crediting_rate"])]
    return {
        "oci": np.select(chosen, [locked, constant * staying]),
        "oci_kept": np.select(chosen, [kept, constant]),
        "no_constant_rate": 1.0 * unsolved,
    }
