"""Turns the tables of next year's business into a model of each tariff sector's claims."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.intake.arrays import to_numpy
from ledger.intake.names import quoted
from ledger.intake.schema import FILE, ROW
from ledger.nonlife.datasets import Record
from measurement.arrays import Floats
from measurement.nonlife.compound import Claims, Cover, Forfait
from measurement.nonlife.distributions import Frequency, Severity, fit_frequency, fit_severity, severity_of_moments
from rules.problems import Problems

Key = tuple[str | None, ...]
_KIND = ("line", "sector", "stream", "parts", "territory")
_PART = ("line", "sector", "stream", "part")
_MOST_CLAIMS = 2e10
"""Claims over all simulated years: about a quarter of an hour of one core."""


@dataclass(frozen=True, eq=False)
class Sector:
    row: Record
    cover: Cover
    claims: dict[Key, Claims]

    @property
    def line(self) -> str:
        return str(self.row["line"])

    @property
    def name(self) -> str:
        return str(self.row["sector"])


def modelled(tables: Mapping[str, pa.Table], year: int, simulations: int, problems: Problems) -> list[Sector]:
    """The sectors in order of name, with the forfaits in force in `year`. Trust them only if no error is reported."""
    rows = {name: _records(tables[name]) for name in ("sectors", "frequencies", "severities", "claim_counts")}
    sectors = {(row["line"], row["sector"]): Sector(row, _cover(row, problems), {}) for row in rows["sectors"]}
    sizes = _sizes(tables["claim_sizes"])
    severities: dict[Key, Severity | None] = {}
    for row in rows["severities"]:
        if _is_new(row, _PART, severities, problems) and _has_parts(row, "part", problems):
            severities[_key(row, _PART)] = _severity(row, sizes, problems)
    used: set[Key] = set()
    for row in rows["frequencies"]:
        sector = sectors.get((row["line"], row["sector"]))
        if sector is None:
            message = f"Line {quoted(row['line'])} has no sector {quoted(row['sector'])} in `sectors`."
            _fault(problems, row, "sector", message, "Add it there, or correct the name.")
        elif _is_new(row, _KIND, sector.claims, problems) and _has_parts(row, "parts", problems):
            parts = ("cid", "ctt") if row["parts"] == "both" else (row["parts"],)
            keys = [(*_key(row, _PART[:3]), part) for part in parts]
            used.update(keys)
            sector.claims[_key(row, _KIND)] = Claims(
                _frequency(row, rows["claim_counts"], simulations, problems),
                _of_parts(row, keys, severities, sector.cover, problems),
                row["stream"],
                tuple(_forfait(row, part, tables["forfaits"], year, problems) for part in parts if part),
            )
    for row in rows["severities"]:
        if _key(row, _PART) not in used:
            message, remedy = (
                "No row of `frequencies` has these claims, so they are left out.",
                "Add one, or remove this.",
            )
            problems.warn(message, remedy, file=row[FILE], row=row[ROW])
    counted = {(row["line"], row["sector"]) for row in rows["frequencies"]}
    for key in sorted(sectors.keys() - counted):
        message = f"Sector {quoted(key[1])} has no claims in `frequencies`."
        _fault(problems, sectors[key].row, "sector", message, "Give its number of claims, or a mean of 0 for none.")
    _check_reserve_keys(rows["sectors"], problems)
    return [sectors[key] for key in sorted(sectors)]


def _records(table: pa.Table) -> list[Record]:
    return [row | {"stream": row.get("stream") or "outside_card"} for row in table.to_pylist()]


def _key(row: Record, names: tuple[str, ...]) -> Key:
    return tuple(row[name] for name in names)


def _fault(problems: Problems, row: Record, column: str, message: str, remedy: str) -> None:
    problems.error(message, remedy, file=row[FILE], row=row[ROW], column=column)


def _is_new(row: Record, names: tuple[str, ...], seen: Mapping[Key, object], problems: Problems) -> bool:
    if _key(row, names) in seen:
        _fault(
            problems, row, "stream", "These claims are given twice: a blank stream is outside_card.", "Keep one row."
        )
    return _key(row, names) not in seen


def _has_parts(row: Record, column: str, problems: Problems) -> bool:
    if row["stream"] != "outside_card" and row[column] is None:
        remedy = "Write cid for the vehicle and driver or ctt for passengers" + ", or both" * (column == "parts")
        _fault(problems, row, column, "A CARD claim has to say what it consists of.", f"{remedy}.")
    elif row["stream"] == "outside_card" and (row[column] or row.get("territory")):
        column = column if row[column] else "territory"
        _fault(problems, row, column, f"Only CARD claims have a {column}.", "Leave it blank, or name a CARD stream.")
    else:
        return True
    return False


def _cover(row: Record, problems: Problems) -> Cover:
    given = {name: row[name] for name in ("policy_limit", "retention", "layer", "quota_share") if row[name] is not None}
    if "layer" in given and "retention" not in given:
        _fault(problems, row, "retention", "A layer needs the retention above which it starts.", "Give it, even if 0.")
    if given.get("policy_limit") == 0:
        _fault(problems, row, "policy_limit", "A limit of 0 covers nothing.", "Leave it blank for no limit.")
    if (given.get("quota_share") or "retention" in given) and row["reinsurance_premiums"] is None:
        message = "The sector is reinsured, and the price of the cover is missing."
        _fault(problems, row, "reinsurance_premiums", message, "Give it, so that profit is net on both sides.")
    return Cover(**given)


def _check_reserve_keys(rows: list[Record], problems: Problems) -> None:
    keyed = {row["line"] for row in rows if row["reserves"] is not None}
    for row in rows:
        if row["line"] in keyed and row["reserves"] is None:
            message = "Other sectors of this line give their reserves, and this one does not."
            _fault(problems, row, "reserves", message, "Give them for all of a line's sectors, or for none.")


def _frequency(row: Record, history: list[Record], simulations: int, problems: Problems) -> Frequency:
    mean, variance, overdispersed = row["mean"], row["variance"], row["distribution"] == "negative_binomial"
    if variance is not None and (mean is None or not overdispersed):
        message = "A variance goes only with the given mean of a negative binomial count."
        _fault(problems, row, "variance", message, "Leave it blank, or give that distribution and its mean.")
    if mean is None:
        frequency = _fitted_frequency(
            row, [past for past in history if _key(past, _KIND) == _key(row, _KIND)], problems
        )
    else:
        frequency = Frequency(mean, variance if mean and variance is not None else mean)
        if overdispersed and (variance is None or variance < mean):
            message = f"A negative binomial count needs a variance of at least its mean, {mean:g}."
            _fault(problems, row, "variance", message, "Give the variance of the count, not its standard deviation.")
        if row["exposure"] is not None:
            message = "The exposure is for a count that is fitted, and this one has a mean."
            _fault(problems, row, "exposure", message, "Give the expected number of claims or the exposure, not both.")
    if frequency.mean * simulations > _MOST_CLAIMS:
        message = f"{frequency.mean:,.0f} claims in each of {simulations:,} years are too many to simulate."
        _fault(problems, row, "mean", message, "Check the count, or lower `simulations` under [non_life].")
    return frequency


def _fitted_frequency(row: Record, history: list[Record], problems: Problems) -> Frequency:
    overdispersed = row["distribution"] == "negative_binomial"
    years = sorted(history, key=lambda past: past["year"])
    if len(years) < 1 + overdispersed:
        message = (
            f"The count has no mean, and `claim_counts` has {len(years)} of the {1 + overdispersed} years to fit it."
        )
        _fault(problems, row, "mean", message, "Give the mean, or past counts under the same names.")
        return Frequency(0, 0)
    exposed = any(each["exposure"] is not None for each in (row, *years))
    lacking = [each for each in (row, *years) if exposed and not each["exposure"]]
    for each in lacking:
        message = "The exposure is blank or zero, and other years of these claims have one."
        _fault(problems, each, "exposure", message, "Give it for every past year and for next year, or for none.")
    counts, exposures = np.array([(past["count"], past["exposure"] or 1) for past in years], np.float64).T
    return (
        Frequency(0, 0)
        if lacking
        else fit_frequency(counts, exposures, row["exposure"] or 1, overdispersed=overdispersed)
    )


def _sizes(table: pa.Table) -> dict[Key, Floats]:
    """Past claims by kind, sorted so that the order of a file changes nothing."""
    encoded = [pc.dictionary_encode(table[name], "encode").combine_chunks() for name in _PART] if len(table) else []
    if not encoded:
        return {}
    _, first, kind = np.unique(
        np.column_stack([to_numpy(column.indices) for column in encoded]),
        return_index=True,
        return_inverse=True,
        axis=0,
    )
    damages = to_numpy(table["damages"])
    found: dict[Key, Floats] = {}
    for index, at in enumerate(first):
        key = _key(_records(table.slice(at, 1))[0], _PART)
        found[key] = np.sort(np.append(found.get(key, []), damages[kind == index]))
    return found


def _severity(row: Record, sizes: Mapping[Key, Floats], problems: Problems) -> Severity | None:
    given = {name for name in ("mean", "cv", "shape", "scale") if row[name] is not None}
    if given == {"mean", "cv"} and row["mean"]:
        return severity_of_moments(row["distribution"], row["mean"], row["cv"])
    if given == {"shape", "scale"} and row["scale"]:
        if row["distribution"] != "lognormal" or row["shape"] <= 10:
            return Severity(row["distribution"], row["shape"], row["scale"])
        _fault(problems, row, "shape", "A lognormal's shape is the deviation of the logarithm.", "Give at most 10.")
        return None
    if given:
        message = f"The severity has {' and '.join(sorted(given))}, which do not describe claims of a positive size."
        _fault(
            problems, row, min(given), message, "Give a positive mean and cv, or shape and scale, or none to fit it."
        )
        return None
    past = sizes.get(_key(row, _PART), np.empty(0))
    if len(past) < 2 or past[-1] <= past[0] * (1 + 1e-6) or past[0] == 0:
        message = f"The severity has no parameters, and the {len(past)} such claims in `claim_sizes` cannot be fitted."
        _fault(problems, row, "mean", message, "Give a mean and cv, or past claims of different sizes, none of them 0.")
        return None
    return fit_severity(row["distribution"], past)


def _of_parts(
    row: Record, keys: list[Key], severities: Mapping[Key, Severity | None], cover: Cover, problems: Problems
) -> tuple[Severity, ...]:
    for key in keys:
        severity = severities.get(key)
        if key not in severities:
            message = f"`severities` has no row for {', '.join(quoted(name) for name in key if name)}."
            _fault(problems, row, "sector", message, "Add the size of these claims there.")
        elif severity and severity.family == "pareto" and severity.shape <= 1 and cover.policy_limit == inf:
            message = f"These claims are Pareto with shape {severity.shape:.3g}, which has no finite mean."
            _fault(problems, row, "sector", message, "Give the sector a policy_limit, or a shape above 1.")
    return tuple(severity for key in keys if (severity := severities.get(key)))


def _forfait(row: Record, part: str, forfaits: pa.Table, year: int, problems: Problems) -> Forfait:
    """That of the latest year up to `year`, and within it the territory's own before the general one."""
    fitting = [
        each
        for each in forfaits.to_pylist()
        if each["part"] == part and each["year"] <= year and each["territory"] in (None, row["territory"])
    ]
    which = f"{part} forfait" + (f" for territory {quoted(row['territory'])}" if row["territory"] else "")
    if not fitting:
        _fault(problems, row, "parts", f"`forfaits` has no {which} in {year} or before.", "Add the flat amounts there.")
        return Forfait(0)
    best = max(fitting, key=lambda each: (each["year"], each["territory"] is not None))
    if best["year"] < year:
        message = f"The {which} of {best['year']} is used for the claims of {year}."
        problems.warn(message, f"Add the flat amounts of {year} once they are known.", file=best[FILE], row=best[ROW])
    return Forfait(**{name: best[name] or 0.0 for name in ("fixed", "share", "threshold", "deductible")})
