"""Checks a policy extract against its products, and turns it into points."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ledger.contracts.basis import Basis
from ledger.contracts.columns import places, taken
from ledger.contracts.tables import OLDEST
from ledger.intake.arrays import nulls, to_numpy
from ledger.intake.locate import flag
from measurement.arrays import Days, Floats, Ints
from measurement.projection.dates import anniversary, month_end, month_of
from measurement.projection.points import Points
from rules.contracts.terms import ACCOUNTS, INTERVALS, LIFE, SEXES
from rules.problems import Problems

_ONLY_FOR = {
    "annuity": ("annuity",),
    "deferment": ("annuity",),
    "account": ACCOUNTS,
    "maturity_benefit": ACCOUNTS,
    "guarantee": ("savings", "with_profits"),
    "sum_assured": (*(kind for kind in LIFE if kind != "annuity"), "non_life"),
}
_NEEDED = {
    "sum_assured": ("term", "whole_life", "endowment"),
    "annuity": ("annuity",),
    "term": ("term", "endowment", "non_life", *ACCOUNTS),
}
_WHOLE_MONTH = 0.06
"""How far from a whole number of months a term may be, as when a month is written 0.08."""


@dataclass(frozen=True, eq=False)
class Extract:
    """The points are as written: at the start of cover, with every policy in force and nothing in the account."""

    rows: pa.Table
    points: Points
    issued: Days
    starts: Days
    in_force: Floats
    account: Floats
    """NaN where it is not given."""

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, which: Ints) -> "Extract":
        arrays = (self.issued[which], self.starts[which], self.in_force[which], self.account[which])
        return Extract(taken(self.rows, which), self.points[which], *arrays)


def day_of_month(day: Days) -> Days:
    """A month's last day is 31, so that its anniversaries are month ends too."""
    month = month_of(day)
    return np.where(day == month_end(month), 31, day - anniversary(month, 1) + 1).astype(np.int32)


def read_extract(rows: pa.Table, basis: Basis, opening: Basis, end: int, problems: Problems) -> Extract | None:
    """`opening` has the same products as `basis`, with the assumptions that the period began with."""
    fault, errors = partial(flag, problems, rows), problems.errors
    product = places(rows["product"], basis.names)
    fault(product < 0, "product", "There is no product {product!r}.", "Add it to products.csv, or correct the name.")
    if problems.errors > errors:
        return None
    for column, types in _ONLY_FOR.items():
        bad = (to_numpy(rows[column]) != 0) & ~basis.of_type(*types)[product]
        fault(
            bad, column, "This has no effect on product {product!r}.", f"Leave it blank: it is for {', '.join(types)}."
        )
    for column, types in _NEEDED.items():
        fault(nulls(rows[column]) & basis.of_type(*types)[product], column, "{product!r} needs this.", "Fill it in.")

    issued = to_numpy(rows["issued"])
    starts = _given(rows, "starts", issued)
    due = _given(rows, "first_premium", starts)
    fault(issued > end, "issued", "{contract!r} is issued after the closing date.", "Move it to a later extract.")
    fault(due > starts, "first_premium", "The first premium is due after cover starts.", "Leave this blank.")
    written = to_numpy(rows["policies"], 1)
    remedy = "Give the number that were written. For those that have left, lower `in_force`."
    fault(written == 0, "policies", "{contract!r} has no policies.", remedy)
    in_force = _given(rows, "in_force", written)
    remedy = "Give the number of policies that were written in `policies`."
    fault((in_force > written) & (written > 0), "in_force", "More policies are in force than were written.", remedy)

    age, sex = _age(rows, starts, problems), np.maximum(places(rows["sex"], [*SEXES, "m", "f"]), 0) % 2
    months = _durations(rows, basis, product, _last_ages(basis, opening)[product, sex] + 1 - age, problems)
    if problems.errors > errors:
        return None
    points = Points.of(
        group=-1,
        product=product,
        valued=due,
        due=due,
        start=month_of(starts),
        day=day_of_month(starts),
        sex=sex * basis.of_type(*LIFE)[product],
        age=age * basis.of_type(*LIFE)[product],
        count=written,
        premium=to_numpy(rows["premium"]),
        benefit=to_numpy(rows["sum_assured"]) + to_numpy(rows["annuity"]),
        maturity=to_numpy(rows["maturity_benefit"]),
        rating=to_numpy(rows["rating"], 1),
        guarantee=to_numpy(rows["guarantee"], np.nan),
        **months,
    )
    return Extract(rows, points, issued, starts, in_force, to_numpy(rows["account"], np.nan))


def _given(rows: pa.Table, column: str, otherwise: NDArray[Any]) -> NDArray[Any]:
    return np.where(nulls(rows[column]), otherwise, to_numpy(rows[column]))


def _age(rows: pa.Table, starts: Days, problems: Problems) -> Ints:
    stated, born = to_numpy(rows["age"]), _given(rows, "born", starts)
    if rows["born"].null_count == len(rows):
        return stated
    birth, start = month_of(born), month_of(starts)
    before_birthday = starts - anniversary(start, 1) < born - anniversary(birth, 1)
    age = (start - birth - before_birthday) // 12
    message = "A birth on {born} gives no age from 0 to 130 when cover starts."
    flag(problems, rows, (age < 0) | (age > OLDEST), "born", message, "Correct the date.")
    differs = ~nulls(rows["born"]) & ~nulls(rows["age"]) & (age != stated)
    message = "Age {age} is not the age last birthday, when cover starts, of someone born on {born}."
    flag(problems, rows, differs, "age", message, "Give only one of the two.")
    return _given(rows, "age", age)


def _last_ages(*bases: Basis) -> Ints:
    """By product and sex."""
    lasts = [basis.each(lambda entry: [ages.last for ages in entry.mortality]).reshape(-1, 2) for basis in bases]
    last: Ints = np.max(lasts, axis=0)
    return last


def _durations(rows: pa.Table, basis: Basis, product: Ints, life: Ints, problems: Problems) -> dict[str, Ints]:
    """In months. `life` is the years to the end of the life table."""
    fault, yearly = partial(flag, problems, rows), basis.each(lambda entry: entry.product.yearly)[product]

    def months(column: str, otherwise: Ints | int) -> Ints:
        exact = 12 * to_numpy(rows[column])
        whole = np.rint(exact).astype(np.int64)
        remedy = "Give it in years, such as 0.25 for three months."
        fault(np.abs(exact - whole) > _WHOLE_MONTH, column, "This is not a whole number of months.", remedy)
        remedy = "Give whole years, or make the product's step monthly."
        fault(yearly & (whole % 12 != 0), column, "{product!r} is projected in whole years.", remedy)
        return np.where(nulls(rows[column]), otherwise, whole)

    annuity = basis.of_type("annuity")[product]
    term = months("term", np.where(basis.of_type("service")[product], 1, 12 * np.maximum(life, 1)))
    fault(term < 1, "term", "The term is shorter than a month.", "Give it in years; leave it blank for life.")
    deferment = months("deferment", 0)
    message = "The annuity would start only when the term is over."
    fault((deferment >= term) & (deferment > 0), "deferment", message, "The term includes the deferment: lengthen it.")
    paying = months("premium_term", np.where(annuity, deferment, term))
    fault(paying > term, "premium_term", "Premiums outlast the cover.", "Shorten this, or leave it blank.")
    own = places(rows["frequency"], list(INTERVALS))
    interval = basis.each(lambda entry: INTERVALS[entry.row["frequency"]])[product]
    interval = np.where(own < 0, interval, np.array(list(INTERVALS.values()))[own])
    message = "{contract!r} has regular premiums, and no time in which to pay them."
    remedy = "Set its frequency to single, or give a premium term."
    fault((interval > 0) & (paying == 0) & (term > 0), "premium_term", message, remedy)
    boundary = basis.each(lambda entry: round(12 * (entry.row["boundary"] or OLDEST + 1)))[product]
    return {
        "term": np.minimum(term, boundary),
        "premium_term": np.where(interval == 0, 1, np.minimum(paying, boundary)),
        "interval": np.where(interval == 0, 12, interval),
        "deferment": deferment,
    }


def check_ages(rows: pa.Table, points: Points, basis: Basis, problems: Problems) -> None:
    """Every age that a contract has still to pass through must be in its tables."""
    fault, product = partial(flag, problems, rows), points.product
    no_age = nulls(rows["age"]) & nulls(rows["born"])
    now, oldest = points.age + points.elapsed // 12, points.age + (points.term - 1) // 12
    for_life = nulls(rows["term"]) & basis.each(lambda entry: not entry.row["boundary"])[product]
    among = ((points.elapsed < points.term) | for_life) & (points.count > 0)
    for name in ("mortality", "disability"):
        tables = [getattr(entry, name) for entry in basis.entries]
        first, last, closed = (
            np.array([[getattr(ages, what) for ages in table] for table in tables]).reshape(-1, 2)[product, points.sex]
            for what in ("first", "last", "closed")
        )
        by_sex = np.array([male != female for male, female in tables], np.bool_)[product]
        by_age = np.array([any(len(ages.rates) > 1 for ages in table) for table in tables], np.bool_)[product]
        no_sex, its_table = by_sex & nulls(rows["sex"]), f"{name} table of {{product!r}}"
        fault(among & no_sex, "sex", f"The {its_table} differs by sex.", "Write male or female.")
        fault(among & by_age & no_age, "age", f"The {its_table} goes by age.", "Give `age` or `born`.")
        known = among & ~no_sex & ~(by_age & no_age)
        remedy = f"Check the age, the sex and the term, or add those ages to {name}.csv."
        outside = known & ((now < first) | (now > last))
        fault(outside, "age", f"The age of {{contract!r}} is beyond the {its_table}.", remedy)
        message = f"Before its term is over, {{contract!r}} reaches an age beyond the {its_table}."
        fault(known & ~outside & (oldest > last) & ~closed, "term", message, remedy)
        if name == "mortality":
            message = f"{{contract!r}} is for life, but the {its_table} does not end."
            remedy = "Use a table whose last rate is 1, or give a term."
            fault(known & ~outside & for_life & ~closed & basis.of_type(*LIFE)[product], "term", message, remedy)


def retaining(extract: Extract, share: Floats) -> Extract:
    """Without the part of each premium, and of the account that it builds, that was separated."""
    if (share == 1).all():
        return extract
    points = replace(extract.points, premium=extract.points.premium * share)
    return replace(extract, points=points, account=extract.account * share)
