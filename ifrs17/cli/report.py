"""The commands that show a book's reports, write its pack and print a layout to edit."""

import sys
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ifrs17.cli.console import progress

if TYPE_CHECKING:
    from reports.model import Report


class Formats(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    xlsx = "xlsx"
    html = "html"


class Splits(StrEnum):
    segment = "segment"
    portfolio = "portfolio"
    model = "model"


class Scales(StrEnum):
    units = "units"
    thousands = "thousands"
    millions = "millions"


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as 2025-12-31.") from None


Format = Annotated[Formats | None, typer.Option(help="By default a table, or what the output's name ends in.")]
Output = Annotated[Path | None, typer.Option(metavar="FILE", help="Write to this file.")]
Folder = Annotated[Path, typer.Argument(metavar="BOOK", help="The book's folder.")]
Period = Annotated[date | None, typer.Option(parser=day, metavar="DATE", help="The closing date; by default the last.")]
Since = Annotated[
    date | None,
    typer.Option("--from", parser=day, metavar="DATE", help="The first day or closing date of a span's first period."),
]
YearToDate = Annotated[bool, typer.Option("--year-to-date", help="Span the financial year so far.")]
Group = Annotated[str | None, typer.Option(metavar="NAME", help="Only this group.")]
Portfolio = Annotated[str | None, typer.Option(metavar="NAME", help="Only this portfolio.")]
Segment = Annotated[str | None, typer.Option(metavar="NAME", help="Only this segment.")]
Model = Annotated[str | None, typer.Option("--model", metavar="MODEL", help="Only GM, PAA or VFA.")]
Held = Annotated[bool, typer.Option("--held", help="Reinsurance held, with assets positive.")]
By = Annotated[Splits | None, typer.Option(help="Also show each segment, portfolio or model.")]
Run = Annotated[int | None, typer.Option(metavar="N", help="The book as it stood after this run.")]
FirstReported = Annotated[
    bool, typer.Option("--first-reported", help="The period as it was first locked, before any restatement.")
]
Layout = Annotated[str | None, typer.Option(metavar="NAME", help="en, it, or a layout file.")]
Scale = Annotated[Scales | None, typer.Option(help="The unit in which amounts are shown.")]


def _format(format: Formats | None, output: Path | None) -> str:
    ending = output.suffix.lower().lstrip(".") if output else ""
    named = {"htm": "html"}.get(ending, ending)
    if format is Formats.xlsx and output is None and sys.stdout.isatty():
        raise typer.BadParameter("A workbook needs a file: add --output FILE.xlsx.", param_hint="--format")
    if format is None and ending in ("pdf", "xls", "ods", "doc", "docx", "parquet"):
        raise typer.BadParameter(
            f"A report cannot be a .{ending} file: use .xlsx, .html, .csv or .json.", param_hint="--output"
        )
    return format.value if format else named if named in Formats.__members__ else "table"


def show(report: "Report", format: Formats | None, output: Path | None) -> None:
    """Prints a report, or writes it whole to a file."""
    import os
    import shutil

    from reports.render import render
    from reports.render.files import save

    chosen = _format(format, output)
    if output:
        save({output: render(report, chosen)})
        typer.echo(f"Wrote {output}", err=True)
    elif chosen == "table":
        from reports.render.terminal import text

        terminal = sys.stdout.isatty()
        width = shutil.get_terminal_size().columns if terminal else 160
        typer.echo(text(report, width, bold=terminal and not os.environ.get("NO_COLOR"), fit=terminal), nl=False)
    else:
        written = render(report, chosen)
        typer.echo(written if hasattr(sys.stdout, "buffer") else written.decode(), nl=False)


def _layout(name: str | None) -> str | Path | None:
    return Path(name) if name and name.endswith(".toml") and Path(name).is_file() else name


def _names() -> None:
    from reports.catalogue import REPORTS

    for section in dict.fromkeys(entry.section for entry in REPORTS.values()):
        typer.echo(section)
        for name, entry in REPORTS.items():
            if entry.section == section:
                typer.echo(f"  {name:24}{entry.about}")


def report(
    book: Folder,
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The report. Leave it out to list them.")] = None,
    period: Period = None,
    since: Since = None,
    year_to_date: YearToDate = False,
    group: Group = None,
    portfolio: Portfolio = None,
    segment: Segment = None,
    model: Model = None,
    held: Held = False,
    by: By = None,
    run: Run = None,
    first_reported: FirstReported = False,
    attribute: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="concentration: the column of `groups` to add up by.")
    ] = None,
    compare: Annotated[bool, typer.Option("--compare", help="risk-adjustment: every method side by side.")] = False,
    contract: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="contracts, profit-test: one contract.")
    ] = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", help="forecast: how many financial years; 5 by default.")
    ] = None,
    layout: Layout = None,
    scale: Scale = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Show a statement, a note or the journal."""
    if name is None:
        from reports.catalogue import REPORTS

        if str(book) in REPORTS and not book.is_dir():
            raise typer.BadParameter(f"Name the book first: ifrs17 report BOOK {book}", param_hint="BOOK")
        _names()
        return
    if scale and _format(format, output) in ("csv", "json"):
        raise typer.BadParameter("CSV and JSON hold exact amounts, which are never scaled.", param_hint="--scale")

    from ifrs17.book import Book
    from reports.asking import build

    options = {
        "attribute": attribute,
        "compare": compare,
        "years": years,
        "contract": contract,
    }
    with progress(f"Building {name}"):
        built = build(
            Book(book)._view(period, run, first_reported),
            name,
            period,
            since,
            year_to_date=year_to_date,
            group=group,
            portfolio=portfolio,
            segment=segment,
            model=model,
            held=held,
            by=by and by.value,
            options=options,
            comparative=_format(format, output) not in ("csv", "json"),
            layout=_layout(layout),
            scale=scale and scale.value,
        )
    show(built, format, output)


def pack(
    book: Folder,
    output: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    period: Period = None,
    since: Annotated[
        date | None,
        typer.Option("--from", parser=day, metavar="DATE", help="The span's first period; by default the year's."),
    ] = None,
    by: By = None,
    run: Run = None,
    first_reported: FirstReported = False,
    layout: Layout = None,
    scale: Scale = None,
) -> None:
    """Write all the disclosures, as a workbook and a page."""
    from ifrs17.book import Book
    from reports.pack.writing import FILES

    with progress("Building the pack"):
        head = Book(book).pack(
            output,
            period,
            since=since,
            by=by and by.value,
            run=run,
            first_reported=first_reported,
            layout=_layout(layout),
            scale=scale and scale.value,
        )
    typer.echo("\n".join([*(f"Wrote {output / name}" for name in FILES), "Every check passed."]))
    typer.echo(f"Head of the chain: {head}")


class Languages(StrEnum):
    en = "en"
    it = "it"


def layout(
    name: Annotated[Languages, typer.Argument(metavar="NAME", help="The shipped layout.")] = Languages.en,
) -> None:
    """Print a layout, to save in a book's folder and edit."""
    from reports.layouts.files import SHIPPED

    text = SHIPPED[name.value].read_bytes()
    typer.echo(text if hasattr(sys.stdout, "buffer") else text.decode(), nl=False)
