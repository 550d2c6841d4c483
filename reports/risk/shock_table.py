"""The table of the `shocks` command: each shock at a confidence level and horizon, and year by year."""

from collections.abc import Sequence
from datetime import date
from math import copysign, sqrt

import numpy as np

from ledger.risk.history import Series
from measurement.arrays import Floats
from measurement.risk import calibration, shocks
from reports.model import Column, Line, Report, Statement
from reports.risk.figures import CALIBRATIONS, label
from rules.problems import Problems
from rules.risk.risks import OBSERVED_AS, ONCE, SHOCKS
from rules.risk.settings import RiskAdjustment
from rules.solvency.parameters import in_force


def shock_table(
    settings: RiskAdjustment, exposure: Floats | None, history: Sequence[Series], problems: Problems
) -> Report:
    """With an `exposure`, one figure a year, the shocks are also spread over those years."""
    horizon, observed, lines = int(settings.horizon), {series.risk: series for series in history}, []
    standard = in_force(date.max).life.shocks
    for name in SHOCKS:
        series = observed.get(OBSERVED_AS.get(name, ""))
        if series and settings.calibration == "equilibrium" and exposure is not None:
            sigma, _ = series.stationary_volatility(problems)
            weights = exposure[None, :horizon]
            up, down = calibration.equilibrium(weights, sigma, settings.confidence, settings.simulations, settings.seed)
            shock = float((up if standard[name] > 0 else down)[0])
            path = np.full(len(exposure), shock)
        else:
            one_year = shocks.one_year(standard[name], settings.confidence)
            if series:
                one_year = copysign(series.confidence_interval(settings.confidence), one_year)
            shock, path = one_year * sqrt(horizon), np.zeros(0)
            if exposure is not None:
                how = "level" if name in ONCE else settings.spread
                path = one_year * shocks.spread(exposure[None], np.array([horizon]), how)[0]
        year = np.arange(len(path))
        applies = {"disability": year > 0}.get(
            name, year == 0 if name in (*ONCE, "disability_first_year") else year >= 0
        )
        values: dict[str, float | str] = {f"year_{at + 1}": float(path[at]) for at in year[applies]}
        values |= {"shock": shock, "calibration": CALIBRATIONS[settings.calibration if series else "solvency_ii"]}
        lines.append(Line(name, label(name), values))

    columns = [
        Column("shock", "Shock", "fraction"),
        *([Column("calibration", "Calibration", "text")] if history else []),
    ]
    parts = [Statement("Shocks", columns, lines)]
    if exposure is not None:
        by_year = [Column(f"year_{year}", f"Year {year}", "fraction") for year in range(1, len(exposure) + 1)]
        parts.append(Statement(f"By year, {settings.spread.replace('_', '-')}", by_year, lines))
    notes = [
        "Expense inflation and catastrophe are added to the rate, and mass lapse is a share of the policies. The "
        "others are relative. In a projection, a shocked probability stays between 0 and 1."
    ]
    years = "1 year" if horizon == 1 else f"{horizon} years"
    return Report("Shocks for the risk adjustment", parts, notes, f"{100 * settings.confidence:g}% over {years}")
