"""What is given for the entity as a whole: single figures, premium volumes, its history and its own parameters."""

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.intake.arrays import to_numpy
from ledger.intake.locate import flag
from ledger.intake.schema import Table
from ledger.nonlife.datasets import records
from ledger.solvency.columns import numbers, places, texts
from ledger.solvency.tables import ASSET_LIST, FIGURE_LIST, HISTORY, PREMIUM_COLUMNS, PREMIUMS, REVISIONS
from ledger.solvency.terms import so_far
from measurement.arrays import Floats, totals
from measurement.solvency.position import Entity, InternalModel, OwnParameter, Premiums
from measurement.solvency.specific import FEWEST_YEARS, lognormal_deviation, revision_shock
from rules.problems import BookError, refusal
from rules.solvency.lines import LINES, PLACES
from rules.solvency.modules import BY_LINE, MODULES, SIGNED, lineage
from rules.solvency.parameters import Parameters
from rules.solvency.settings import Specific

_PAIRS = (("equity_index", "equity_index_average"), ("prior_solvency_1_margin", "prior_claims_reserves"))
_EVIDENCE = {"premium": ("net_earned", "net_claims"), "reserve": ("opening_reserve", "run_off")}


def figures_of(period: Period) -> dict[str, float]:
    """A figure that is given by line is under "figure.line", and its sum under its own name."""
    rows, problems = period.table(FIGURE_LIST), period.problems
    figure, line, value = texts(rows, "figure"), texts(rows, "line_of_business"), numbers(rows, "value")

    def refuse(bad: np.ndarray, column: str, message: str, remedy: str) -> None:
        flag(problems, rows, bad, column, message, remedy)

    refuse(
        (line != "") & ~np.isin(figure, BY_LINE),
        "line_of_business",
        "{figure} is not given by line.",
        "Clear the cell.",
    )
    both = (line == "") & np.isin(figure, figure[line != ""]) & np.isin(figure, BY_LINE)
    refuse(both, "figure", "{figure} is given both by line and in total.", "Keep one of the two.")
    refuse(
        (value < 0) & ~np.isin(figure, SIGNED),
        "value",
        "{figure} is negative.",
        "Give its size: an adjustment too is positive.",
    )
    refuse((value == 0) & np.isin(figure, _PAIRS[0]), "value", "{figure} is zero.", "Give the level of the index.")
    percent = (figure == "symmetric_adjustment") & (np.abs(value) > 0.2)
    refuse(
        percent, "value", "{value:g} is too large for the symmetric adjustment.", "Write a fraction: -0.014 for -1.4%."
    )
    twice = (figure == "symmetric_adjustment") & ("equity_index" in figure)
    refuse(
        twice,
        "figure",
        "The symmetric adjustment follows from equity_index, which is given too.",
        "Keep one of the two.",
    )
    for pair in _PAIRS:
        alone = np.isin(figure, pair) & ~np.isin(pair, figure).all()
        refuse(alone, "figure", "{figure} is of no use alone.", f"Give {' and '.join(pair)} together.")
    covered = [name for name in figure.tolist() if name in MODULES and set(list(lineage(name))[1:]) & set(figure)]
    refuse(
        np.isin(figure, covered), "figure", "{figure} is part of a module that is given too.", "Keep one of the two."
    )
    figures = {name: float(value[figure == name].sum()) for name in figure.tolist()}
    return figures | {
        f"{name}.{its}": amount for name, its, amount in zip(figure, line, value.tolist(), strict=True) if its
    }


def premiums_of(period: Period, regions: list[str], rules: Parameters) -> Premiums:
    rows = period.table(PREMIUMS)
    line, covered = texts(rows, "line_of_business"), to_numpy(rows["non_proportional"])
    allowed = rules.non_life.non_proportional_segments
    message = "The standard factor for non-proportional cover does not apply to {line_of_business}."
    remedy = f"It is for {', '.join(allowed)}. Give your own as non_proportional_factor."
    flag(period.problems, rows, covered & ~np.isin(line, allowed), "non_proportional", message, remedy)
    amounts = {column.name: numbers(rows, column.name) for column in PREMIUM_COLUMNS}
    return Premiums(
        places(line, LINES), places(texts(rows, "region"), regions), amounts, covered, to_numpy(rows["shrinking"])
    )


def _history(period: Period, table: Table, *columns: str) -> tuple[np.ndarray, np.ndarray, list[Floats]]:
    """Lines, years and amounts. A period's rows for a line and year replace earlier ones."""
    parts = so_far(period, table)
    late = to_numpy(parts[-1]["year"]) > period.end.year
    flag(period.problems, parts[-1], late, "year", "{year} is after the closing date.", "List only past years.")
    rows, source = pa.concat_tables(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    line, year = places(texts(rows, "line_of_business"), LINES), to_numpy(rows["year"])
    keys, key = np.unique(line * 10_000 + year, return_inverse=True)
    newest = np.zeros(len(keys), np.int64)
    np.maximum.at(newest, key, source)
    kept = source == newest[key]
    return line[kept], year[kept], [numbers(rows, column)[kept] for column in columns]


def _average_claims(period: Period) -> tuple[Floats, Floats]:
    """Gross and net, by line, over the last years of the history. NaN for a line that lacks one of them."""
    line, year, amounts = _history(period, HISTORY, "gross_claims", "net_claims")
    count = period.settings.solvency.claims_years
    recent = year > max(year.max(initial=0), period.end.year - 1) - count
    complete = totals(line, recent, len(PLACES)) == count
    gross, net = (
        np.where(complete, totals(line[recent], each[recent], len(PLACES)) / count, np.nan) for each in amounts
    )
    return gross, net


def _unusable(own: Specific, message: str, remedy: str) -> BookError:
    return refusal(
        f"[[solvency.specific]], {own.risk} risk of {own.line_of_business}: {message}", remedy, file="book.toml"
    )


def _check_years(own: Specific, years: np.ndarray, table: str, needs: str) -> None:
    if len(years) < FEWEST_YEARS or np.ptp(years) >= len(years):
        found = ", ".join(map(str, years.tolist())) or "none"
        message = f"it needs {FEWEST_YEARS} or more consecutive years {needs}, and {table} has these: {found}."
        raise _unusable(own, message, "Add the missing years, or use the standard parameter.")


def _own_parameter(period: Period, own: Specific) -> OwnParameter:
    if own.deviation is not None and own.years is not None:
        return OwnParameter(own.deviation, own.years)
    if own.triangle is not None:
        return _from_triangle(period, own)
    if own.risk == "revision":
        line, year, (amounts,) = _history(period, REVISIONS, "amount")
        mine = line == LINES.index(own.line_of_business)
        years, which = np.unique(year[mine], return_inverse=True)
        _check_years(own, years, REVISIONS.name, "of increases")
        increases = amounts[mine]
        if np.count_nonzero(increases) < 2:
            raise _unusable(own, "it needs two or more increases.", "Use the standard parameter.")
        return OwnParameter(revision_shock(totals(which, increases > 0, 0), increases[increases > 0]), len(years))
    line, year, (volumes, losses) = _history(period, HISTORY, *_EVIDENCE[own.risk])
    mine = (line == LINES.index(own.line_of_business)) & (volumes > 0) & (losses > 0)
    _check_years(own, np.sort(year[mine]), HISTORY.name, f"with {' and '.join(_EVIDENCE[own.risk])} above zero")
    order = np.argsort(year[mine])
    return OwnParameter(lognormal_deviation(volumes[mine][order], losses[mine][order]), int(mine.sum()))


def _from_triangle(period: Period, own: Specific) -> OwnParameter:
    """Reserve risk method 2: the Merz-Wüthrich error of the chain ladder, over its reserve."""
    found = {row["line"]: row for row in records(period.dataset("nonlife_lines"))}
    if own.triangle not in found:
        raise _unusable(own, f"there is no triangle {own.triangle}.", f"The book has: {', '.join(found) or 'none'}.")
    row = found[own.triangle]
    if row["years"] < FEWEST_YEARS or row["one_year_error"] is None or not row["chain_ladder_reserve"] > 0:
        message = f"the triangle needs {FEWEST_YEARS} or more accident years, a reserve and a standard error."
        raise _unusable(own, message, "Add the earlier years, or use the standard parameter.")
    return OwnParameter(row["one_year_error"] / row["chain_ladder_reserve"], int(row["years"]))


def entity_of(period: Period, insurance_liabilities: float, internal_model: InternalModel | None) -> Entity:
    settings = period.settings.solvency
    euro = 1.0 if period.settings.currency == "EUR" else period.rate("EUR")
    return Entity(
        figures=figures_of(period),
        lists_assets=len(period.table(ASSET_LIST)) > 0,
        tax_rate=settings.tax_rate,
        undertaking=settings.undertaking,
        euro=euro and euro / settings.unit,
        run_off=settings.run_off,
        specific={
            (LINES.index(own.line_of_business), own.risk): _own_parameter(period, own) for own in settings.specific
        },
        internal_model=internal_model,
        claims=_average_claims(period),
        insurance_liabilities=insurance_liabilities,
    )
