"""Judgements that replace a computed decision."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from ledger.close.groups import Groups
from ledger.contracts.basis import Basis
from ledger.contracts.columns import places, taken
from ledger.contracts.extract import Extract
from ledger.contracts.register import Register
from ledger.contracts.tables import OVERRIDES
from ledger.intake.arrays import nulls, to_arrow, to_strings, whole
from ledger.intake.locate import flag
from measurement.arrays import Ints
from rules.contracts.terms import DECISIONS, LINKED, MODELS, PROFITABILITIES
from rules.problems import Problems


@dataclass(frozen=True, eq=False)
class Override:
    """By contract: the outcome's place among the decision's values, or −1; and the reason, or null."""

    value: Ints
    reason: pa.Array


def override(decision: str, extract: Extract, basis: Basis) -> Override:
    """A contract's own row comes before its product's."""
    table = basis.kept[OVERRIDES]
    rows = taken(table, places(table["decision"], [decision]) == 0)
    row = np.full(len(extract), -1)
    if len(rows):
        own = places(extract.rows["contract"], rows["contract"])
        row = np.where(own >= 0, own, places(to_strings(basis.names), rows["product"])[extract.points.product])
    value = np.append(places(rows["value"], DECISIONS[decision]), -1)[row]
    return Override(value, whole(rows["reason"]).take(to_arrow(row, row < 0)))


def check_overrides(
    rows: pa.Table, basis: Basis, extract: Extract | None, register: Register, groups: Groups, problems: Problems
) -> None:
    """`rows` are those of this period."""
    if not len(rows):
        return
    fault, by_product = partial(flag, problems, rows), ~nulls(rows["product"])
    fault(by_product != nulls(rows["contract"]), "contract", "Name a contract or a product.", "Fill in one of the two.")
    product = places(rows["product"], basis.names)
    fault(by_product & (product < 0), "product", "There is no product {product!r}.", "Correct the name.")
    place = places(rows["contract"], register.contract)
    product = np.maximum(product, np.append(register.points.product, -1)[place])
    if extract:
        listed = places(rows["contract"], extract.rows["contract"])
        product = np.maximum(product, np.append(extract.points.product, -1)[listed])
    unknown = ~by_product & ~nulls(rows["contract"]) & (product < 0)
    fault(unknown, "contract", "There is no contract {contract!r}.", "Give it in the period that first lists it.")

    group = np.append(register.points.group, -1)[place]
    standing = {
        "scope": np.append(register.scope, -1)[place],
        "model": np.append(places(to_strings(groups.text("model").tolist()), MODELS), -1)[group],
        "profitability": np.append(places(to_strings(groups.text("profitability").tolist()), PROFITABILITIES), -1)[
            group
        ],
    }
    for decision, values in DECISIONS.items():
        mine, value = places(rows["decision"], [decision]) == 0, places(rows["value"], values)
        fault(mine & (value < 0), "value", f"{{value!r}} is no {decision}.", f"Write one of {', '.join(values)}.")
        late = mine & (value >= 0) & (place >= 0) & (value != standing[decision])
        message = "{contract!r} was placed in an earlier period, and is never regrouped (¶24)."
        fault(late, "value", message, "To correct an error, move this row to the period that first lists it.")
    linked = basis.of_type(*LINKED) & ~basis.each(lambda entry: entry.flag("reinsurance")).astype(np.bool_)
    message = "The VFA needs a pool of underlying items, and is never open to reinsurance (B101, B109)."
    fault(
        (places(rows["value"], ["VFA"]) == 0) & ~np.append(linked, True)[product], "value", message, "Remove the row."
    )
    service = (places(rows["value"], ["IFRS 17"]) == 0) & np.append(basis.of_type("service"), False)[product]
    fault(service, "value", "A product of type service has no benefits to project.", "Give it another type.")
