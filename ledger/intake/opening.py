"""Opens one file of a table, and finds the place in it where the table is."""

from dataclasses import replace
from pathlib import Path

from ledger.intake import limits
from ledger.intake.delimited import Delimited
from ledger.intake.folder import has_own_reader
from ledger.intake.formats import format_of
from ledger.intake.header import Vocabulary, read_header
from ledger.intake.locate import Place
from ledger.intake.names import plain, quoted
from ledger.intake.source import Source
from ledger.intake.typed import from_parquet, from_table
from ledger.intake.unpivot import unpivoted
from ledger.intake.workbook import Sheet, read_sheets
from rules.problems import BookError, Problems


def open_source(path: Path, place: Place, vocabulary: Vocabulary, most_rows: int) -> Source:
    table, layout = vocabulary.table, vocabulary.layout
    if table.reader and has_own_reader(table, path):
        return from_table(table.reader(path, place.file, place.problems), place)
    kind = format_of(path, place)
    if kind == "parquet":
        return unpivoted(from_parquet(path, place, most_rows), vocabulary)
    if kind == "workbook":
        return unpivoted(_choose_sheet(path, place, vocabulary), vocabulary)
    text = Delimited(path, layout.encoding, place, lambda head: vocabulary.locate(head)[1])
    return unpivoted(text, vocabulary) if path.stat().st_size <= limits.SMALL_FILE_BYTES else text


def _holds_table(sheet: Sheet, vocabulary: Vocabulary) -> bool:
    """Whether a sheet names enough of the table's columns that leaving it out could lose rows."""
    trial = unpivoted(replace(sheet, place=replace(sheet.place, problems=Problems())), vocabulary)
    try:
        return trial.typed or vocabulary.locate(sheet.head)[1] > 2 or read_header(trial, vocabulary) is not None
    except BookError:
        return False


def _choose_sheet(path: Path, place: Place, vocabulary: Vocabulary) -> Sheet:
    """Notes and workings are passed over, but never a second sheet that could be the table."""
    sheets = list(read_sheets(path, place, vocabulary.layout.sheet))
    if len(sheets) == 1:
        return sheets[0]
    holding = [sheet for sheet in sheets if _holds_table(sheet, vocabulary)]
    if len(holding) < 2:
        return (holding or sorted(sheets, key=lambda sheet: -vocabulary.locate(sheet.head)[1]))[0]
    name, titles = vocabulary.table.name, ", ".join(quoted(sheet.place.sheet) for sheet in holding[:10])
    remedy = (
        f"Name one in its layout in book.toml, as in sheet = {quoted(holding[0].place.sheet)}, or save each as a file."
    )
    for sheet in holding:
        if plain(sheet.place.sheet) == plain(name):
            sheet.place.tell("warning", f"Of the sheets {titles}, only this one is read as {name}.", remedy)
            return sheet
    raise place.refusal(f"The sheets {titles} could each be {name}.", remedy)
