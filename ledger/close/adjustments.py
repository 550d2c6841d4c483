"""Manual adjustments: entries on top of what is measured."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from ledger.close.groups import texts
from ledger.close.journal import ACCOUNT, COMPONENT, STEP, Journal
from ledger.close.listing import known_groups
from ledger.close.period import Period
from ledger.close.state import State
from ledger.intake.arrays import to_arrow, to_numpy
from ledger.intake.locate import flag
from ledger.tables import ADJUSTMENTS
from measurement.arrays import Ints
from measurement.models.movements import whole
from rules.chart import ACCOUNTS, COMPONENTS

_CLAIMS = ("premiums_due", "lic_pv", "lic_ra", "claims_payable")
_ADJUSTABLE = {False: ("lrc_pv", "lrc_ra", "csm", *_CLAIMS), True: ("paa", "acquisition", "loss", *_CLAIMS)}
"""Outside the PAA, and under it."""
_OTHER_SIDE = {
    "adjustment_revenue": ("4100", "6100"),
    "adjustment_incurred": ("5100", "6200"),
    "adjustment_past_service": ("5300", "6300"),
    "adjustment_onerous": ("5400", "6400"),
    "adjustment_finance": ("7100", "7200"),
    "adjustment": ("1300", "1300"),
}
"""For contracts issued, and for reinsurance held."""
_RELEASED = ("csm", "paa", "acquisition")
"""Balances that are rolled forward, not valued afresh, so that an adjustment which stays becomes part of them."""


@dataclass(frozen=True, eq=False)
class Entries:
    """Accounts and components are by side (debit, credit) and row."""

    rows: pa.Table
    group: Ints
    step: Ints
    account: Ints
    component: Ints


def entries(period: Period, given: pa.Table) -> Entries:
    rows, groups = known_groups(period, given)
    held, paa = period.groups.flag("held")[groups], period.groups.text("model")[groups] == "PAA"
    codes = np.array([texts(rows["debit"]), texts(rows["credit"])])
    account, component = np.zeros(codes.shape, np.int64), np.zeros(codes.shape, np.int64)
    step = np.full(len(rows), STEP["adjustment"])
    for is_held, is_paa in np.unique(np.array([held, paa]).T, axis=0).tolist():
        own = (held == is_held) & (paa == is_paa)
        balances = {(COMPONENTS[name].issued, COMPONENTS[name].held)[is_held]: name for name in _ADJUSTABLE[is_paa]}
        balances.pop("", None)
        others = {accounts[is_held]: name for name, accounts in _OTHER_SIDE.items()}
        for code in (*balances, *others):
            account[own & (codes == code)] = ACCOUNT[code]
            component[own & (codes == code)] = COMPONENT[balances.get(code, "")]
            if code in others:
                step[own & (codes == code).any(0)] = STEP[others[code]]
        choices = "; ".join(f"{code} {ACCOUNTS[code].name}" for code in (*balances, *others))
        allowed = np.isin(codes, [*balances, *others])
        for side, column in enumerate(("debit", "credit")):
            message = f"Account {{{column}!r}} cannot be adjusted for group {{group!r}}."
            flag(period.problems, rows, own & ~allowed[side], column, message, f"Use one of: {choices}.")
        idle = own & allowed.all(0) & (~component.any(0) | (codes[0] == codes[1]))
        remedy = f"Use two accounts, at least one of them among {', '.join(balances)}."
        flag(period.problems, rows, idle, "credit", "This adjustment changes no balance of the group.", remedy)
    waiting = period.groups.recognised[groups] > period.last_day
    flag(period.problems, rows, waiting, "group", "Group {group!r} is not recognised yet.", "Remove the row.")
    return Entries(rows, groups, step, account, component)


def adjust(period: Period, journal: Journal, state: State) -> State:
    """Posts this period's adjustments, and reverses those of the last that asked for it."""
    size, unit = len(period.groups), period.settings.unit
    manual = np.array([np.zeros(size, np.int64), *state.manual.values()])
    passing = np.zeros_like(manual)
    earlier = period.previous.dataset("input.adjustments") if period.previous else None
    lots = [] if earlier is None else [(earlier.filter(to_arrow(to_numpy(earlier["reverse"]))), -1)]
    serial = 0
    for rows, sign in [*lots, (period.table(ADJUSTMENTS), 1)]:
        if not len(rows):
            continue
        lot = entries(period, rows.sort_by([(column.name, "ascending") for column in ADJUSTMENTS.columns]))
        amount = sign * whole(to_numpy(lot.rows["amount"]) * unit)
        own = whole(amount / unit / period.closing_rate[lot.group] * period.groups.unit[lot.group])
        said = np.strings.add(np.strings.add(texts(lot.rows["reason"]), " ("), texts(lot.rows["author"]))
        details, which = np.unique(said, return_inverse=True)
        detail = np.array([journal.detail(f"{'Reversal: ' * (sign < 0)}{text})") for text in details])[which]
        serials = serial + np.arange(len(amount))
        serial += len(amount)
        for side, debit in enumerate((1, -1)):
            account, component = lot.account[side], lot.component[side]
            journal.add(lot.group, lot.step, account, debit * amount, debit * own, component, detail, serials)
            movement = debit * amount * np.where(period.groups.flag("held")[lot.group], 1, -1)
            np.add.at(manual, (component, lot.group), movement)
            np.add.at(passing, (component, lot.group), movement * to_numpy(lot.rows["reverse"]) * (sign > 0))
    state = replace(state, manual={name: manual[COMPONENT[name]] for name in COMPONENTS})
    _check_margins(period, state)
    # Year to date, the next close starts again from the year's opening balances, and would lose what was put there.
    if period.settings.policy.interim == "year_to_date" and not period.settings.year_ends(period.start, period.end):
        return state
    staying = {name: state.manual[name] - passing[COMPONENT[name]] for name in _RELEASED}
    to_own = period.groups.unit / unit / period.closing_rate
    return replace(
        state,
        manual=state.manual | {name: passing[COMPONENT[name]] for name in _RELEASED},
        book=state.book | {name: state.book[name] + amounts for name, amounts in staying.items()},
        own=state.own | {name: state.own[name] + whole(amounts * to_own) for name, amounts in staying.items()},
    )


def _check_margins(period: Period, state: State) -> None:
    csm, loss = (state.book[name] + state.manual[name] for name in ("csm", "loss"))
    wrong = ~period.groups.flag("held") & ((csm < 0) | (loss < 0) | ((csm > 0) & (loss > 0)))
    if (wrong := wrong & ((state.manual["csm"] != 0) | (state.manual["loss"] != 0))).any():
        period.problems.error(
            f"Manual adjustments leave {period.groups.named(wrong)} with a negative CSM or loss, or with both.",
            "Lower the adjustment, and give a loss through a re-estimate (¶48)."
            if period.has(ADJUSTMENTS)
            else "Year to date, an earlier period's adjustment is not released. Post its opposite in this file.",
            file=f"{period.folder}/adjustments.csv",
            column="amount",
        )
