"""Turns a file's chunks of cells into typed rows, and reports each cell that will not do."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import Mask, nulls, to_arrow, to_numpy, to_strings
from ledger.intake.conventions import (
    Convention,
    date_evidence,
    decimal_evidence,
    doubt_swapped,
    undecided_decimal,
    undecided_order,
)
from ledger.intake.header import Header, Vocabulary
from ledger.intake.locate import SHOWN, and_more
from ledger.intake.names import plain, quoted, uncased
from ledger.intake.schema import ROW, Column
from ledger.intake.source import Chunk, Source, filled
from ledger.intake.strays import Strays
from ledger.intake.values import Complaint, Values, Wording, formula_fault, read_labels, read_numbers
from ledger.intake.wide import heading_values, read_across

Columns = dict[str, pa.Array]

_BLANK = Complaint("The cell is blank.", "Fill it in, or remove the row.")


class Converter:
    """Reads one file or sheet."""

    def __init__(self, source: Source, header: Header, vocabulary: Vocabulary) -> None:
        self.source, self.header, self.vocabulary, self.place = source, header, vocabulary, source.place
        self.strays = Strays(header, source.place)
        self.told: Counter[tuple[int, Complaint]] = Counter()
        self.headings: pa.Array | None = None
        layout, names = vocabulary.layout, header.names
        numeric = {at: names[at] for at, numbers in header.wanted.items() if numbers}
        self.dated = {at: names[at] for at, column in header.fields.items() if column.type == "date"}
        headings = list(header.headings.values()) if header.across and header.across[0].type == "date" else []
        native = "." if source.typed or source.separator == "," else None
        self.decimal = Convention(
            layout.decimal,
            partial(decimal_evidence, columns=numeric),
            self._chunks,
            partial(undecided_decimal, self.place, native),
            native,
        )
        weigh = partial(date_evidence, columns=self.dated, headings=headings, header=header.row)
        self.order = Convention(layout.dates, weigh, self._chunks, partial(undecided_order, self.place))

    def _chunks(self) -> Iterator[Chunk]:
        return self.source.chunks(self.header.index, self.header.wanted)

    def __iter__(self) -> Iterator[Columns]:
        """The good rows of each chunk, in the columns that the file gives, and `_row`."""
        constants = {column.name: self._constant(column, text) for column, text in self.header.constants.items()}
        for chunk in self._chunks():
            if len(chunk.rows):
                columns = self._convert(chunk)
                everywhere = to_arrow(np.zeros(len(columns[ROW]), np.int32))
                yield columns | {name: value.take(everywhere) for name, value in constants.items()}

    def _convert(self, chunk: Chunk) -> Columns:
        header = self.header
        decimal, order = self.decimal.settle(chunk) or ".", self.order.settle(chunk)
        if order and not (self.source.typed or self.source.separator):
            doubt_swapped(chunk, self.dated, self.place)
        fields = {
            at: self._read(chunk.columns[at], chunk.stored.get(at), column, decimal, order)
            for at, column in header.fields.items()
        }
        for at, values in fields.items():
            if header.fields[at].required and values.blank is not None:
                values.complain(values.blank, *_BLANK)
        across = read_across(chunk, header, decimal)
        kept = self._screen(chunk, fields, across)
        columns = {header.fields[at].name: values.array for at, values in fields.items()} | {ROW: to_arrow(chunk.rows)}
        if header.across is None or across is None:
            return columns if kept.all() else {name: array.filter(to_arrow(kept)) for name, array in columns.items()}
        if self.headings is None:
            self.headings = heading_values(header, self.vocabulary.calendar, order, self.place)
        rows, headings = np.nonzero((~nulls(across.array).reshape(-1, len(kept)) & kept).T)
        return {name: array.take(to_arrow(rows)) for name, array in columns.items()} | {
            header.across[0].name: self.headings.take(to_arrow(headings)),
            header.across[1].name: across.array.take(to_arrow(headings * len(kept) + rows)),
        }

    def _read(
        self, cells: pa.Array, stored: pa.Array | None, column: Column, decimal: str, order: str | None
    ) -> Values:
        if column.type in ("number", "integer"):
            return read_numbers(cells, stored, column, decimal)
        layout, name = self.vocabulary.layout, plain(column.name)
        wording = Wording(
            {uncased(a): b for key, pairs in layout.values.items() if plain(key) == name for a, b in pairs.items()},
            frozenset(uncased(value) for key, values in layout.skip.items() if plain(key) == name for value in values),
        )
        return read_labels(cells, column, wording, self.vocabulary.calendar, order)

    def _constant(self, column: Column, text: str) -> pa.Array:
        values = self._read(to_strings([text]), None, column, ".", self.vocabulary.layout.dates)
        faults = [complaint for _, complaint in values.complaints if complaint.severity == "error"]
        if values.blank is not None or faults:
            fault, remedy, _ = faults[0] if faults else Complaint("is blank.", "Give it a value.")
            raise self.place.refusal(f"In its layout in book.toml, the {column.name} {quoted(text)} {fault}", remedy)
        return values.array

    def _screen(self, chunk: Chunk, fields: dict[int, Values], across: Values | None) -> Mask:
        """Reports the faults of the rows that are data, and returns those that have none."""
        header, count = self.header, len(chunk.rows)
        found = [([at], marks, complaint) for at, values in fields.items() for marks, complaint in values.complaints]
        amounts = {at: to_numpy(v.array) for at, v in fields.items() if header.fields[at].type == "number"}
        if across is not None:
            found += [(list(header.headings), marks, complaint) for marks, complaint in across.complaints]
            amounts |= zip(header.headings, to_numpy(across.array).reshape(-1, count), strict=True)
        found += self._unheaded(chunk)
        faulty, passed = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
        for _, marks, complaint in found:
            if complaint.severity == "error":
                faulty |= marks.reshape(-1, count).any(axis=0)
        if all(values.blank is not None for values in fields.values()):
            passed = np.logical_and.reduce([values.blank for values in fields.values() if values.blank is not None])
            if across is not None:
                passed = passed & nulls(across.array).reshape(-1, count).all(axis=0)
        for values in fields.values():
            if values.skipped is not None:
                passed = passed | values.skipped
        passed = passed | self.strays.find(chunk, amounts, faulty, passed)
        for positions, marks, complaint in found:
            self._report(chunk, positions, marks.reshape(-1, count) & ~passed, complaint)
        if chunk.short is not None and (short := chunk.short & ~passed & ~faulty).any():
            message = "The row has fewer cells than the header, and its last columns are read as blank."
            remedy = "Check that no cell is missing from the middle, and that the file is not cut short."
            self.place.tell("warning", message + and_more(short.sum() - 1), remedy, int(chunk.rows[np.argmax(short)]))
        return ~(passed | faulty)

    def _unheaded(self, chunk: Chunk) -> Iterator[tuple[list[int], Mask, Complaint]]:
        """Cells with no heading. Beyond the last heading of a text file, they mean that a row has slipped."""
        names = self.header.names
        named = [at for at, name in enumerate(names) if name]
        for at in chunk.columns:
            if at < named[0] or (at < len(names) and names[at]) or not (marks := filled(chunk, at)).any():
                continue
            if at > named[-1] and self.source.separator:
                remedy = "Put quotes around any cell that holds the separator, as 1,234.5 can, or head the column."
                yield [at], marks, Complaint("lies beyond the last heading.", remedy)
            elif self.header.across and at < named[-1] and at > min(self.header.headings) - 2:
                yield [at], marks, Complaint("is among the amounts, but has no heading.", "Head its column.")
            else:
                yield (
                    [at],
                    marks,
                    Complaint("has no heading, and is not read.", "Head its column or clear it.", "warning"),
                )

    def _report(self, chunk: Chunk, positions: list[int], marks: Mask, complaint: Complaint) -> None:
        """An error is listed for its first few cells in each chunk, and anything less for its first in the file."""
        names = self.header.names
        rows, columns = np.nonzero(marks.T)
        key = positions[0], complaint
        shown = min(len(rows), SHOWN if complaint.severity == "error" else 1 - self.told[key])
        for index in range(shown):
            at = positions[columns[index]]
            text = chunk.texts(at, rows[index : index + 1])[0]
            fault, remedy, severity = (complaint.severity == "error" and formula_fault(text)) or complaint
            message = fault if complaint == _BLANK and not text else f"{quoted(text)} {fault}"
            if complaint == _BLANK and text:
                message = f"{quoted(text)} stands for a blank, and the column needs a value."
            rest = and_more(len(np.unique(rows[shown:]))) if index == shown - 1 else ""
            column = names[at] if at < len(names) and names[at] else str(at + 1)
            self.place.tell(severity, message + rest, remedy, int(chunk.rows[rows[index]]), column)
            self.told[key] = 1
