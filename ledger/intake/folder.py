"""Decides which table each file in a period's folder belongs to."""

import filecmp
import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from functools import cache
from itertools import combinations
from pathlib import Path, PurePath

from ledger.intake.names import nearest
from ledger.intake.schema import Table
from rules.intake import Intake
from rules.problems import Problems

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".parquet")
_NOT_INPUTS = (
    ".*",
    "~$*",
    "*~",
    "*.tmp",
    "*.md",
    "readme*",
    "settings.toml",
    "thumbs.db",
    "desktop.ini",
    "__macosx",
    "*:zone.*",
)
_VERSION = re.compile(r"( ?\(\d+\)| (copy|kopie|copie|copia)( \d+)?| (old|new|bak|backup|final|corrected|v\d+))+$")


def shown(path: Path, root: Path) -> str:
    """A file's name in messages and in the ledger."""
    name = (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
    return name.encode(errors="replace").decode()


def has_own_reader(table: Table, path: Path) -> bool:
    return table.pattern is not None and fnmatchcase(path.name.casefold(), table.pattern.casefold())


def claim_files(
    folder: Path, root: Path, tables: Sequence[Table], intake: Intake, problems: Problems
) -> dict[str, list[Path]]:
    """The files of each table that has any, in order of name. No other input may be left lying in the folder."""
    claimed: dict[str, list[Path]] = {}
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        problems.error(
            f"The folder cannot be read: {error.strerror}.", "Check its permissions.", file=shown(folder, root)
        )
        return {}
    for path in paths:
        if any(fnmatchcase(path.name.casefold(), pattern) for pattern in _NOT_INPUTS):
            continue
        if table := _claim(path, shown(path, root), tables, intake, problems):
            claimed.setdefault(table, []).append(path)
    return {table: _without_copies(files, root, problems) for table, files in claimed.items()}


def doubt_idle_layouts(intake: Intake, files: Iterable[PurePath], problems: Problems) -> None:
    """A mistyped pattern would leave a file unscaled or with its signs as they are. `files` are all the book's."""
    used = {next((at for at, layout in enumerate(intake.layouts) if layout.matches(path)), None) for path in files}
    for at, layout in enumerate(intake.layouts):
        if at not in used:
            problems.warn(
                f"The layout for {layout.files!r} applies to no file.",
                "Correct `files`, or put the layout above any other that matches the same files.",
                file="book.toml",
            )


def _claim(path: Path, file: str, tables: Sequence[Table], intake: Intake, problems: Problems) -> str | None:
    names = [table.name for table in tables]
    if not path.is_file():
        problems.error(
            "This is not a file, and folders inside a period are not read.",
            "Move its files up into the period's folder, or move it out of the book's inputs.",
            file=file,
        )
        return None
    if mapped := intake.layout(path).table:
        if mapped in names:
            return mapped
        problems.error(
            f"Its layout in book.toml names the table {mapped!r}, and there is none.",
            f"Set `table` to one of {', '.join(sorted(names))}.",
            file=file,
        )
        return None
    if published := next((table.name for table in tables if has_own_reader(table, path)), None):
        return published
    stem = _words(path.stem)
    name = max((name for name in names if re.match(_opening(name), stem)), key=len, default=None)
    if name is None:
        guess = nearest(path.stem, names, 0.7) or nearest(stem.split(" ")[0], names, 0.7)
        problems.error(
            "No table claims this file, so its contents would be left out.",
            (f"Is it {guess}? " if guess else "")
            + "Start its name with a table's, map it under [[intake.layouts]] in book.toml, or move it out of the "
            f"folder. The tables are {', '.join(sorted(names))}.",
            file=file,
        )
    elif path.suffix.casefold() not in SUFFIXES:
        problems.error(
            f"A table cannot be read from a file whose name ends in {path.suffix!r}.",
            "Save it as .csv, .xlsx or .parquet, or move it out of the folder.",
            file=file,
        )
        return None
    return name


def _words(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", name.casefold()).strip()


@cache
def _opening(table: str) -> str:
    return " ?".join(map(re.escape, _words(table).replace(" ", "")))


def _same_bytes(first: Path, second: Path) -> bool:
    try:
        return filecmp.cmp(first, second, shallow=False)
    except OSError:
        return False  # Reading the file will say what is wrong with it.


def _without_copies(files: list[Path], root: Path, problems: Problems) -> list[Path]:
    copies = set()
    by_name = sorted(files, key=lambda path: len(path.name))
    sizes = {path: path.stat().st_size for path in files}
    for first, second in combinations(by_name, 2):
        if first not in copies and sizes[first] == sizes[second] and _same_bytes(first, second):
            copies.add(second)
            problems.error(
                f"This file is a copy of {first.name}, so its rows would count twice.",
                "Remove one of the two.",
                file=shown(second, root),
            )
    kept = [path for path in by_name if path not in copies]
    versions: dict[str, Path] = {}
    for path in kept:
        first = versions.setdefault(_VERSION.sub("", _words(path.stem)), path)
        if first != path:
            problems.warn(
                f"By its name this is another version of {first.name}, and the rows of both are read.",
                "Remove one, or rename it if they hold different business.",
                file=shown(path, root),
            )
    return sorted(kept)
