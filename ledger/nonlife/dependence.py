"""The copula of each stage of aggregation: as the settings give it, or estimated from the history of losses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pyarrow as pa

from ledger.intake.names import quoted
from ledger.intake.schema import FILE
from ledger.nonlife.datasets import Record
from measurement import copulas
from measurement.arrays import Floats
from rules.nonlife.settings import Dependence, LineDependence
from rules.problems import Problems

RISKS = ("premium", "reserve")
_FEWEST_YEARS = 5
Series = Mapping[int, float]


@dataclass(frozen=True, eq=False)
class Stage:
    """`premium` or `reserve`, across lines, or `between` those two risks."""

    name: str
    members: Sequence[str]
    copula: copulas.Copula
    estimated: bool

    def records(self) -> list[Record]:
        if len(self.members) < 2:
            return []
        lower, upper = copulas.tail_dependence(self.copula)
        return [
            {"stage": self.name, "first": self.members[pair[0]], "second": self.members[pair[1]]}
            | {"copula": self.copula.family, "source": "history" if self.estimated else "given"}
            | {"tau": self.copula.tau[pair], "lower_tail": lower[pair], "upper_tail": upper[pair]}
            for pair in combinations(range(len(self.members)), 2)
        ]


def stage(name: str, members: Sequence[str], settings: Dependence, history: pa.Table, problems: Problems) -> Stage:
    """Trust the copula only if no error is reported."""
    section, estimated = f"[non_life.capital.{name}]", isinstance(settings.value, str)
    matrix = np.full((len(members), len(members)), np.nan if estimated else settings.value)
    np.fill_diagonal(matrix, 1)
    for pair in settings.pairs if isinstance(settings, LineDependence) else ():
        if set(pair.lines) <= set(members):
            first, second = map(members.index, pair.lines)
            matrix[first, second] = matrix[second, first] = pair.value
        elif members:
            message = f"{section} pairs {' with '.join(map(quoted, pair.lines))}, which do not both have {name} risk."
            problems.warn(message, f"The lines that have it are {', '.join(members)}.", file="book.toml")
    if np.isnan(matrix).any():
        matrix = _estimated(name, members, matrix, settings, history, problems)
    copula = copulas.calibrate(settings.copula, matrix, settings.measure, settings.degrees_of_freedom)
    if members and not copulas.attainable(copula):
        elliptical = settings.copula in copulas.ELLIPTICAL
        reason = "contradicts itself: the matrix is not positive semidefinite" if elliptical else "is negative"
        message = f"The dependence of {section} {reason}, so no {settings.copula} copula has it."
        if estimated:
            problems.warn(message, "The nearest one is used. Give `value` to choose another.", file="book.toml")
            copula = copulas.repair(copula)
        else:
            problems.error(message, "Correct the values, or choose another copula.", file="book.toml")
    return Stage(name, members, copula, estimated)


def _estimated(
    name: str, members: Sequence[str], matrix: Floats, settings: Dependence, history: pa.Table, problems: Problems
) -> Floats:
    """Fills each pair that is not given, from the years that both have."""
    rows = history.to_pylist()
    series = [_whole_risk(rows, member) if name == "between" else _series(rows, name, member) for member in members]
    rank_correlation = copulas.kendall if settings.measure == "kendall" else copulas.spearman
    for first, second in np.argwhere(np.triu(np.isnan(matrix))).tolist():
        years = sorted(series[first].keys() & series[second].keys())
        losses = np.array([[series[first][year], series[second][year]] for year in years])
        if len(years) >= _FEWEST_YEARS and np.ptp(losses, axis=0).all():
            matrix[first, second] = matrix[second, first] = rank_correlation(losses)[0, 1]
            continue
        problems.error(
            f"[non_life.capital.{name}] estimates dependence from `loss_history`, where {quoted(members[first])} and "
            f"{quoted(members[second])} have {len(years)} years in common.",
            f"Give at least {_FEWEST_YEARS} years in which the losses of both vary, or give `value` as a number.",
            file=rows[0][FILE] if rows else "book.toml",
        )
    return np.nan_to_num(matrix)


def _series(rows: list[Record], risk: str, line: str) -> Series:
    return {row["year"]: row["loss"] for row in rows if row["risk"] == risk and row["line"] == line}


def _whole_risk(rows: list[Record], risk: str) -> Series:
    """The sum over lines, in the years that all of them have."""
    lines = [_series(rows, risk, line) for line in sorted({row["line"] for row in rows if row["risk"] == risk})]
    return {
        year: sum(line[year] for line in lines)
        for line in lines[:1]
        for year in line
        if all(year in each for each in lines)
    }
