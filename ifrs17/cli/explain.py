"""The command that traces a figure to its inputs."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ifrs17.cli import report as shared
from ifrs17.cli.console import progress
from reports.catalogue import REPORTS


def with_report_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command, as its `**options`, those of `report` that only some reports take."""
    own = [each for each in inspect.signature(command).parameters.values() if each.kind != each.VAR_KEYWORD]
    named = {option for entry in REPORTS.values() for option in entry.options}
    added = [each for name, each in inspect.signature(shared.report).parameters.items() if name in named]
    command.__dict__["__signature__"] = inspect.Signature([*own, *added])
    command.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
    return command


@with_report_options
def explain(
    book: shared.Folder,
    name: Annotated[str, typer.Argument(metavar="NAME", help="The report.")],
    line: Annotated[str, typer.Argument(metavar="LINE", help="The figure's line, as the report's CSV names it.")],
    column: Annotated[str, typer.Argument(metavar="COLUMN", help="Its column.")] = "total",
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
    layout: shared.Layout = None,
    format: shared.Format = None,
    output: shared.Output = None,
    **options: Any,
) -> None:
    """Trace a figure to its entries, its rule and its input rows."""
    from ifrs17.book import Book
    from reports import asking
    from reports.explain import explain

    view, split = Book(book)._view(period, run, first_reported), by.value if by else None
    request = asking.request(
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
        options=options,
    )
    brief = shared._format(format, output) == "table" and entry != "all"
    with progress("Tracing the figure"):
        found = explain(view, name, line, column, request, entry, by=split, layout=shared._layout(layout), brief=brief)
    shared.show(found, format, output)
