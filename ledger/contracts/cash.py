"""The period's cash by contract, and the funds' values, passed on to the groups."""

from functools import partial

import numpy as np
import pyarrow as pa

from ledger.close.flows import happened
from ledger.close.period import Period
from ledger.contracts.basis import Basis
from ledger.contracts.columns import labelled, places, taken
from ledger.contracts.register import Register
from ledger.contracts.tables import FUND_VALUES, FUNDS
from ledger.intake.arrays import nulls, to_arrow, to_numpy
from ledger.intake.locate import flag
from ledger.intake.names import quoted
from ledger.storage.blobs import table_of
from ledger.tables import ACTUALS, UNDERLYING
from measurement.arrays import Floats, ratio, totals
from measurement.projection.cells import distinct
from rules.contracts.terms import SCOPES
from rules.kinds import KINDS, Kind

LEFT_OUT = "contracts.left_out"


def supply_actuals(period: Period, register: Register, basis: Basis, waiting: pa.Array) -> None:
    """The cash of contracts and components that are outside IFRS 17 is listed, and not posted."""
    rows = period.table(ACTUALS)
    rows = taken(rows, ~nulls(rows["contract"]))
    if not len(rows):
        return
    fault, place = partial(flag, period.problems, rows), places(rows["contract"], register.contract)
    named, early = ~nulls(rows["group"]), places(rows["contract"], waiting) >= 0
    message = "{contract!r} is not recognised until its cover starts or its first premium is due (¶25)."
    fault(
        early & ~named, "contract", message, "Give it a `first_premium` on or before this date, or hold the row back."
    )
    fault(
        (place < 0) & ~early & ~named,
        "contract",
        "There is no contract {contract!r}.",
        "Correct it, or list it in `contracts`.",
    )
    group = np.append(register.points.group, -1)[place]
    other = named & (place >= 0) & (group != period.groups.index(rows["group"]))
    fault(other, "group", "{contract!r} is not in group {group!r}.", "Leave the group blank.")

    mine = ~named & (place >= 0)
    rows, place, group = taken(rows, mine), place[mine], group[mine]
    kind, amount = places(rows["kind"], KINDS), to_numpy(rows["amount"])
    kept = amount * (group >= 0) * np.where(kind == Kind.PREMIUM, register.retained[place], 1)
    columns = {name: rows[name] for name in rows.column_names}
    columns |= {"group": labelled(group, period.groups.text("group").tolist()), "amount": to_arrow(kept)}
    period.add_actuals(happened(period, taken(table_of(columns), group >= 0))[1])

    if len(out := np.flatnonzero(kept != amount)):
        product, scope = register.points.product[place[out]], register.scope[place[out]]
        sample, line = distinct(product, scope, kind[out])
        names = {"product": labelled(product[sample], basis.names), "scope": labelled(scope[sample], SCOPES)}
        sums = {"kind": labelled(kind[out][sample], KINDS), "amount": totals(line, (amount - kept)[out], len(sample))}
        period.store(LEFT_OUT, table_of(names | sums))
        message = "This cash is wholly or partly outside IFRS 17, and that part is not posted."
        flag(
            period.problems,
            rows,
            np.arange(len(rows)) == out[0],
            "contract",
            message,
            "`report scope` lists it all.",
            "note",
        )


def supply_underlying(period: Period, basis: Basis, register: Register, exposure: Floats) -> None:
    """A fund's value is shared by the closing accounts, and its return by `exposure`, their mean over the period."""
    rows, groups, points = period.table(FUND_VALUES), period.groups, register.points
    names = sorted(basis.kept[FUNDS]["fund"].to_pylist())
    row = places(rows["fund"], names)
    flag(period.problems, rows, row < 0, "fund", "There is no fund {fund!r}.", "List it in funds.csv.")
    of_product = basis.each(lambda entry: names.index(entry.row["fund"]) if entry.product.fund else -1)
    fund = of_product[points.product].astype(np.int64) if len(points) else np.zeros(0, np.int64)
    wanted = groups.text("model") == "VFA"
    own = groups.index(period.table(UNDERLYING)["group"])
    wanted[own[own >= 0]] = False
    sharing = (fund >= 0) & np.append(wanted, False)[points.group] & (exposure > 0)
    if not sharing.any() or (row < 0).any():
        return
    for missing in np.setdiff1d(fund[sharing], row) if not period.is_opening else ():
        message = f"Fund {quoted(names[missing])} backs groups under the VFA, and has no value at {period.end}."
        remedy = "Give its fair value, and its return in the period."
        period.problems.error(message, remedy, file=f"{period.folder}/{FUND_VALUES.name}.csv")
    sharing &= np.isin(fund, row)

    def by_group(column: str, weight: Floats) -> Floats:
        amounts = np.zeros(len(names))
        amounts[row] = to_numpy(rows[column], np.nan)
        share = ratio(weight[sharing], totals(fund[fund >= 0], weight[fund >= 0], len(names))[fund[sharing]])
        return totals(points.group[sharing], amounts[fund[sharing]] * share, len(groups))[served]

    served = np.unique(points.group[sharing]).astype(np.int64)
    period.add_underlying(served, by_group("fair_value", points.count * points.account), by_group("return", exposure))
    period.by_group("book_return", np.nan)[served] = by_group("book_return", exposure)
    on_book = np.isin(row, fund[sharing & np.append(groups.text("finance") == "book_yield", False)[points.group]])
    message = "Groups of fund {fund!r} use book yield, and it has no book return."
    lacking = on_book & nulls(rows["book_return"]) & (not period.is_opening)
    flag(period.problems, rows, lacking, "book_return", message, "Give the fund's income in profit or loss.")
