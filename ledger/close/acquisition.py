"""The asset for acquisition cash flows over one period: payments, what goes into groups, and the impairment test."""

import numpy as np
import pyarrow as pa

from ledger.close.groups import texts
from ledger.close.listing import known_groups
from ledger.close.period import Period
from ledger.close.state import padded
from ledger.intake.arrays import nulls, to_arrow, to_numpy
from ledger.intake.locate import flag
from ledger.storage.blobs import table_of
from ledger.tables import ACQUISITION_ASSETS, ACQUISITION_PAYMENTS
from measurement.arrays import Floats, totals
from measurement.models.acquisition_asset import allocate, recoverable
from measurement.models.movements import whole

_BLANK = {"cost": 0.0, "renewal_cost": 0.0, "carried": 0.0, "net_inflows": np.inf, "renewal_inflows": np.inf}


def roll_asset(period: Period) -> None:
    """Stores the dataset "acquisition_asset", by group and in each group's currency."""
    before = period.previous.dataset("acquisition_asset") if period.previous else None
    brought = period.by_group("asset_brought")
    if before is None and not (period.has(ACQUISITION_PAYMENTS) or period.has(ACQUISITION_ASSETS) or brought.any()):
        return
    size, unit = len(period.groups), period.groups.unit
    asset = {
        name: padded(np.zeros(0) if before is None else to_numpy(before[name]), size, blank)
        for name, blank in _BLANK.items()
    }

    def money(amounts: Floats) -> Floats:
        return whole(amounts * unit) / unit

    paid, for_renewals = _payments(period)
    asset["renewal_cost"] += for_renewals
    asset["cost"], asset["carried"] = (money(asset[name] + paid + brought) for name in ("cost", "carried"))
    if (negative := asset["carried"] < 0).any():
        message = f"More is taken from the acquisition asset of {period.groups.named(negative)} than it holds."
        period.problems.error(message, "Correct the negative payments.", file=period.folder)

    rows, groups = known_groups(period, period.table(ACQUISITION_ASSETS))
    message = "Group {group!r} has no acquisition asset."
    flag(period.problems, rows, asset["cost"][groups] == 0, "group", message, "Remove the row.")
    joined = period.has_new_business & (not period.is_opening)
    share, stated = 1.0 * joined, to_numpy(rows["recognised_share"], np.nan)
    message = "Group {group!r} has no new business in this period to take the asset into."
    flag(period.problems, rows, (stated > 0) & ~joined[groups], "recognised_share", message, "Leave it blank.")
    share[groups] = np.where(np.isnan(stated), share[groups], stated)
    used = money(asset["carried"] * share)
    asset["cost"], asset["carried"] = money(asset["cost"] * (1 - share)), asset["carried"] - used
    asset["renewal_cost"] *= 1 - share
    for name in ("net_inflows", "renewal_inflows"):
        limits = np.multiply(asset[name], 1 - share, out=np.full(size, np.inf), where=share < 1)
        limits[groups] = np.where(nulls(rows[name]), limits[groups], to_numpy(rows[name]))
        asset[name] = limits

    limit = money(recoverable(asset["cost"], asset["renewal_cost"], asset["net_inflows"], asset["renewal_inflows"]))
    change = money(np.maximum(limit, 0) - asset["carried"])
    asset["carried"] = money(asset["carried"] + change)
    flows = {"paid": paid, "used": used, "impaired": np.maximum(-change, 0), "reversed": np.maximum(change, 0)}
    for name, amounts in (flows | {"carried": asset["carried"]}).items():
        period.by_group(f"asset_{name}")[:] = amounts
    expected = to_arrow(np.maximum(period.groups.recognised, period.last_day + 1).astype(np.int32), kind=pa.date32())
    period.store("acquisition_asset", table_of({"group": np.arange(size), **asset, "expected": expected}))
    if (stranded := (asset["carried"] > 0) & (period.groups.recognised + 366 < period.last_day)).any():
        message = f"No more contracts can join {period.groups.named(stranded)} (¶22), but an acquisition asset remains."
        period.problems.warn(message, "Move it to another group, or give net inflows of 0.", file=period.folder)


def _payments(period: Period) -> tuple[Floats, Floats]:
    """What is paid for each group, and the part of that for renewals."""
    rows, groups = known_groups(period, period.table(ACQUISITION_PAYMENTS))
    size, book = len(period.groups), period.groups
    if not len(rows):
        return np.zeros(size), np.zeros(size)

    def refuse(bad: np.ndarray, column: str, message: str, remedy: str) -> None:
        flag(period.problems, rows, bad, column, message, remedy)

    day, amount, weight = to_numpy(rows["date"]), to_numpy(rows["amount"]), to_numpy(rows["weight"], 1)
    alone, renewal = nulls(rows["payment"]), to_numpy(rows["renewal"])
    named = np.unique(texts(rows["payment"]), return_inverse=True)[1]
    key = np.where(alone, len(rows) + np.arange(len(rows)), named)
    _, first, payment = np.unique(key, return_index=True, return_inverse=True)
    errors = period.problems.errors
    outside = (day < period.first_day) | (day > period.last_day)
    refuse(outside, "date", "The date {date} is outside this period.", "Move the row to its own period's folder.")
    refuse(book.flag("held")[groups], "group", "Reinsurance held has no acquisition asset (¶28A).", "Remove the row.")
    expensed = book.flag("expense_acquisition")[groups]
    refuse(expensed, "group", "Group {group!r} expenses acquisition cash flows (¶28A).", "Give them in `actuals`.")
    currency = book.text("currency")[groups]
    differs = (amount != amount[first][payment]) | (currency != currency[first][payment])
    remedy = "Give the whole amount on each row, for groups of one currency."
    refuse(differs, "amount", "The rows of payment {payment!r} differ in amount or currency.", remedy)
    unweighted = (~alone & nulls(rows["weight"])) | (totals(payment, weight, len(first))[payment] == 0)
    refuse(unweighted, "weight", "There is no weight to share the payment by.", "Give each row one, not all 0.")
    if period.problems.errors > errors:
        return np.zeros(size), np.zeros(size)
    order = np.lexsort((weight, renewal, groups, payment))
    minor = allocate(whole(amount * book.unit[groups])[first], payment[order], weight[order])
    paid, for_renewals = (totals(groups[order], minor * part, size) / book.unit for part in (1, renewal[order]))
    return paid, for_renewals
