"""Histories of yearly rates, and whether they can bear a calibration."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_numpy
from ledger.intake.schema import FILE
from ledger.risk.columns import coded
from measurement.arrays import Floats
from measurement.risk import calibration
from rules.problems import Problems, refusal


@dataclass(frozen=True, eq=False)
class Series:
    """The rates of one risk in order of year, for one portfolio or, with none, for the rest."""

    risk: str
    portfolio: str | None
    years: Floats
    rates: Floats
    file: str

    @property
    def name(self) -> str:
        return f"The {self.risk} history" + (f" of portfolio {self.portfolio!r}" if self.portfolio else "")

    def at_least(self, years: int, purpose: str) -> Floats:
        if len(self.rates) < years:
            raise refusal(
                f"{self.name} has {len(self.rates)} {'year' if len(self.rates) == 1 else 'years'}, and {purpose} "
                f"needs at least {years}.",
                "Add earlier years, or leave this risk out of the history.",
                file=self.file,
                column="year",
            )
        if not self.rates.any():
            raise refusal(f"{self.name} is zero throughout.", "Give the observed rates.", file=self.file, column="rate")
        return self.rates

    def volatility(self, years: int, purpose: str) -> float:
        if not self.at_least(years, purpose).all():
            raise refusal(
                f"{self.name} is zero in {self.years[self.rates == 0][0]:.0f}, which a lognormal factor cannot give.",
                'Pool the history with a larger one, or use calibration = "confidence_interval".',
                file=self.file,
                column="rate",
            )
        return calibration.volatility(self.rates)

    def confidence_interval(self, confidence: float) -> float:
        rates = self.at_least(calibration.SHORTEST_HISTORY, "a confidence interval")
        return calibration.confidence_interval(rates, confidence)

    def stationary_volatility(self, problems: Problems) -> tuple[float, calibration.UnitRootTest]:
        """σ of a history that the equilibrium method takes to have no trend. That is tested, and a doubt reported."""
        sigma = self.volatility(calibration.SHORTEST_TESTED_HISTORY, "the equilibrium calibration")
        gaps = np.flatnonzero(np.diff(self.years) > 1)
        if len(gaps):
            raise refusal(
                f"{self.name} has no rate for {self.years[gaps[0]] + 1:.0f}.",
                "Fill in the year: the test of stationarity compares each year with the one before.",
                file=self.file,
                column="year",
            )
        test = calibration.dickey_fuller(np.log(self.rates))
        if not test.stationary:
            problems.warn(
                f"{self.name} does not look stationary: the augmented Dickey-Fuller statistic is "
                f"{test.statistic:.2f}, and stationarity at 5% needs it below {test.critical:.2f}.",
                "The equilibrium shock assumes rates that return to their mean. Give a longer history, or one with its "
                "trend taken out, or use another calibration.",
                file=self.file,
            )
        return sigma, test


def histories(rows: pa.Table) -> list[Series]:
    """In order of risk, with the one for all portfolios first."""
    (risks, risk), (portfolios, portfolio) = coded(rows["risk"]), coded(rows["portfolio"])
    year, rate, found = to_numpy(rows["year"]), to_numpy(rows["rate"]), []
    for first, second in np.unique(np.column_stack([risk, portfolio]), axis=0):
        at = np.flatnonzero((risk == first) & (portfolio == second))
        at = at[np.argsort(year[at])]
        file = rows[FILE][int(at[0])].as_py()
        found.append(Series(str(risks[first]), portfolios[second], year[at].astype(float), rate[at], file))
    return sorted(found, key=lambda series: (series.risk, series.portfolio or ""))
