"""Remaining coverage under the premium allocation approach (¶55–58, 69–70A)."""

import numpy as np

from measurement.arrays import Floats, Ints, ratio
from measurement.models.facts import Measured, provided
from measurement.models.general import Losses, coverage_consideration
from measurement.models.movements import Balances, Movements, whole
from measurement.models.rows import Rows
from measurement.time import month_ends, years
from rules.kinds import Kind


def roll_premiums(book: Movements, span: Measured, opening: Balances, ceded: Losses | None = None) -> Losses:
    """One span, after its cash. The groups are held ones if `ceded` is given, and issued ones if not."""
    values, terms = span.values, span.terms
    book.only(terms.accrete_premiums).post(
        "premium_interest",
        paa=whole(opening["paa"] * values.accretion + values.premium_interest * book.unit),
        acquisition=whole(opening["acquisition"] * values.accretion - values.acquisition_interest * book.unit),
    )
    share = provided(values.units, values.kept_units)
    removed = np.where(values.kept_units > 0, 1 - ratio(values.later_units, values.kept_units), span.removed_share)
    # The consideration for derecognised contracts has left the balance, but is not spread over the coverage.
    given = coverage_consideration(book, span)
    book.post("premium_earned", paa=-whole((book["paa"] + given + book.money(values.future_premiums)) * share))
    leaving = (book["paa"] + given + values.future_premiums * book.unit) * removed - values.removed_premiums * book.unit
    book.post("derecognition_gain", paa=given - whole(leaving))
    deferred = whole((book.money(values.future_acquisition) - book["acquisition"]) * share)
    book.post(
        "acquisition_amortisation", acquisition=np.where(terms.expense_acquisition, -book["acquisition"], deferred)
    )
    leaving = (values.future_acquisition * removed - values.removed_acquisition) * book.unit - book[
        "acquisition"
    ] * removed
    book.only(~terms.expense_acquisition).post("acquisition_amortisation", acquisition=whole(leaving))

    outflow = book.money(values.new_outflows + values.new_acquisition + values.new_inflows + values.new_ra)
    if ceded:
        recovered = np.maximum(book["loss"] + np.maximum(ceded.on_recognition, 0) + ceded.later - ceded.run_off, 0)
        loss = np.minimum(recovered, ceded.closing) * (values.later_units > 0)
        goodwill = ceded.in_combination
    else:
        fulfilment = book.money(values.lrc_pv) + book.money(values.lrc_ra)
        loss = np.maximum(fulfilment - book["paa"] - book["acquisition"], 0) * (values.lrc_outgo != 0)
        goodwill = np.maximum(outflow, 0) * terms.combination
    first, run_off = (whole(part) for part in loss_parts(book["loss"], loss, outflow, goodwill, share))
    later = loss - book["loss"] - first + run_off
    book.post("new_business_goodwill", loss=goodwill)
    book.post("onerous", loss=loss - book["loss"])
    return Losses(*(amounts * book.groups for amounts in (first, later, loss, goodwill, run_off)))


def loss_parts(
    opening: Ints | Floats, closing: Ints | Floats, outflow: Ints | Floats, goodwill: Ints | Floats, share: Floats
) -> tuple[Floats, Floats]:
    """The loss on recognition and the run-off within a change of loss, which is tested only at a close.

    New contracts bring their net outflow, as far as the test bears it out. A loss runs off with the coverage.
    """
    shown = np.maximum(ratio(1.0 * closing, 1 - share) - opening, 0)
    first = np.maximum(np.clip(outflow, 0, shown), goodwill)
    return first, (opening + first) * share


def units_by_time(rows: Rows, months: Floats) -> Rows:
    """Coverage units that earn each premium of new business evenly over its group's months of cover (B126(a))."""
    premiums = rows[(rows.kind == Kind.PREMIUM) & (months[rows.group] > 0)]
    length = months[premiums.group][:, None]
    ends = month_ends(premiums.recognised[:, None], np.arange(int(np.ceil(length.max(initial=0))) + 1))
    earned = np.clip((years(ends) - years(premiums.recognised)[:, None]) * 12 / length, 0, 1).round(12)
    shares = np.diff(earned, prepend=0)
    which, _ = np.nonzero(shares)
    source = premiums[which]
    return Rows.of(
        source.group,
        Kind.COVERAGE_UNITS,
        ends[shares != 0],
        source.amount * shares[shares != 0],
        stage=source.stage,
        recognised=source.recognised,
        file=source.file,
        row=source.row,
    )
