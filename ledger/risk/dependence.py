"""The correlations between risks, Solvency II's or the entity's own, and the copula made from them."""

import numpy as np

from ledger.intake.arrays import to_numpy
from ledger.intake.locate import flag
from ledger.intake.names import nearest
from ledger.intake.schema import FILE
from ledger.risk import tables
from ledger.risk.columns import coded
from ledger.risk.entity import Entity
from ledger.risk.position import SETTINGS
from measurement import copulas
from measurement.arrays import Floats, Ints
from measurement.risk.aggregation import is_positive_semidefinite
from measurement.risk.joining import Dependence, copula_scores
from rules.problems import Problems, refusal
from rules.risk.risks import UNNAMED, risk_name
from rules.risk.settings import RiskAdjustment
from rules.solvency.parameters import in_force


def matrix(entity: Entity) -> tuple[list[str], Floats, str | None]:
    """The risks, their correlations, and the file that gave them if they are the entity's own."""
    rows = entity.period.latest(tables.CORRELATIONS)
    if not len(rows):
        life = in_force(entity.period.end).life
        return list(life.risks), np.array(life.matrix), None
    sides = [coded(rows[column]) for column in ("risk", "other")]
    names = sorted({risk_name(name) for values, _ in sides for name in values if name})
    first, second = (np.array([names.index(risk_name(name)) for name in values if name])[at] for values, at in sides)
    value, file, problems = to_numpy(rows["correlation"]), rows[FILE][0].as_py(), Problems()
    correlation = np.where(np.eye(len(names)) == 1, 1, np.nan)
    correlation[np.minimum(first, second), np.maximum(first, second)] = value
    unnamed = np.array([name == UNNAMED for name in names])
    message = f"{UNNAMED!r} stands for amounts that name no risk, and those are added without diversification."
    flag(problems, rows, unnamed[first] | unnamed[second], "risk", message, "Give the risk another name.")
    message, remedy = "The correlation of {risk!r} with itself is 1.", "Correct the row, or leave it out."
    flag(problems, rows, (first == second) & (value != 1), "correlation", message, remedy)
    disagrees = value != correlation[np.minimum(first, second), np.maximum(first, second)]
    message = "{risk!r} and {other!r} have another correlation in another row."
    flag(problems, rows, disagrees, "correlation", message, "Give each pair once.")
    correlation = np.fmin(correlation, correlation.T)
    for one, other in np.argwhere(np.triu(np.isnan(correlation)))[:10]:
        remedy = "Add the pair, with 0 if they are independent."
        problems.error(f"{names[one]!r} and {names[other]!r} have no correlation.", remedy, file=file)
    problems.raise_errors()
    if not is_positive_semidefinite(correlation):
        values, vectors = np.linalg.eigh(correlation)
        involved = ", ".join(names[at] for at in sorted(np.argsort(-np.abs(vectors[:, 0]))[:3]))
        raise refusal(
            f"The correlations are not positive semidefinite (the least eigenvalue is {values[0]:.3g}), so no risks "
            "could have them all at once.",
            f"Look first at those among {involved}: two risks that move with a third cannot move against each other.",
            file=file,
            column="correlation",
        )
    return names, correlation, file


def dependence(entity: Entity, settings: RiskAdjustment, used: Ints) -> Dependence:
    """Among the risks in use. They go by name, so that a copula's draws do not depend on the order of a file."""
    known, family = np.zeros(len(entity.risks), np.bool_), settings.diversification
    if family == "none":
        return Dependence(known, np.zeros((0, 0)))
    names, correlation, file = matrix(entity)
    problems, wanted = Problems(), [entity.risks[code] for code in np.unique(used)]
    for name in wanted:
        if name not in names and name != UNNAMED:
            guess = nearest(name, names)
            problems.error(
                f"The risk {name!r} is not in the correlation matrix, which has {', '.join(names)}.",
                (f"Did you mean {guess!r}? Otherwise add" if guess else "Add")
                + ' it to `risk_correlations`, or set diversification = "none".',
                file=file or SETTINGS,
            )
    problems.raise_errors()
    wanted = [name for name in wanted if name in names and name != UNNAMED]
    known[entity.codes(wanted)] = True
    at = [names.index(name) for name in wanted]
    correlation = correlation[np.ix_(at, at)]
    if family == "matrix" or len(wanted) < 2:
        return Dependence(known, correlation)
    order = np.argsort(wanted)
    copula = copulas.calibrate(family, correlation[np.ix_(order, order)], "correlation", settings.degrees_of_freedom)
    if not copulas.attainable(copula):
        raise refusal(
            f"A {family} copula cannot have the negative average dependence of {', '.join(wanted)}.",
            'Use diversification = "gaussian", "student_t" or "matrix".',
            file=SETTINGS,
        )
    scores = copula_scores(copula, settings.simulations, np.random.default_rng(settings.seed))[:, np.argsort(order)]
    return Dependence(known, correlation, scores, settings.confidence, settings.method == "tail_value_at_risk")
