"""The span that a close measures: its own period or, under B137's option, the year to date."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ledger.close.flows import FALL_DUE
from ledger.close.period import Period
from ledger.close.state import State, padded
from ledger.closed import Closed
from ledger.intake.arrays import to_numpy
from ledger.storage.blobs import table_of, table_rows
from measurement.arrays import Floats, Ints
from measurement.models.facts import FACTS, Facts
from measurement.models.movements import Key
from measurement.models.rows import Rows
from measurement.models.terms import Removal, Stage
from measurement.time import to_day
from rules.settings import months_between

Amounts = dict[Key, Ints]


@dataclass(frozen=True, eq=False)
class Stretch:
    period: Period
    base: Closed | None
    """The close from whose balances the span starts."""
    earlier: Sequence[Closed]
    """The closes since, whose inputs are measured again."""

    @classmethod
    def of(cls, period: Period) -> "Stretch":
        base, earlier = period.previous, list[Closed]()
        if period.settings.policy.interim == "year_to_date":
            while base and not base.is_opening and not period.settings.year_ends(base.start, base.end):
                earlier.insert(0, base)
                base = base.previous
        return cls(period, base, earlier)

    @property
    def start(self) -> int:
        return to_day((self.earlier[0] if self.earlier else self.period).start)

    @cached_property
    def opening(self) -> State:
        return (self.base.state if self.base else State.blank()).grown(len(self.period.groups))

    @cached_property
    def _stages(self) -> list[list[Stage]]:
        """Those of each period, without the first, which is the projection carried forward."""
        period, size = self.period, len(self.period.groups)
        each = []
        for closed in self.earlier:
            table, day = closed.required("stages"), to_day(closed.end)
            stages = [Stage(row["name"], row["cause"], day) for row in table.to_pylist()[1:]]
            if (removal := closed.dataset("removal")) is not None:
                shares = Removal(*(padded(to_numpy(removal[name]), size) for name in ("share", "claims")))
                stages.append(Stage("derecognition", "derecognition", day, shares))
            each.append(stages)
        own = period.stages[1:]
        if period.removal:
            shares = Removal(padded(period.removal.share, size), padded(period.removal.claims, size))
            own.append(Stage("derecognition", "derecognition", period.last_day, shares))
        return [*each, own]

    @property
    def stages(self) -> list[Stage]:
        return [self.period.stages[0], *(stage for stages in self._stages for stage in stages)]

    @property
    def offsets(self) -> list[int]:
        """What turns each period's stage numbers into the span's."""
        return list(accumulate(map(len, self._stages[:-1]), initial=0))

    def _rows(self, name: str, own: Rows) -> Rows:
        return Rows.join([*(table_rows(closed.required(name)) for closed in self.earlier), own])

    @cached_property
    def cash(self) -> Rows:
        return self._rows("actuals", self.period.actuals)

    @cached_property
    def actual(self) -> Rows:
        """What happened: cash, or for groups measured on amounts due, those."""
        on_due = self.period.groups.flag("amounts_due")
        if not on_due.any():
            return self.cash
        cash = self.cash[~(on_due[self.cash.group] & FALL_DUE[self.cash.kind])]
        return Rows.join([cash, self._rows("due", self.period.due)])

    @property
    def facts(self) -> Facts:
        size, stored = len(self.period.groups), [closed.required("facts") for closed in self.earlier]
        own = own_facts(self.period)
        return Facts(**{name: own[name] + sum(padded(to_numpy(t[name]), size) for t in stored) for name in FACTS})

    @property
    def average_rate(self) -> Floats:
        """The periods' averages, weighted by their months."""
        period, own = self.period, self.period.average_rate
        if not self.earlier:
            return own
        codes, place = np.unique(period.groups.text("currency"), return_inverse=True)
        rates = np.array([*(_averages(closed, codes.tolist())[place] for closed in self.earlier), own])
        ends = [self.earlier[0].start, *(closed.end for closed in self.earlier), period.end]
        months = np.array([months_between(*span) for span in pairwise(ends)])[:, None] * ~np.isnan(rates)
        average: Floats = own + np.nansum((rates - own) * months, axis=0) / months.sum(0)
        return average

    def less_posted(self, name: str, amounts: Amounts) -> Amounts:
        """Stores the span's movements under `name`, and returns what the earlier periods have not posted of them."""
        if self.period.settings.policy.interim != "year_to_date":
            return amounts
        self.period.store(name, table_of({"|".join(key): values for key, values in amounts.items()}))
        left = dict(amounts)
        if self.earlier:
            posted = self.earlier[-1].required(name)
            for column in posted.column_names:
                step, component, detail = column.split("|", 2)
                before = padded(to_numpy(posted[column]), len(self.period.groups))
                left[step, component, detail] = left.get((step, component, detail), 0) - before
        return left


def own_facts(period: Period) -> dict[str, Floats]:
    facts = {name: period.by_group(name) for name in FACTS if name != "book_return"}
    return facts | {"book_return": np.nan_to_num(period.by_group("book_return", np.nan))}


def _averages(closed: Closed, currencies: list[str]) -> Floats:
    """An earlier period's average rates, with NaN for a currency that it did not have."""
    known = closed.required("rates")
    rates = dict(zip(known["currency"].to_pylist(), known["average"].to_pylist(), strict=True))
    return np.array([rates.get(code, np.nan) for code in currencies])


def with_removal(stage: Stage, groups: slice) -> Stage:
    return replace(stage, removal=stage.removal[groups]) if stage.removal else stage
