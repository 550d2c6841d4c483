"""A period's input tables: from its folder, or as the book stored them."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pyarrow as pa

from ledger.close.hooks import TABLES
from ledger.closed import Closed
from ledger.intake.folder import claim_files, shown
from ledger.intake.read import read_table, stream_table
from ledger.intake.schema import Table
from ledger.storage.records import Run
from ledger.tables import CASHFLOWS, GROUPS
from rules.intake import Intake
from rules.problems import Problems, refusal

_LARGE = 1_000_000


def folder_name(end: date) -> str:
    return f"inputs/{end}"


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


@dataclass
class Inputs:
    """`cashflows` can be too large to hold, so it is streamed from `files`, or else taken from the run `stored`."""

    tables: dict[str, pa.Table] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    stamps: dict[str, list[int]] = field(default_factory=dict)
    stored: Closed | None = None
    root: Path = Path()
    intake: Intake = field(default_factory=Intake)
    files: dict[str, list[Path]] = field(default_factory=dict)
    _seen: dict[Path, list[int]] = field(default_factory=dict)

    @classmethod
    def of_run(cls, closed: Closed) -> "Inputs":
        names = [name for name in closed.record.datasets if name.startswith("input.")]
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

    def read(self, held: set[str], problems: Problems) -> None:
        """`held` names the reinsurance held so far, whose outflows are the other way round."""
        for table in TABLES:
            if table.name in self.files and table is not CASHFLOWS:
                rows = read_table(table, self.files[table.name], self.root, self.intake, problems, held)
                self.tables[table.name] = rows
                if table is GROUPS:
                    held = held | set(rows["group"].filter(rows["held"]).to_pylist())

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
