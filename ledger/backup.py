"""A whole book in one zip file: its settings, inputs and ledger, with a hash of each."""

import hashlib
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO

from pydantic import BaseModel, ValidationError

from ledger.settings import BOOK
from ledger.storage.records import now
from ledger.storage.store import FILE, Store
from ledger.storage.verify import verify
from rules.problems import BookError, refusal

MANIFEST = ".backup.json"
_FORMAT = 1
_PIECE = 1 << 20
_LARGEST_MANIFEST = 64 << 20
_PACKED = (".parquet", ".xlsx", ".xlsm", ".zip")


class Manifest(BaseModel):
    format: int
    made: str
    head: str
    """The head of the ledger's chain, or nothing if no period is closed."""
    folders: list[str]
    files: dict[str, str]
    """The SHA-256 of each."""


def backup(root: Path, target: Path) -> Manifest:
    """Verifies the ledger first, so that a damaged book is found while an earlier backup still exists."""
    if not (root / BOOK).is_file():
        raise refusal(f"{root} is not a book: it has no {BOOK}.", "Check the path.")
    if target.exists():
        raise refusal(f"{target} exists already.", "Give a new file's name: a backup never replaces another.")
    if target.resolve().is_relative_to(root.resolve()):
        raise refusal(f"{target} is inside the book, and would be lost with it.", "Put it elsewhere, on another disk.")
    store = Store(root)
    with _writing("backup", target) as draft, store.exclusive(), store.reading():
        manifest = Manifest(format=_FORMAT, made=now(), head=verify(store), folders=[], files={})
        with draft.open("wb") as stream:
            draft.chmod(0o600)
            with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                _pack(store.root, archive, manifest)
            stream.flush()
            os.fsync(stream.fileno())
    return manifest


def _pack(root: Path, archive: zipfile.ZipFile, manifest: Manifest) -> None:
    # The ledger goes last: closing any handle on it ends this process's lock, which keeps writers out until then.
    for path in sorted(_contents(root, ()), key=lambda path: path == root / FILE):
        name = path.relative_to(root).as_posix()
        if path.is_dir():
            manifest.folders.append(name)
            continue
        archive.compression = zipfile.ZIP_STORED if path.suffix.lower() in _PACKED else zipfile.ZIP_DEFLATED
        with path.open("rb") as source, archive.open(name, "w", force_zip64=True) as member:
            manifest.files[name] = _copy(source, member)
    archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))


def _contents(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    """Links are followed, so that the backup holds the files themselves. Hidden files and lock files are left."""
    above = (*above, folder.resolve())
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or path.name == f"{FILE}.tmp" or path.resolve() in above:
            continue
        if not _is_safe(path.name) or not (path.is_dir() or path.is_file()):
            raise refusal(f"{str(path)!a} cannot be put in a backup.", "Rename it, or move it out of the book.")
        yield path
        if path.is_dir():
            yield from _contents(path, above)


def restore(source: Path, root: Path) -> Manifest:
    """Into a new or empty folder, which appears only once every file and the ledger have been checked."""
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise refusal(f"{root} exists and is not an empty folder.", "Restore into a new folder: nothing is replaced.")
    if not source.is_file():
        raise refusal(f"There is no file {source}.", "Give the path of a file that `ifrs17 backup` wrote.")
    with _writing("book", root) as draft:
        try:
            with zipfile.ZipFile(source) as archive:
                manifest = _read_manifest(archive, source)
                _unpack(archive, manifest, draft, source)
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError):
            raise _damaged(source, "is cut short or damaged, or is not a backup") from None
        if verify(Store(draft)) != manifest.head:
            raise _damaged(source, "holds another ledger than it was made with")
    return manifest


def _read_manifest(archive: zipfile.ZipFile, source: Path) -> Manifest:
    try:
        with archive.open(MANIFEST) as member:
            manifest = Manifest.model_validate_json(member.read(_LARGEST_MANIFEST))
    except (KeyError, ValidationError):
        raise _damaged(source, "was not written by `ifrs17 backup`") from None
    if manifest.format > _FORMAT:
        raise refusal(f"{source} was written by a later version of ifrs17.", "Upgrade ifrs17.")
    if not all(map(_is_safe, [*manifest.folders, *manifest.files])) or BOOK not in manifest.files:
        raise _damaged(source, "does not hold a book, or names a file outside it")
    return manifest


def _unpack(archive: zipfile.ZipFile, manifest: Manifest, draft: Path, source: Path) -> None:
    needed, free = sum(archive.getinfo(name).file_size for name in manifest.files), shutil.disk_usage(draft.parent).free
    if needed > free:
        raise refusal(f"The book needs {needed:,} bytes, and the disk has {free:,}.", "Restore it to another disk.")
    for name in ("", *manifest.folders):
        (draft / name).mkdir(parents=True, exist_ok=True)
    for name, digest in manifest.files.items():
        with archive.open(name) as member, (draft / name).open("xb") as stream:
            if _copy(member, stream) != digest:
                raise _damaged(source, f"holds a changed {name}")
            stream.flush()
            os.fsync(stream.fileno())


def _is_safe(name: str) -> bool:
    """Whether a name stays inside the folder that it is unpacked in, on any system."""
    windows = PureWindowsPath(name)
    plain = name == name.encode(errors="replace").decode() and bool(PurePosixPath(name).parts)
    return plain and not windows.anchor and ".." not in windows.parts


def _copy(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while piece := source.read(_PIECE):
        digest.update(piece)
        target.write(piece)
    return digest.hexdigest()


@contextmanager
def _writing(what: str, target: Path) -> Iterator[Path]:
    """A path beside `target`, which takes its name if the block ends normally."""
    try:
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".ifrs17-", dir=target.parent) as beside:
            yield (draft := Path(beside, what))
            if target.is_dir():
                target.rmdir()
            draft.rename(target)
    except OSError as error:
        cause = f"{error.strerror or error}" + (f" ({Path(error.filename).name})" if error.filename else "")
        remedy = "Nothing was changed. Check the disk's free space and permissions, and try again."
        raise refusal(f"The {what} could not be written: {cause}.", remedy) from None


def _damaged(source: Path, fault: str) -> BookError:
    return refusal(f"{source} {fault}.", "Use another backup.")
