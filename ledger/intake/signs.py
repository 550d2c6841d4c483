"""Puts amounts into their natural direction and unit, as a file's layout says."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import Mask, nulls, to_arrow, to_numpy
from ledger.intake.locate import Place
from rules.intake import Layout

_OUTFLOWS = frozenset(("claim", "expense", "acquisition", "investment_component"))


class Signs:
    """For reinsurance held the directions are reversed, so its outflow is the premium."""

    def __init__(self, layout: Layout, held: Collection[str], place: Place) -> None:
        self.layout, self.held, self.place = layout, frozenset(held), place
        self.negative, self.any_positive = 0, False

    def apply(self, columns: dict[str, pa.Array]) -> dict[str, pa.Array]:
        if "amount" not in columns:
            return columns
        flip = self.layout.outflows == "negative"
        amounts = to_numpy(columns["amount"])
        if "kind" in columns and (flip or not self.any_positive):
            outflows = self._outflows(columns)
            amounts = np.where(outflows, 0.0 - amounts, amounts) if flip else amounts
            self.negative += int(np.count_nonzero(outflows & (amounts < 0)))
            self.any_positive |= bool((outflows & (amounts > 0)).any())
        if flip or self.layout.scale:
            return columns | {"amount": to_arrow(amounts * (self.layout.scale or 1), nulls(columns["amount"]))}
        return columns

    def finish(self) -> None:
        """One negative claim can be a recovery. A file with no other kind of outflow has the other convention."""
        if self.negative < 2 or self.any_positive or self.layout.outflows == "positive":
            return
        if self.layout.outflows:
            message = 'Every outflow in the file is positive, so outflows = "negative" turns them all into inflows.'
            remedy = "Remove that line from its layout in book.toml."
        else:
            message = "Every outflow in the file is negative, and so counts as money coming in."
            remedy = (
                'If that is only their sign, write outflows = "negative" in its layout in book.toml; else "positive".'
            )
        self.place.tell("warning", message, remedy, column="amount")

    def _outflows(self, columns: dict[str, pa.Array]) -> Mask:
        issued = _among(columns["kind"], _OUTFLOWS)
        if not self.held or "group" not in columns:
            return issued
        return np.where(_among(columns["group"], self.held), _among(columns["kind"], {"premium"}), issued)


def _among(column: pa.DictionaryArray, names: Collection[str]) -> Mask:
    known = np.array([*(name in names for name in column.dictionary.to_pylist()), False])
    found: Mask = known[to_numpy(column.indices, fill=-1)]
    return found
