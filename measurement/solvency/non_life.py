"""Non-life risk (Art. 114–118), and health risk where it is not managed like life (Art. 145–150)."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from measurement.arrays import Flags, Floats, ratio, totals
from measurement.risk.aggregation import diversified, marginals
from measurement.solvency.charges import Charge
from measurement.solvency.flows import OUTFLOWS
from measurement.solvency.position import Gap, InternalModel, Premiums, gaps_for
from measurement.solvency.specific import credible
from measurement.solvency.valuation import Valued
from rules.solvency.lines import HEALTH_NON_SLT, HEALTH_SLT, LINES, NON_LIFE, NON_LIFE_TECHNIQUE, PLACES
from rules.solvency.parameters import NonLife, Parameters, symmetric

_SEGMENTS = len(NON_LIFE_TECHNIQUE)
_MODULES = {
    NON_LIFE: ("premium_reserve", "non_life_lapse"),
    HEALTH_NON_SLT: ("health_premium_reserve", "health_non_slt_lapse"),
}


@dataclass(frozen=True, eq=False)
class Segments:
    """Volumes and standard deviations, by line."""

    premium: Floats
    reserve: Floats
    premium_deviation: Floats
    reserve_deviation: Floats
    diversification: Floats
    """1 for business in one region, and less the more it is spread."""

    def volume(self, rules: NonLife) -> Floats:
        return (self.premium + self.reserve) * (rules.undiversified + (1 - rules.undiversified) * self.diversification)

    def deviation(self, rules: NonLife) -> Floats:
        premium, reserve = self.premium * self.premium_deviation, self.reserve * self.reserve_deviation
        variance = premium**2 + 2 * rules.premium_reserve_correlation * premium * reserve + reserve**2
        return ratio(np.sqrt(variance), self.premium + self.reserve)


@dataclass(frozen=True, eq=False)
class Underwriting:
    charges: dict[str, Charge]
    without_reinsurance: dict[str, Charge]
    segments: Segments
    gaps: list[Gap]


def lognormal_multiple(deviation: float) -> float:
    """QIS5's ρ(σ): the 99.5% quantile of a lognormal law of mean 1, less that mean."""
    spread = np.log1p(deviation**2)
    return float(np.expm1(NormalDist().inv_cdf(0.995) * np.sqrt(spread) - spread / 2))


def premium_reserve(segments: Segments, lines: range, rules: Parameters, model: InternalModel | None = None) -> Charge:
    """The charge for the non-life or the health segments, with each one's Euler contribution.

    An internal model's charge takes the place of its own segments', which the standard correlations join to the rest.
    """
    size, volume = len(lines), segments.volume(rules.non_life)[lines]
    health = np.where(np.eye(size), 1, rules.health.segment_correlation)
    matrix = np.array(symmetric(rules.non_life.segment_correlation)) if lines == NON_LIFE else health
    charges = segments.deviation(rules.non_life)[lines] * volume
    if rules.non_life.method == "lognormal" and lines == NON_LIFE and charges.any():
        deviation = float(diversified(charges, matrix) / volume.sum())
        charges *= lognormal_multiple(deviation) / deviation
    else:
        charges *= 3
    if model is not None and lines == NON_LIFE:
        modelled = model.lines[lines]
        key = charges * modelled if (charges * modelled).any() else modelled.astype(np.float64)
        charges = np.where(modelled, model.capital * ratio(key, diversified(key, matrix)), charges)
    contributions = np.zeros(len(PLACES))
    contributions[lines] = charges * marginals(charges, matrix)
    return Charge.of(contributions)


def premium_volumes(premiums: Premiums, rules: NonLife) -> tuple[Floats, Floats]:
    """By row, and by line (Art. 116(3)). A row's is NaN if a premium that the volume needs is blank.

    A line takes the largest of its yearly totals, which is less than the sum of each region's largest.
    """
    later = np.nan_to_num(premiums["later_existing"])
    if rules.method == "lognormal":
        coming, past = [premiums["net_earned_next"], premiums["net_written_next"]], premiums["net_written"]
    else:
        coming, past = [premiums["net_earned_next"]], premiums["net_earned"]
        later += np.nan_to_num(premiums["later_future"])
        later += rules.future_multi_year * np.nan_to_num(premiums["later_multi_year"])
    yearly = [*coming, np.where(premiums.shrinking, coming[0], past)]
    by_row = np.max(yearly, axis=0).clip(0) + later
    by_line = [totals(premiums.line, np.where(np.isnan(by_row), 0, each), len(PLACES)) for each in (*yearly, later)]
    return by_row, np.max(by_line[:-1], axis=0).clip(0) + by_line[-1]


def _diversification(valued: Valued, volumes: Floats, reserves: Floats) -> Floats:
    """Annex III. Business whose region is not known earns none, nor does a line with parameters of its own."""
    position, rules = valued.position, valued.rules.non_life
    groups, premiums = position.groups, position.premiums
    line, region = np.append(premiums.line, groups.line), np.append(premiums.region, groups.region) + 1
    regions = int(region.max(initial=0)) + 1
    cells = totals(line * regions + region, np.append(volumes, reserves), len(PLACES) * regions).reshape(-1, regions)
    factor = ratio((np.maximum(cells, 0) ** 2).sum(axis=1), np.maximum(cells, 0).sum(axis=1) ** 2, 1)
    excluded = [*map(LINES.index, rules.undiversified_segments), *(line for line, _ in position.entity.specific)]
    return np.where(np.isin(np.arange(len(PLACES)), excluded) | (cells[:, 0] != 0), 1, factor)


def _segments(valued: Valued, volumes: Floats, pooled: Floats, reserves: Floats, factors: Floats) -> Segments:
    """`pooled` is each line's premium volume over the sum of its rows'."""
    position, rules = valued.position, valued.rules.non_life
    standard = np.zeros((2, len(PLACES)))
    standard[:, :_SEGMENTS] = np.array(
        [[rules.segments[n].premium, rules.segments[n].reserve] for n in LINES[:_SEGMENTS]]
    ).T
    premium = totals(position.premiums.line, volumes, len(PLACES))
    factor = ratio(totals(position.premiums.line, volumes * factors, len(PLACES)), premium, 1)
    mine = np.arange(len(PLACES)) < _SEGMENTS
    return Segments(
        premium * pooled * mine,
        np.maximum(position.groups.by_line(reserves), 0) * mine,
        credible(standard[0] * factor, position.entity.specific, "premium", rules),
        credible(standard[1], position.entity.specific, "reserve", rules),
        _diversification(valued, volumes, reserves),
    )


def written_lines(valued: Valued) -> Flags:
    """The lines in which the entity has obligations or premiums."""
    position = valued.position
    lines = np.append(position.groups.line[valued.live & ~position.groups.held], position.premiums.line)
    return np.isin(np.arange(len(PLACES)), lines)


def non_life_risk(valued: Valued) -> Underwriting:
    position, rules = valued.position, valued.rules
    groups, premiums = position.groups, position.premiums
    volumes, by_line = premium_volumes(premiums, rules.non_life)
    pooled = ratio(by_line, totals(premiums.line, np.nan_to_num(volumes), len(PLACES)))
    standard = np.where(premiums.non_proportional, rules.non_life.non_proportional, 1)
    factors = np.where(np.isnan(premiums["non_proportional_factor"]), standard, premiums["non_proportional_factor"])
    segments = _segments(valued, np.nan_to_num(volumes), pooled, valued.outstanding * groups.sign, factors)
    grossed_up = np.nan_to_num(volumes) * np.fmax(ratio(premiums["gross_earned"], premiums["net_earned"]), 1)
    gross = _segments(valued, grossed_up, pooled, valued.outstanding * ~groups.held, np.ones(len(volumes)))

    # Two fifths of the policies end where that costs the insurer their expected profit (Art. 118).
    exposed = valued.in_force & ~groups.exempt.get("lapse", np.False_)
    strain = np.maximum(np.nan_to_num(groups.surrender_value - valued.remaining), 0)
    lapse = rules.non_life.lapse * groups.by_line(strain * exposed)

    written, places = written_lines(valued), np.arange(len(PLACES))
    unknown = written & (np.isnan(totals(premiums.line, volumes, len(PLACES))) | ~np.isin(places, premiums.line))
    model = position.entity.internal_model
    if model is not None:
        unknown &= ~model.lines
    charges, without_reinsurance, gaps = {}, {}, []
    for lines, (volume_risk, lapse_risk) in _MODULES.items():
        mine = np.isin(places, lines)
        charges[volume_risk] = premium_reserve(segments, lines, rules, model)
        # What reinsurance saves is measured by the standard formula, also beside an internal model.
        saved = premium_reserve(gross, lines, rules).gross - premium_reserve(segments, lines, rules).gross
        without_reinsurance[volume_risk] = Charge.of(charges[volume_risk].gross + saved)
        charges[lapse_risk] = Charge.of(lapse * mine)
        gaps += gaps_for(unknown & mine, "line", f"premiums_{rules.non_life.method}", volume_risk)
        lacking = exposed & mine[groups.line] & np.isnan(groups.surrender_value)
        gaps += gaps_for(lacking, "group", "surrender_value", lapse_risk)
    for module, insured in {
        "non_life_catastrophe": [*NON_LIFE],
        "health_catastrophe": [*HEALTH_NON_SLT, *HEALTH_SLT],
    }.items():
        if written[insured].any():
            gaps.append(Gap((module,), module))
    return Underwriting(charges, without_reinsurance, segments, gaps)


def exposure_by_line(valued: Valued) -> Floats:
    """The key that shares out a charge that was given as one figure."""
    groups = valued.position.groups
    return groups.by_line(np.maximum(valued.part(OUTFLOWS), 0) * ~groups.held)
