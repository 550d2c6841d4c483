"""Claims reserves from one triangle, with no book."""

import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from ledger.close.workers import Progress, silent
from rules.problems import BookError, Problem, Problems

if TYPE_CHECKING:
    import pandas as pd

    from reports.model import Report

METHODS = ("mack", "bootstrap", "chain_ladder", "bornhuetter_ferguson", "cape_cod")
_SIMULATIONS = 10_000


class WrongCall(BookError):
    """The options contradict each other or are out of range, whatever the files hold."""


def reserve(
    triangle: "str | PathLike[str] | pd.DataFrame",
    method: str = "mack",
    *,
    simulations: int | None = None,
    seed: int | None = None,
    incremental: bool = False,
    age_unit: str | None = None,
    tail: float | str = 1.0,
    exclude: Sequence[str] = (),
    premiums: "str | PathLike[str] | pd.DataFrame | None" = None,
    loss_ratio: float | None = None,
    decimal: str | None = None,
) -> "pd.DataFrame":
    """Reserves by origin and in total, as rows of `line`, `column` and `amount`.

    `triangle` is a file or a DataFrame, with the columns origin, age and amount or laid out as a grid. `method` is
    mack, bootstrap, chain_ladder, bornhuetter_ferguson or cape_cod. The last two need `premiums` by origin, and are
    bootstrapped if `simulations` is given. Bad input raises `BookError`, and doubts are issued as warnings.
    """
    from reports.render.tidy import frame

    problems = Problems()
    with TemporaryDirectory() as folder:
        report = reserve_report(
            _as_file(triangle, Path(folder, "triangle.csv")),
            None if premiums is None else _as_file(premiums, Path(folder, "premiums.csv")),
            method,
            problems,
            simulations=simulations,
            seed=seed,
            incremental=incremental,
            age_unit=age_unit,
            tail=tail,
            exclude=[exclude] if isinstance(exclude, str) else exclude,
            loss_ratio=loss_ratio,
            decimal=decimal or (None if isinstance(triangle, str | PathLike) else "."),
        )
    for problem in problems:
        if problem.severity == "warning":
            warnings.warn(str(problem), stacklevel=2)
    return frame(report)


def reserve_report(
    triangle: Path, premiums: Path | None, method: str, problems: Problems, progress: Progress = silent, **options: Any
) -> "Report":
    """What the function and the command share. Warnings and notes are left in `problems`."""
    from pydantic import ValidationError

    from ledger.nonlife.standalone import Reserved, project_file, with_bootstrap, with_errors
    from reports.nonlife.reserve import build
    from rules.intake import Intake
    from rules.nonlife.settings import NonLife

    method = method.casefold().replace("-", "_")
    given = {name: value for name, value in options.items() if value is not None}
    if faults := _contradictions(method, {*given, *(["premiums"] if premiums else [])}):
        raise WrongCall(faults)
    try:
        intake = Intake(decimal=given.pop("decimal", None))
        projection = {"method": "chain_ladder" if method in ("mack", "bootstrap") else method}
        settings = NonLife.model_validate({"simulations": _SIMULATIONS} | given | projection)
    except ValidationError as error:
        first = {str(each["loc"][0]): each for each in reversed(error.errors())}
        raise WrongCall(
            Problem(
                message=f"The {name.replace('_', ' ')} cannot be {each['input']!r}.",
                remedy=each["msg"].removeprefix("Value error, ").replace("Input should", "It must").rstrip(".") + ".",
            )
            for name, each in first.items()
        ) from None
    projected = project_file(triangle, premiums, settings, intake, problems)
    if method == "bootstrap" or "simulations" in given:
        reserved = with_bootstrap(projected, settings.simulations, settings.seed, progress, problems)
    else:
        reserved = with_errors(projected, problems) if method == "mack" else Reserved(projected)
    return build(reserved, settings.method, triangle.name)


def _contradictions(method: str, given: set[str]) -> list[Problem]:
    if method not in METHODS:
        return [Problem(message=f"There is no method {method!r}.", remedy=f"The methods are {', '.join(METHODS)}.")]
    exposed, simulated = method in ("bornhuetter_ferguson", "cape_cod"), method == "bootstrap" or "simulations" in given
    rules = (
        (exposed and "premiums" not in given, "needs premiums", "Give a file with the columns origin and premium."),
        (not exposed and "premiums" in given, "uses no premiums", "Choose bornhuetter_ferguson or cape_cod."),
        (
            method != "bornhuetter_ferguson" and "loss_ratio" in given,
            "takes no loss ratio",
            "Choose bornhuetter_ferguson.",
        ),
        (method == "mack" and simulated, "is a formula, and runs no simulations", "Choose the bootstrap method."),
        (
            not simulated and "seed" in given,
            "draws nothing at random, so it takes no seed",
            "Choose the bootstrap method.",
        ),
    )
    return [
        Problem(message=f"The {method} method {fault}.", remedy=remedy) for broken, fault, remedy in rules if broken
    ]


def _as_file(table: "str | PathLike[str] | pd.DataFrame", path: Path) -> Path:
    """A DataFrame is written out, so that it is read and checked exactly as a file is."""
    if isinstance(table, str | PathLike):
        return Path(table)
    indexed = "origin" not in {str(name).casefold() for name in table.columns}
    table.to_csv(path, index=indexed, index_label="origin" if table.index.nlevels == 1 else None)
    return path
