"""The period's cash by contract, passed on to the groups."""

from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from ledger.close.flows import happened
from ledger.close.period import Period
from ledger.contracts.basis import Basis
from ledger.contracts.columns import labelled, places, taken
from ledger.contracts.register import Register
from ledger.intake.arrays import nulls, to_arrow, to_numpy
from ledger.intake.locate import flag
from ledger.storage.blobs import table_of
from measurement.arrays import totals
from measurement.projection.cells import distinct
from rules.contracts.terms import SCOPES
from rules.kinds import KINDS, Kind

LEFT_OUT = "contracts.left_out"


def supply_actuals(
    period: Period, rows: pa.Table, register: Register, basis: Basis, waiting: pa.Array, *, summed: bool
) -> None:
    """The cash of contracts and components that are outside IFRS 17 is listed, and not posted.

    With `summed`, the close keeps one row for each file, group, kind and date, and not one for each row of the file.
    """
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
    if summed:
        cash = period.actuals
        sample, line = distinct(cash.file, cash.group, cash.kind, cash.date, cash.incurred, cash.dated)
        amounts = totals(line, cash.amount, len(sample))
        period.actuals = replace(cash[sample], amount=amounts, row=np.zeros(len(sample), np.int32))

    if len(out := np.flatnonzero(kept != amount)):
        product, scope = register.points.product[place[out]], register.scope[place[out]]
        sample, line = distinct(product, scope, kind[out])
        names = {"product": labelled(product[sample], basis.names), "scope": labelled(scope[sample], SCOPES)}
        sums = {"kind": labelled(kind[out][sample], KINDS), "amount": totals(line, (amount - kept)[out], len(sample))}
        period.store_part(LEFT_OUT, table_of(names | sums))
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
