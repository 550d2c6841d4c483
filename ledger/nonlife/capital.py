"""The internal model: premium and reserve risk joined, allocated to line and sector, and set against profit."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ledger.nonlife.datasets import Record, dataset
from ledger.nonlife.dependence import RISKS, Stage, stage
from ledger.nonlife.sectors import Sector
from measurement.arrays import Floats, ratio
from measurement.nonlife import compound
from measurement.nonlife.aggregation import Risk, aggregate
from measurement.nonlife.blocks import Seed, Spread, stream
from measurement.nonlife.compound import Claims, Cover, Sum
from measurement.nonlife.histogram import histogram
from measurement.risk.quantiles import contributions, margin, standard_error
from rules.nonlife.settings import Capital, NonLife
from rules.problems import Problems

SOLVENCY_CONFIDENCE = 0.995
_FEWEST_IN_TAIL = 20
_MEMORY = 64 << 20
_remembered: dict[tuple[Claims, Cover, int, Seed], Floats] = {}
_MEANS = {
    "damages": Sum.DAMAGES,
    "forfaits_received": Sum.FORFAITS_RECEIVED,
    "forfaits_paid": Sum.FORFAITS_PAID,
    "gross": Sum.GROSS,
    "net": Sum.NET,
    "count": Sum.COUNT,
}


@dataclass(frozen=True, eq=False)
class Unit:
    """What capital is allocated to: a sector, or a line that has reserves and no new business."""

    line: str
    sector: Sector | None
    sums: Floats
    """Simulations × `Sum`, for next year's claims."""
    reserve: Floats | None = None
    """The simulated one-year cost of its reserves."""


def stages(
    sectors: Sequence[Sector], reserved: Sequence[str], settings: Capital, history: pa.Table, problems: Problems
) -> list[Stage]:
    """The three copulas, given the lines that have `reserved` claims."""
    lines = {"premium": sorted({sector.line for sector in sectors}), "reserve": sorted(reserved)}
    both = [risk for risk in RISKS if lines[risk]]
    return [
        stage("premium", lines["premium"], settings.premium, history, problems),
        stage("reserve", lines["reserve"], settings.reserve, history, problems),
        stage("between", both, settings.between, history, problems),
    ]


def capital(
    sectors: Sequence[Sector],
    reserves: Mapping[str, Floats],
    joins: Sequence[Stage],
    settings: NonLife,
    spread: Spread,
    problems: Problems,
) -> dict[str, pa.Table]:
    """The capital datasets. `reserves` holds each line's simulated one-year cost, net of reinsurance."""
    level = settings.capital.confidence
    if sectors and settings.simulations * (1 - level) < _FEWEST_IN_TAIL:
        message = (
            f"Few of the {settings.simulations:,} simulations lie beyond {level:.2%}, so the capital is imprecise."
        )
        remedy = f"Set `simulations` under [non_life] to at least {round(_FEWEST_IN_TAIL / (1 - level))}."
        problems.warn(message, remedy, file="book.toml")
    simulated = [_simulate(sector, settings, spread) for sector in sectors]
    units = _units(sectors, [sums for sums, _ in simulated], reserves, settings.simulations)
    premium, reserve = _joined(units, joins, settings)
    total = (premium + reserve).sum(axis=1)
    edges, shares = histogram(total - total.mean())
    bars = [{"loss": edge, "share": share} for edge, share in zip(edges, [*shares, None], strict=True)]
    return {
        "nonlife_capital": dataset("nonlife_capital", _measures(units, premium, reserve, settings.capital)),
        "nonlife_streams": dataset("nonlife_streams", [record for _, records in simulated for record in records]),
        "nonlife_dependence": dataset("nonlife_dependence", [record for join in joins for record in join.records()]),
        "nonlife_distribution": dataset("nonlife_distribution", bars),
    }


def _simulate(sector: Sector, settings: NonLife, spread: Spread) -> tuple[Floats, list[Record]]:
    streams: dict[str, Floats] = defaultdict(lambda: np.zeros((settings.simulations, len(Sum))))
    for key in sorted(sector.claims, key=str):
        claims, seed = sector.claims[key], stream(settings.seed, "claims", *(name or "" for name in key))
        streams[claims.stream] += _years(claims, sector.cover, settings.simulations, seed, spread)
    records: list[Record] = [
        {"line": sector.line, "sector": sector.name, "stream": name}
        | {measure: sums[:, column].mean() for measure, column in _MEANS.items()}
        for name, sums in streams.items()
    ]
    return np.sum(list(streams.values()), axis=0), records


def _years(claims: Claims, cover: Cover, simulations: int, seed: Seed, spread: Spread) -> Floats:
    """Next year's business seldom changes from one close or what-if to the next, so recent results are remembered."""
    key = (claims, cover, simulations, seed)
    if (sums := _remembered.get(key)) is None:
        sums = compound.simulate(*key, spread)
        if sums.nbytes * (len(_remembered) + 1) > _MEMORY:
            _remembered.clear()
        _remembered[key] = sums
    return sums


def _units(
    sectors: Sequence[Sector], sums: Sequence[Floats], reserves: Mapping[str, Floats], simulations: int
) -> list[Unit]:
    """A line's reserve risk is shared among its sectors by their reserves, or else by their expected claims."""
    units = []
    for line in sorted({sector.line for sector in sectors} | set(reserves)):
        own = [(sector, each) for sector, each in zip(sectors, sums, strict=True) if sector.line == line]
        if not own:
            units.append(Unit(line, None, np.zeros((simulations, len(Sum))), reserves[line]))
            continue
        given = [sector.row["reserves"] for sector, _ in own]
        key = np.array(given if any(given) else [max(each[:, Sum.NET].mean(), 0) for _, each in own])
        for (sector, each), share in zip(own, ratio(key, key.sum(), 1 / len(own)), strict=True):
            units.append(Unit(line, sector, each, reserves[line] * share if line in reserves else None))
    return units


def _joined(units: Sequence[Unit], joins: Sequence[Stage], settings: NonLife) -> tuple[Floats, Floats]:
    """Simulations × units, for each risk, where a row is the same year in both."""
    none = np.zeros(settings.simulations)
    losses = (
        np.column_stack([unit.sums[:, Sum.NET] for unit in units]),
        np.column_stack([none if unit.reserve is None else unit.reserve for unit in units]),
    )
    # A unit without the risk has only zeros, which may travel with any line.
    premium, reserve = (
        Risk(loss, np.array([join.members.index(u.line) if u.line in join.members else 0 for u in units]), join.copula)
        for loss, join in zip(losses, joins[:2], strict=True)
    )
    return aggregate(premium, reserve, joins[2].copula, stream(settings.seed, "aggregation"))


def _measures(units: Sequence[Unit], premium: Floats, reserve: Floats, settings: Capital) -> list[Record]:
    level, tail = settings.confidence, settings.allocation == "tail_value_at_risk"
    both = np.hstack([premium, reserve])
    value_at_risk, tail_value = (contributions(both, level, each).reshape(2, -1) for each in (False, True))
    allocated = tail_value if tail else value_at_risk
    alone = margin(premium, level, tail) + margin(reserve, level, tail)

    def measures(which: list[int]) -> dict[str, float]:
        chosen = [units[index] for index in which]
        found = {"stand_alone": alone[which].sum(), "capital": allocated[:, which].sum()}
        found |= {"value_at_risk": value_at_risk[:, which].sum(), "tail_value_at_risk": tail_value[:, which].sum()}
        found["diversification"] = found["capital"] - found["stand_alone"]
        found["cost_of_capital"] = settings.cost_of_capital * found["capital"]
        if any(unit.reserve is not None for unit in chosen):
            found["reserve_risk"] = float(margin(reserve[:, which].sum(axis=1), level, tail))
            found["reserve_capital"] = allocated[1, which].sum()
        if any(unit.sector for unit in chosen):
            found["premium_risk"] = float(margin(premium[:, which].sum(axis=1), level, tail))
            found["premium_capital"] = allocated[0, which].sum()
        if any(unit.sector for unit in chosen) and len({unit.line for unit in chosen}) == 1:
            found |= _effect_of_cover(np.sum([unit.sums for unit in chosen], axis=0), level, tail)
        return found | (_performance(chosen, found) if any(unit.sector for unit in units) else {})

    total = both.sum(axis=1)
    entity = measures(list(range(len(units)))) | {
        "solvency_capital": float(margin(total, SOLVENCY_CONFIDENCE, False)),
        "simulation_error": standard_error(total, level, tail),
    }
    scopes: dict[tuple[str | None, str | None], dict[str, float]] = {(None, None): entity}
    for index, unit in enumerate(units):
        if (unit.line, None) not in scopes:
            scopes[unit.line, None] = measures([at for at, other in enumerate(units) if other.line == unit.line])
        if unit.sector:
            scopes[unit.line, unit.sector.name] = measures([index])
    return [
        {"line": line, "sector": sector, "measure": measure, "amount": amount}
        for (line, sector), found in scopes.items()
        for measure, amount in found.items()
    ]


def _effect_of_cover(sums: Floats, level: float, tail: bool) -> dict[str, float]:
    found = {
        "premium_risk_of_damages": float(margin(sums[:, Sum.DAMAGES], level, tail)),
        "premium_risk_gross": float(margin(sums[:, Sum.GROSS], level, tail)),
    }
    gross = compound.claim_variation(sums.mean(axis=0), Sum.GROSS, Sum.GROSS_SQUARED)
    net = compound.claim_variation(sums.mean(axis=0), Sum.NET, Sum.NET_SQUARED)
    if gross is not None and net is not None:
        found["non_proportional_factor"] = ((1 + net**2) / (1 + gross**2)) ** 0.5
    return found


def _performance(units: Sequence[Unit], risk: Mapping[str, float]) -> dict[str, float]:
    """Next year's expected result, net of reinsurance. A return on no capital, or on less, has no meaning."""
    found = {
        name: float(sum(unit.sector.row[name] or 0 for unit in units if unit.sector))
        for name in ("premiums", "reinsurance_premiums", "expenses", "financial_return")
    }
    means = np.sum([unit.sums.mean(axis=0) for unit in units], axis=0)
    found |= {"claims": means[Sum.GROSS], "recoveries": means[Sum.GROSS] - means[Sum.NET]}
    underwriting = found["premiums"] - found["reinsurance_premiums"] - means[Sum.NET] - found["expenses"]
    found["profit"] = underwriting + found["financial_return"]
    found["eva"] = found["profit"] - risk["cost_of_capital"]
    if risk["capital"] > 1e-9 * (found["premiums"] + abs(risk["stand_alone"])):
        found["rorac"] = found["profit"] / risk["capital"]
    return found
