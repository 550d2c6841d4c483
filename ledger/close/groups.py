"""The groups of a book. A group's number is its place in the table, and never changes."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ledger.intake.arrays import nulls, to_arrow, to_numpy, to_strings, whole
from ledger.intake.schema import FILE, ROW
from ledger.storage.blobs import table_of
from ledger.tables import GROUPS
from measurement.arrays import Flags, Floats, Ints
from rules.currencies import digits
from rules.policy import PAA_ONLY, Policy
from rules.settings import Settings

Texts = NDArray[np.str_]
_ARROW = {"text": pa.string(), "number": pa.float64(), "date": pa.date32(), "boolean": pa.bool_()}
TYPES = {column.name: _ARROW[column.type] for column in GROUPS.columns}
TYPES |= {"reason": pa.string(), FILE: pa.string(), ROW: pa.int64()}


def texts(column: pa.Array | pa.ChunkedArray) -> Texts:
    """With "" for null."""
    coded = whole(column).dictionary_encode()
    distinct = np.array([*coded.dictionary.to_pylist(), ""], np.str_)
    return distinct.take(to_numpy(coded.indices, -1))


class Groups:
    """Every policy is filled in for every group."""

    def __init__(self, table: pa.Table | None = None) -> None:
        self.table = table if table is not None else table_of({name: pa.nulls(0, t) for name, t in TYPES.items()})
        self._texts: dict[str, Texts] = {}

    @classmethod
    def resolved(cls, rows: pa.Table, settings: Settings) -> "Groups":
        """Rows in the form of the `groups` input, with the book's currency and policies in their blanks."""
        columns = {name: pa.nulls(len(rows), kind) for name, kind in TYPES.items()}
        columns |= {name: whole(rows[name]).cast(TYPES.get(name, pa.string())) for name in rows.column_names}
        columns["currency"] = pc.utf8_upper(columns["currency"])
        paa = texts(columns["model"]) == "PAA"
        defaults: dict[str, Any] = {"held": False, "past_events": False, "currency": settings.currency}
        for name, value in (defaults | settings.policy.model_dump()).items():
            if name in PAA_ONLY:
                filling = to_arrow(np.where(paa, value, Policy.model_fields[name].default))
            else:
                filling = to_strings([value])[0] if isinstance(value, str) else to_arrow(np.full(len(rows), value))
            columns[name] = pc.coalesce(columns[name], filling)
        return cls(table_of(columns))

    def __len__(self) -> int:
        return len(self.table)

    def joined(self, others: "Groups") -> "Groups":
        """With those of `others` that are new, in order of name, so that the order of a file does not matter."""
        new = others.table.filter(to_arrow(self.index(others.table["group"]) < 0))
        new = new.take(pc.sort_indices(new["group"]))
        return Groups(pa.concat_tables([self.table, new], promote_options="default").combine_chunks())

    def updated(self, others: "Groups") -> "Groups":
        """With the rows of `others` in place of those of the same name. A column that they lack is kept."""
        place = others.index(self.table["group"])
        theirs, mask = others.table.take(to_arrow(place, place < 0)), to_arrow(place >= 0)
        columns = {name: self.table[name] for name in self.table.column_names}
        for name in theirs.column_names:
            columns[name] = pc.if_else(mask, theirs[name], columns[name]) if name in columns else theirs[name]
        return Groups(table_of(columns).combine_chunks())

    def text(self, column: str) -> Texts:
        if column not in self._texts:
            known = column in self.table.column_names
            self._texts[column] = texts(self.table[column].cast(pa.string())) if known else np.full(len(self), "")
        return self._texts[column]

    def flag(self, column: str) -> Flags:
        return to_numpy(self.table[column])

    def number(self, column: str) -> Floats:
        return to_numpy(self.table[column], np.nan)

    @cached_property
    def recognised(self) -> Ints:
        return to_numpy(self.table["recognised"]).astype(np.int64)

    @cached_property
    def unit(self) -> Floats:
        """Minor units in one unit of each group's currency."""
        codes, which = np.unique(self.text("currency"), return_inverse=True)
        units: Floats = np.array([10.0 ** digits(code) for code in codes])[which]
        return units

    @cached_property
    def discounted(self) -> Flags:
        return self.flag("discount_claims")

    @property
    def held_names(self) -> set[str]:
        return set(self.text("group")[self.flag("held")].tolist())

    def index(self, names: pa.Array | pa.ChunkedArray | Sequence[str]) -> Ints:
        """The groups' numbers, and -1 for a name that is unknown or blank."""
        wanted = whole(names) if isinstance(names, pa.Array | pa.ChunkedArray) else to_strings(list(names))
        if pa.types.is_dictionary(wanted.type):
            return np.append(self.index(wanted.dictionary), -1).take(to_numpy(wanted.indices, -1))
        found = pc.index_in(wanted, value_set=whole(self.table["group"]))
        return np.where(nulls(wanted), -1, to_numpy(found, -1)).astype(np.int64)

    def named(self, which: Flags) -> str:
        """Some groups in a message."""
        places = np.flatnonzero(which)
        names = [repr(str(name)) for name in self.text("group")[places[:3]]]
        rest = [f"{len(places) - 3:,} more"] if len(places) > 3 else []
        *first, last = names + rest
        return f"groups {', '.join(first)} and {last}" if first else f"group {last}"
