"""What must hold before a period is measured, and what is worth a second look after."""

import numpy as np

from ledger.close.facts import check_underlying
from ledger.close.listing import is_waiting
from ledger.close.market import check_closing_curves, check_locked_in_curves, check_rates
from ledger.close.measure import Valuation
from ledger.close.period import Period
from ledger.intake.locate import SHOWN, and_more, flag
from ledger.tables import ADJUSTMENTS, NOT_AT_OPENING, OPENING_ONLY
from measurement.arrays import Flags, ratio
from rules.kinds import KINDS
from rules.problems import Problem
from rules.settings import months_between

_MATERIAL = 0.1
"""The share by which cash must miss what was expected before that is reported."""
_LEAP = 100
"""A re-estimate this many times larger or smaller than what it replaces suggests a change of units."""


def check_calendar(period: Period) -> None:
    settings, months, problems = period.settings, months_between(period.start, period.end), period.problems
    for table in NOT_AT_OPENING if period.is_opening else OPENING_ONLY:
        rows = period.table(table).slice(0, 1)
        remedy = (
            "This is the opening folder, as its date is `opening`. Move the file to a period's, or open earlier."
            if period.is_opening
            else f"Move it to the opening folder, inputs/{settings.opening}."
        )
        problems.add(
            *(
                Problem(message=f"`{table.name}` has no meaning here.", remedy=remedy, file=file)
                for file in rows["_file"].to_pylist()
            )
        )
    if period.is_opening:
        return
    earlier = set(period.previous.record.inputs.values()) if period.previous else set()
    for name in ("adjustments", "derecognitions", "underlying"):
        for file in set(period.inputs.tables[name]["_file"].to_pylist() if name in period.inputs.tables else ()):
            if period.inputs.hashes.get(file) in earlier:
                message = "This file is the same as the last period's, and is posted again."
                problems.warn(message, "If it was only copied with the folder, update or remove it.", file=file)
    before = months_between(period.previous.start, period.start) if period.previous else 0
    length = f"This period has {months} months, from after {period.start}"
    if settings.months and months != settings.months:
        remedy = "Add the folder of any period that was skipped, or change `months` in this folder's settings.toml."
        problems.error(f"{length}, and the book's periods have {settings.months}.", remedy, file=period.folder)
    elif not settings.months and before and months > before:
        remedy = "If a period was skipped, add its folder. Set `months` in book.toml to make this an error."
        problems.warn(f"{length}, and the one before had {before}.", remedy, file=period.folder)
    crossed = settings.year_ends(period.start, period.end) - (period.end.month == settings.year_end)
    if crossed:
        message, remedy = (
            f"{length}, and runs across a year end.",
            "Close at the year end, or set `year_end` to its month.",
        )
        if settings.policy.interim == "year_to_date":
            problems.error(message, remedy, file=period.folder)
        else:
            problems.warn(f"{message} All its profit moves to retained earnings.", remedy, file=period.folder)


def check_ready(period: Period) -> None:
    groups = period.groups
    check_closing_curves(period)
    check_rates(period)
    check_underlying(period)
    if period.is_opening:
        return
    arriving = is_waiting(period) & (groups.recognised <= period.last_day)
    discounted = np.flatnonzero(arriving & groups.discounted)
    for column in ("curve", "accretion_curve", "crediting_curve"):
        check_locked_in_curves(period, discounted, groups.recognised[discounted], column)
    message = "Group {group!r} is recognised on {recognised}, and has no new business."
    remedy = "Add its new_business rows to `cashflows`, or list it with a later date."
    flag(period.problems, groups.table, arriving & ~period.has_new_business, "group", message, remedy)
    idle = (groups.recognised > period.last_day) & (period.by_group("asset_carried") == 0)
    idle &= np.strings.startswith(groups.text("_file"), period.folder)
    message = f"Group {{group!r}} is recognised on {{recognised}}, after {period.end}, so it is not measured yet."
    flag(period.problems, groups.table, idle, "recognised", message, "Check the date.", "warning")

    lacking = np.flatnonzero(period.has_new_business & (period.by_group("new_units") <= 0))
    for count, group in enumerate(lacking[:SHOWN], start=1):
        by_time = ", or set its `coverage_months`" if groups.text("model")[group] == "PAA" else ""
        period.problems.error(
            f"The new business of group {str(groups.text('group')[group])!r} has no coverage units."
            + (and_more(len(lacking) - SHOWN) if count == SHOWN else ""),
            f"Add new_business rows of kind coverage_units{by_time}: its profit is released over them.",
            file=period.sources[int(period.by_group("new_file")[group])],
            row=int(period.by_group("new_row")[group]) or None,
            column="kind",
        )


def review(period: Period, valuation: Valuation) -> None:
    values, terms, groups = valuation.span.values, valuation.span.terms, period.groups

    def say(which: Flags, message: str, remedy: str, *, note: bool = False) -> None:
        if which.any():
            text = message.replace("{}", groups.named(which))
            severity = "note" if note else "warning"
            period.problems.add(Problem(message=text, remedy=remedy, file=period.folder, severity=severity))  # type: ignore[arg-type]

    missed = (values.shortfall_share > _MATERIAL) & (np.abs(values.shortfall) >= 1)
    silent = missed.any(0) & (np.bincount(valuation.stretch.actual.group, minlength=len(terms)) == 0)
    say(silent, "Cash was expected for {}, and there are no actuals.", "Add them, or move the flows by a re-estimate.")
    for number, kind in enumerate(KINDS):
        say(
            missed[number] & ~silent & ~terms.still_due,
            f"Actual {kind} differs from what was expected by over {_MATERIAL:.0%} for {{}}, and no step mentions it.",
            'If the cash is only late or early, move it by a re-estimate, or set late_cash = "still_due".',
        )
        leap = ratio(values.replacing_size[number], values.replaced_size[number])
        say(
            (leap > _LEAP) | ((leap > 0) & (leap < 1 / _LEAP)),
            f"The projection of {kind} for {{}} is over {_LEAP} times larger or smaller than the one it replaces.",
            "Check that it is in the same units.",
        )
        say(values.carried[number] > 0, f"Rows of {kind} carry forward for {{}}.", "", note=True)
    untouched = (period.opening.last_day > period.last_day) & ~values.carried.any(0) & ~values.replaced_size.any(0)
    say(untouched, "The whole projection carries forward for {}.", "", note=True)

    message = "A re-estimate of incurred claims for {} has none from before this period, so all those are released."
    remedy = "List every claim that is still unpaid. If the earlier ones are settled, give one as a row of zero."
    say((values.claims_dropped >= 1) & (values.past_experience < 0.5 * values.claims_dropped), message, remedy)
    actual = valuation.stretch.actual
    undated = np.bincount(actual.group[actual.dated], minlength=len(terms)) == 0
    old_claims = (values.past_experience <= -1) & (
        values.incurred - values.expected_outgo > -0.5 * values.past_experience
    )
    message = (
        "Payments for {} have no `incurred` date, so they count as this period's claims, and earlier ones as unpaid."
    )
    say(undated & old_claims, message, "Give `incurred` in `actuals` for claims of earlier periods.")
    served = (values.premium_experience >= 1) & (values.experience < -0.5 * values.premium_experience)
    message = "Premiums for {} are expected with an `incurred` date and received without, which defers them (B97(c))."
    say(undated & served, message, "Give `incurred` in `actuals` too.")
    alone = terms.held & (values.new_units > 0) & ~np.isin(np.arange(len(terms)), period.covers[0])
    say(
        alone, "There is no row in `covers` for {}, so no loss on onerous contracts is recovered (¶66A).", "", note=True
    )
    stranded = (values.rows == 0) & (period.opening.rows > 0) & np.any([*period.opening.manual.values()], axis=0)
    message = "The projection of {} has ended, and a manual adjustment stays on its balances."
    say(stranded & (not period.has(ADJUSTMENTS)), message, "Unless it reverses, post its opposite.")

    message = "Claims of {} are not discounted, but are paid more than a year after they are incurred (¶59(b))."
    say(~groups.discounted & (values.claims_delay > 1 + 1e-9), message, "Set discount_claims to true.")
    message = "Acquisition cash flows of {} are expensed, but the cover is longer than a year (¶59(a))."
    say(terms.expense_acquisition & (values.cover_years > 1.09), message, "Set expense_acquisition to false.")
    message = "Premiums and service of {} are more than a year apart (¶56)."
    remedy = "If the financing is significant, set accrete_premiums to true."
    say(terms.paa & ~terms.accrete_premiums & (values.financing_years > 1 + 1e-9), message, remedy)
    message = "No constant rate runs the liability of {} to its cash flows, so its OCI runs off with them (B132)."
    say(values.no_constant_rate > 0, message, "Consider finance = locked_in, if the flows go both ways.")
    message = "There are claims or expenses to come for {}, and no coverage units, so no margin is left for them."
    say(
        (values.lrc_outgo != 0) & (values.later_units <= 0) & ~terms.paa,
        message,
        "Add coverage units to the re-estimate.",
    )
