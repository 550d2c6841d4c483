"""The task that a worker does: the valuation of one batch of groups, from packed rows to packed rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ledger.close.state import NEVER
from ledger.storage.blobs import pack, rows_table, table_rows, unpack
from measurement.arrays import Ints
from measurement.models.prices import Span
from measurement.models.rows import Rows
from measurement.models.valuation import value
from measurement.models.values import Values
from measurement.models.yields import Tranches


@dataclass(frozen=True, eq=False)
class Batch:
    """Rows carry the book's group numbers, and `span` numbers the batch's groups from 0."""

    number: int
    count: int
    span: Span
    stored: Sequence[tuple[bytes, int]]
    """The opening projection and, year to date, the earlier periods' rows, each with what to add to its stages."""
    fresh: Rows
    offset: int
    actual: Rows
    cash: Rows
    keep: bool = True


@dataclass(frozen=True, eq=False)
class Valued:
    values: Values
    tranches: Tranches
    onerous: Tranches
    last_day: Ints
    projection: bytes
    flows: bytes


def value_batch(batch: Batch) -> Valued:
    shift = batch.count.bit_length() - 1

    def own(rows: Rows, offset: int = 0) -> Rows:
        if not (mine := rows.group & (batch.count - 1) == batch.number).all():
            rows = rows[np.flatnonzero(mine)]
        return replace(rows, group=rows.group >> shift, stage=rows.stage + np.int16(offset))

    fresh = batch.fresh.ordered()
    rows = Rows.join(
        [*(own(table_rows(unpack(part)), offset) for part, offset in batch.stored), own(fresh, batch.offset)]
    )
    if batch.span.start == batch.span.end:
        # What is brought over is in force already, not new.
        rows = replace(rows, stage=np.where(rows.stage == 1, np.int16(0), rows.stage))
    cash = own(batch.cash.ordered())
    valued = value(rows, cash if batch.actual is batch.cash else own(batch.actual.ordered()), cash, batch.span)

    last_day = np.full(len(batch.span.terms), NEVER, np.int32)
    np.maximum.at(last_day, valued.closing.group, valued.closing.date)
    closing = replace(valued.closing, group=(valued.closing.group << shift) + batch.number)
    tranches, onerous = (replace(t, group=(t.group << shift) + batch.number) for t in (valued.tranches, valued.onerous))
    packed = [pack(rows_table(part)) if batch.keep else b"" for part in (closing, fresh)]
    return Valued(valued.values, tranches, onerous, last_day.astype(np.int64), *packed)
