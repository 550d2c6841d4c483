"""Splits a text file into cells. Arrow parses the regular blocks side by side, and the csv module any other."""

import csv
import io
import os
import re
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from ledger.intake import limits
from ledger.intake.arrays import whole
from ledger.intake.cells import is_comment
from ledger.intake.locate import Place
from ledger.intake.source import Chunk, Wanted, chunk_of
from ledger.intake.text import blocks, long_line

if TYPE_CHECKING:
    from _csv import Reader

_END = "\ud800"
"""No decoded file holds this character."""
_SEPARATORS = "\t;|,"
_HINT = re.compile(r'"?sep=([\t ;|,:^~])"?[;,\t ]*[\r\n]', re.IGNORECASE)
_CODED = pa.dictionary(pa.int32(), pa.string())
_THREADS = min(os.cpu_count() or 1, 4)
_CELLS = 1_000_000
"""How many cells of an irregular block become one chunk."""


class Delimited:
    typed = False

    def __init__(self, path: Path, encoding: str | None, place: Place, fit: Callable[[list[list[str]]], int]) -> None:
        """`fit` scores the first rows as some separator splits them."""
        self.place = place
        self._blocks = partial(blocks, path, encoding, place)
        csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
        first = next(self._blocks(), b"")
        start = first[: 2 * limits.LINE_BYTES].decode(errors="ignore")
        lines = list(islice(io.StringIO(start, newline=""), 2 * limits.HEADER_WITHIN))
        if any(len(line) > limits.LINE_BYTES for line in lines):
            raise long_line(place)
        hint = _HINT.match(start)
        candidates = hint[1] if hint else [mark for mark in _SEPARATORS if any(mark in line for line in lines)] or ","
        heads = {mark: _head(lines, mark) for mark in candidates}
        self._separator = max(heads, key=lambda mark: (len(heads) > 1 and fit(heads[mark]), _splits_most(heads[mark])))
        self.separator: str | None = self._separator
        self.head = heads[self._separator]
        if hint:
            self.head[0] = []

    def rows(self) -> list[list[str]]:
        """Every row of a small file."""
        rows = list(self._records(b"".join(self._blocks()), 1, 0))
        return [[], *rows[1:]] if self.head and not self.head[0] else rows

    def chunks(self, header: int, wanted: Wanted) -> Iterator[Chunk]:
        width = len(self.head[header])
        following = next((row for row in self.head[header + 1 :] if row and not is_comment(row, width)), [])
        columns = min(max(width, len(following)), limits.COLUMNS)
        row = header + 2
        for block, table in _in_order(lambda block: self._regular(block, columns, wanted), self._body(header)):
            if table is None:
                row = yield from self._irregular(block, row, width, wanted)
            else:
                yield Chunk(dict(enumerate(map(whole, table.columns))), np.arange(row, row + len(table)))
                row += len(table)

    def _body(self, header: int) -> Iterator[bytes]:
        """The blocks below the header, none of which ends inside quotes."""
        source = self._blocks()
        first = next(source)
        lines = io.StringIO(first[: 2 * limits.LINE_BYTES].decode(errors="ignore"), newline="")
        deque(islice(_reader(lines, self._separator), header + 1), 0)
        held = b""
        for block in chain([first[len(lines.getvalue()[: lines.tell()].encode()) :]], source):
            held = held + block if held else block
            opened = self._open_quote(held)
            if held and (opened is None or len(held) - opened > limits.LINE_BYTES):
                yield held
                held = b""
        if held:
            yield held

    def _open_quote(self, block: bytes) -> int | None:
        if b'"' not in block or not _count(block, '"') % 2:
            return None
        edge = re.escape(self._separator).encode() + rb"\r\n "
        closed = re.match(rb'(?:[^"]++|(?<=[^%b])"|"(?:[^"]++|"")*+")*+' % edge, block)
        return closed.end() if closed and closed.end() < len(block) else None

    def _regular(self, block: bytes, columns: int, wanted: Wanted) -> pa.Table | None:
        """None unless every line is one row of the full width."""
        quotes = b'"' in block
        lines = _count(block, "\n") or _count(block, "\r")
        if (
            lines * (columns - 1) > 2 * len(block)
            or (b"#" in block and re.search(rb'(?:\A|[\r\n])"?#', block))
            or (quotes and (b' "' in block and self._separator.encode() + b' "' in block))
            or (quotes and self._open_quote(block) is not None)
        ):
            return None
        types = {str(at): _CODED if wanted.get(at) is False else pa.string() for at in range(columns)}
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(column_names=list(types), use_threads=False, block_size=len(block) + 1),
                arrow_csv.ParseOptions(delimiter=self._separator, quote_char=quotes and '"', ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    check_utf8=False, column_types=types, null_values=[""], strings_can_be_null=True
                ),
            )
        except pa.ArrowInvalid:
            return None
        return table if len(table) >= lines + (not block.endswith((b"\n", b"\r"))) else None

    def _irregular(self, block: bytes, first: int, width: int, wanted: Wanted) -> Generator[Chunk, None, int]:
        """Returns the number of the row after the block."""
        rows: list[list[str]] = []
        numbers: list[int] = []
        number = first - 1
        for number, cells in enumerate(self._records(block, first, width), start=first):
            if any(cells) and not is_comment(cells, width):
                # Whatever lies beyond the header is a fault, so one cell will do for all of it.
                rows.append(cells if len(cells) <= width else [*cells[:width], " ".join(cells[width:])])
                numbers.append(number)
            if len(rows) * width >= _CELLS:
                yield _padded(rows, numbers, width, wanted)
                rows, numbers = [], []
        if rows:
            yield _padded(rows, numbers, width, wanted)
        return number + 1

    def _records(self, block: bytes, first: int, width: int) -> Iterator[list[str]]:
        # The extra line shows a quote that is still open at the end: it is swallowed, and does not become a row.
        reader = _reader(chain(io.StringIO(block.decode(), newline=""), [_END]), self._separator)
        number, line = first, 0
        try:
            for cells in reader:
                if cells == [_END]:
                    return
                if reader.line_num > line + 1 and any(self._swallows(cell, width) for cell in cells):
                    break
                yield cells
                number, line = number + 1, reader.line_num
        except csv.Error:
            if b'"' not in block:
                raise long_line(self.place, number) from None
        raise self.place.refusal(
            "A quotation mark opens a cell and is not closed, so the rows below would be read as part of that cell.",
            "Close it or remove it.",
            number,
        )

    def _swallows(self, cell: str, width: int) -> bool:
        return cell.endswith(_END) or any(
            line.count(self._separator) >= max(width - 1, 2) for line in cell.splitlines()[1:]
        )


def _reader(lines: Iterable[str], separator: str) -> "Reader":
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _head(lines: list[str], separator: str) -> list[list[str]]:
    try:
        return list(islice(_reader(lines, separator), limits.HEADER_WITHIN))
    except csv.Error:
        return []


def _splits_most(head: list[list[str]]) -> bool:
    rows = [row for row in head if any(row) and not row[0].startswith("#")]
    return 2 * sum(len(row) > 1 for row in rows) > len(rows)


def _count(block: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _padded(rows: list[list[str]], numbers: list[int], width: int, wanted: Wanted) -> Chunk:
    short = np.array([len(row) < width for row in rows])
    return chunk_of([row + [""] * (width + 1 - len(row)) for row in rows], numbers, wanted, short)


def _in_order(
    parse: Callable[[bytes], pa.Table | None], source: Iterator[bytes]
) -> Iterator[tuple[bytes, pa.Table | None]]:
    """Each block with its parse, a few blocks ahead of the consumer."""
    ahead = list(islice(source, 2))
    if len(ahead) < 2:
        yield from ((block, parse(block)) for block in ahead)
        return
    with ThreadPoolExecutor(_THREADS) as pool:
        running: deque[tuple[bytes, Future[pa.Table | None]]] = deque()
        for block in chain(ahead, source):
            running.append((block, pool.submit(parse, block)))
            if len(running) > _THREADS:
                done, future = running.popleft()
                yield done, future.result()
        for done, future in running:
            yield done, future.result()
