"""The funds' values and returns, shared among the groups by their contracts' accounts."""

import numpy as np

from ledger.close.period import Period
from ledger.contracts.basis import Basis
from ledger.contracts.columns import places
from ledger.contracts.partitions import Tally
from ledger.contracts.tables import FUND_VALUES, FUNDS
from ledger.intake.arrays import nulls, to_numpy
from ledger.intake.locate import flag
from ledger.intake.names import quoted
from ledger.storage.blobs import table_of
from ledger.tables import UNDERLYING
from measurement.arrays import Floats, ratio, totals
from measurement.projection.points import Points

SHARES = "contracts.fund_shares"
"""One row a group: the `fair_value` and `return` of its share of the funds where they are not underlying items of the
VFA, and for any group what its new contracts `invested`, weighted by their time in the period."""


def _names(basis: Basis) -> list[str]:
    return sorted(basis.kept[FUNDS]["fund"].to_pylist())


def add_accounts(accounts: Tally, basis: Basis, points: Points, exposure: Floats, invested: Floats) -> None:
    """`exposure` is the accounts' mean over the period."""
    names = _names(basis)
    fund = basis.each(lambda entry: names.index(entry.row["fund"]) if entry.product.fund else -1)[points.product]
    keys, amounts = (fund, points.group, exposure > 0), (points.count * points.account, exposure, invested)
    accounts.add([key[fund >= 0] for key in keys], [amount[fund >= 0] for amount in amounts])


def share_funds(period: Period, basis: Basis, accounts: Tally) -> None:
    """A fund's value is shared by the closing accounts, and its return by their mean."""
    rows, groups, names = period.table(FUND_VALUES), period.groups, _names(basis)
    (fund, group, _), (closing, exposure, invested) = accounts.keys, accounts.sums
    row = places(rows["fund"], names)
    flag(period.problems, rows, row < 0, "fund", "There is no fund {fund!r}.", "List it in funds.csv.")
    stated, direct = np.zeros(len(groups), np.bool_), groups.text("model") == "VFA"
    own = groups.index(period.table(UNDERLYING)["group"])
    stated[own[own >= 0]] = True
    backed = (group >= 0) & (exposure > 0)
    if not backed.any() or (row < 0).any():
        return
    needing = backed & (direct & ~stated)[group]
    for missing in np.setdiff1d(fund[needing], row) if not period.is_opening else ():
        message = f"Fund {quoted(names[missing])} backs groups under the VFA, and has no value at {period.end}."
        remedy = "Give its fair value, and its return in the period."
        period.problems.error(message, remedy, file=f"{period.folder}/{FUND_VALUES.name}.csv")
    valued = backed & np.isin(fund, row)

    def by_group(column: str, weight: Floats) -> Floats:
        amounts = np.zeros(len(names))
        amounts[row] = to_numpy(rows[column], np.nan)
        share = ratio(weight[valued], totals(fund, weight, len(names))[fund[valued]])
        return totals(group[valued], amounts[fund[valued]] * share, len(groups))

    value, gain = by_group("fair_value", closing), by_group("return", exposure)
    served = np.unique(group[needing & valued]).astype(np.int64)
    period.add_underlying(served, value[served], gain[served])
    period.by_group("book_return", np.nan)[served] = by_group("book_return", exposure)[served]
    on_book = np.isin(row, fund[needing & (groups.text("finance") == "book_yield")[group]])
    message = "Groups of fund {fund!r} use book yield, and it has no book return."
    lacking = on_book & nulls(rows["book_return"]) & (not period.is_opening)
    flag(period.problems, rows, lacking, "book_return", message, "Give the fund's income in profit or loss.")

    earning, others = valued | (backed & stated[group]), ~(direct | stated)
    paid_in = totals(group[earning], invested[earning], len(groups))
    period.store(SHARES, table_of({"fair_value": value * others, "return": gain * others, "invested": paid_in}))
