"""Offers a file to a table that can also be laid out as a grid, as a triangle can."""

from dataclasses import replace

from ledger.intake import limits
from ledger.intake.cells import Cell, as_text, is_comment
from ledger.intake.delimited import Delimited
from ledger.intake.grid import Grid, grid_of
from ledger.intake.header import Vocabulary
from ledger.intake.names import plain
from ledger.intake.source import Source
from ledger.intake.typed import Typed, from_table
from ledger.intake.workbook import Sheet
from rules.problems import Problems


def unpivoted(source: Delimited | Sheet | Typed, vocabulary: Vocabulary) -> Source:
    """The source itself, unless it is a grid."""
    unpivot, place = vocabulary.table.grid, source.place
    if unpivot is None:
        return source
    if isinstance(source, Typed):
        # An index is stored after the columns, and a grid has its labels first.
        names = source.head[0]
        order = sorted(range(len(names)), key=lambda at: (bool(names[at]), not vocabulary.column(names[at])))
        grid = Grid(place.file, None, [[names[at] for at in order]], ",", vocabulary.layout.decimal)
        if unpivot(_in_our_words(grid, vocabulary), Problems()) is None:
            return source
        grid = replace(grid, rows=grid.rows + _typed_rows(source, order))
    else:
        grid = grid_of(source, vocabulary.layout.decimal)
    rows = unpivot(_in_our_words(grid, vocabulary), place.problems)
    return source if rows is None else from_table(rows, place)


def _typed_rows(source: Typed, order: list[int]) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for chunk in source.chunks(0, dict.fromkeys(order, True)):
        if (len(rows) + len(chunk.rows)) * len(order) > limits.SHEET_CELLS:
            message = f"The grid has more cells than the limit of {limits.SHEET_CELLS:,}."
            raise source.place.refusal(message, "Check that it is the right file.")
        columns = (chunk.columns[at].to_pylist() for at in order)
        rows += (["" if cell is None or cell != cell else cell for cell in row] for row in zip(*columns, strict=True))
    return rows


def _in_our_words(grid: Grid, vocabulary: Vocabulary) -> Grid:
    """With the layout's names in the header, and without the columns that it ignores or that only number the rows."""
    known = vocabulary.declared.keys() | vocabulary.renamed.keys() | vocabulary.ignored
    head = [[as_text(cell) for cell in row] for row in grid.rows[: limits.HEADER_WITHIN]]
    index, named = vocabulary.locate(head)
    if not named:
        index = next((at for at, row in enumerate(head) if not known.isdisjoint(map(plain, row))), -1)
    if index < 0:
        return grid
    names = [vocabulary.ours(name) for name in head[index]]
    dropped = {at for at, name in enumerate(head[index]) if name and not names[at]}
    if len(dropped) == len(names):
        return grid
    given = set(map(plain, [*names, *vocabulary.layout.constants]))
    if all(plain(c.name) in given for c in vocabulary.table.columns if c.required and c.type == "text"):
        dropped |= set(range(next((at for at, name in enumerate(names) if name), 0)))
    rows: list[list[Cell]] = [*grid.rows[:index], [*names], *grid.rows[index + 1 :]]
    if dropped:
        kept = [at for at in range(len(names)) if at not in dropped]
        rows = [[""] * len(kept) if is_comment(row, 0) else [row[at] for at in kept] for row in rows]
    return replace(grid, rows=rows)
