"""The result of the `reserve` command: one triangle's reserves, their uncertainty and its factors."""

from collections.abc import Mapping

import numpy as np

from ledger.nonlife.standalone import Reserved
from measurement.arrays import Floats
from measurement.nonlife.bootstrap import Outcomes
from measurement.nonlife.chain_ladder import reserves
from measurement.nonlife.distributions import around
from measurement.nonlife.histogram import histogram
from measurement.risk.quantiles import margin, z
from reports.model import Chart, Column, Line, Part, Report, Statement
from reports.nonlife.distribution import chart
from reports.style import Style

METHODS = {"chain_ladder": "Chain ladder", "bornhuetter_ferguson": "Bornhuetter-Ferguson", "cape_cod": "Cape Cod"}
_PERCENTILES = (50, 75, 90, 95, 99, 99.5)
_LABELS = {
    "latest": "Latest",
    "ultimate": "Ultimate",
    "reserve": "Reserve",
    "estimate": "Before simulation",
    "standard_error": "Standard error",
    "one_year_error": "One-year error",
    "one_year_capital": "One-year capital",
} | {f"quantile_{percent}": f"{percent}%" for percent in _PERCENTILES}
_WHOLE_UNITS_FROM = 100_000


def build(reserved: Reserved, method: str, file: str) -> Report:
    projected, errors, outcomes = reserved.projected, reserved.errors, reserved.outcomes
    origins = [origin.label for origin in projected.triangle.origins]
    latest = _with_total(projected.development.latest)
    estimate = _with_total(reserves(projected.development, projected.exposure))
    reserve = _with_total(outcomes.ultimate).mean(axis=0) if outcomes else estimate
    figures = {"latest": latest, "ultimate": latest + reserve, "reserve": reserve}
    title, notes = METHODS[method], ["Amounts are undiscounted."]
    more: list[Part] = []
    if errors:
        title += ", with Mack's standard error"
        figures |= {"standard_error": errors.ultimate, "one_year_error": errors.one_year}
        notes.append("The standard error is Mack's, to ultimate. The one-year error is Merz and Wüthrich's.")
        more = [*_fitted_chart(reserve[-1], errors.ultimate[-1])]
    if outcomes:
        title += f", bootstrapped {len(outcomes.ultimate):,} times"
        figures |= {"estimate": estimate, "standard_error": _with_total(outcomes.ultimate).std(axis=0, ddof=1)}
        figures["one_year_error"] = _with_total(outcomes.one_year).std(axis=0, ddof=1)
        edges, shares = histogram(outcomes.ultimate.sum(axis=1))
        more = [_statement("Quantiles of the reserve", origins, _quantiles(outcomes))]
        more.append(chart("Distribution of the total reserve", edges.tolist(), shares.tolist()))
        notes.append(
            "The reserve is the mean of the simulations. One-year capital is the 99.5% quantile of "
            "next year's payments and closing reserve, less their mean."
        )
    style = Style(decimals=0 if np.abs(latest).max() >= _WHOLE_UNITS_FROM else 2)
    parts = [_statement("Reserves by origin", origins, figures), *more, _factors(reserved)]
    return Report(title, parts, notes, subtitle=file, style=style)


def _with_total(amounts: Floats) -> Floats:
    return np.concatenate([amounts, amounts.sum(axis=-1, keepdims=True)], axis=-1)


def _statement(title: str, origins: list[str], figures: Mapping[str, Floats]) -> Statement:
    values = [{name: float(amounts[at]) for name, amounts in figures.items()} for at in range(len(origins) + 1)]
    lines = [Line(origin, origin, own) for origin, own in zip(origins, values, strict=False)]
    columns = [Column(name, _LABELS[name], adds=("latest", "reserve") * (name == "ultimate")) for name in figures]
    return Statement(title, columns, [*lines, Line("total", "Total", values[-1], "total", adds=origins)])


def _quantiles(outcomes: Outcomes) -> dict[str, Floats]:
    found = np.percentile(_with_total(outcomes.ultimate), _PERCENTILES, axis=0)
    figures = {f"quantile_{percent}": amounts for percent, amounts in zip(_PERCENTILES, found, strict=True)}
    return figures | {"one_year_capital": margin(_with_total(outcomes.one_year), 0.995, False)}


def _fitted_chart(reserve: float, error: float) -> list[Chart]:
    if reserve <= 0 or error <= 1e-6 * reserve:
        return []
    scores = np.array([z(level) for level in (np.arange(20_000) + 0.5) / 20_000])
    edges, shares = histogram(reserve + around(reserve, error, scores))
    return [chart("A lognormal total reserve with this mean and standard error", edges.tolist(), shares.tolist())]


def _factors(reserved: Reserved) -> Statement:
    ages, development = reserved.projected.triangle.ages, reserved.projected.development
    factors = [*development.factors, development.tail.prod()]
    lines = [
        Line(
            f"age_{age}",
            f"Age {age} to {following}",
            {"factor": float(factor) if np.isfinite(factor) else "from zero", "developed": float(developed)},
            tidy=False,
        )
        for age, following, factor, developed in zip(
            ages, [*ages[1:], "ultimate"], factors, development.pattern, strict=False
        )
    ]
    columns = [Column("factor", "Factor", "number"), Column("developed", "Developed at the start", "fraction")]
    return Statement("Development factors", columns, lines)
