"""Turns movements into balanced entries, by the posting rules."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from ledger.close.groups import Groups
from ledger.close.year import Amounts
from ledger.intake.arrays import to_arrow, to_strings, whole
from ledger.storage.blobs import table_of
from measurement.arrays import Ints
from measurement.models.movements import LARGEST, Balances, in_order
from rules.chart import ACCOUNTS, COMPONENTS, OCI_RESERVE, RESULT_ACCOUNTS, RETAINED_EARNINGS, RULES

STEP = {name: number for number, name in enumerate(RULES)}
COMPONENT = {name: number for number, name in enumerate(["", *COMPONENTS])}
ACCOUNT = {name: number for number, name in enumerate(ACCOUNTS)}
_WITHIN_EQUITY = ("brought_over", "oci_kept")
"""Steps that move the reserve itself, and are no part of a period's OCI."""


class Journal:
    """Lines as they are gathered. Amounts are debits positive, and come in as minor units."""

    def __init__(self, groups: Groups, book_unit: int) -> None:
        self.groups = groups
        self._scale, self._own_scale = 1000 // book_unit, (1000 / groups.unit).astype(np.int64)
        self._details = {"": 0}
        self._lines: list[Ints] = [np.zeros((8, 0), np.int64)]

    def detail(self, text: str) -> int:
        return self._details.setdefault(text, len(self._details))

    def add(
        self,
        group: Ints,
        step: ArrayLike,
        account: ArrayLike,
        amount: Ints,
        own: Ints,
        component: ArrayLike = 0,
        detail: ArrayLike = 0,
        serial: ArrayLike = 0,
    ) -> None:
        """The lines of one group, step and serial number make an entry."""
        if (
            max(
                np.abs(amount).max(initial=0) * 1.0 * self._scale,
                (np.abs(own) * 1.0 * self._own_scale[group]).max(initial=0),
            )
            > LARGEST * 1000
        ):
            raise OverflowError
        thousandths = amount * self._scale, own * self._own_scale[group]
        self._lines.append(np.array(np.broadcast_arrays(group, step, serial, detail, component, account, *thousandths)))

    def post(self, book: Amounts, own: Amounts) -> None:
        """Each step gives a group one entry: a line for each movement, and one for the other side of them all."""
        held, none = self.groups.flag("held"), np.zeros(len(self.groups), np.int64)
        sign = np.where(held, 1, -1)
        other_side: dict[str, tuple[Ints, Ints]] = {}

        def add(step: str, accounts: Sequence[str], amounts: Ints, in_own: Ints, component: str, detail: str) -> None:
            group = np.flatnonzero((amounts != 0) | (in_own != 0))
            account = np.array([ACCOUNT.get(code, -1) for code in accounts])[held[group].astype(np.int64)]
            assert (account >= 0).all(), (step, component)
            self.add(
                group, STEP[step], account, amounts[group], in_own[group], COMPONENT[component], self.detail(detail)
            )

        for key in in_order(own | book):
            step, name, detail = key
            debits = book.get(key, none) * sign, own.get(key, none) * sign
            reserve = name == "oci" and step in _WITHIN_EQUITY
            add(
                step,
                [OCI_RESERVE] * 2 if reserve else [COMPONENTS[name].issued, COMPONENTS[name].held],
                *debits,
                name,
                detail,
            )
            before = other_side.get(step, (none, none))
            other_side[step] = before[0] - debits[0], before[1] - debits[1]
        for step, credits in other_side.items():
            add(step, [RULES[step].issued, RULES[step].held], *credits, "", "")

    def results(self, before: Balances) -> Balances:
        """`before` plus these lines, by result account and group, in thousandths."""
        sums = np.zeros((len(ACCOUNTS), len(self.groups)), np.int64)
        for group, *_, account, amount, _ in self._lines:
            np.add.at(sums.ravel(), account * len(self.groups) + group, amount)
        return {code: before[code] + sums[ACCOUNT[code]] for code in RESULT_ACCOUNTS}

    def close_year(self, results: Balances, foreign: np.ndarray) -> None:
        """Profit moves to retained earnings, and OCI to its reserve. These lines exist in the book's currency only."""
        equity = {code: np.zeros(len(self.groups), np.int64) for code in (RETAINED_EARNINGS, OCI_RESERVE)}
        for code, amounts in results.items():
            equity[OCI_RESERVE if ACCOUNTS[code].nature == "oci" else RETAINED_EARNINGS] += amounts
        for code, amounts in ({code: -amounts for code, amounts in results.items()} | equity).items():
            group = np.flatnonzero(amounts)
            minor = amounts[group] // self._scale
            self.add(group, STEP["year_end"], ACCOUNT[code], minor, minor * ~foreign[group])

    def table(self) -> pa.Table:
        lines = np.concatenate(self._lines, axis=1)
        key = (lines[0] * len(STEP) + lines[1]) * (lines[2].max(initial=0) + 1) + lines[2]
        order = np.argsort(key, kind="stable")
        group, step, _, detail, component, account, amount, own = (column.take(order) for column in lines)
        place = to_arrow(group.astype(np.int32))

        def coded(codes: Ints, names: Sequence[str]) -> pa.Array:
            return pa.DictionaryArray.from_arrays(to_arrow(codes.astype(np.int32)), to_strings(names))

        def of_group(column: str) -> pa.Array:
            names, codes = np.unique(self.groups.text(column), return_inverse=True)
            return coded(codes.take(group), names.tolist())

        return table_of(
            {
                "entry": np.cumsum(np.diff(key.take(order), prepend=-1) != 0, dtype=np.int32),
                "line": np.arange(1, len(order) + 1, dtype=np.int32),
                "group": pa.DictionaryArray.from_arrays(place, whole(self.groups.table["group"])),
                "portfolio": of_group("portfolio"),
                "segment": of_group("segment"),
                "model": of_group("model"),
                "held": self.groups.flag("held").take(group),
                "step": coded(step, list(STEP)),
                "detail": coded(detail, list(self._details)),
                "component": coded(component, list(COMPONENT)),
                "account": coded(account, list(ACCOUNT)),
                "amount": amount,
                "currency": of_group("currency"),
                "currency_amount": own,
            }
        )
