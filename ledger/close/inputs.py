"""A period's input tables: from its folder, or as the book stored them."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pyarrow as pa

from ledger.close.hooks import TABLES
from ledger.closed import Closed
from ledger.contracts.tables import CONTRACTS
from ledger.intake import limits
from ledger.intake.arrays import Mask, nulls, to_arrow
from ledger.intake.folder import claim_files, shown
from ledger.intake.locate import Place
from ledger.intake.read import checked, joined, read_table, stream_table
from ledger.intake.schema import FILE, Table
from ledger.intake.typed import too_many_rows
from ledger.storage.blobs import Shelf, pack, unpack
from ledger.storage.records import Run
from ledger.tables import ACTUALS, CASHFLOWS, GROUPS
from rules.intake import Intake
from rules.problems import Problems, refusal

_LARGE = 1_000_000
PART_ROWS = 500_000
"""Rows by contract beyond these are not held, but go to the shelf in parts of about this size."""
_BY_CONTRACT = (CONTRACTS, ACTUALS)


def folder_name(end: date) -> str:
    return f"inputs/{end}"


def _by_contract(table: Table, rows: pa.Table) -> Mask:
    return ~nulls(rows["contract"]) & (nulls(rows["group"]) | (table is CONTRACTS))


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


@dataclass
class Inputs:
    """`cashflows` can be too large to hold, so it is streamed from `files`, or else taken from the run `stored`.

    So can the rows by contract. Their table then has `parts` on the shelf, and only its other rows are in `tables`.
    """

    tables: dict[str, pa.Table] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    stamps: dict[str, list[int]] = field(default_factory=dict)
    stored: Closed | None = None
    root: Path = Path()
    intake: Intake = field(default_factory=Intake)
    files: dict[str, list[Path]] = field(default_factory=dict)
    parts: dict[str, list[str]] = field(default_factory=dict)
    shelved: dict[str, int] = field(default_factory=dict)
    """How many rows those parts have."""
    _seen: dict[Path, list[int]] = field(default_factory=dict)

    @classmethod
    def of_run(cls, closed: Closed) -> "Inputs":
        names = [name for name in closed.record.datasets if name.startswith("input.")]
        names = [name for name in names if len(closed.parts(name)) == 1]
        tables = {name.removeprefix("input."): closed.required(name) for name in names}
        return cls(tables, closed.record.inputs, closed.record.stamps, closed)

    @classmethod
    def of_folder(cls, root: Path, end: date, intake: Intake, before: Run | None, problems: Problems) -> "Inputs":
        """Finds the files and their hashes, and reads none of them yet."""
        inputs = cls(root=root, intake=intake)
        try:
            inputs.files = claim_files(root / folder_name(end), root, TABLES, intake, problems)
            for path in (path for paths in inputs.files.values() for path in paths):
                inputs._identify(path, before)
        except OSError as error:
            file = shown(Path(error.filename or folder_name(end)), root)
            raise refusal(f"It cannot be read: {error.strerror}.", "Check its permissions.", file=file) from None
        return inputs

    def _identify(self, path: Path, before: Run | None) -> None:
        name = shown(path, self.root)
        self._seen[path] = stamp = _stamp(path)
        if stamp[0] > _LARGE:
            self.stamps[name] = stamp
        if before and before.stamps.get(name) == stamp:
            self.hashes[name] = before.inputs[name]
        else:
            with path.open("rb") as file:
                self.hashes[name] = hashlib.file_digest(file, "sha256").hexdigest()

    def read(self, held: set[str], shelf: Shelf, problems: Problems) -> None:
        """`held` names the reinsurance held so far, whose outflows are the other way round."""
        for table in TABLES:
            if table in _BY_CONTRACT and table.name in self.files:
                self._shelve(table, self.stream(table, held, problems), shelf, problems)
            elif table.name in self.files and table is not CASHFLOWS:
                rows = read_table(table, self.files[table.name], self.root, self.intake, problems, held)
                self.tables[table.name] = rows
                if table is GROUPS:
                    held = held | set(rows["group"].filter(rows["held"]).to_pylist())
            elif self.stored and len(parts := self.stored.parts(f"input.{table.name}")) > 1:
                self._shelve(table, map(unpack, self.stored.shelf.each(parts)), shelf, problems)

    def _shelve(self, table: Table, chunks: Iterable[pa.Table], shelf: Shelf, problems: Problems) -> None:
        """Stores two parts or more, or none."""
        waiting, others, parts = list[pa.Table](), list[pa.Table](), list[str]()
        by_contract = shelved = not_by_contract = 0

        def flush() -> int:
            rows = joined(table, waiting)
            waiting.clear()
            others.append(rows.filter(to_arrow(~_by_contract(table, rows))))
            parts.append(shelf.put(pack(rows)))
            return len(rows)

        for piece in (chunk.slice(start, PART_ROWS) for chunk in chunks for start in range(0, len(chunk), PART_ROWS)):
            count = int(_by_contract(table, piece).sum())
            if by_contract + count > PART_ROWS:
                by_contract, shelved = 0, shelved + flush()
            waiting.append(piece)
            by_contract, not_by_contract = by_contract + count, not_by_contract + len(piece) - count
            if not_by_contract > limits.HELD_ROWS:
                problems.add(*too_many_rows(Place(piece[FILE][0].as_py(), problems), limits.HELD_ROWS).problems)
                break
        if parts:
            self.parts[table.name], self.shelved[table.name] = parts, shelved + flush()
        self.tables[table.name] = checked(table, joined(table, others if parts else waiting), problems)

    def table(self, table: Table) -> pa.Table:
        if table.name in self.tables:
            return self.tables[table.name]
        return read_table(table, [], self.root, self.intake, Problems())

    def stream(self, table: Table, held: set[str], problems: Problems) -> Iterator[pa.Table]:
        return stream_table(table, self.files.get(table.name, []), self.root, self.intake, problems, held)

    def check_unchanged(self, problems: Problems) -> None:
        """The hashes must be those of what was read."""
        for path, stamp in self._seen.items():
            if not path.exists() or _stamp(path) != stamp:
                problems.error("It changed while it was being read.", "Close again.", file=shown(path, self.root))
