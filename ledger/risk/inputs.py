"""Checks the period's capital, deviations, simulations and shocked cash flows, and turns them into figures."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import nulls, to_numpy, whole
from ledger.intake.locate import flag
from ledger.risk import evidence, tables
from ledger.risk.columns import coded
from ledger.risk.entity import Entity
from ledger.risk.evidence import UNDATED, WHOLE, Figures
from measurement.arrays import Flags, Floats, Ints, totals
from measurement.risk.valuation import SIGNS, Valuation, by_kind, cell_of, is_incurred
from measurement.time import to_day, years
from rules.kinds import KINDS, NEW_BUSINESS, Kind
from rules.risk.risks import EXCLUDED, LAPSES, SHOCKS, risk_name

FEW_SIMULATIONS = 100


def _places(column: pa.ChunkedArray, choices: tuple[str, ...], blank: int) -> Ints:
    values, which = coded(column)
    return np.array([choices.index(value) if value else blank for value in values], np.int64)[which]


@dataclass(frozen=True, eq=False)
class _Sheet:
    """One table, with the columns that they all share. `step` is 0 for new business and 1 for the close."""

    entity: Entity
    valuations: tuple[Valuation, Valuation]
    rows: pa.Table
    group: Ints
    step: Ints

    @property
    def vintage(self) -> Ints:
        return evidence.vintage(to_day(self.entity.period.end), False) + self.step

    @property
    def day(self) -> Ints:
        return np.array([valuation.discounting.day for valuation in self.valuations], np.int64)[self.step, self.group]

    def refuse(self, bad: Flags, column: str, message: str, remedy: str) -> None:
        flag(self.entity.period.problems, self.rows, bad, column, message, remedy)

    def risk(self) -> Ints:
        values, which = coded(self.rows["risk"])
        names = [value and risk_name(value) for value in values]
        self.refuse(
            np.array([name in EXCLUDED for name in names])[which],
            "risk",
            "{risk!r} is not a non-financial risk of the contracts, so it is no part of the risk adjustment (B89).",
            "Remove the row.",
        )
        return self.entity.codes(names)[which]

    def side(self) -> Ints:
        side = _places(self.rows["liability"], tables.LIABILITIES, WHOLE)
        owner = 2 * self.group + self.step
        self.refuse(
            (side != WHOLE) & np.isin(owner, owner[side == WHOLE]),
            "liability",
            "Group {group!r} has figures both for the whole group and for its {liability}.",
            "Fill in `liability` on all of the group's rows, or on none.",
        )
        self.needs_outflows(side)
        return side

    def needs_outflows(self, side: Ints) -> None:
        has = np.array([valuation.total("outflows") != 0 for valuation in self.valuations]).reshape(2, -1, 2)
        idle = ~np.dstack([has, has.any(axis=2)])[self.step, self.group, side]
        self.refuse(
            idle & (self.step == 0),
            "step",
            "Group {group!r} has no new business in this period that the figure could be for.",
            "Remove the row, or leave `step` blank if it is for the closing date.",
        )
        flag(
            self.entity.period.problems,
            self.rows,
            idle & (self.step == 1),
            "group",
            "Group {group!r} has no outflows at the closing date that the figure could be for, so it is not used.",
            "Remove the row, or correct its `step` or `liability`.",
            "warning",
        )


def read_figures(entity: Entity, new: Valuation, closing: Valuation) -> Figures:
    period, found = entity.period, []
    for table, read in zip(tables.FIGURES, (_capital, _deviations, _simulations, _shocked), strict=True):
        if not period.has(table) or not len(rows := period.table(table)):
            continue
        group = period.groups.index(whole(rows["group"]))
        flag(period.problems, rows, group < 0, "group", "There is no group {group!r}.", "Name one that `groups` lists.")
        if (group >= 0).all():
            step = _places(rows["step"], (NEW_BUSINESS, "closing"), 1)
            found.append(read(_Sheet(entity, (new, closing), rows, group, step)))
    figures = Figures.join(found)
    order = (figures.key, figures.risk, figures.side, figures.group, figures.vintage, figures.source)
    return figures[np.lexsort(order)]


def _repeated(sheet: _Sheet, *columns: Ints) -> None:
    """The table's key misses these: a blank step is the closing one, and a risk has many spellings."""
    keys = np.array([sheet.group, sheet.step, *columns])
    order = np.lexsort(keys)
    again = np.zeros(len(order), np.bool_)
    again[order[1:]] = ~np.diff(keys[:, order]).any(axis=0)
    sheet.refuse(again, "group", "Group {group!r} has this figure twice.", "Keep one of the rows.")


def _capital(sheet: _Sheet) -> Figures:
    side, risk = sheet.side(), sheet.risk()
    day = to_numpy(sheet.rows["date"], UNDATED).astype(np.int64)
    _repeated(sheet, side, risk, day)
    _, series, count = np.unique(
        np.column_stack([sheet.group, sheet.step, side, risk]), axis=0, return_inverse=True, return_counts=True
    )
    undated, several = day == UNDATED, count[series] > 1
    sheet.refuse(
        undated & several,
        "date",
        "Group {group!r} has several amounts of capital for one risk, and this one has no date.",
        "Date each row of a run-off, or give a single amount.",
    )
    term = years(np.where(undated, sheet.day, day)) - years(sheet.day)
    first = np.full(len(count), np.inf)
    np.minimum.at(first, series, term)
    sheet.refuse(
        (term == first[series]) & (term > 1e-9),
        "date",
        "The capital of group {group!r} starts on {date}, after the date at which it is valued.",
        "Start with the capital at the closing date, or at recognition with step new_business.",
    )
    amount = to_numpy(sheet.rows["amount"])
    key = np.where(several, day, UNDATED)
    return Figures.of(evidence.CAPITAL, sheet.group, amount, vintage=sheet.vintage, side=side, risk=risk, key=key)


def _deviations(sheet: _Sheet) -> Figures:
    side, risk, rows = sheet.side(), sheet.risk(), sheet.rows
    _repeated(sheet, side, risk)
    sheet.refuse(
        nulls(rows["standard_deviation"]) == nulls(rows["variation"]),
        "standard_deviation",
        "Group {group!r} needs exactly one of `standard_deviation` and `variation`.",
        "Fill in one and leave the other blank.",
    )
    amount, fraction = to_numpy(rows["standard_deviation"]), to_numpy(rows["variation"], np.nan)
    return Figures.of(
        evidence.DEVIATION, sheet.group, amount, vintage=sheet.vintage, side=side, risk=risk, fraction=fraction
    )


def _simulations(sheet: _Sheet) -> Figures:
    side, number = sheet.side(), to_numpy(sheet.rows["simulation"])
    _repeated(sheet, side, number)
    _, first, count = np.unique((sheet.group * 2 + sheet.step) * 3 + side, return_index=True, return_counts=True)
    expected = np.array([len(np.unique(number[sheet.step == step])) for step in (0, 1)])[sheet.step[first]]

    def starts(which: Flags) -> Flags:
        return np.bincount(first[which], minlength=len(side)) > 0

    sheet.refuse(
        starts(count < expected),
        "simulation",
        "Group {group!r} lacks some of the simulations that other groups have.",
        "Give every group the same simulation numbers: one number is one outcome for them all.",
    )
    sheet.refuse(
        starts(expected < 2), "simulation", "Group {group!r} has a single simulation.", "Give the whole distribution."
    )
    flag(
        sheet.entity.period.problems,
        sheet.rows,
        starts((expected >= 2) & (expected < FEW_SIMULATIONS)),
        "simulation",
        f"Group {{group!r}} has fewer than {FEW_SIMULATIONS} simulations, which are taken as its whole distribution.",
        "If they are a sample, run thousands.",
        "warning",
    )
    amount = to_numpy(sheet.rows["amount"])
    return Figures.of(evidence.SIMULATION, sheet.group, amount, vintage=sheet.vintage, side=side, key=number)


def _shocked(sheet: _Sheet) -> Figures:
    """The change in present value under each shock: its rows less the projection's rows of the same kinds."""
    rows, end = sheet.rows, to_day(sheet.entity.period.end)
    risk, kind, date = sheet.risk(), _places(rows["kind"], KINDS, 0), to_numpy(rows["date"])
    incurred = np.where(nulls(rows["incurred"]), date, np.minimum(to_numpy(rows["incurred"]), date))
    cell = cell_of(sheet.group, is_incurred(kind, incurred, end) & (sheet.step == 1))
    sheet.needs_outflows(cell % 2)
    sheet.refuse(
        (sheet.step == 1) & (date <= end),
        "date",
        "A shocked cash flow at the closing date must fall after it, and {date} does not.",
        "Remove the row, or set `step` to new_business if it is for the period's new contracts.",
    )
    keys, first, run = np.unique(
        np.column_stack([sheet.step, cell, risk]), axis=0, return_index=True, return_inverse=True
    )
    size = to_numpy(rows["shock"], np.nan)
    _check_shocks(sheet, risk, size, size[first][run])

    amount = to_numpy(rows["amount"]) * by_kind(SIGNS["best_estimate"])[kind]
    value = amount * _discount(sheet, date)
    order = np.lexsort((value, run))
    mentioned = totals(run * len(Kind) + kind, np.ones(len(run)), len(keys) * len(Kind)).reshape(len(keys), -1) > 0
    base = np.array([_values_by_kind(valuation) for valuation in sheet.valuations])[keys[:, 0], keys[:, 1]]
    change = totals(run[order], value[order], len(keys)) - (base * mentioned).sum(axis=1)
    others = {"vintage": sheet.vintage[first], "side": keys[:, 1] % 2, "risk": keys[:, 2], "fraction": size[first]}
    return Figures.of(evidence.SHOCK, keys[:, 1] // 2, change, **others)


def _check_shocks(sheet: _Sheet, risk: Ints, size: Floats, first: Floats) -> None:
    names, stated = np.array(sheet.entity.risks)[risk], ~np.isnan(size)
    sheet.refuse(names == "lapse", "risk", "A lapse shock has a direction.", f"Name it one of {', '.join(LAPSES)}.")
    sheet.refuse(
        (size != first) & (stated | ~np.isnan(first)),
        "shock",
        "The rows of group {group!r} under {risk!r} disagree on the size of the shock.",
        "Give the same `shock` on each of them, or leave it blank on all.",
    )
    sheet.refuse(size == 0, "shock", "A run with no shock cannot be rescaled.", "Give the shock that you ran.")
    sheet.refuse(
        stated & ~np.isin(names, [*SHOCKS, "lapse"]),
        "shock",
        "There is no standard size to which {risk!r} could be rescaled.",
        f"Leave `shock` blank to take the run as it is, or name one of {', '.join(SHOCKS)}.",
    )
    falls = np.isin(names, ("longevity", "lapse_down"))
    sheet.refuse(
        np.isin(names, SHOCKS) & np.where(falls, size > 0, size < 0),
        "shock",
        "A shock of {shock:g} goes the wrong way for {risk!r}.",
        "Write longevity and lapse_down as negative fractions, such as -0.2, and the others as positive ones.",
    )


def _discount(sheet: _Sheet, date: Ints) -> Floats:
    factors, term = np.ones(len(date)), years(date) - years(sheet.day)
    for step, valuation in enumerate(sheet.valuations):
        at = sheet.step == step
        factors[at] = valuation.discounting.factors(sheet.group[at], term[at])
    return factors


def _values_by_kind(valuation: Valuation) -> Floats:
    """As cells × kinds, valued like the shocked rows: all at the group's first day, whenever its contracts join."""
    group, discounting = valuation.cell // 2, valuation.discounting
    value = valuation.amount * discounting.factors(group, years(valuation.date) - years(discounting.day[group]))
    sums = totals(valuation.cell * len(Kind) + valuation.kind, value, valuation.size * len(Kind))
    return sums.reshape(valuation.size, len(Kind)) * by_kind(SIGNS["best_estimate"])
