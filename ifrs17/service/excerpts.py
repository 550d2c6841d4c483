"""Some rows of an input file as they were typed, numbered as a spreadsheet numbers them."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from ledger.intake.cells import as_text
from ledger.intake.delimited import Delimited
from ledger.intake.formats import format_of
from ledger.intake.grid import read_grid
from ledger.intake.limits import HEADER_WITHIN
from ledger.intake.locate import Place
from ledger.intake.names import plain
from ledger.intake.text import blocks, read_text
from rules.problems import Problems, refusal

Rows = dict[int, list[str]]
_LONGEST_CELL = 200


@dataclass(frozen=True)
class Excerpt:
    header_row: int
    header: list[str]
    rows: Rows

    def place_of(self, column: str | None) -> int | None:
        names = [plain(name) for name in self.header]
        return names.index(plain(column)) if column and plain(column) in names else None


def excerpt(path: Path, file: str, wanted: Collection[int], sheet: str | None = None) -> Excerpt:
    """The wanted rows that the file has. Raises BookError if it cannot be read at all."""
    numbers, place = {*wanted, *range(1, HEADER_WITHIN)}, Place(file, Problems())
    try:
        if path.suffix == ".toml":
            lines = enumerate(read_text(path, file).splitlines(), start=1)
            return Excerpt(0, [""], {number: [line] for number, line in lines if number in wanted})
        kind = format_of(path, place)
        if kind == "workbook":
            cells = read_grid(path, file, sheet).rows
            rows = {number: list(map(as_text, cells[number - 1])) for number in numbers if 0 < number <= len(cells)}
        else:
            rows = _of_parquet(path, numbers) if kind == "parquet" else _of_text(path, place, numbers)
    except (OSError, ValueError, csv.Error, pa.ArrowException):
        raise refusal("The file cannot be shown as rows.", "Download it to look at it.", file=file) from None
    header = _header_row(rows)
    shown = {number: [cell[:_LONGEST_CELL] for cell in rows[number]] for number in sorted(rows) if number in wanted}
    width = max(map(len, [rows.get(header, []), *shown.values()]))
    padded = {number: _padded(cells, width) for number, cells in shown.items()}
    return Excerpt(header, _padded(rows.get(header, []), width), padded)


def _padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells, *[""] * (width - len(cells))]


def _header_row(rows: Rows) -> int:
    """Titles and comments above a header fill few cells."""
    top = [number for number in sorted(rows) if number < HEADER_WITHIN and not "".join(rows[number]).startswith("#")]
    filled = {number: sum(map(bool, rows[number])) for number in top}
    return next((number for number in top if 2 * filled[number] > max(filled.values())), 1)


def _of_text(path: Path, place: Place, numbers: set[int]) -> Rows:
    separator = Delimited(path, None, place, lambda _: 0).separator or ","
    rows: Rows = {}
    count, last = 0, max(numbers)

    def lines(source: Iterable[bytes]) -> Iterator[str]:
        nonlocal count
        quotes = 0
        for block in source:
            ends = block.count(b"\n")
            # Outside quotes a line is a row, so most of a large file is counted and never parsed.
            if (
                ends
                and not quotes % 2
                and b'"' not in block
                and not any(count < n <= count + ends + 1 for n in numbers)
            ):
                count += ends
            else:
                quotes += block.count(b'"')
                yield from io.StringIO(block.decode(), newline="")

    for cells in csv.reader(lines(blocks(path, None, place)), delimiter=separator, skipinitialspace=separator != " "):
        count += 1
        if count in numbers:
            rows[count] = cells
        if count >= last:
            break
    return rows


def _of_parquet(path: Path, numbers: set[int]) -> Rows:
    import pyarrow.parquet as pq

    with path.open("rb") as stream:
        file = pq.ParquetFile(stream)
        rows, first = {1: list(file.schema_arrow.names)}, 2
        for group in range(file.num_row_groups):
            size = file.metadata.row_group(group).num_rows
            if inside := [number for number in numbers if first <= number < first + size]:
                records = file.read_row_group(group).take([number - first for number in inside]).to_pylist()
                for number, record in zip(inside, records, strict=True):
                    rows[number] = ["" if cell is None else as_text(cell) for cell in record.values()]
            first += size
    return rows
