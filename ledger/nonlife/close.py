"""The non-life part of a close: triangles become incurred claims, and their uncertainty a distribution and capital."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.close.period import Period
from ledger.intake.arrays import to_arrow, to_numpy, to_strings
from ledger.intake.locate import flag
from ledger.intake.names import quoted
from ledger.nonlife import capital, tables
from ledger.nonlife.claims import add_claims
from ledger.nonlife.datasets import Record, dataset
from ledger.nonlife.dependence import Stage
from ledger.nonlife.kept import kept, triangles, where
from ledger.nonlife.lines import Estimate, estimate
from ledger.nonlife.months import date_at, month_after
from ledger.nonlife.recoveries import check_recoveries
from ledger.nonlife.sectors import modelled
from ledger.nonlife.shares import Earnings
from ledger.nonlife.uncertainty import Uncertainty, has_chain_ladder, uncertainty
from measurement import copulas
from measurement.nonlife.blocks import stream
from measurement.nonlife.chain_ladder import reserves


def close(period: Period) -> None:
    settings, problems = period.settings.non_life, period.problems
    lines = _estimates(period)
    business = {table.name: period.latest(table) for table in tables.REPLACED}
    business |= {table.name: kept(period, table) for table in (tables.FORFAITS, tables.CLAIM_COUNTS)}
    sectors = modelled(business, date_at(month_after(period.end) + 1).year, settings.simulations, problems)
    if problems.errors:
        return
    check_recoveries(period, lines)
    for portfolio in sorted({line.portfolio for line in lines}):
        add_claims(period, [line for line in lines if line.portfolio == portfolio])
    risks = {line.line: uncertainty(period, line) for line in lines}
    at_risk = {
        line.line: one_year * (1 - line.settings.reserves_ceded) * period.closing_rate[line.groups[0]]
        for line in lines
        if (one_year := risks[line.line].one_year) is not None
    }
    joins = capital.stages(sectors, list(at_risk), settings.capital, kept(period, tables.LOSS_HISTORY), problems)
    if problems.errors:
        return
    stored = _described(period, lines, risks) | {"nonlife_outcomes": _outcomes(risks, joins[1], settings.seed)}
    if sectors or at_risk:
        spread = partial(period.map, label="Next year's claims")
        stored |= capital.capital(sectors, at_risk, joins, settings, spread, problems)
    for name, rows in stored.items():
        period.store(name, rows)


def _check_unused(period: Period, names: Sequence[str]) -> None:
    """A value that the lines inherit needs only one of them to use it."""
    lines = [period.settings.non_life.line(name) for name in names]
    for setting, uses, needs in (
        ("loss_ratio", [line.method == "bornhuetter_ferguson" for line in lines], 'method = "bornhuetter_ferguson"'),
        ("tail_years", [line.tail != 1 for line in lines], "a tail"),
    ):
        values = [getattr(line, setting) for line in lines]
        for name, value in zip(names, values, strict=True):
            if value is not None and value not in compress(values, uses):
                message = f"`{setting}` has no effect on line {quoted(name)}."
                period.problems.warn(message, f"It needs {needs}.", file="book.toml")


def _estimates(period: Period) -> list[Estimate]:
    found, earnings, settings = triangles(period), Earnings(period), period.settings.non_life
    names = [cells.line for cells in found]
    for name in sorted(settings.lines.keys() - names):
        message = f"[non_life.lines] has settings for {quoted(name)}, and no triangle has that line."
        period.problems.warn(message, f"The lines so far are {', '.join(names) or 'none'}.", file="book.toml")
    _check_unused(period, names)
    for table in (tables.ORIGINS, tables.CLAIM_SHARES):
        rows = period.table(table)
        unknown = ~to_numpy(pc.is_in(rows["line"], to_strings(names)))
        remedy = "Name the line as `triangles` does. Where it names none, the line is the portfolio."
        flag(period.problems, rows, unknown, "line", "There is no triangle for line {line!r}.", remedy)
    for name in names:
        rows = where(period.table(tables.ORIGINS), "line", name).slice(0, 1)
        unused = np.full(len(rows), settings.line(name).method == "chain_ladder")
        message = "Line {line!r} is reserved by the chain ladder, which uses no premiums."
        flag(period.problems, rows, unused, "line", message, "Set its `method` under [non_life].", "warning")
    if period.problems.errors:
        return []
    premiums, shares = kept(period, tables.ORIGINS), kept(period, tables.CLAIM_SHARES, ("line", "origin"))
    count = Counter(cells.portfolio for cells in found)
    estimates = (
        estimate(
            period,
            cells,
            where(premiums, "line", cells.line),
            where(shares, "line", cells.line),
            earnings,
            alone=count[cells.portfolio] == 1,
        )
        for cells in found
    )
    return [line for line in estimates if line]


def _outcomes(risks: Mapping[str, Uncertainty], across: Stage, seed: int) -> pa.Table:
    """What the risk adjustment is measured from: a simulation's number is one outcome for all the lines."""
    drawn = {name: multiples for name in across.members if (multiples := risks[name].multiples) is not None}
    joined = np.zeros((0, 0))
    if drawn:
        places = [across.members.index(name) for name in drawn]
        copula = copulas.Copula(
            across.copula.family, across.copula.tau[np.ix_(places, places)], across.copula.degrees_of_freedom
        )
        joined = copulas.join(
            copula, np.column_stack(list(drawn.values())), np.random.default_rng(stream(seed, "ultimate"))
        )
    line, simulation = np.indices(joined.T.shape).reshape(2, -1)
    columns = [to_strings(list(drawn)).take(to_arrow(line)), to_arrow(simulation), to_arrow(joined.T.ravel())]
    return pa.Table.from_arrays(columns, names=["line", "simulation", "ratio"])


def _described(period: Period, lines: Sequence[Estimate], risks: Mapping[str, Uncertainty]) -> dict[str, pa.Table]:
    records: dict[str, list[Record]] = {f"nonlife_{name}": [] for name in ("lines", "origins", "groups", "factors")}
    for line in lines:
        triangle, development, named = line.projected.triangle, line.projected.development, {"line": line.line}
        records["nonlife_lines"].append(_summary(period, line, risks[line.line]))
        records["nonlife_origins"] += [
            named
            | {
                "portfolio": line.portfolio,
                "origin": origin.label,
                "start": date_at(origin.start),
                "end": date_at(origin.end),
            }
            | {"paid": paid, "ultimate": paid + reserve, "reserve": reserve}
            for origin, paid, reserve in zip(triangle.origins, line.paid, line.reserve, strict=True)
        ]
        by_group = (line.reserve[:, None] * line.key.shares.sum(axis=1)).sum(axis=0)
        records["nonlife_groups"] += [
            named | {"group": str(group), "reserve": reserve}
            for group, reserve in zip(period.groups.text("group")[line.groups], by_group, strict=True)
        ]
        records["nonlife_factors"] += [
            named | {"months": months, "factor": factor if np.isfinite(factor) else None}
            for months, factor in zip(triangle.months, [*development.factors, development.tail.prod()], strict=True)
        ]
    return {name: dataset(name, rows) for name, rows in records.items()}


def _summary(period: Period, line: Estimate, risk: Uncertainty) -> Record:
    development, origins = line.projected.development, line.projected.triangle.origins
    ladder = reserves(development, None, line.clock) + development.latest - line.paid
    return {
        "line": line.line,
        "portfolio": line.portfolio,
        "method": line.settings.method,
        "distribution": line.settings.distribution,
        "valued": date_at(line.valued),
        "years": np.sum(line.clock.elapsed * origins[0].months) // 12,
        "reserve": line.reserve.sum(),
        "chain_ladder_reserve": ladder.sum() if has_chain_ladder(line) else None,
        "standard_error": risk.errors and risk.errors.ultimate[-1],
        "one_year_error": risk.errors and risk.errors.one_year[-1],
        "rate": period.closing_rate[line.groups[0]],
    }
