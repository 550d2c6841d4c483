"""Takes in the groups that a period lists, and refuses what the Standard forbids of them."""

import numpy as np
import pyarrow as pa

from ledger.close.groups import Groups, texts
from ledger.close.period import Period
from ledger.intake.arrays import nulls, to_arrow, to_numpy
from ledger.intake.folder import shown
from ledger.intake.locate import flag
from ledger.tables import GROUPS
from measurement.arrays import Flags, Ints
from rules.policy import PAA_ONLY, Policy


def list_groups(period: Period) -> None:
    rows = period.table(GROUPS)
    if not len(rows):
        return
    listed = Groups.resolved(rows, period.settings)
    known = period.groups.index(rows["group"])
    waiting = np.append(is_waiting(period), False)[known]
    _check_combinations(period, listed, rows)
    _check_unchanged(period, listed, known, waiting)
    if not period.is_opening:
        early = (listed.recognised < period.first_day) & ((known < 0) | waiting)
        message = (
            f"Group {{group!r}} is recognised on {{recognised}}, before this period, which starts after {period.start}."
        )
        remedy = "List it in the period of its recognition, or in a folder dated `opening` if it is brought over."
        flag(period.problems, listed.table, early, "recognised", message, remedy)
        later = (known < 0) & np.isin(listed.text("transition"), ["fair_value", "modified_retrospective"])
        message = "Group {group!r} is recognised after the opening, and will be disclosed under {transition} (¶114)."
        remedy = "Leave `transition` blank, unless this book's history runs from before the transition date."
        flag(period.problems, listed.table, later & ~early, "transition", message, remedy, "warning")
    if (known >= 0).any():
        period.groups = period.groups.updated(Groups(listed.table.filter(to_arrow(known >= 0))))
    period.groups = period.groups.joined(listed)


def is_waiting(period: Period) -> Flags:
    """The groups that had not been recognised when the period began."""
    return period.groups.recognised >= period.first_day


def _check_combinations(period: Period, listed: Groups, given: pa.Table) -> None:
    def refuse(bad: Flags, column: str, message: str, remedy: str) -> None:
        flag(period.problems, listed.table, bad, column, f"Group {{group!r}} {message}", remedy)

    model, finance, held = listed.text("model"), listed.text("finance"), listed.flag("held")
    paa, vfa = model == "PAA", model == "VFA"
    own_policy = "Set `finance` for this group in a column of that name."
    refuse(vfa & held, "model", "is reinsurance, which cannot use the VFA (B109).", "Use GM or PAA.")
    refuse(~vfa & (finance == "book_yield"), "finance", "uses book yield outside the VFA (¶89, B134).", own_policy)
    constant = np.isin(finance, ["effective_yield", "crediting_rate"])
    refuse(paa & constant, "finance", "is under the PAA, whose only split with OCI is locked_in (B133).", own_policy)
    crediting, has_curve = finance == "crediting_rate", listed.text("crediting_curve") != ""
    refuse(crediting & ~has_curve, "crediting_curve", "has no crediting rates (B132(a)(ii)).", "Name their curve.")
    refuse(~crediting & has_curve, "crediting_curve", "has crediting rates that its policy does not use.", own_policy)
    for name, paragraph in PAA_ONLY.items():
        other = ~paa & (listed.flag(name) != Policy.model_fields[name].default)
        refuse(other, name, f"is not under the PAA, so it cannot set `{name}` ({paragraph}).", "Leave it blank.")
    months = ~paa & ~nulls(given["coverage_months"])
    refuse(months, "coverage_months", "is not under the PAA.", "Leave it blank, and give coverage units.")
    both = listed.flag("accrete_premiums") & ~listed.flag("discount_claims")
    refuse(both, "accrete_premiums", "accretes interest, but is not discounted.", "Set discount_claims to true.")
    undiscounted = ~listed.flag("discount_claims") & (
        listed.flag("discount_ra") | listed.flag("discount_coverage_units")
    )
    stated = to_numpy(given["discount_ra"]) | to_numpy(given["discount_coverage_units"])
    refuse(undiscounted & stated, "discount_claims", "is not discounted at all.", "Drop one of the two policies.")
    unused = (listed.text("accretion_curve") != "") & (vfa | (paa & ~listed.flag("accrete_premiums")))
    refuse(unused, "accretion_curve", "has nothing that accretes (¶45, ¶56).", "Leave it blank.")
    past = listed.flag("past_events") & (~held | paa)
    refuse(past, "past_events", "is not reinsurance held under the GM (¶65A).", "Leave it blank.")
    interim = listed.text("interim") != period.settings.policy.interim
    refuse(interim, "interim", "differs from the book, and the choice is one for all groups (B137).", "Leave it blank.")
    codes = listed.text("currency")
    odd = (np.strings.str_len(codes) != 3) | ~np.strings.isalpha(codes)
    refuse(odd, "currency", "has the currency {currency!r}.", "Write a three-letter code, such as USD.")


def _check_unchanged(period: Period, listed: Groups, known: Ints, waiting: Flags) -> None:
    """Listing a group again may change its attributes, and its terms only while it is not recognised."""
    if not (known >= 0).any():
        return
    for column in GROUPS.columns:
        before = period.groups.text(column.name)[known]
        fixed = (known >= 0) & (~waiting | (column.name in ("portfolio", "segment", "model", "held", "currency")))
        rows = listed.table.append_column("_before", period.groups.table[column.name].take(to_arrow(known, known < 0)))
        message = f"Group {{group!r}} was listed earlier with {column.name} {{_before}}, and that cannot change"
        message += " (¶72(c), B102)." if column.name == "model" else " (¶24)."
        remedy = "Leave the group out of this file. To move its contracts, derecognise them and list a new group."
        flag(period.problems, rows, fixed & (before != listed.text(column.name)), column.name, message, remedy)


def known_groups(period: Period, rows: pa.Table, column: str = "group") -> tuple[pa.Table, Ints]:
    """The rows whose group is known, with its number. The others are reported."""
    groups = period.groups.index(rows[column])
    unknown = groups < 0
    if not unknown.any():
        return rows, groups
    if period.groups_complete:
        remedy = "Correct the name, or list the group in `groups`."
        listings = {shown(path, period.inputs.root) for path in period.inputs.files.get(GROUPS.name, ())}
        if any(problem.severity == "error" and problem.file in listings for problem in period.problems.found):
            remedy = "A row of `groups` that has an error does not count, so correct that first. Then check the name."
        flag(period.problems, rows, unknown, column, f"There is no group {{{column}!r}}.", remedy)
    return rows.filter(to_arrow(~unknown)), groups[~unknown]


def is_text(rows: pa.Table, column: str, value: str) -> Flags:
    found: Flags = texts(rows[column]) == value
    return found
