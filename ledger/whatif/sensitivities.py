"""What each shock does to each group, from measuring the period again (¶128)."""

import json
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ledger.close.period import Period
from ledger.close.rerun import remeasure
from ledger.close.steps import Alter
from ledger.close.workers import Workers, started
from ledger.closed import Closed
from ledger.intake.arrays import to_numpy, whole
from ledger.whatif.shocks import Shocks
from measurement.arrays import Floats
from rules.chart import ACCOUNTS
from rules.sensitivities import Sensitivity

FIGURES = ("csm", "profit", "oci", "underlying")
_USUAL = {"mortality": 0.05, "lapse": 0.1, "claims": 0.05, "expenses": 0.1, "rates": 0.005}
_USUAL |= {"underlying": 0.1, "currencies": 0.1}
_KEPT = 4


@dataclass(frozen=True, eq=False)
class Effect:
    shock: Sensitivity
    changes: dict[str, Floats]
    """Each of FIGURES by group, in the book's currency. None at all if the shock has nothing to change."""
    idle: str | None
    reached: np.ndarray
    """The groups whose lives it can change: those that are projected, or have shocked cash flows."""


def shocks_of(shocks: Shocks, configured: Sequence[Sensitivity]) -> list[Sensitivity]:
    """Those of the settings, or else the usual ones that suit the book; and any other of `shocked_cashflows`."""
    usual = (
        Sensitivity.model_validate({"name": f"{name}_{way}", name: sign * size})
        for name, size in _USUAL.items()
        for way, sign in (("up", 1), ("down", -1))
    )
    supplied = shocks.supplied_names
    chosen = list(configured) or [shock for shock in usual if shock.name not in supplied and not shocks.idle(shock)]
    return chosen + [Sensitivity(name=name) for name in supplied if name not in {shock.name for shock in chosen}]


def _measured(closed: Closed, alter: Alter, workers: Workers) -> dict[str, Floats]:
    underlying = []

    def altered(period: Period) -> None:
        period.workers = workers
        alter(period)
        underlying.append(period.underlying * period.closing_rate)

    state, journal = remeasure(closed, altered)
    lines, size = journal.table(), len(closed.groups)
    group, account, step = (whole(lines[name]) for name in ("group", "account", "step"))
    within_equity = np.isin(step.dictionary.to_pylist(), ["year_end", "oci_kept"])[to_numpy(step.indices)]
    nature = np.array([ACCOUNTS[code].nature for code in account.dictionary.to_pylist()])

    def result(*natures: str) -> Floats:
        credits = -to_numpy(lines["amount"]) * (np.isin(nature, natures)[to_numpy(account.indices)] & ~within_equity)
        return np.bincount(to_numpy(group.indices), credits, size) / 1000

    csm = state.balances(closed.groups.unit, closed.settings.unit)["csm"]
    return dict(zip(FIGURES, (csm, result("income", "expense"), result("oci"), *underlying), strict=True))


def _effects(closed: Closed, configured: Sequence[Sensitivity], workers: Workers) -> Iterator[Effect]:
    shocks, base = Shocks(closed), _measured(closed, lambda period: None, workers)
    for shock in shocks_of(shocks, configured):
        idle, reached = shocks.idle(shock), shocks.projected & shocks.scope(shock)
        if (rows := shocks.supplied(shock)) is not None:
            reached[closed.groups.index(rows["group"])] = True
        shocked = {} if idle else _measured(closed, partial(shocks.apply, shock), workers)
        yield Effect(shock, {name: values - base[name] for name, values in shocked.items()}, idle, reached)


_known: dict[str, list[Effect]] = {}
_lock = threading.Lock()


def effects(closed: Closed, configured: Sequence[Sensitivity]) -> list[Effect]:
    """The last few are remembered by the hashes of the close, because a report by segment asks for each in turn."""
    key = json.dumps([closed.record.datasets, closed.record.settings, list(map(repr, configured))], default=str)
    if (found := _known.get(key)) is not None:
        return found
    with started() as workers:
        found = list(_effects(closed, configured, workers))
    with _lock:
        _known[key] = found
        for old in list(_known)[:-_KEPT]:
            del _known[old]
    return found
