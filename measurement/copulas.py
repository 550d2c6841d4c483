"""Copulas: how separate losses move together, and the joining of simulated losses through one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from measurement.arrays import Floats, Ints, ratio

Family = Literal["gaussian", "student_t", "clayton", "gumbel"]
Measure = Literal["correlation", "kendall", "spearman"]
ELLIPTICAL = ("gaussian", "student_t")
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Copula:
    """A family and its matrix of Kendall's τ. Clayton and Gumbel have one parameter, so one τ for every pair."""

    family: Family
    tau: Floats
    degrees_of_freedom: float = 4.0

    @property
    def correlation(self) -> Floats:
        return np.sin(np.pi / 2 * self.tau)


def calibrate(
    family: Family, matrix: Floats, measure: Measure = "correlation", degrees_of_freedom: float = 4.0
) -> Copula:
    """The copula with the given dependence. Clayton and Gumbel take the average τ of the pairs.

    Under those two, a `correlation` stands for the τ of the Gaussian copula that has it.
    """
    if measure == "spearman":
        tau = _tau_of_spearman(family, matrix, degrees_of_freedom)
    else:
        tau = matrix if measure == "kendall" else 2 / np.pi * np.arcsin(matrix)
    diagonal = np.eye(len(tau), dtype=bool)
    if family not in ELLIPTICAL and len(tau) > 1:
        tau = np.full(tau.shape, tau[~diagonal].mean())
    return Copula(family, np.where(diagonal, 1.0, tau), degrees_of_freedom)


def attainable(copula: Copula) -> bool:
    """Whether the copula exists: its correlations agree with each other, or its one τ is not negative."""
    if copula.family in ELLIPTICAL:
        return bool(np.linalg.eigvalsh(copula.correlation).min() >= -_ROUNDING)
    return bool(copula.tau.min() >= -_ROUNDING)


def repair(copula: Copula) -> Copula:
    """An attainable copula close to this one: negative eigenvalues, or a negative τ, are set to zero."""
    if copula.family not in ELLIPTICAL:
        return Copula(copula.family, np.maximum(copula.tau, 0), copula.degrees_of_freedom)
    root = _root(copula.correlation)
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return calibrate(copula.family, np.clip(root @ root.T, -1, 1), "correlation", copula.degrees_of_freedom)


def sample(copula: Copula, simulations: int, rng: np.random.Generator) -> Floats:
    """Uniform draws, simulations × dimensions."""
    from scipy.special import ndtr, stdtr

    scores = _scores(copula, simulations, rng)
    if copula.family == "student_t":
        return np.asarray(stdtr(copula.degrees_of_freedom, scores))
    return np.asarray(ndtr(scores)) if copula.family == "gaussian" else np.exp(scores)


def pairing(copula: Copula, losses: Floats, rng: np.random.Generator) -> Ints:
    """For each column of `losses` (simulations × dimensions), the order of its rows that has the copula's ranks.

    Apply the same order to the parts of a column, and they still add up to it.
    """
    rows = np.empty(losses.shape, np.int64)
    wanted = np.argsort(_scores(copula, len(losses), rng), axis=0)
    np.put_along_axis(rows, wanted, np.argsort(losses, axis=0, kind="stable"), axis=0)
    return rows


def join(copula: Copula, losses: Floats, rng: np.random.Generator) -> Floats:
    """The same losses, each column reordered so that together they follow the copula."""
    return np.take_along_axis(losses, pairing(copula, losses, rng), axis=0)


def tail_dependence(copula: Copula) -> tuple[Floats, Floats]:
    """For each pair, the chance that one is extreme given that the other is: at the lower end, and at the upper."""
    together = (copula.tau >= 1).astype(np.float64)
    if copula.family == "gaussian":
        return together, together
    if copula.family == "student_t":
        from scipy.special import stdtr

        freedom, correlation = copula.degrees_of_freedom + 1, copula.correlation
        score = -np.sqrt(freedom * ratio(1 - correlation, 1 + correlation, np.inf))
        both = np.asarray(2 * stdtr(freedom, score), np.float64)
        return both, both
    if copula.family == "clayton":
        return 2 ** -ratio(1 - copula.tau, 2 * copula.tau, np.inf), together
    return together, 2 - 2 ** (1 - copula.tau)


def kendall(history: Floats) -> Floats:
    """Kendall's τ-b between the columns of observations × series. No series may be constant."""
    first, second = np.triu_indices(len(history), 1)
    return _cosines(np.sign(history[first] - history[second]))


def spearman(history: Floats) -> Floats:
    """Spearman's ρ between the columns of observations × series, ties sharing their rank."""
    return _cosines(np.sign(history[:, None] - history[None]).sum(axis=1))


def _cosines(columns: Floats) -> Floats:
    unit = columns / np.linalg.norm(columns, axis=0)
    return np.asarray(np.clip(unit.T @ unit, -1, 1))


def _root(correlation: Floats) -> Floats:
    """The symmetric square root. Unlike Cholesky's it allows a correlation of 1, and it is unique."""
    values, vectors = np.linalg.eigh(correlation)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def _scores(copula: Copula, simulations: int, rng: np.random.Generator) -> Floats:
    """Draws that rank as the copula's do: normal, Student t, or the logarithm of the uniform."""
    shape = (simulations, len(copula.tau))
    if copula.family in ELLIPTICAL:
        normal: Floats = rng.standard_normal(shape) @ _root(copula.correlation)
        if copula.family == "gaussian":
            return normal
        freedom = copula.degrees_of_freedom
        return normal / np.sqrt(rng.chisquare(freedom, (simulations, 1)) / freedom)
    tau = float(copula.tau[0, -1])
    exponential = rng.standard_exponential(shape)
    if tau <= 0:
        return -exponential
    if tau >= 1:
        return -np.broadcast_to(exponential[:, :1], shape)
    # Marshall and Olkin's shared frailty, in logarithms because it underflows as τ nears 1.
    shared = (simulations, 1)
    if copula.family == "clayton":
        theta = 2 * tau / (1 - tau)
        frailty = np.log(rng.standard_gamma(1 / theta + 1, shared)) - theta * rng.standard_exponential(shared)
        return np.asarray(-np.logaddexp(0, np.log(exponential) - frailty) / theta)
    alpha, angle = 1 - tau, np.pi * (1 - rng.random(shared))
    stable = alpha * np.log(np.sin(alpha * angle)) - np.log(np.sin(angle))
    stable += tau * np.log(np.sin(tau * angle) / rng.standard_exponential(shared))
    return np.asarray(-np.exp(alpha * np.log(exponential) - stable))


def _tau_of_spearman(family: Family, rho: Floats, degrees_of_freedom: float) -> Floats:
    """Only the Gaussian has a closed form. For the others ρ is integrated on a grid of τ, and the curve inverted."""
    if family == "gaussian":
        return np.asarray(2 / np.pi * np.arcsin(np.clip(2 * np.sin(np.pi / 6 * rho), -1, 1)))
    taus = np.linspace(0, 1, 101)
    rho_of = _student_spearman(degrees_of_freedom) if family == "student_t" else _archimedean_spearman(family)
    rhos = np.maximum.accumulate([0.0, *map(rho_of, taus[1:-1]), 1.0])
    return np.asarray(np.sign(rho) * np.interp(np.abs(rho), rhos, taus))


def _unit_quadrature(points: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


def _student_spearman(degrees_of_freedom: float) -> Callable[[float], float]:
    from scipy.special import chdtri

    nodes, weights = _unit_quadrature(24)
    mixing = 1 / chdtri(degrees_of_freedom, nodes)
    own, first, second = np.ix_(mixing, mixing, mixing)
    share = own / np.sqrt((own + first) * (own + second))
    return lambda tau: float(6 / np.pi * np.arcsin(np.sin(np.pi / 2 * tau) * share) @ weights @ weights @ weights)


def _archimedean_spearman(family: Family) -> Callable[[float], float]:
    """ρ = 12 ∬ C − 3. By symmetry the integral is twice that over v = u·s, which keeps clear of the ridge at u = v."""
    nodes, weights = _unit_quadrature(48)
    first, second = -np.log(nodes[:, None]), -np.log(nodes[:, None] * nodes)

    def rho(tau: float) -> float:
        if family == "clayton":
            theta = 2 * tau / (1 - tau)
            minus_log = second + np.log1p(np.exp(theta * (first - second)) - np.exp(-theta * second)) / theta
        else:
            minus_log = second * (1 + (first / second) ** (1 / (1 - tau))) ** (1 - tau)
        return float(24 * (weights * nodes) @ np.exp(-minus_log) @ weights - 3)

    return rho
