"""The commands that check, close, lock and verify a book."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ifrs17.cli.console import progress, tell
from ifrs17.cli.report import Folder, day
from rules.problems import printable

if TYPE_CHECKING:
    from ifrs17.book import Book

Closing = Annotated[date, typer.Option(parser=day, metavar="DATE", help="The period's closing date.")]


@contextmanager
def watched(folder: Path, label: str) -> Iterator["Book"]:
    """A book whose work shows on a progress bar."""
    with progress(label) as show:
        from ifrs17.book import Book

        book = Book(folder)
        book._progress = show
        yield book


def check(book: Folder) -> None:
    """List every problem in the inputs. Changes nothing."""
    with watched(book, "Checking") as opened:
        problems = opened.check()
    tell(sorted(problems, key=lambda problem: ("note", "warning", "error").index(problem.severity)))
    found = Counter(problem.severity for problem in problems)
    counts = (f"{found[kind] or 'no'} {kind}{'s' * (found[kind] != 1)}" for kind in ("error", "warning"))
    typer.echo(f"Found {' and '.join(counts)}.")
    if found["error"]:
        raise typer.Exit(1)


def close(
    book: Folder,
    period: Annotated[date | None, typer.Option(parser=day, metavar="DATE", help="Stop after this period.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, metavar="N", help="Threads to use; by default one a core, up to 8.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.")] = None,
    restate: Annotated[
        str | None, typer.Option(metavar="REASON", help="Close locked periods again, to correct an error (IAS 8).")
    ] = None,
) -> None:
    """Close each open or changed period, in order."""
    if workers and scheduler:
        raise typer.BadParameter("A cluster has its own workers: give --workers or --scheduler.")
    try:
        with watched(book, "Closing") as opened:
            result = opened.close(period, workers=workers, scheduler=scheduler, restate=restate)
    except KeyboardInterrupt:
        typer.echo("Interrupted. A close is stored whole or not at all: run it again.", err=True)
        raise
    tell(result.warnings)
    for end in sorted({*result.closed, *result.superseded}):
        if end not in result.closed:
            typer.echo(f"Reversed {end}, which is open again")
        else:
            typer.echo(
                f"{'Restated' if restate else 'Closed'} {end}" + " again" * (end in result.superseded and not restate)
            )
    if not result.closed:
        typer.echo("Nothing has changed since the last close.")


def status(book: Folder) -> None:
    """Show each period's state, and the runs that it superseded."""
    from ifrs17.book import Book

    opened = Book(book)
    periods, view = opened.status(), opened._view()
    typer.echo(f"{'Period':12}{'State':9}{'Run':>4}  Closed")
    for each in periods:
        earlier = [str(r.run) for r in view.runs if r.period == each.period and r.kind == "close" and r.run != each.run]
        remarks = [f"{each.closed_at} by {each.closed_by}"] if each.run else []
        remarks += [f"approved by {each.approved_by}"] if each.approved_by else []
        remarks += [f"supersedes run {', '.join(earlier)}"] if earlier else []
        remarks += [f"changed since: {', '.join(each.changes)}"] if each.changes else []
        typer.echo(printable(f"{each.period!s:12}{each.state:9}{each.run or '':>4}  {'; '.join(remarks)}").rstrip())
    if view.head:
        typer.echo(f"Head of the chain: {view.head}")


def lock(book: Folder, period: Closing) -> None:
    """Lock a period and all before it."""
    with watched(book, "Verifying the ledger") as opened:
        head = opened.lock(period)
    typer.echo(f"Locked up to {period}.\nHead of the chain, for the auditor to keep: {head}")


def reopen(
    book: Folder,
    period: Closing,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the audit trail.")] = "",
    reverse: Annotated[bool, typer.Option("--reverse", help="Also reverse their closes.")] = False,
) -> None:
    """Unlock a period and all after it."""
    with watched(book, "Reopening") as opened:
        opened.reopen(period, reason, reverse=reverse)
    typer.echo(f"{'Reversed' if reverse else 'Reopened'} {period} and every period after it.")


def verify(
    book: Folder,
    head: Annotated[str | None, typer.Option(metavar="HASH", help="A head that `lock` or `pack` printed.")] = None,
) -> None:
    """Check that the ledger is as it was written."""
    with watched(book, "Verifying the ledger") as opened:
        found = opened.verify(head)
    typer.echo(f"The ledger is intact.\nHead of the chain: {found}" if found else "Nothing has been posted yet.")
