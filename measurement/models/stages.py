"""How the steps of a close change a projection: which rows each one replaces, removes or carries forward."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from measurement.arrays import Flags, Floats, ratio, totals
from measurement.models.rows import Rows
from measurement.models.terms import Removal, Stage, Terms
from rules.kinds import Kind

ALIVE = np.iinfo(np.int16).max
_OPEN = np.iinfo(np.int32).max
_CLAIMS = np.isin(np.arange(len(Kind)), [Kind.CLAIM, Kind.EXPENSE, Kind.CONTINGENT_COMMISSION])
_CASH = ~np.isin(np.arange(len(Kind)), [Kind.COVERAGE_UNITS, Kind.RISK_ADJUSTMENT])


@dataclass(frozen=True, eq=False)
class Lives:
    """Every row that was part of the projection at some step, and the step at which it left."""

    rows: Rows
    left: NDArray[np.int16]
    mentioned: Flags
    """By group, kind and side (remaining coverage, incurred): whether any re-estimate spoke of it."""
    until: NDArray[np.int32] | None = None
    """The day up to which each row runs its course, where for some that is before the close."""

    def closing(self, end: int) -> Rows:
        rows = self.rows[np.flatnonzero((self.left == ALIVE) & (self.rows.date > end) & (self.rows.amount != 0))]
        return replace(rows, stage=np.zeros_like(rows.stage), recognised=np.zeros_like(rows.recognised))

    def extended(self, rows: Rows) -> "Lives":
        left = np.append(self.left, np.full(len(rows), ALIVE, np.int16))
        until = None if self.until is None else np.append(self.until, np.full(len(rows), _OPEN, np.int32))
        return Lives(Rows.join([self.rows, rows]), left, self.mentioned, until)

    def clock(self, end: int) -> NDArray[np.int32] | int:
        return end if self.until is None else np.minimum(self.until, end)


def _slots(rows: Rows, incurred: Flags) -> NDArray[np.int64]:
    return (rows.group.astype(np.int64) * len(Kind) + rows.kind) * 2 + incurred


def apply_stages(rows: Rows, stages: Sequence[Stage], size: int) -> Lives:
    """A re-estimate replaces a group's later rows of each kind it mentions, incurred claims apart from the rest."""
    lives = Lives(rows, np.full(len(rows), ALIVE, np.int16), np.zeros((size, len(Kind), 2), np.bool_))
    for number, stage in enumerate(stages):
        rows = lives.rows
        own = rows.stage == number
        if stage.adds or not (stage.removal or own.any()):
            continue
        standing = (rows.stage < number) & (lives.left == ALIVE) & (rows.date > stage.day)
        if stage.removal:
            share = _leaving(rows, stage.removal, stage.day)
            going = standing & (share > 0)
            lives.left[going] = number
            rest = rows[going]
            stage_of = np.full_like(rest.stage, number)
            lives = lives.extended(replace(rest, stage=stage_of, amount=rest.amount * (1 - share[going])))
        else:
            slots = _slots(rows, rows.incurred <= stage.day)
            mentioned = np.zeros(lives.mentioned.size, np.bool_)
            mentioned[slots[own]] = True
            lives.left[standing & mentioned.take(slots)] = number
            lives.mentioned[:] |= mentioned.reshape(lives.mentioned.shape)
    return _stopped(lives, stages)


def _leaving(rows: Rows, removal: Removal, day: int) -> Floats:
    claims = (rows.incurred <= day) & (_CLAIMS[rows.kind] | (rows.kind == Kind.RISK_ADJUSTMENT))
    share: Floats = removal.share[rows.group] * (removal.claims[rows.group] | ~claims)
    return share


def _stopped(lives: Lives, stages: Sequence[Stage]) -> Lives:
    """Year to date, the share that an earlier close derecognised never falls due: it stays as that close left it."""
    end = max(stage.day for stage in stages)
    for number, stage in enumerate(stages):
        if not stage.removal or stage.day == end:
            continue
        rows = lives.rows
        until = np.full(len(rows), _OPEN, np.int32) if lives.until is None else lives.until
        share = _leaving(rows, stage.removal, stage.day)
        share *= (rows.stage < number) & (rows.date > stage.day) & (rows.date <= end) & (until == _OPEN)
        gone = np.flatnonzero(share)
        parts = replace(rows, amount=rows.amount * (1 - share)), replace(rows, amount=rows.amount * share)[gone]
        left = np.append(lives.left, np.minimum(lives.left[gone], np.int16(number)))
        lives = Lives(
            Rows.join(parts), left, lives.mentioned, np.append(until, np.full(len(gone), stage.day, np.int32))
        )
    return lives


@dataclass(frozen=True, eq=False)
class Shortfall:
    """Cash that was expected in the span and did not move, where no re-estimate says what became of it."""

    rows: Rows
    """Due on the day after the close, which is the same instant, and negative for cash that came early."""
    share: Floats
    """By kind and group, as a share of the larger of what was expected and what moved."""
    amount: Floats


def shortfall(lives: Lives, actual: Rows, stages: Sequence[Stage], terms: Terms, start: int, end: int) -> Shortfall:
    adds = np.array([stage.adds for stage in stages])
    expected = lives.rows[np.flatnonzero((lives.rows.date <= lives.clock(end)) & adds[lives.rows.stage])]
    both = Rows.join([expected, replace(actual, amount=-actual.amount)])
    is_expected = np.arange(len(both)) < len(expected)
    incurred = _CLAIMS[both.kind] | (both.dated & (both.incurred <= end))
    slots = _slots(both, incurred)
    open_ = _CASH[both.kind] & ~lives.mentioned.take(slots)
    both, slots, is_expected = both[open_], slots[open_], is_expected[open_]
    keys, which = np.unique(slots * 2 + (both.incurred <= start), return_inverse=True)
    amount = totals(which, both.amount, len(keys))
    latest = np.full(len(keys), np.iinfo(np.int32).min)
    np.maximum.at(latest, which, both.incurred)
    group, kind, was_incurred = keys // 4 // len(Kind), keys // 4 % len(Kind), keys // 2 % 2 == 1
    due_from = np.where(was_incurred, latest, end + 1)
    rows = Rows.of(group, kind, end + 1, amount, incurred=due_from, dated=was_incurred, stage=len(stages))
    by_kind = both.kind.astype(np.int64) * len(terms) + both.group
    planned, moved = (
        totals(by_kind, both.amount * side, len(Kind) * len(terms)).reshape(len(Kind), len(terms))
        for side in (is_expected, ~is_expected)
    )
    share = ratio(np.abs(planned + moved), np.maximum(np.abs(planned), np.abs(moved)))
    return Shortfall(rows[terms.still_due[group] & (np.abs(amount) * terms.unit[group] >= 0.5)], share, planned + moved)
