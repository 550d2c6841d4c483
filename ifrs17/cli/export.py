"""The command that sends summary entries to the general ledger."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ifrs17.cli.console import progress, tell
from ifrs17.cli.report import Folder, day, show


def export(
    book: Folder,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new .csv, .xlsx or .json file. Without it, a preview.")
    ] = None,
    period: Annotated[
        date | None, typer.Option(parser=day, metavar="DATE", help="Up to this period; by default all.")
    ] = None,
    mapping: Annotated[Path | None, typer.Option(metavar="FILE", help="In place of the book's accounts.csv.")] = None,
    remap: Annotated[bool, typer.Option("--remap", help="Move what was exported under an earlier mapping.")] = False,
    again: Annotated[int | None, typer.Option(metavar="N", help="Give an earlier export again.")] = None,
    template: Annotated[bool, typer.Option("--template", help="Give a mapping to fill in, as CSV.")] = False,
) -> None:
    """Export what the general ledger does not have yet."""
    from ifrs17 import exporting
    from ifrs17.book import Book
    from reports.assembly import layout_of, style_of
    from reports.export import preview

    opened = Book(book)
    if template:
        if period or mapping or remap or again is not None:
            raise typer.BadParameter("It takes no other option than --output.", param_hint="--template")
        _template(output)
        return
    with progress("Summing the journal"):
        batch = exporting.export(opened, output, period, mapping, remap, again)
    tell(batch.warnings)
    if not len(batch.lines):
        typer.echo("Nothing to export: the general ledger has every entry.", err=True)
    elif output:
        typer.echo(f"Wrote export {batch.number} to {output}: {len(batch.lines):,} lines.", err=True)
    else:
        view = opened._view()
        show(preview(batch, style_of(view, layout_of(view), exact=True)), None, None)
        if again is None:
            typer.echo("This is a preview. Add --output FILE to export it.", err=True)


def _template(output: Path | None) -> None:
    from ledger.export.mapping import template
    from reports.render.files import save
    from rules.problems import refusal

    if output is None:
        typer.echo(template(), nl=False)
    elif output.exists() or output.suffix.lower() != ".csv":
        raise refusal("The template needs a new file that ends in .csv.", "Give another name.", file=str(output))
    else:
        save({output: template().encode()})
        typer.echo(f"Wrote {output}", err=True)
