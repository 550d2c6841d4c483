"""Applies a reserving method to a triangle, and names the cell wherever the method cannot give an answer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pyarrow as pa

from ledger.intake.locate import flag
from ledger.intake.names import quoted
from ledger.nonlife.origins import Origin, parse_origins
from ledger.nonlife.triangle import Triangle
from measurement.arrays import Flags, Floats
from measurement.nonlife import bootstrap, mack
from measurement.nonlife.blocks import Seed, Spread
from measurement.nonlife.chain_ladder import (
    Development,
    Exposure,
    TailCurve,
    develop,
    fitted_tail,
    level_tail,
    reserves,
)
from rules.nonlife.settings import Projection
from rules.problems import Problem, Problems

_FITTED_TAIL_YEARS = 25
_UNSTABLE = 0.2
"""How far a bootstrap's mean may lie from the estimate, as a share of it, before the user is told."""


@dataclass(frozen=True, eq=False)
class Projected:
    triangle: Triangle
    development: Development
    exposure: Exposure | None

    @property
    def steps_a_year(self) -> int:
        return 12 // self.triangle.step


def developed(triangle: Triangle, settings: Projection, problems: Problems) -> Development | None:
    """The factors and the tail, or None once the reasons are reported."""
    errors = problems.errors
    development = develop(triangle.cumulative, _excluded(triangle, settings, problems))
    problems.add(*_unusable_factors(triangle, development, settings))
    if problems.errors > errors:
        return None
    steps = 12 // triangle.step
    if isinstance(settings.tail, str):
        years = settings.tail_years or _FITTED_TAIL_YEARS
        tail = fitted_tail(development.factors, cast(TailCurve, settings.tail), steps * years)
    else:
        tail = level_tail(settings.tail, steps * (settings.tail_years or 1))
    if tail is None or np.log(tail).sum() > np.log(100):
        message = f"No {settings.tail} tail fits: that takes at least two factors above 1 that fall away with age."
        problems.add(triangle.problem(0, len(triangle.ages) - 1, message, "Give the tail as a factor, such as 1.05."))
        return None
    development = replace(development, tail=tail)
    problems.add(*_doubts(triangle, development, settings))
    return development


def exposure_of(
    triangle: Triangle,
    rows: pa.Table,
    settings: Projection,
    problems: Problems,
    earned: Mapping[Origin, float] | None = None,
) -> Exposure | None:
    """Premiums and loss ratios from rows of `origins`, or else what the book has `earned`. A later row prevails."""
    parsed = parse_origins(rows["origin"].to_pylist(), triangle.origins[0].months)
    flag(
        problems,
        rows,
        np.array([parsed.get(label) not in triangle.origins for label in rows["origin"].to_pylist()], np.bool_),
        "origin",
        "The triangle has no origin {origin!r}, so nothing is reserved for it.",
        "If it has no claims yet, give it zeros in the triangle.",
        "warning",
    )
    given = {parsed.get(row["origin"]): row for row in rows.to_pylist()}
    columns = {}
    for name, default in (
        ("premium", earned or {}),
        ("loss_ratio", dict.fromkeys(triangle.origins, settings.loss_ratio)),
    ):
        values = [given.get(origin, {}).get(name) for origin in triangle.origins]
        columns[name] = np.array(
            [default.get(origin) if own is None else own for origin, own in zip(triangle.origins, values, strict=True)],
            np.float64,
        )
    needed = ["premium"] if settings.method == "cape_cod" else list(columns)
    for name in needed:
        if lacking := np.flatnonzero(np.isnan(columns[name])).tolist():
            labels = ", ".join(triangle.origins[origin].label for origin in lacking[:12])
            message = f"The {settings.method} method needs a {name} for origin {labels}{', …' * (len(lacking) > 12)}."
            remedy = f"Give it in the `{name}` column of the premiums by origin"
            remedy += "." if name == "premium" else ", or set one loss ratio for all of them."
            problems.add(triangle.problem(lacking[0], 0, message, remedy))
    if any(np.isnan(columns[name]).any() for name in needed):
        return None
    if not columns["premium"].any():
        problems.add(triangle.problem(0, 0, "Every origin's premium is zero.", "Give the earned premiums."))
        return None
    return Exposure(columns["premium"], columns["loss_ratio"] if "loss_ratio" in needed else None)


def standard_errors(projected: Projected, weights: Floats | None = None) -> mack.Errors | None:
    return mack.errors(projected.development, projected.steps_a_year, weights)


def simulated(
    projected: Projected, simulations: int, seed: Seed, spread: Spread, problems: Problems
) -> bootstrap.Outcomes | None:
    """The bootstrap's outcomes. None if there is something to reserve and no residual to simulate it from."""
    development, exposure = projected.development, projected.exposure
    estimate, model = reserves(development, exposure), bootstrap.fit(development)
    if model is None:
        nothing = np.zeros((simulations, len(estimate)))
        return None if estimate.any() else bootstrap.Outcomes(nothing, nothing)
    outcomes = bootstrap.simulate(
        development,
        model,
        simulations=simulations,
        seed=seed,
        steps_a_year=projected.steps_a_year,
        exposure=exposure,
        spread=spread,
    )
    drift = outcomes.ultimate.mean(axis=0) - estimate
    if abs(drift.sum()) > _UNSTABLE * np.abs(estimate).sum():
        origin = int(np.abs(drift).argmax())
        age = int(development.age[origin])
        message = (
            f"The bootstrap is unstable: its mean is {(estimate + drift).sum():,.0f} against a reserve of "
            f"{estimate.sum():,.0f}, mostly from {projected.triangle.cell(origin, age)}. The amounts are small "
            "beside the noise in the triangle."
        )
        remedy = "Exclude outlying link ratios, use longer periods, or use Mack's standard error."
        problems.add(projected.triangle.problem(origin, age, message, remedy, "warning"))
    return outcomes


def too_small(triangle: Triangle, remedy: str) -> Problem:
    youngest = len(triangle.origins) - 1
    age = int(triangle.last[youngest])
    message = (
        f"The uncertainty of the development after {triangle.cell(youngest, age)} cannot be measured: no step "
        "between ages has link ratios from two origins."
    )
    return triangle.problem(youngest, age, message, remedy)


def _excluded(triangle: Triangle, settings: Projection, problems: Problems) -> Flags:
    known = triangle.source >= 0
    links = known[:, :-1] & known[:, 1:]
    excluded = np.zeros_like(links)
    for link in settings.exclude:
        label, _, age = link.rpartition(":")
        origin = parse_origins([label], triangle.origins[0].months).get(label)
        named = np.outer([origin == each for each in triangle.origins], triangle.ages[:-1].astype(str) == age.strip())
        if not (named & links).any():
            problems.error(
                f"The triangle has no link ratio {quoted(link)} to exclude.",
                "Write ORIGIN:AGE with the age at which the link starts, such as "
                f"{triangle.origins[0].label}:{triangle.ages[0]}.",
                file=triangle.problem(0, 0, "", "").file,
            )
        excluded |= named.astype(np.bool_)
    return excluded


def _unusable_factors(triangle: Triangle, development: Development, settings: Projection) -> list[Problem]:
    found = []
    for step, factor in enumerate(development.factors):
        waiting = np.flatnonzero(development.age <= step).tolist()
        between = f"from age {triangle.ages[step]} to age {triangle.ages[step + 1]}"
        if not development.links[:, step].any():
            if waiting:
                message = (
                    f"Origin {triangle.origins[waiting[0]].label} needs a factor {between}, and no link gives one."
                )
                remedy = "Fill in both ages for at least one origin, and do not exclude all the links of a step."
                found.append(triangle.problem(waiting[0], step, message, remedy))
        elif factor <= 0:
            before, after = development.before[:, step], development.after[:, step]
            origin = int(np.argmin(np.where(development.links[:, step], np.minimum(before, after), np.inf)))
            age = step + int(after[origin] <= before[origin])
            message = (
                f"The factor {between} is {factor:.4g}, because the total to date at {triangle.cell(origin, age)} "
                f"is {triangle.cumulative[origin, age]:,.2f}. A factor must be positive."
            )
            remedy = "Check the amount, say if the triangle is incremental, or exclude the link."
            found.append(triangle.problem(origin, age, message, remedy))
        elif np.isinf(factor) and waiting and settings.method == "chain_ladder":
            origin = int(np.abs(development.after[:, step]).argmax())
            message = (
                f"Claims grow from zero at {triangle.cell(origin, step)}, and total zero at that age in the other "
                f"origins too, so there is no factor {between} for origin {triangle.origins[waiting[0]].label}."
            )
            remedy = "Use Bornhuetter-Ferguson or Cape Cod, which need only the pattern, or use longer periods."
            found.append(triangle.problem(origin, step, message, remedy))
    return found


def _doubts(triangle: Triangle, development: Development, settings: Projection) -> list[Problem]:
    """What the method answers correctly, though perhaps not as the user expects."""
    found = []

    def doubt(origin: int, age: int, message: str, remedy: str) -> None:
        found.append(triangle.problem(origin, age, message.format(triangle.cell(origin, age)), remedy, "warning"))

    last = len(triangle.ages) - 1
    if settings.method == "chain_ladder":
        for origin in np.flatnonzero((development.latest == 0) & (development.age < last)).tolist():
            message = "The latest amount, at {}, is zero, so the chain ladder reserves nothing for it."
            doubt(origin, development.age[origin], message, "Bornhuetter-Ferguson and Cape Cod allow for such claims.")
    if (rising := np.argwhere((development.before == 0) & (development.after != 0))).size:
        message = "Claims grow from zero at {}" + (f" and {len(rising) - 1} other cells" * (len(rising) > 1))
        message += ". That counts in the factor, but has no link ratio to count in Mack's variance."
        doubt(rising[0, 0], rising[0, 1], message, "Leave a cell blank if its amount is unknown rather than zero.")
    silent = development.links.any(axis=0) & ~(development.before.any(axis=0) | development.after.any(axis=0))
    passing = (development.age[:, None] <= np.arange(last)) & silent & (development.latest != 0)[:, None]
    if passing.any():
        message = "No older origin had any claims at this age, so no development is projected from {}."
        origin, age = np.argwhere(passing)[0]
        doubt(origin, age, message, "Allow for it in the tail if more is expected.")
    falling = development.after < development.before
    if not settings.incremental and falling.sum() > max(development.links.sum() / 2, 1):
        message = "Most amounts fall with age, as they do after {}, but they are read as totals to date."
        origin, age = np.argwhere(falling)[0]
        doubt(origin, age, message, "If each is the amount of one period, say that they are incremental.")
    if (development.age == last).all() and not development.tail.size:
        message = "No origin has gone further than {}, so no development is projected and the reserve is zero."
        doubt(len(triangle.origins) - 1, last, message, "Add older origins, or give a tail factor.")
    return found
