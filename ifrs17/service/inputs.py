"""The files in a period's folder: listing them, and adding or removing one on a user's behalf."""

import hashlib
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal

from ifrs17.service.served import Served
from ledger.access.refusals import Conflict, NotFound
from ledger.access.roles import Actor
from ledger.intake.folder import SUFFIXES
from ledger.intake.names import quoted
from ledger.settings import OVERRIDES
from rules.problems import refusal
from rules.settings import is_month_end

REPLACED = "replaced"
"""The folder that keeps each file that an upload replaced or a user removed."""
_ARRIVING = ".upload-"
_NAME = re.compile(r'(?!(con|prn|aux|nul|com\d|lpt\d)\.)[^\s.~/\\:*?"<>|][^/\\:*?"<>|]*', re.IGNORECASE)


@dataclass(frozen=True)
class InputFile:
    name: str
    size: int
    modified: str


@dataclass(frozen=True)
class Upload:
    name: str
    sha256: str
    outcome: Literal["created", "replaced", "unchanged"]


def folder(root: Path, period: date) -> Path:
    return root / "inputs" / period.isoformat()


def files(root: Path, period: date) -> list[InputFile]:
    found = []
    for path in sorted(folder(root, period).glob("[!.]*")):
        if path.is_file() and path.name.isprintable():
            status = path.stat()
            modified = datetime.fromtimestamp(status.st_mtime, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
            found.append(InputFile(path.name, status.st_size, modified))
    return found


def existing(root: Path, period: date, name: str) -> Path:
    """A name is looked up among the folder's own, so no name can reach anything else."""
    if name not in [file.name for file in files(root, period)]:
        raise NotFound(f"The period {period} has no file {quoted(name)}.", "Take the name from the period's files.")
    return folder(root, period) / name


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def admit(served: Served, actor: Actor, period: date, name: str) -> str:
    """The name under which a file would be stored, or the reason why it cannot be."""
    name = unicodedata.normalize("NFC", name)
    if not (name.isprintable() and _NAME.fullmatch(name) and len(name.encode()) <= 200):
        remedy = 'Give it a plain name of up to 200 letters, with no folder and none of / \\ : * ? " < > |.'
        raise refusal(f"{name[:80]!a} cannot be the name of an input file.", remedy)
    if name != OVERRIDES and not name.casefold().endswith(SUFFIXES):
        raise refusal(f"{quoted(name)} is not a kind of file that is read.", "Save it as .csv, .xlsx or .parquet.")
    opening = served.view().settings.opening
    if not is_month_end(period) or not opening <= period < date(2200, 1, 1):
        remedy = f"Give the last day of a month, from the book's opening on {opening} up to the year 2199."
        raise refusal(f"No period can end on {period}.", remedy)
    for other in files(served.root, period):
        if other.name != name and other.name.casefold() == name.casefold():
            raise Conflict(f"The period has {other.name}, so the rows of {name} would count twice.", "Use that name.")
    _require_unlocked(served, period)
    return name


@contextmanager
def arriving(root: Path) -> Iterator[Path]:
    """A hidden place to receive a file, so that a close never sees half of one."""
    path = root / "inputs" / f"{_ARRIVING}{secrets.token_hex(8)}"
    with _writing():
        path.parent.mkdir(exist_ok=True)
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)


def discard_arrivals(root: Path) -> None:
    """What a stop in the middle of an upload left."""
    for path in root.glob(f"inputs/{_ARRIVING}*"):
        path.unlink()


def place(served: Served, actor: Actor, period: date, name: str, arrived: Path) -> Upload:
    """Sending the same bytes again changes nothing, and adds nothing to the audit trail."""
    actor.require("preparer")
    name = admit(served, actor, period, name)
    target, digest = folder(served.root, period) / name, sha256(arrived)
    if target.is_file() and sha256(target) == digest:
        return Upload(name, digest, "unchanged")
    with arrived.open("rb+") as file:
        os.fsync(file.fileno())
    with served.exclusive(), _writing():
        _require_unlocked(served, period)
        kept = _keep(served.root, period, target) if target.is_file() else None
        detail = f"{name}, SHA-256 {digest}" + (f"; the earlier file is {kept}" if kept else "")
        with served.store.writing():
            served.store.record(actor.name, "upload", period, detail)
            target.parent.mkdir(exist_ok=True)
            arrived.replace(target)
    return Upload(name, digest, "replaced" if kept else "created")


def remove(served: Served, actor: Actor, period: date, name: str) -> None:
    actor.require("preparer")
    with served.exclusive(), _writing():
        target = existing(served.root, period, name)
        _require_unlocked(served, period)
        kept = _keep(served.root, period, target)
        with served.store.writing():
            served.store.record(actor.name, "remove_file", period, f"{name}; it is kept as {kept}")
            target.unlink()
        # Without its folder, a closed period would stand on its stored inputs as if nothing had been removed.
        if period not in [closed.end for closed in served.snapshot().view.closes]:
            with suppress(OSError):
                target.parent.rmdir()


def _require_unlocked(served: Served, period: date) -> None:
    locked = served.snapshot().view.locked
    if locked and period <= locked:
        raise Conflict(f"The book is locked up to {locked}.", "An approver can reopen the period, giving a reason.")


def _keep(root: Path, period: date, path: Path) -> str:
    kept = root / REPLACED / period.isoformat() / f"{sha256(path)[:12]}-{path.name}"
    kept.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(path, kept)
    return kept.relative_to(root).as_posix()


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Check the free space and permissions of the book's folder, and try again."
        raise refusal(f"The file could not be stored: {error.strerror}.", remedy) from None
