"""The book as it would be on other terms. Every balance that they touch is worked out afresh, from stored inputs."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic import ValidationError

from ledger.close.curves import Curves, split
from ledger.close.period import Period
from ledger.close.rerun import rerun
from ledger.closed import Closed
from ledger.intake.arrays import nulls, to_arrow, to_numpy
from ledger.intake.locate import flag
from ledger.intake.names import nearest, quoted
from ledger.intake.read import read_table
from ledger.settings import BOOK, read_settings, supposed
from ledger.tables import BALANCES, CURVES, GROUPS
from ledger.view import View
from ledger.whatif.sensitivities import shocks_of
from ledger.whatif.shocks import Shocks, check_portfolios
from measurement.curves import Curve
from rules.problems import Problems, refusal
from rules.sensitivities import SIZES, Sensitivity

Dated = dict[tuple[str, date], Curve]
_UNCHANGEABLE = ("entity", "currency", "opening", "months", "intake", "reports")
_RATE = replace(CURVES.columns[3], minimum=-0.2, maximum=0.99, remedy="A rate is a fraction: write 0.03 for 3%.")
_CURVES = replace(CURVES, columns=(*CURVES.columns[:3], _RATE))


@dataclass(frozen=True)
class Scenario:
    shock: str | Mapping[str, Any] | None = None
    """The name of one of the book's, or the fields of one."""
    curves: Path | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    """By dotted name, such as "policy.finance"."""


def value_of(text: str) -> Any:
    """What follows the = of an option: a TOML value, a percentage, or bare text."""
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        return text


def _nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for name, value in settings.items():
        *sections, last = name.split(".")
        if (sections or [last])[0] in _UNCHANGEABLE:
            raise refusal(f"A what-if cannot change `{name}`.", "Change a policy or a method, such as policy.finance.")
        place = changes
        for section in sections:
            place = place.setdefault(section, {})
            if not isinstance(place, dict):
                raise refusal(f"`{name}` is inside a setting that is given a value as well.", "Give one or the other.")
        place[last] = value
    return changes


def _read_curves(path: Path, closed: Closed, root: Path) -> Dated:
    problems, path = Problems(), path.resolve()
    rows = read_table(_CURVES, [path], path.parent, read_settings(root, Problems()).settings.intake, problems)
    problems.raise_errors()
    rows = rows.filter(to_arrow(to_numpy(rows["term"]) > 0))
    if not len(rows):
        raise refusal("There are no rates in it.", "Give the columns curve, date, term and rate.", file=path.name)
    for (name, day), own in split(rows).items():
        first, dates = rows.slice(int(own[0]), 1), ", ".join(map(str, closed.curves.dates(name)[-8:]))
        unknown = np.array([closed.curves.get(name, day) is None])
        known = f"Its latest dates are {dates}." if dates else f"It has {', '.join(closed.curves.names)}."
        message = "The book has no curve {curve!r} of {date} to replace."
        flag(
            problems, first, unknown, "date" if dates else "curve", message, known.replace("{", "{{").replace("}", "}}")
        )
    problems.raise_errors()
    terms, rates = to_numpy(rows["term"]), to_numpy(rows["rate"])
    return {key: Curve(terms[own], rates[own]) for key, own in split(rows).items()}


class _Replacing(Curves):
    """Takes its own curve in place of one of the same name and date, whether that is given, published or derived."""

    def __init__(self, curves: Curves, others: Dated) -> None:
        super().__init__(
            {name: {d: c for d in curves.dates(name) if (c := curves.get(name, d))} for name in curves.names}
        )
        self._others = others

    def add(self, name: str, day: date, curve: Curve) -> None:
        super().add(name, day, self._others.get((name, day), curve))


def _prepare(closed: Closed, curves: Dated, period: Period) -> None:
    tables = period.inputs.tables
    if curves and len(rows := period.table(CURVES)):
        repeated = [own for (name, day), own in split(rows).items() if period.curves.get(name, day)]
        tables[CURVES.name] = rows.filter(to_arrow(~np.isin(np.arange(len(rows)), np.concatenate([[], *repeated]))))
    period.curves = _Replacing(period.curves, curves)
    if period.has(BALANCES) and period.settings.policy.finance != closed.settings.policy.finance:
        # The OCI that was brought over belongs to the actual policy. Left blank, it follows from the curves.
        balances, listed = tables[BALANCES.name], period.table(GROUPS)
        own_policy = closed.groups.index(listed["group"])[~nulls(listed["finance"])]
        blank = nulls(balances["oci"]) | ~np.isin(closed.groups.index(balances["group"]), own_policy)
        column: pa.Array = to_arrow(to_numpy(balances["oci"]), blank)
        tables[BALANCES.name] = balances.set_column(balances.column_names.index("oci"), "oci", column)


def _shock(view: View, shocks: Shocks, given: str | Mapping[str, Any]) -> Sensitivity:
    if isinstance(given, str):
        known = {shock.name: shock for shock in shocks_of(shocks, view.settings.reports.sensitivities)}
        if given not in known:
            remedy = f"It has {', '.join(known)}. Or give a size, such as claims=0.05."
            raise refusal(f"The book has no shock {quoted(given)}.", remedy)
        shock = known[given]
    else:
        for name in (name for name in given if name not in (*SIZES, "portfolios")):
            near = nearest(name, [*SIZES, "portfolios"], 0.6)
            remedy = f"Did you mean {near}?" if near else f"Use {', '.join(SIZES)} or portfolios."
            raise refusal(f"A shock has no {quoted(name)}.", remedy)
        one = {"portfolios": [given["portfolios"]]} if isinstance(given.get("portfolios"), str) else {}
        try:
            shock = Sensitivity.model_validate({"name": "shock", **given, **one})
        except ValidationError as invalid:
            fault = invalid.errors()[0]
            where, cause = (
                "".join(f" `{part}`" for part in fault["loc"][:1]),
                fault["msg"].removeprefix("Value error, "),
            )
            raise refusal(f"The shock{where} cannot be used: {cause}.", "Write a size as 0.05 or 5%.") from None
    check_portfolios(shock, view.closes[-1], BOOK if isinstance(given, str) else None)
    if idle := shocks.idle(shock):
        raise refusal(f"The shock has nothing to change: {idle}.", "Shock the claims, expenses or premiums instead.")
    return shock


def suppose(view: View, scenario: Scenario, start: date, end: date) -> tuple[View, list[str]]:
    """The other book, and sentences on how it differs. Methods change after `start`, and policies from the opening."""
    if not (scenario.shock or scenario.curves or scenario.settings):
        raise refusal("The what-if changes nothing.", "Give a shock, other curves or another setting.")
    closes, changes = [closed for closed in view.closes if closed.end <= end], _nested(scenario.settings)
    curves = _read_curves(scenario.curves, closes[-1], view.root) if scenario.curves else {}
    everywhere: dict[str, Any] = {name: changes[name] for name in ("policy", "year_end") if name in changes}
    redone: list[Closed] = []
    for closed in closes:
        problems, own = Problems(), changes if closed.end > start else everywhere
        settings = supposed(closed.record.settings, own, problems) if own else None
        problems.raise_errors()
        if redone or settings or any(closed.curves.get(*key) for key in curves):
            previous = redone[-1] if redone else None
            redone.append(rerun(closed, settings, previous=previous, prepare=partial(_prepare, closed, curves)))
    notes = _described(closes[-1], scenario, curves, start)
    if scenario.shock:
        last = (redone or closes)[-1]
        shocks = Shocks(last)
        shock = _shock(view, shocks, scenario.shock)
        redone[-1:] = [rerun(last, alter=partial(shocks.apply, shock), prepare=partial(_prepare, last, curves))]
        notes.append(f"Shock at {end}: {shock.wording}. The risk adjustment is not worked out again for it.")
    return view.with_closes(redone), notes


def _described(closed: Closed, scenario: Scenario, curves: Dated, start: date) -> list[str]:
    notes = [f"Other rates for {', '.join(f'{name} of {day}' for name, day in curves)}."] if curves else []
    for name, value in scenario.settings.items():
        retrospective = name.split(".")[0] in ("policy", "year_end")
        shown = str(value).lower() if isinstance(value, bool) else value
        notes.append(f"{name} = {shown}, " + ("since the book opened (IAS 8)." if retrospective else f"after {start}."))
    for column in _nested(scenario.settings).get("policy", ()):
        each: Closed | None = closed
        own = np.zeros(len(closed.groups), np.bool_)
        while each:
            if (listed := each.dataset(f"input.{GROUPS.name}")) is not None:
                own[closed.groups.index(listed["group"])[~nulls(listed[column])]] = True
            each = each.previous
        if own.any():
            notes.append(f"The column `{column}` of `groups` still decides for {closed.groups.named(own)}.")
    return notes
