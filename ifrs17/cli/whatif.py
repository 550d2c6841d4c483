"""The command that shows a report on other terms, beside the actual one."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ifrs17.cli import report as shared
from ifrs17.cli.console import progress
from ifrs17.cli.explain import with_report_options


def _pairs(given: list[str], option: str) -> dict[str, Any]:
    from ledger.whatif.scenario import value_of

    pairs = {}
    for text in given:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value) or name in pairs:
            raise typer.BadParameter(f"Write NAME=VALUE, once for each name, not {text!r}.", param_hint=option)
        pairs[name] = value if name == "portfolios" and not value.startswith("[") else value_of(value)
    return pairs


@with_report_options
def what_if(
    book: shared.Folder,
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The report; by default, income and position.")
    ] = None,
    shock: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=SIZE]", help="A shock of `sensitivities`, or sizes such as claims=10%."),
    ] = None,
    curves: Annotated[Path | None, typer.Option(metavar="FILE", help="Curves to use in place of the book's.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Another setting, such as policy.finance=locked_in."),
    ] = None,
    period: shared.Period = None,
    since: shared.Since = None,
    year_to_date: shared.YearToDate = False,
    group: shared.Group = None,
    portfolio: shared.Portfolio = None,
    segment: shared.Segment = None,
    model: shared.Model = None,
    held: shared.Held = False,
    format: shared.Format = None,
    output: shared.Output = None,
    **options: Any,
) -> None:
    """Compare a report with a shock, other curves or another policy. Posts nothing."""
    from ifrs17.book import Book
    from ledger.whatif.scenario import Scenario
    from reports.asking import request
    from reports.whatif import comparison

    named = shock[0] if shock and len(shock) == 1 and "=" not in shock[0] else None
    scenario = Scenario(named or _pairs(shock or [], "--shock"), curves, _pairs(settings or [], "--set"))
    view = Book(book)._view()
    filters: dict[str, Any] = {"group": group, "portfolio": portfolio, "segment": segment, "model": model}
    asked = request(
        view, name or "income", period, since, year_to_date=year_to_date, held=held, options=options, **filters
    )
    with progress("Measuring again"):
        compared = comparison.what_if(view, name, asked, scenario)
    shared.show(compared, format, output)
