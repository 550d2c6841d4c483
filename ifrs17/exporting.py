"""Exports to the general ledger, for `Book` and the command line alike."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from ledger.access.approvals import require_approval
from ledger.export.batches import Batch, pending, record, stored
from reports.export import as_file, format_of
from reports.render.files import save
from reports.spans import as_date
from rules.problems import refusal

if TYPE_CHECKING:
    from ifrs17.book import Book


def export(
    book: "Book", output: Path | None, period: date | str | None, mapping: Path | None, remap: bool, again: int | None
) -> Batch:
    """Only a new batch that is written to a file is recorded as sent."""
    store, through = book._store, None if period is None else as_date(period)
    author = book._author("preparer" if output and again is None else "viewer")
    format = format_of(output) if output else ""
    if output and output.exists():
        remedy = "Give a new name: an export never replaces a file, whose entries may not have been loaded yet."
        raise refusal("This file exists already.", remedy, file=str(output))
    if again is not None:
        if period or mapping or remap:
            raise refusal(
                "An earlier export is given again just as it was.", "Leave out --period, --mapping and --remap."
            )
        batch = stored(store, again)
        if output:
            save({output: as_file(batch, store.view().settings.currency, format)})
        return batch

    def due() -> Batch:
        view = store.view()
        if through:
            view.closed(through)
        elif not view.runs:
            raise refusal("No period is closed, so there is nothing to export.", "Run `ifrs17 close` first.")
        if output and book._user("preparer"):
            require_approval(view, through or date.max)
        return pending(view, through, mapping, remap=remap)

    if output is None:
        return due()
    with store.exclusive():
        batch = due()
        if len(batch.lines):
            content = as_file(batch, store.view().settings.currency, format)
            # The file goes first. If the record then fails, the next export has the same entries and identifiers.
            with store.writing():
                record(store, author, batch)
                save({output: content})
    return batch
