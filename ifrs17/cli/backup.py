"""The `backup` and `restore` commands."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ifrs17.cli.console import progress

if TYPE_CHECKING:
    from ledger.backup import Manifest


def backup(
    book: Annotated[Path, typer.Argument(metavar="BOOK", help="The book's folder.")],
    output: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A new zip file, or a folder for it. By default it goes beside the book."),
    ] = None,
) -> None:
    """Verify a book, and copy it into one zip file."""
    from ifrs17.book import Book
    from ledger import backup as backups

    Book(book)._user("administrator")  # A backup holds the password hashes.
    name = f"{book.resolve().name}-{datetime.now(UTC):%Y%m%d-%H%M%S}.zip"
    target = output or book.resolve().parent
    target = target / name if target.is_dir() or not (target.suffix or target.exists()) else target
    with progress("Verifying and copying"):
        manifest = backups.backup(book, target)
    typer.echo(f"Wrote {target}: {_summary(manifest)}")


def restore(
    archive: Annotated[Path, typer.Argument(metavar="BACKUP", help="A file that `backup` wrote.")],
    book: Annotated[Path, typer.Argument(metavar="BOOK", help="A new or empty folder.")],
) -> None:
    """Bring a book back from a backup, and verify it."""
    from ledger import backup as backups

    with progress("Restoring and verifying"):
        manifest = backups.restore(archive, book)
    typer.echo(f"Restored {book} as it was at {manifest.made}: {_summary(manifest)}")


def _summary(manifest: "Manifest") -> str:
    files = f"{len(manifest.files):,} file{'s' * (len(manifest.files) > 1)}"
    return (
        f"{files}, verified. The head of the chain is {manifest.head}." if manifest.head else f"{files}, no close yet."
    )
