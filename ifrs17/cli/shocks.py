"""The `shocks` command."""

from enum import StrEnum
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ifrs17.cli.console import tell
from ifrs17.cli.report import Format, Output, show

if TYPE_CHECKING:
    from ledger.risk.history import Series
    from rules.problems import Problems


class Spreads(StrEnum):
    ramp = "ramp"
    level = "level"
    exposure_weighted = "exposure_weighted"


class Calibrations(StrEnum):
    confidence_interval = "confidence_interval"
    equilibrium = "equilibrium"


def shocks(
    confidence: Annotated[
        float, typer.Option(metavar="LEVEL", help="The confidence level, as a fraction such as 0.8.")
    ],
    horizon: Annotated[int, typer.Option(metavar="YEARS", help="The horizon in years.")] = 1,
    exposure: Annotated[
        str | None, typer.Option(metavar="V1,V2,...", help="Each year's exposure, to see the shocks year by year.")
    ] = None,
    spread: Annotated[Spreads | None, typer.Option(help="How to spread them over the years; ramp by default.")] = None,
    history: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own yearly rates: risk, year and rate.")
    ] = None,
    calibration: Annotated[
        Calibrations | None, typer.Option(help="How to use the history; confidence_interval by default.")
    ] = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Show the risk adjustment's shocks, to run in your own model."""
    import numpy as np

    from reports.risk.shock_table import shock_table
    from rules.problems import Problems
    from rules.risk.settings import LONGEST_HORIZON, RiskAdjustment, confidence_level

    try:
        confidence_level(confidence)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--confidence") from None
    by_equilibrium = calibration is Calibrations.equilibrium
    for wrong, option, message in (
        (not 1 <= horizon <= LONGEST_HORIZON, "--horizon", f"Give a number of years from 1 to {LONGEST_HORIZON}."),
        (spread and not exposure, "--spread", "Give --exposure too, such as 100,90,80."),
        (calibration and not history, "--calibration", "Give --history too."),
        (by_equilibrium and not exposure, "--calibration", "Give --exposure too: each year's discounted reserve."),
    ):
        if wrong:
            raise typer.BadParameter(message, param_hint=option)
    weights = None if exposure is None else np.array(_exposures(exposure))
    chosen = {"spread": spread or "ramp", "calibration": calibration or "confidence_interval"}
    settings = RiskAdjustment.model_validate({"confidence": confidence, "horizon": horizon} | chosen)
    problems = Problems()
    report = shock_table(settings, weights, _histories(history, problems) if history else [], problems)
    tell(problems)
    show(report, format, output)


def _exposures(text: str) -> list[float]:
    try:
        values = [float(value) for value in text.split(",")]
    except ValueError:
        values = []
    if not values or not all(isfinite(value) and 0 <= value < 1e100 for value in values) or not values[0]:
        message = "Give one amount a year between commas, such as 100,90,80: none negative, and the first above zero."
        raise typer.BadParameter(message, param_hint="--exposure")
    return values


def _histories(path: Path, problems: "Problems") -> "list[Series]":
    from ledger.intake.read import read_table
    from ledger.risk.history import histories
    from ledger.risk.tables import HISTORY
    from rules.intake import Intake
    from rules.problems import refusal

    if not path.is_file():
        raise refusal("There is no such file.", "Give a table with risk, year and rate.", file=str(path))
    rows = read_table(HISTORY, [path], path.parent, Intake(), problems)
    problems.raise_errors()
    found = histories(rows)
    if not found or len({series.risk for series in found}) < len(found):
        message = "It has several portfolios' histories of one risk." if found else "It has no rates."
        raise refusal(message, "Give one history for each risk, as risk, year and rate.", file=str(path))
    return found
