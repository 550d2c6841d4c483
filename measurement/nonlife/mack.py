"""The standard error of chain-ladder reserves: to ultimate (Mack, 1993) and over a year (Merz and Wüthrich, 2008)."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, ratio
from measurement.nonlife.chain_ladder import Development, log_line


@dataclass(frozen=True, eq=False)
class Errors:
    """Standard errors by origin, and last that of the total."""

    ultimate: Floats
    one_year: Floats


def variance_parameters(development: Development) -> Floats | None:
    """Mack's σ² for each step. None if no step has two link ratios to measure it from.

    A link that starts at zero has no ratio, so it says nothing here.
    """
    before = development.before
    factors = np.where(np.isfinite(development.factors), development.factors, 0)
    squares = ratio((development.after - factors * before) ** 2, np.abs(before)).sum(axis=0)
    ratios = np.count_nonzero(before, axis=0)
    measured = ratios > 1
    if not measured.any():
        return None
    variances = ratio(squares, ratios - 1)
    first = int(np.argmax(measured))
    variances[:first] = variances[first]
    for step in (np.flatnonzero(~measured[first:]) + first).tolist():
        earlier, previous = variances[max(step - 2, 0)], variances[step - 1]
        variances[step] = min(float(ratio(previous**2, earlier)), earlier, previous)
    return variances


def errors(development: Development, steps_a_year: int = 1, weights: Floats | None = None) -> Errors | None:
    """`weights` is the share of each origin that counts. None if there is development to come and no σ² for it."""
    origins, ages = development.cumulative.shape
    variances = variance_parameters(development)
    if variances is None:
        finished = development.age.min() == ages - 1 and not development.tail.size
        return Errors(np.zeros(origins + 1), np.zeros(origins + 1)) if finished else None
    counted = np.ones(origins) if weights is None else weights
    whole_run_off = ages + len(development.tail)
    return Errors(*(_errors(development, variances, horizon, counted) for horizon in (whole_run_off, steps_a_year)))


def _errors(development: Development, variances: Floats, horizon: int, weights: Floats) -> Floats:
    """The error of the change in the ultimates over `horizon` steps, to first order.

    Each link that is seen within the horizon brings a surprise, with process variance σ²|C| and the estimation
    error of its factor. It moves its own origin's ultimate and, by revising the factor, those of the origins that
    have yet to reach it. One step is Merz and Wüthrich's formula, and the whole run-off is Mack's.
    """
    age, before = development.age[:, None], development.before
    volume = before.sum(axis=0)
    estimation = variances * ratio(np.abs(before).sum(axis=0), volume**2)
    tail_variance, tail_estimation = _tail_variances(development, variances, estimation)
    variances, estimation = np.append(variances, tail_variance), np.append(estimation, tail_estimation)

    step = np.arange(len(variances))
    ahead = step >= age
    factors = np.append(np.where(step[:-1] >= age.min(), development.factors, 1), development.tail.prod())
    growth = np.where(ahead, factors, 1)
    projected = development.latest[:, None] * np.cumprod(growth, axis=1) / growth
    to_ultimate = np.cumprod(factors[::-1])[::-1] / factors

    within = ahead & (step < age + horizon)
    seen = np.where(within, projected, 0)
    seen[:, -1] *= _tail_seen(development, horizon)
    # The tail is a judgement, which one more diagonal does not revise.
    revised = np.where(ahead & ~within, ratio(projected, np.append(volume + seen.sum(axis=0)[:-1], 0)), 0)

    own = variances * np.abs(seen) + estimation * seen**2
    pooled = variances * np.abs(seen).sum(axis=0) + estimation * seen.sum(axis=0) ** 2
    by_origin = weights**2 * ((own + revised**2 * pooled) @ to_ultimate**2)
    effect = weights[:, None] + weights @ revised
    total = variances * (effect**2 * np.abs(seen)).sum(axis=0) + estimation * (effect * seen).sum(axis=0) ** 2
    return np.asarray(np.sqrt(np.append(by_origin, total @ to_ultimate**2)))


def _tail_seen(development: Development, horizon: int) -> Floats:
    """The share of the tail that each origin goes through within the horizon."""
    reached = np.cumprod(np.append(1, development.tail)) - 1
    steps = np.clip(development.age + horizon - len(development.factors), 0, len(development.tail))
    return ratio(reached[steps], reached[-1])


def _tail_variances(development: Development, variances: Floats, estimation: Floats) -> tuple[float, float]:
    """The tail counts as one step, as uncertain as an observed step of its size would be (Mack, 1999).

    Its place is read off the log-linear trend of the factors, and its variances off their own trends. Without
    such trends it takes the variances of the last step.
    """
    step, size = np.arange(float(len(variances))), development.tail.prod() - 1
    decay, *trends = (log_line(step, values) for values in (development.factors - 1, variances, estimation))
    if size <= 0 or decay is None or decay[1] >= 0 or trends[0] is None or trends[1] is None:
        return variances[-1], estimation[-1]
    place = np.clip((np.log(size) - decay[0]) / decay[1], 0, 2 * len(step))
    return np.exp(trends[0][0] + trends[0][1] * place), np.exp(trends[1][0] + trends[1][1] * place)
