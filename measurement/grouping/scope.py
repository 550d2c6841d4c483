"""Whether a contract transfers significant insurance risk (B17–B23)."""

import numpy as np

from measurement.arrays import Floats, ratio
from measurement.projection.cells import Task, gather
from measurement.projection.flows import surrender_values
from measurement.projection.points import Run
from measurement.projection.run import Spread, accounts_of, apply, blocks
from measurement.projection.shock import NO_SHOCK


def extra_benefit(run: Run, spread: Spread | None = None) -> Floats:
    """The most by which the insured event raises the benefit, at any time when it can happen, as a share of what
    would be paid without it. That is infinite where nothing would be. A waived surrender penalty is no extra (B21)."""
    cells = gather(run)
    extra = np.concatenate([np.zeros(0), *apply(_extra, cells.tasks, spread)])[cells.of_point]
    non_life = run.by_product(lambda product: product.type == "non_life")
    return np.where(non_life, np.inf, np.where(cells.size > 0, extra, 0))


def _extra(task: Task) -> Floats:
    extra = np.zeros(len(task.cells))
    for at, block in blocks(task, NO_SHOCK, accounts_of(task, NO_SHOCK)):
        possible = block.lives.died > 0
        if task.product.type in ("term", "annuity"):
            extra[at] = np.where(possible.any(axis=1), np.inf, 0)
            continue
        on_event = block.held(block.accounts.on_death) if block.accounts else np.ones(possible.shape)
        otherwise = surrender_values(block)
        extra[at] = np.where(possible & (on_event > 0), ratio(on_event - otherwise, otherwise, np.inf), 0).max(axis=1)
    return np.maximum(extra, 0)
