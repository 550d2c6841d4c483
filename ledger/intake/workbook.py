"""Reads the sheets of a workbook.

Calamine gives the values. It shows a formula's error as a blank, and takes memory for every cell from A1 to the last,
so each sheet's XML is looked through first.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ledger.intake import limits
from ledger.intake.cells import UNCALCULATED, Cell, as_text, is_comment, is_error
from ledger.intake.locate import Place
from ledger.intake.names import plain, quoted
from ledger.intake.source import Chunk, Wanted, chunk_of
from rules.problems import BookError

_ROWS = 100_000
_PREFIX = re.compile(rb"(</?)\w+:(?=(?:c|v|f|row|si)[\s>/])")
_REFERENCE = rb"""\br=["']\$?([A-Za-z]+)\$?(\d+)["']"""
_FILLED = re.compile(rb"<c\s[^>]*?" + _REFERENCE + rb"[^>]*+(?<!/)>")
_UNNUMBERED = re.compile(rb"<c(?:>|\s(?![^>]*\br=))")
_ERROR = re.compile(rb"""<c(\s[^>]*?\bt=["']e["'][^>]*+)(?<!/)>(?:<f[^>]*+>(?:[^<]*+</f>)?)?(?:<v>([^<]*))?""")
_FORMULA = re.compile(rb"<c(\s[^>]*+|)(?<!/)>\s*<f[^>]*+>(?:[^<]*+</f>)?\s*(?:<v[^>]*+>([^<]*))?")
_SHARED = re.compile(rb"""t=["']s["'][^>]*+>\s*<v>(\d{1,9})<""")
_SPLIT = "Save the table as CSV or Parquet, which can be far larger."


@dataclass
class Sheet:
    place: Place
    cells: list[list[Cell]]
    typed: bool = False
    separator: str | None = None
    head: list[list[str]] = field(init=False)

    def __post_init__(self) -> None:
        self.head = [[as_text(cell) for cell in row] for row in self.cells[: limits.HEADER_WITHIN]]

    def chunks(self, header: int, wanted: Wanted) -> Iterator[Chunk]:
        kept = [at for at in range(header + 1, len(self.cells)) if not is_comment(self.cells[at], 0)]
        for start in range(0, len(kept), _ROWS):
            part = kept[start : start + _ROWS]
            yield chunk_of([self.cells[at] for at in part], [at + 1 for at in part], wanted, None)


def read_sheets(path: Path, place: Place, name: str | None) -> Iterator[Sheet]:
    """The sheet of that name, or else each visible one."""
    from python_calamine import CalamineWorkbook

    with _opening(place), zipfile.ZipFile(path) as archive, path.open("rb") as stream:
        _check_size(archive, place)
        index = archive.read("xl/workbook.xml")
        parts = _parts(archive, index, name, place)
        lengths = _shared_lengths(archive)
        # A library that cannot calculate saves each formula's result as 0, and asks Excel to work it out on opening.
        stale = re.search(rb"""fullCalcOnLoad=["'](1|true)""", index) is not None
        with CalamineWorkbook.from_filelike(stream) as workbook:
            for title, part in parts.items():
                here = replace(place, sheet=title)
                errors = _survey(_pieces(archive, part, b"</row>"), lengths, stale, here)
                sheet = workbook.get_sheet_by_name(title)
                cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
                _mark(cells, errors)
                _unmerge(cells, sheet.merged_cell_ranges or [])
                yield Sheet(here, cells)


@contextmanager
def _opening(place: Place) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A damaged archive fails in many ways, and a panic in Calamine is not an Exception.
        failed = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not failed or isinstance(error, BookError):
            raise
        raise place.refusal(
            f"The file is not an Excel workbook, or is damaged ({quoted(error)}).",
            "Open it in Excel and save it again as .xlsx.",
        ) from None


def _check_size(archive: zipfile.ZipFile, place: Place) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > limits.UNPACKED_BYTES:
        message = (
            f"The workbook unpacks to {limits.size(unpacked)}, over the limit of {limits.size(limits.UNPACKED_BYTES)}."
        )
        raise place.refusal(message, _SPLIT)
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"{damaged} fails its checksum")


def _parts(archive: zipfile.ZipFile, index: bytes, name: str | None, place: Place) -> dict[str, str]:
    """The member of the archive that holds each chosen sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links if link.get("Type", "").endswith("worksheet")}
    parts, titles = {}, []
    for sheet in ElementTree.fromstring(index).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        titles.append(title := sheet.attrib["name"])
        if link in targets and (plain(title) == plain(name) if name else sheet.get("state", "visible") == "visible"):
            parts[title] = posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
    if not parts:
        raise place.refusal(
            f"The workbook has no sheet {quoted(name)}." if name else "The workbook has no visible sheet.",
            f"Its sheets are {', '.join(map(quoted, titles[:20]))}.",
        )
    return parts


def _pieces(archive: zipfile.ZipFile, part: str, end: bytes) -> Iterator[bytes]:
    """A member's XML without prefixes, cut only after `end`."""
    held = b""
    with archive.open(part) as stream:
        while piece := stream.read(4 * limits.MIB):
            held += piece
            if b":" + end[2:] in held:
                held = _PREFIX.sub(rb"\1", held)
            done, found, held = held.rpartition(end)
            if len(held) > 64 * limits.MIB:
                raise ValueError("a row or a text has no end")
            yield done + found
    yield held


def _shared_lengths(archive: zipfile.ZipFile) -> np.ndarray[Any, Any]:
    lengths: list[int] = []
    for part in archive.namelist():
        if part.casefold() == "xl/sharedstrings.xml":
            for piece in _pieces(archive, part, b"</si>"):
                lengths += map(len, piece.split(b"</si>")[:-1])
    return np.array([*lengths, 0])


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper()[:8])))


def _survey(
    pieces: Iterator[bytes], lengths: np.ndarray[Any, Any], stale: bool, place: Place
) -> dict[tuple[int, int], str]:
    """Refuses a sheet that is too large, and returns the cells that hold an error in place of a value."""
    errors = {}
    height = width = text = 0
    for piece in pieces:
        if references := _FILLED.findall(piece):
            letters, numbers = map(set, zip(*references, strict=True))
            height, width = max(height, *map(int, numbers)), max(width, *map(_column, letters))
        if piece.count(b'<c r="') != piece.count(b"<c ") + piece.count(b"<c>") and _UNNUMBERED.search(piece):
            rows = piece.split(b"</row>")
            height = max([height + len(rows), *map(int, re.findall(rb"""<row[^>]*?\br=["'](\d+)""", piece))])
            width = max(width, *(row.count(b"<c") for row in rows))
        if lengths.max() > 200:
            text += lengths.take(np.array(list(map(int, _SHARED.findall(piece))), np.int64), mode="clip").sum()
        if height * width > limits.SHEET_CELLS:
            message = f"The sheet spans {height:,} × {width:,} cells, over the limit of {limits.SHEET_CELLS:,}."
            raise place.refusal(message, f"Delete any stray cell far from the table (Ctrl+End finds it). {_SPLIT}")
        if text > limits.UNPACKED_BYTES:
            message = f"The sheet's text unpacks to more than the limit of {limits.size(limits.UNPACKED_BYTES)}."
            raise place.refusal(message, _SPLIT)
        for attributes, shown in _faulty(piece, stale):
            if not (at := re.search(_REFERENCE, attributes)):
                raise place.refusal(
                    f"A formula in the sheet gives {shown}.", "Correct it, and save the workbook again."
                )
            errors[int(at[2]) - 1, _column(at[1]) - 1] = shown
    return errors


def _faulty(piece: bytes, stale: bool) -> Iterator[tuple[bytes, str]]:
    if b'"e"' in piece or b"'e'" in piece:
        for attributes, value in _ERROR.findall(piece):
            shown = value.decode(errors="replace")
            yield attributes, shown if is_error(shown) else "#VALUE!"
    if b"<f" in piece:
        for attributes, value in _FORMULA.findall(piece):
            if (not value and not re.search(rb"""\bt=["'](str|e)\b""", attributes)) or (stale and value == b"0"):
                yield attributes, UNCALCULATED


def _mark(cells: list[list[Cell]], errors: dict[tuple[int, int], str]) -> None:
    if not errors:
        return
    width = max(len(cells[0]) if cells else 0, *(column + 1 for _, column in errors))
    cells.extend([] for _ in range(len(cells), max(errors)[0] + 1))
    for row in cells:
        row.extend([""] * (width - len(row)))
    for (number, column), shown in errors.items():
        cells[number][column] = shown


def _unmerge(cells: list[list[Cell]], merged: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A label or a date that is merged down several rows belongs to each. An amount counts once."""
    for (top, left), (bottom, _) in merged:
        if top < len(cells) and left < len(cells[top]) and not isinstance(cells[top][left], float | int):
            for row in cells[top + 1 : bottom + 1]:
                if row[left] != "":
                    break
                row[left] = cells[top][left]
