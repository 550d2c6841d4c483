"""The sums that the valuation of a group's rows comes to. They are unrounded, with liabilities positive."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from measurement.arrays import Floats
from measurement.models.terms import ByGroup, Stage


@dataclass(frozen=True, eq=False)
class Values(ByGroup):
    # New business, on its day of recognition
    new_outflows: Floats
    new_acquisition: Floats
    new_inflows: Floats
    new_ra: Floats
    new_default: Floats
    new_units: Floats
    # Interest at locked-in rates up to the close, for each unit of the opening balance and of new business
    accretion: Floats
    new_accretion: Floats
    premium_interest: Floats
    acquisition_interest: Floats
    # What was expected for the span
    expected_outgo: Floats
    expected_ra: Floats
    investment_due: Floats
    """The share of the investment components that was expected to be paid."""
    loss_base: Floats
    loss_base_finance: Floats
    # What happened
    premiums: Floats
    acquisition: Floats
    investment: Floats
    outgo: Floats
    premiums_cash: Floats
    claims_cash: Floats
    units: Floats
    experience: Floats
    premium_experience: Floats
    incurred: Floats
    incurred_ra: Floats
    past_experience: Floats
    past_ra_released: Floats
    # The switch to the closing curve
    curve_lrc: Floats
    curve_lrc_ra: Floats
    curve_lic: Floats
    curve_lic_ra: Floats
    # Re-estimates, by stage and group, on the closing curve unless locked in
    step_lrc: Floats
    step_lrc_locked: Floats
    step_ra: Floats
    step_ra_locked: Floats
    step_served: Floats
    step_lic: Floats
    step_lic_ra: Floats
    # At the close, before any derecognition
    future_premiums: Floats
    """Less investment components, and at face value unless the PAA accretes interest."""
    future_acquisition: Floats
    kept_units: Floats
    removed_premiums: Floats
    """The part of `future_premiums` that is derecognised."""
    removed_acquisition: Floats
    removed_coverage: Floats
    """How many rows of remaining coverage are derecognised."""
    oci_kept: Floats
    # At the close
    lrc_pv: Floats
    lrc_ra: Floats
    lrc_outgo: Floats
    lic_pv: Floats
    lic_ra: Floats
    lic_investment: Floats
    lrc_default: Floats
    lic_default: Floats
    later_acquisition: Floats
    later_units: Floats
    oci: Floats
    rows: Floats
    # For the warnings
    no_constant_rate: Floats
    shortfall: Floats
    shortfall_share: Floats
    carried: Floats
    """By kind and group: rows that no re-estimate replaced, in a group that had one."""
    replaced_size: Floats
    replacing_size: Floats
    claims_dropped: Floats
    """Earlier periods' claims that a re-estimate replaced, though it had only this period's."""
    claims_delay: Floats
    """The average years between a claim's being incurred and paid."""
    cover_years: Floats
    """The longest cover of new business."""
    financing_years: Floats
    """For new business, the years between the average premium and the average service."""


def interleave(batches: Sequence[Values]) -> Values:
    """The values of a whole book, whose groups were dealt to the batches in turn."""
    size = sum(len(batch.rows) for batch in batches)
    whole = {}
    for item in fields(Values):
        whole[item.name] = np.zeros((*getattr(batches[0], item.name).shape[:-1], size))
        for number, batch in enumerate(batches):
            whole[item.name][..., number :: len(batches)] = getattr(batch, item.name)
    return Values(**whole)


def by_step(values: Values, stages: Sequence[Stage]) -> Values:
    """Adds together the stages of one step, which a year to date has from each close, so that it is rounded once."""
    steps = [(stage.name, stage.cause) for stage in stages]
    first = [*map(steps.index, steps), len(steps)]
    if len(set(first)) == len(first):
        return values
    merged = {name: np.zeros_like(sums) for name, sums in vars(values).items() if name.startswith("step_")}
    for name, sums in merged.items():
        np.add.at(sums, first, getattr(values, name))
    return replace(values, **merged)
