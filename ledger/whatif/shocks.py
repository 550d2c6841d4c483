"""A shock as further steps of a close: it changes the closing projection, curves, rates and underlying items."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pyarrow as pa

from ledger.close.flows import as_rows
from ledger.close.groups import texts
from ledger.close.period import Period
from ledger.closed import Closed
from ledger.intake.arrays import to_arrow
from ledger.intake.names import quoted
from ledger.whatif.tables import SHOCKED_CASHFLOWS
from measurement.arrays import Flags, Floats, ratio, totals
from measurement.curves import Curve
from measurement.models.rows import NO_SOURCE, Rows
from measurement.models.terms import Stage
from measurement.time import years
from rules.kinds import Kind
from rules.problems import refusal
from rules.sensitivities import PROJECTED, Sensitivity

if TYPE_CHECKING:
    from ledger.whatif.contracts import Contracts

Cause = Literal["non_financial", "financial"]
_SCALED = {Kind.CLAIM: "claims", Kind.EXPENSE: "expenses", Kind.PREMIUM: "premiums"}
_CEDED = [Kind.CLAIM, Kind.PREMIUM]


def re_estimate(period: Period, name: str, cause: Cause, groups: Flags, change: Callable[[Rows], Rows]) -> None:
    """A last step, whose rows `change` makes from each batch of the groups' projection."""
    if groups.any():
        stage = len(period.stages)
        period.stages.append(Stage(name, cause, period.last_day))
        for rows in map(change, period.projections(groups)):
            _add(period, rows, stage)


def _add(period: Period, rows: Rows, stage: int) -> None:
    if len(rows):
        period.add_flows(replace(rows, stage=np.full_like(rows.stage, stage), row=np.zeros_like(rows.row)), "a shock")


def _scaled(rows: Rows, factors: Floats) -> Rows:
    """The rows of every group and kind that a factor changes."""
    slot = rows.group.astype(np.int64) * len(Kind) + rows.kind
    return replace(rows, amount=rows.amount * factors)[np.isin(slot, np.unique(slot[factors != 1]))]


class Shocks:
    """What can be done to one close."""

    def __init__(self, closed: Closed) -> None:
        self.closed, self.held = closed, closed.groups.flag("held")
        self.vfa = closed.groups.text("model") == "VFA"
        self._given = closed.dataset(f"input.{SHOCKED_CASHFLOWS.name}")

    @cached_property
    def contracts(self) -> "Contracts | None":
        if not self.closed.parts("contracts.register"):
            return None
        from ledger.whatif.contracts import Contracts

        return Contracts(self.closed)

    @property
    def projected(self) -> Flags:
        return self.contracts.covered if self.contracts else np.zeros_like(self.held)

    @property
    def supplied_names(self) -> list[str]:
        return [] if self._given is None else sorted(self._given["shock"].unique().to_pylist())

    def supplied(self, shock: Sensitivity) -> pa.Table | None:
        if self._given is None or shock.name not in self.supplied_names:
            return None
        return self._given.filter(to_arrow(texts(self._given["shock"]) == shock.name))

    def scope(self, shock: Sensitivity) -> Flags:
        portfolios = self.closed.groups.text("portfolio")
        return np.isin(portfolios, shock.portfolios) if shock.portfolios else np.ones_like(self.held)

    def idle(self, shock: Sensitivity) -> str | None:
        """Why a shock, or a part of it, has nothing to change."""
        scope, groups = self.scope(shock), self.closed.groups
        if self.supplied(shock) is not None:
            return None
        if not shock.sizes:
            return "it has no size, and no rows in `shocked_cashflows`"
        if not scope.any():
            return "its portfolios have no groups yet"
        if (needing := [name for name in shock.sizes if name in PROJECTED]) and not (scope & self.projected).any():
            return f"`{needing[0]}` needs contracts that the book projects, or rows in `shocked_cashflows`"
        if shock.underlying and not (scope & (self.vfa | self.projected)).any():
            return "no group has underlying items"
        if shock.currencies and (groups.text("currency") == self.closed.settings.currency).all():
            return "no group is in another currency"
        return None

    def apply(self, shock: Sensitivity, period: Period) -> None:
        scope, ceding = self.scope(shock), np.isin(np.arange(len(self.held)), period.covers[0])
        following = ceding & ~(scope & bool(shock.portfolios))
        before = _sums(period) if following.any() else None
        self._keep_late_cash(period)
        self._move_markets(shock, period, scope)
        if self.contracts:
            self.contracts.re_project(shock, period, scope)
        factors = np.ones(len(Kind))
        factors[list(_SCALED)] += [getattr(shock, name) for name in _SCALED.values()]
        if (factors != 1).any():
            re_estimate(period, shock.name, "non_financial", scope & ~following, lambda r: _scaled(r, factors[r.kind]))
        if (table := self.supplied(shock)) is not None:
            rows = as_rows(period, table, period.groups.index(table["group"]))
            period.stages.append(
                Stage(shock.name, "financial" if shock.is_market else "non_financial", period.last_day)
            )
            _add(period, rows, len(period.stages) - 1)
            following[rows.group] = False
        if before is not None:
            _cede(shock, period, following, before)

    def _keep_late_cash(self, period: Period) -> None:
        """A step that mentions a kind ends the carrying forward of its late cash, so that is first made a step."""
        late = self.closed.groups.text("late_cash") == "still_due"
        due = self.closed.projection(late)
        due = due[(due.file == NO_SOURCE) & (due.date == period.last_day + 1)]

        def with_due(rows: Rows) -> Rows:
            return Rows.join([rows, due[np.isin(due.group, rows.group)]])

        if len(due):
            owing, running = (np.isin(np.arange(len(late)), rows.group) for rows in (due, period.projection(late)))
            re_estimate(period, "late cash", "non_financial", owing, with_due)
            _add(period, due[~running[due.group]], len(period.stages) - 1)

    def _move_markets(self, shock: Sensitivity, period: Period, scope: Flags) -> None:
        for name in period.curves.names if shock.rates else ():
            if curve := period.curves.get(name, period.end):
                period.curves.add(name, period.end, Curve(curve.terms, curve.rates + shock.rates))
        for currency, (closing, average) in period.rates.items():
            if currency != period.settings.currency:
                period.rates[currency] = closing * (1 + shock.currencies), average
        if not (shock.rates or shock.underlying):
            return
        linked = scope & self.vfa & ~self.projected
        revalue(period, shock.underlying * linked)

        def follow(rows: Rows) -> Rows:
            """Investment components follow the underlying items, which go on to earn the new rates."""
            factors = np.full(len(rows), 1.0 + shock.underlying)
            term, names = years(rows.date) - years(period.last_day), period.groups.text("curve")[rows.group]
            for name in np.unique(names):
                own, old, new = names == name, *(each.curves.get(name, period.end) for each in (self.closed, period))
                if old and new:
                    factors[own] *= old.discount(term[own]) / new.discount(term[own])
            to_come = (rows.kind == Kind.INVESTMENT_COMPONENT) & (rows.incurred > period.last_day)
            return _scaled(rows, np.where(to_come, factors, 1))

        re_estimate(period, shock.name, "financial", linked, follow)


def revalue(period: Period, change: Floats) -> None:
    """A relative change in the fair value of each group's underlying items is part of their return."""
    gain = period.underlying * change
    period.by_group("fair_value", np.nan)[:] += gain
    period.by_group("underlying_return")[:] += gain


def _slots(period: Period, rows: Rows) -> np.ndarray:
    return (rows.group.astype(np.int64) * len(Kind) + rows.kind) * 2 + (rows.incurred <= period.last_day)


def _sums(period: Period) -> Floats:
    """The covered groups' projection, by group, kind and side."""
    size = len(period.groups)
    sums = np.zeros(size * len(Kind) * 2)
    for rows in period.projections(np.isin(np.arange(size), period.covers[1])):
        sums += totals(_slots(period, rows), rows.amount, len(sums))
    return sums.reshape(size, len(Kind), 2)


def _cede(shock: Sensitivity, period: Period, following: Flags, before: Floats) -> None:
    """A held group's recoveries and premiums change in the same proportion as those of the groups that it covers."""
    held, covered, share = period.covers
    weight = (share * period.closing_rate[covered])[:, None, None] * np.isin(np.arange(len(Kind)), _CEDED)[:, None]
    was, now = np.zeros_like(before), np.zeros_like(before)
    np.add.at(was, held, before[covered] * weight)
    np.add.at(now, held, _sums(period)[covered] * weight)
    factors = 1 + ratio(now - was, was).round(12)
    changed = following & (factors != 1).any((1, 2))
    cause: Cause = "financial" if shock.is_market else "non_financial"
    re_estimate(period, shock.name, cause, changed, lambda rows: _scaled(rows, factors.take(_slots(period, rows))))


def check_portfolios(shock: Sensitivity, latest: Closed, file: str | None) -> None:
    known = set(latest.groups.text("portfolio").tolist())
    for name in (name for name in shock.portfolios if name not in known):
        message = f"The shock {quoted(shock.name)} names the portfolio {quoted(name)}, which the book does not have."
        raise refusal(message, f"It has {', '.join(map(quoted, sorted(known)[:12]))}.", file=file)
