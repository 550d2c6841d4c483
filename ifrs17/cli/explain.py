"""The command that traces a figure to its inputs."""

from typing import Annotated

import typer

from ifrs17.cli import report as shared


def explain(
    book: shared.Folder,
    name: Annotated[str, typer.Argument(help="The report.")],
    line: Annotated[str, typer.Argument(help="The figure's line, as the report's CSV names it.")],
    column: Annotated[str, typer.Argument(help="Its column.")] = "total",
    period: shared.Period = None,
    since: shared.Since = None,
    year_to_date: shared.YearToDate = False,
    group: shared.Group = None,
    portfolio: shared.Portfolio = None,
    segment: shared.Segment = None,
    model: shared.Model = None,
    held: shared.Held = False,
    by: shared.By = None,
    run: shared.Run = None,
    first_reported: shared.FirstReported = False,
    entry: Annotated[
        str | None, typer.Option(metavar="RUN-ENTRY", help="Work out this entry with all its input rows, or `all`.")
    ] = None,
    attribute: Annotated[str | None, typer.Option(help="As for `report concentration`.")] = None,
    compare: Annotated[bool, typer.Option("--compare", help="As for `report risk-adjustment`.")] = False,
    years: Annotated[int | None, typer.Option(help="As for `report forecast`.")] = None,
    layout: shared.Layout = None,
    format: shared.Format = None,
    output: shared.Output = None,
) -> None:
    """Show where a figure comes from: groups, entries, rule and input rows."""
    from ifrs17.book import Book
    from reports import catalogue
    from reports.explain import explain

    view, split = Book(book)._view(period, run, first_reported), by.value if by else None
    request = catalogue.request(
        view,
        name,
        period,
        since,
        year_to_date=year_to_date,
        group=group,
        portfolio=portfolio,
        segment=segment,
        model=model,
        held=held,
        by=split,
        options={"attribute": attribute, "compare": compare, "years": years},
    )
    brief = shared._format(format, output) == "table" and entry != "all"
    found = explain(view, name, line, column, request, entry, by=split, layout=shared._layout(layout), brief=brief)
    shared.show(found, format, output)
