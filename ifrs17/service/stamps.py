"""Tells whether a book's files have changed without opening them. The command line may change them at any time."""

import hashlib
import time
from collections.abc import Hashable, Iterable
from contextlib import suppress
from pathlib import Path

from ledger.storage.store import FILE

_SECOND = 1_000_000_000


def stamp(paths: Iterable[Path]) -> Hashable:
    found: list[Hashable] = []
    for path in paths:
        with suppress(OSError):
            status = path.stat()
            found.append((path.parent.name, path.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return tuple(found)


def of_ledger(root: Path) -> Hashable:
    """A disk that keeps whole seconds cannot show a second write soon after the first, so that gets a new stamp."""
    with suppress(OSError):
        changed = (root / FILE).stat().st_mtime_ns
        if changed % _SECOND == 0 and abs(time.time_ns() - changed) < 3 * _SECOND:
            return object()
    return stamp([root / FILE, root / f"{FILE}.wal"])


def of_settings(root: Path) -> Hashable:
    """book.toml and the layouts."""
    return stamp(sorted([*root.glob("*.toml"), *root.glob("*/*.toml")]))


def of_inputs(root: Path) -> str:
    """All that a close reads."""
    folders = sorted(root.glob("inputs/[!.]*"))
    files = stamp([root / "book.toml", *sorted(root.glob("inputs/[!.]*/[!.]*"))])
    return hashlib.sha256(ascii(([folder.name for folder in folders], files)).encode()).hexdigest()
