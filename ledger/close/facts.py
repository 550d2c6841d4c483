"""Takes in what else measurement needs of a period: covers, credit risk, underlying items and derecognitions."""

import numpy as np
import pyarrow as pa

from ledger.close.listing import is_text, known_groups
from ledger.close.period import Period
from ledger.intake.arrays import nulls, to_arrow, to_numpy
from ledger.intake.locate import flag
from ledger.storage.blobs import table_of
from ledger.tables import COVERS, CREDIT, DERECOGNITIONS, UNDERLYING
from measurement.arrays import totals
from measurement.models.terms import Removal

_NOT_HELD = "is not reinsurance held.", "Correct the name, or set `held` to true in `groups`."


def supply_covers(period: Period) -> None:
    rows, _ = known_groups(period, period.table(COVERS), "held_group")
    rows, covered = known_groups(period, rows)
    if not len(rows):
        return
    held = period.groups.flag("held")
    treaty = period.groups.index(rows["held_group"])
    flag(period.problems, rows, ~held[treaty], "held_group", f"Group {{held_group!r}} {_NOT_HELD[0]}", _NOT_HELD[1])
    flag(period.problems, rows, held[covered], "group", "Group {group!r} is itself held.", "Name an issued group.")
    period.add_covers(rows)
    over = totals(period.covers[1], period.covers[2], len(held))[covered] > 1 + 1e-9
    remedy = "Lower a share; a share of 0 ends an earlier cover."
    flag(period.problems, rows, over, "share", "More than all of group {group!r} is recovered.", remedy)


def supply_credit(period: Period) -> None:
    rows, groups = known_groups(period, period.table(CREDIT))
    issued = ~period.groups.flag("held")[groups]
    flag(period.problems, rows, issued, "group", f"Group {{group!r}} {_NOT_HELD[0]}", _NOT_HELD[1])
    known = table_of({"group": groups} | {column.name: rows[column.name] for column in CREDIT.columns[1:]})
    if period.previous and (earlier := period.previous.dataset("credit")) is not None:
        known = pa.concat_tables([earlier.filter(to_arrow(~np.isin(to_numpy(earlier["group"]), groups))), known])
    if len(known):
        period.store("credit", known)
        for name in ("default_probability", "loss_given_default"):
            period.by_group(name)[to_numpy(known["group"])] = to_numpy(known[name])


def supply_underlying(period: Period) -> None:
    rows, groups = known_groups(period, period.table(UNDERLYING))

    def refuse(bad: np.ndarray, column: str, message: str, remedy: str) -> None:
        flag(period.problems, rows, bad, column, f"Group {{group!r}} {message}", remedy)

    refuse(period.groups.text("model")[groups] != "VFA", "group", "is not under the VFA.", "Remove the row.")
    twice = ~np.isnan(period.by_group("fair_value", np.nan)[groups])
    refuse(twice, "group", "has its underlying items projected from its contracts.", "Remove the row.")
    message = "The underlying items of group {group!r} have a negative fair value."
    flag(period.problems, rows, to_numpy(rows["fair_value"]) < 0, "fair_value", message, "Check its sign.", "warning")
    period.add_underlying(groups, to_numpy(rows["fair_value"]), to_numpy(rows["return"]))
    if period.is_opening:
        return
    lacking = (period.groups.text("finance")[groups] == "book_yield") & nulls(rows["book_return"])
    refuse(lacking, "book_return", "uses book yield, and has no book return.", "Give the items' income in profit.")
    period.by_group("book_return", np.nan)[groups] = to_numpy(rows["book_return"], np.nan)
    period.by_group("risk_mitigation")[groups] = to_numpy(rows["risk_mitigation"])


def check_underlying(period: Period) -> None:
    if period.is_opening:
        return
    groups, file = period.groups, f"{period.folder}/underlying.csv"
    running = (groups.text("model") == "VFA") & period.runs_beyond(period.first_day - 1)
    covering = (period.opening.own["lrc_pv"] != 0) | (period.opening.own["csm"] != 0) | period.has_new_business
    given = ~np.isnan(period.by_group("fair_value", np.nan))
    if (missing := running & covering & ~given).any() and period.groups_complete:
        remedy = "Give their fair value and return in `underlying`."
        period.problems.error(f"There are no underlying items for VFA {groups.named(missing)}.", remedy, file=file)
    lacking = given & (groups.text("finance") == "book_yield") & np.isnan(period.by_group("book_return", np.nan))
    if lacking.any() and not period.has(UNDERLYING):
        message = f"There is no book return for {groups.named(lacking)}, whose policy is book_yield."
        period.problems.error(message, "Choose another finance policy for projected groups.", file=file)


def supply_derecognitions(period: Period) -> None:
    rows, groups = known_groups(period, period.table(DERECOGNITIONS))
    if not len(rows):
        return

    def refuse(bad: np.ndarray, column: str, message: str, remedy: str) -> None:
        flag(period.problems, rows, bad, column, message, remedy)

    size, book = len(period.groups), period.groups
    share, consideration, claims = (to_numpy(rows[name]) for name in ("share", "consideration", "claims"))
    modified, replacement = is_text(rows, "reason", "modification"), book.index(rows["replacement"])
    shares, with_claims = totals(groups, share, size), totals(groups, claims, size) > 0
    refuse(share == 0, "share", "Nothing of group {group!r} is derecognised.", "Give a share above 0.")
    refuse(shares[groups] > 1 + 1e-9, "share", "More than all of group {group!r} is derecognised.", "Lower a share.")
    refuse(with_claims[groups] != claims, "claims", "The rows of group {group!r} disagree.", "Make them the same.")
    ended = ~period.runs_beyond(period.last_day)[groups]
    refuse(ended, "group", "Group {group!r} has nothing left to derecognise.", "Remove the row.")
    unpriced = nulls(rows["consideration"]) & ~is_text(rows, "reason", "extinguished")
    refuse(unpriced, "consideration", "A {reason} needs its consideration (¶77).", "Give it, even if it is 0.")
    stray = ~modified & ~nulls(rows["replacement"])
    refuse(stray, "replacement", "Only a modification has a replacement.", "Leave it blank.")
    fits = (replacement >= 0) & (replacement != groups) & period.has_new_business[replacement]
    fits &= (book.text("currency")[replacement] == book.text("currency")[groups]) & (
        book.flag("held")[replacement] == book.flag("held")[groups]
    )
    remedy = "Name another group, in the same currency and on the same side, that has them as new business now."
    refuse(modified & ~fits, "replacement", "Modified contracts must be recognised again (¶72).", remedy)

    period.removal = Removal(np.where(shares > 1 - 1e-9, 1.0, shares), with_claims)
    period.by_group("transferred")[:] = totals(groups, consideration * ~modified, size)
    period.by_group("modified")[:] = totals(groups, consideration * modified, size)
    period.by_group("replacement_premium")[:] = totals(np.maximum(replacement, 0), consideration * modified, size)
