"""The `reserve` command."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ifrs17.cli.console import progress, tell
from ifrs17.cli.report import Format, Output, show


def reserve(
    triangle: Annotated[
        Path, typer.Argument(metavar="TRIANGLE", help="A file with origin, age and amount, or the usual grid.")
    ],
    method: Annotated[
        str, typer.Option(metavar="NAME", help="mack, bootstrap, chain_ladder, bornhuetter_ferguson or cape_cod.")
    ] = "mack",
    simulations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Bootstrap runs, 10,000 by default. Also bootstraps the last three methods."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The bootstrap's seed, 0 by default.")] = None,
    incremental: Annotated[
        bool, typer.Option("--incremental", help="Each amount is that of one age, not the total to date.")
    ] = False,
    age_unit: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT", help="What the ages count: month, quarter or year. By default, read from the diagonal."
        ),
    ] = None,
    tail: Annotated[
        str, typer.Option(metavar="FACTOR", help="A factor such as 1.05, or exponential or inverse_power.")
    ] = "1",
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="ORIGIN:AGE", help="A link ratio to leave out. May be repeated.")
    ] = None,
    premiums: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file with origin, premium and, optionally, loss_ratio.")
    ] = None,
    loss_ratio: Annotated[
        float | None, typer.Option(metavar="RATIO", help="Bornhuetter-Ferguson's expected loss ratio, as a fraction.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark, if the file leaves it in doubt.")
    ] = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Estimate claims reserves and their uncertainty from a triangle."""
    from ifrs17.reserving import WrongCall, reserve_report
    from rules.problems import Problems

    problems = Problems()
    factor: float | str = tail.replace("-", "_")
    with suppress(ValueError):
        factor = float(tail)
    try:
        with progress("Reserving") as watch:
            report = reserve_report(
                triangle,
                premiums,
                method,
                problems,
                watch,
                simulations=simulations,
                seed=seed,
                incremental=incremental,
                age_unit=age_unit,
                tail=factor,
                exclude=exclude,
                loss_ratio=loss_ratio,
                decimal=decimal,
            )
    except WrongCall as error:
        tell(error.problems)
        raise typer.Exit(2) from None
    tell(problems)
    show(report, format, output)
