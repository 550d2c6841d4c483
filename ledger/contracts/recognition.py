"""Recognises a period's new contracts: when, and in which group (¶14–25)."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ledger.close.period import Period
from ledger.contracts.basis import Basis
from ledger.contracts.classes import Classes
from ledger.contracts.columns import dated, labelled, places
from ledger.contracts.extract import Extract, check_ages, retaining
from ledger.contracts.markets import NO_CURVE, Markets
from ledger.contracts.partitions import Tally
from ledger.contracts.placement import Placement, compare_paa
from ledger.contracts.register import Register
from ledger.intake.arrays import nulls, to_arrow, to_strings, whole
from ledger.intake.locate import flag
from ledger.intake.schema import FILE, ROW
from measurement.arrays import Flags, Floats, Ints
from measurement.projection.cells import condensed
from measurement.projection.dates import anniversary, month_of
from measurement.projection.points import Points, Run
from measurement.time import to_day
from rules.contracts.terms import ACCOUNTS, PROFITABILITIES, SCOPES

DECISIONS = "contracts.decisions"
IN_SCOPE, ONEROUS = SCOPES.index("IFRS 17"), PROFITABILITIES.index("onerous")


@dataclass(eq=False)
class Candidates:
    """A partition's new contracts, and what has been decided of them so far."""

    extract: Extract
    rows: Ints
    """Their places in the partition's extract."""
    points: Points
    retained: Floats
    separated: Floats
    columns: dict[str, Any] = field(default_factory=dict)
    scope: Ints = field(init=False)
    profitability: Ints = field(init=False)
    waiting: Flags = field(init=False)
    slot: Ints = field(init=False)
    """The group of one that was brought over, the class of one that joins a group, or −1."""

    @property
    def brought(self) -> Flags:
        return ~nulls(self.extract.rows["group"])

    @property
    def tested(self) -> Flags:
        flags: Flags = (self.scope == IN_SCOPE) & ~self.brought
        return flags


@dataclass(frozen=True, eq=False)
class Recognised:
    register: Register
    """The contracts at their recognition."""
    rows: Ints
    """Their places in the partition's extract."""
    waiting: pa.Array


class Recognition:
    """New contracts are tested on the period's opening assumptions. Those that start later wait, unless onerous.

    Every partition goes through `admit`, then all through `test`, `classify` and `place` in turn, because each of
    those needs totals of the one before.
    """

    def __init__(self, period: Period, opening: Basis, closing: Basis, markets: Markets) -> None:
        self.period, self.opening, self.closing, self.markets = period, opening, closing, markets
        self.classes = Classes(period, opening)
        self._insurer = period.settings.contracts.issues_insurance or not period.groups.flag("held").all()
        self._longer: list[Points] = []
        self._days = Tally(6, 4)

    def _run(self, points: Points) -> Run:
        return Run(points, self.opening.products, self.markets.all, new=True)

    def _placement(self, new: Candidates) -> Placement:
        return Placement(self.period, new.extract, self._run(new.points), self.opening, self.closing, new.columns)

    def admit(self, extract: Extract, rows: Ints) -> Candidates:
        period, end = self.period, self.period.last_day
        retained = self.opening.each(lambda entry: entry.retained)[extract.points.product]
        separated = extract.points.premium * extract.points.count * (1 - retained)
        extract = retaining(extract, retained)
        due = extract.points.due
        valued = np.full(len(due), end, np.int32) if period.is_opening else np.clip(due, period.first_day, end)
        points = replace(extract.points, valued=valued, market=self.markets.on(extract.points.product, valued))
        _check(period, extract, points, self.opening)
        period.problems.raise_errors()
        new = Candidates(extract, rows, points, retained, separated)
        self._insurer |= self._placement(new).test_risk(~new.brought)
        return new

    def test(self, new: Candidates) -> None:
        period, placement, rows = self.period, self._placement(new), new.extract.rows
        new.scope = np.where(new.brought, IN_SCOPE, placement.scope(~new.brought, self._insurer))
        message = "{contract!r} is term assurance that can never pay a claim, so it is outside IFRS 17 (B18)."
        riskless = self.opening.of_type("term")[new.points.product] & (new.scope != IN_SCOPE)
        riskless &= nulls(new.columns["scope_reason"])
        remedy = "Check its sum assured and its product's mortality."
        flag(period.problems, rows, riskless, "sum_assured", message, remedy, "warning")
        if period.is_opening:
            remedy = "Name the group that it was put in when it was recognised, and list that in groups.csv."
            flag(period.problems, rows, new.tested, "group", "{contract!r} is in force and has no group.", remedy)
            period.problems.raise_errors()
        longer = Points.join([*self._longer, placement.test_participation(new.tested)])
        self._longer = [condensed(self._run(longer)).points]
        new.profitability = placement.profitability(new.tested)

    @cached_property
    def _gaps(self) -> Floats:
        return compare_paa(self.period, self.opening, self._run(self._longer[0]))

    def classify(self, new: Candidates) -> None:
        period, extract, points = self.period, new.extract, new.points
        model, onerous = self._placement(new).model(new.tested, self._gaps), new.profitability == ONEROUS
        early = onerous & (extract.issued >= period.first_day)
        valued = np.where(early, np.minimum(extract.issued, points.valued), points.valued)
        new.points = points = replace(points, valued=valued, market=self.markets.on(points.product, valued))
        _flag_curves(period, extract, points.market)
        period.problems.raise_errors()
        new.waiting = new.tested & ~onerous & (points.due > period.last_day)
        new.slot = period.groups.index(whole(extract.rows["group"])) if new.brought.any() else np.full(len(points), -1)
        joining = new.tested & ~new.waiting
        decided = (extract.issued[joining], model[joining], new.profitability[joining])
        new.slot[joining] = self.classes.add(points[joining], *decided)
        points = points[~new.waiting]
        days = (np.ones(len(points)), anniversary(points.start, points.day), points.due, points.valued)
        self._days.add(_pools(points, new.slot[~new.waiting]), days)

    def place(self, new: Candidates) -> Recognised:
        """Once `classes` has made the groups."""
        period, extract, points, waiting = self.period, new.extract, new.points, new.waiting
        group, joining = new.slot.copy(), new.tested & ~waiting
        group[joining] = self.classes.group_of(group[joining])
        new.columns["scope"] = labelled(new.scope, SCOPES)
        decisions = self._placement(new).table(
            contract=extract.rows["contract"],
            product=labelled(points.product, self.opening.names),
            group=labelled(group, period.groups.text("group").tolist()),
            issued=dated(extract.issued),
            recognised=to_arrow(points.valued.astype(np.int32), ~joining, pa.date32()),
            waiting=waiting,
            policies=points.count,
            premium=points.premium * points.count,
            separated=new.separated,
            file=whole(extract.rows[FILE]).dictionary_encode(),
            row=extract.rows[ROW],
        )
        period.store_part(DECISIONS, decisions)
        points = self._pooled(replace(points, group=group.astype(np.int32))[~waiting], new.slot[~waiting])
        own: list[Any] = [extract.issued, extract.starts, new.points.count, new.retained, new.scope.astype(np.int16)]
        numbers = whole(extract.rows["contract"])
        register = Register(numbers.filter(to_arrow(~waiting)), points, *(column[~waiting] for column in own))
        return Recognised(register, new.rows[~waiting], numbers.filter(to_arrow(waiting)))

    def _pooled(self, points: Points, slot: Ints) -> Points:
        """A group's contracts that start within one month move to their mean day, unless on its first or last.

        No cash flow leaves its calendar month, and the projection has a few dates a month instead of thirty.
        """
        pool, (size, *sums) = self._days.find(_pools(points, slot)), self._days.sums
        start, due, valued = (np.rint(days / size).astype(np.int32)[pool] for days in sums)
        day = np.where(_inner(points), start - anniversary(points.start, 1) + 1, points.day).astype(np.int16)
        return replace(points, day=day, due=due, valued=valued)


def _inner(points: Points) -> Flags:
    return (points.day > 1) & (points.day < 31)


def _pools(points: Points, slot: Ints) -> tuple[NDArray[Any], ...]:
    months = (points.start, month_of(points.due), month_of(points.valued))
    return slot, points.market, np.where(_inner(points), 2, points.day), *months


def _flag_curves(period: Period, extract: Extract, market: np.ndarray) -> None:
    message = "The curve of {product!r} has no rates on or before the day on which {contract!r} is recognised."
    remedy = "Add them to curves.csv, or correct the curve's name in products.csv."
    flag(period.problems, extract.rows, market == NO_CURVE, "issued", message, remedy)


def _check(period: Period, extract: Extract, points: Points, basis: Basis) -> None:
    fault, named = partial(flag, period.problems, extract.rows), ~nulls(extract.rows["group"])
    _flag_curves(period, extract, points.market)
    if not period.is_opening:
        check_ages(extract.rows, points, basis, period.problems)
        opening = period.settings.opening
        before = points.due <= to_day(opening)
        remedy = f"List it in inputs/{opening}/contracts.csv with its group, or open the book earlier."
        fault(before, "issued", f"{{contract!r}} began on or before the book's opening, {opening}.", remedy)
        message = "{contract!r} is new, and its group follows from its tests."
        fault(named & ~before, "group", message, "Leave this blank. To overrule a test, use `overrides`.")
        message = "{contract!r} began in an earlier period. It is recognised on the first day of this one."
        remedy = "If that matters, add it to the earlier extract and close again."
        fault(~before & (points.due <= to_day(period.start)), "issued", message, remedy, "warning")
        return
    groups, group = period.groups, period.groups.index(whole(extract.rows["group"]))
    fault(named & (group < 0), "group", "There is no group {group!r}.", "List it in groups.csv.")
    held = np.append(groups.flag("held"), False)[group]
    fault(held, "group", "{group!r} is reinsurance held.", "Name a group of contracts issued.")
    curve = basis.each(lambda entry: entry.row["curve"])
    own = places(to_strings(groups.text("curve").tolist()), list(curve))
    differs = (group >= 0) & (np.append(own, -1)[group] != places(to_strings(list(curve)), list(curve))[points.product])
    fault(differs, "group", "Group {group!r} and product {product!r} have different curves.", "Give them the same.")
    unknown = named & basis.of_type(*ACCOUNTS)[points.product] & np.isnan(extract.account)
    fault(unknown, "account", "The account of {contract!r} at the opening is not given.", "Fill it in.")
