"""The entity's own observations: histories of yearly rates, and deaths for the Lee-Carter model."""

from functools import cached_property

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_numpy
from ledger.intake.locate import flag
from ledger.intake.schema import FILE
from ledger.risk import tables
from ledger.risk.columns import coded
from ledger.risk.entity import Entity
from ledger.risk.history import Series, histories
from measurement.arrays import Flags
from measurement.risk import lee_carter
from measurement.risk.calibration import UnitRootTest
from rules.problems import BookError, refusal


class Experience:
    def __init__(self, entity: Entity) -> None:
        self.entity, self.tests = entity, dict[Series, UnitRootTest]()

    @cached_property
    def series(self) -> list[Series]:
        period = self.entity.period
        rows = period.latest(tables.HISTORY)
        portfolios, portfolio = coded(rows["portfolio"])
        unknown = np.array([bool(name) and name not in self.entity.portfolios for name in portfolios])[portfolio]
        remedy = "Name a portfolio of `groups`, or leave it blank for all."
        message = "No group is in portfolio {portfolio!r}, so its history is not used."
        flag(period.problems, rows, unknown, "portfolio", message, remedy, "warning")
        return histories(rows)

    def of(self, risk: str, cells: Flags) -> list[tuple[Series, Flags]]:
        """The histories of a risk, each with those of the cells that it is for."""
        portfolio, rest, found = self.entity.portfolios[self.entity.portfolio], cells, []
        for series in reversed([series for series in self.series if series.risk == risk]):
            own = rest & (portfolio == series.portfolio) if series.portfolio else rest
            rest = rest & ~own
            found.append((series, own))
        return [(series, own) for series, own in found if own.any()]

    def stationary_volatility(self, series: Series) -> float:
        sigma, self.tests[series] = series.stationary_volatility(self.entity.period.problems)
        return sigma

    @cached_property
    def mortality(self) -> lee_carter.LeeCarter | None:
        rows = self.entity.period.latest(tables.DEATHS)
        return _fit(rows) if len(rows) else None


def _fit(rows: pa.Table) -> lee_carter.LeeCarter:
    def error(message: str, remedy: str, column: str) -> BookError:
        return refusal(message, remedy, file=rows[FILE][0].as_py(), column=column)

    year = to_numpy(rows["year"])
    ages, age = np.unique(to_numpy(rows["age"]), return_inverse=True)
    first, span = year.min(), year.max() - year.min() + 1
    if span < lee_carter.SHORTEST_HISTORY:
        message = f"The deaths cover {span} years, and a Lee-Carter fit needs at least {lee_carter.SHORTEST_HISTORY}."
        raise error(message, "Add earlier years, or use national data.", "year")
    deaths, exposures = np.full((2, len(ages), span), np.nan)
    deaths[age, year - first], exposures[age, year - first] = to_numpy(rows["deaths"]), to_numpy(rows["exposure"])
    faults = (
        (np.isnan(deaths), "has no row", "Give every age in every year.", "age"),
        ((deaths > 0) & (exposures == 0), "has deaths and no exposure", "Give its person-years.", "exposure"),
    )
    for bad, fault, remedy, column in faults:
        for at, when in np.argwhere(bad)[:1]:
            raise error(f"Age {ages[at]} in {first + when} {fault}.", remedy, column)
    for axis, labels in ((1, [f"at age {age}" for age in ages]), (0, [f"in {first + n}" for n in range(span)])):
        for at in np.flatnonzero(deaths.sum(axis=axis) == 0)[:1]:
            raise error(f"There are no deaths {labels[at]}.", "Use wider bands of age, or national data.", "deaths")
    return lee_carter.fit(ages.astype(float), deaths, exposures)
