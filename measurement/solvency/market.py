"""Market risk (Art. 164–188): each charge is the fall in assets less liabilities under its shock."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Flags, Floats, ratio, totals
from measurement.risk.aggregation import diversified
from measurement.solvency.charges import Charge, worst
from measurement.solvency.flows import BENEFITS
from measurement.solvency.holdings import NONE, Holdings
from measurement.solvency.position import Gap, Position, gaps_for
from measurement.solvency.rates import shocked
from measurement.solvency.response import Response, respond, sharing_gaps, with_own
from measurement.solvency.valuation import Valued
from rules.solvency.holdings import EQUITY_CLASSES, INTEREST_BEARING, NO_RATING, SPREAD_BEARING, UNRATED
from rules.solvency.lines import LINKED
from rules.solvency.parameters import Equity, Rows, Spread


@dataclass(frozen=True, eq=False)
class Shock:
    """What one scenario does to the assets, net of other liabilities, and to net technical provisions."""

    assets: float
    provisions: float
    absorbed: float

    @property
    def loss(self) -> float:
        return self.provisions - self.assets

    @property
    def charge(self) -> Charge:
        return Charge.shared(self.loss, net=self.loss - self.absorbed)


@dataclass(frozen=True, eq=False)
class Market:
    charges: dict[str, Charge]
    shocks: dict[str, Shock]
    rates_fall: bool
    gaps: list[Gap]


def _outcome(position: Position, moves: Floats, response: Response) -> Shock:
    sign = position.groups.sign
    return Shock(float(moves @ position.holdings.sign), float(response.change @ sign), float(response.absorbed @ sign))


def symmetric_adjustment(position: Position, rules: Equity) -> float | None:
    figures = position.entity.figures
    adjustment = figures.get("symmetric_adjustment")
    if adjustment is None and "equity_index" in figures and "equity_index_average" in figures:
        adjustment = (figures["equity_index"] / figures["equity_index_average"] - 1 - rules.adjustment_margin) / 2
    return None if adjustment is None else min(max(adjustment, -rules.adjustment_limit), rules.adjustment_limit)


def equity_exposure(holdings: Holdings) -> Floats:
    position = np.where(holdings.treated("derivative"), np.nan_to_num(holdings.exposure), holdings.value)
    return np.where(holdings.equity_class == NONE, 0, position)


def equity_moves(position: Position, rules: Equity) -> tuple[Floats, Flags]:
    """Each holding's change, and whether it is of type 1."""
    classes, chosen = [rules.classes[name] for name in EQUITY_CLASSES], position.holdings.equity_class
    adjustment = symmetric_adjustment(position, rules) or 0
    falls = np.array([each.shock + each.adjustment * adjustment for each in classes])
    return -falls[chosen] * equity_exposure(position.holdings), np.array([each.type_1 for each in classes])[chosen]


def spread_stress(holdings: Holdings, rules: Spread) -> Floats:
    """The share of each holding that is lost (Art. 176–180). NaN if its rating or duration is missing."""
    duration = np.maximum(holdings.duration, 1)
    band = np.clip(np.searchsorted(rules.bands, np.nan_to_num(duration)) - 1, 0, None)

    def from_table(start: Rows, slope: Rows) -> Floats:
        step = np.minimum(holdings.step, len(start) - 1)
        return np.asarray(
            np.array(start)[step, band] + np.array(slope)[step, band] * (duration - np.take(rules.bands, band))
        )

    stress = np.select(
        [
            holdings.treated("covered") & (holdings.step < len(rules.covered_start)),
            holdings.treated("government") & (holdings.step < UNRATED),
            holdings.treated("securitisation"),
        ],
        [
            from_table(rules.covered_start, rules.covered_slope),
            from_table(rules.government_start, rules.government_slope),
            np.take(rules.securitisation, holdings.step) * duration,
        ],
        from_table(rules.start, rules.slope),
    )
    stress = np.where(holdings.step == NO_RATING, np.nan, np.minimum(stress, 1))
    stress = np.where(holdings.treated(*SPREAD_BEARING), stress, 0)
    return np.where(np.isnan(holdings.spread_shock), stress, holdings.spread_shock)


def policyholders_risk(position: Position) -> Flags:
    """The holdings of funds that back linked contracts."""
    groups = position.groups
    return np.isin(position.holdings.fund, groups.fund[(groups.line == LINKED) & (groups.fund >= 0)])


def concentration(valued: Valued) -> float:
    """Art. 182–187. Each name's step is the average of its exposures' steps, rounded up."""
    holdings, rules = valued.position.holdings, valued.rules.concentration
    exposed = holdings.treated("member_state", "equity", "property", *SPREAD_BEARING)
    exposed &= ~holdings.liability & ~policyholders_risk(valued.position)
    assets = holdings.value @ exposed
    counted = exposed & ~holdings.treated("member_state")
    counted &= (holdings.step != NO_RATING) | holdings.treated("equity", "property")
    step = np.where(np.isin(holdings.step, (NO_RATING, UNRATED)), rules.unrated_step, holdings.step)
    sorts = [holdings.treated("covered") & (step <= 1), holdings.treated("property"), holdings.treated("government")]
    sort = np.select(sorts, [1, 2, 3], 0)
    names, name = np.unique((holdings.issuer * 4 + sort)[counted], return_inverse=True)
    exposure = totals(name, holdings.value[counted], len(names))
    average = ratio(totals(name, (holdings.value * step)[counted], len(names)), exposure)
    rounded, sort = np.ceil(average - 1e-9).astype(np.int64), names % 4
    threshold = np.select(
        [sort == 1, sort == 2], [rules.covered_threshold, rules.property_threshold], np.take(rules.threshold, rounded)
    )
    factor = np.select(
        [sort == 2, sort == 3],
        [rules.property_factor, np.take(rules.other_government_factor, rounded)],
        np.take(rules.factor, rounded),
    )
    return float(np.linalg.norm(factor * np.maximum(exposure - threshold * assets, 0)))


def currency_moves(valued: Valued, changes: Floats) -> tuple[Floats, Response]:
    """What the holdings and groups gain when each currency changes by a share of its worth in the book's."""
    position = valued.position
    holdings, groups = position.holdings, position.groups
    forward = holdings.treated("derivative") & (holdings.equity_class == NONE) & np.isnan(holdings.duration)
    moves = changes[holdings.currency] * np.where(forward, np.nan_to_num(holdings.exposure), holdings.value)
    response = respond(valued, moves)
    # Benefits that follow a fund have moved with its assets already.
    follows = groups.replicated | ((groups.line == LINKED) & (valued.fund_share > 0))
    translated = valued.provisions - follows * np.where(groups.replicated, valued.as_a_whole, valued.part(BENEFITS))
    return moves, Response(response.change + changes[groups.currency] * translated, response.absorbed)


def _currency(valued: Valued) -> Charge:
    """The worse direction for each foreign currency, added up (Art. 188)."""
    position, size = valued.position, valued.rules.market.currency
    gross = net = 0.0
    for one in np.eye(len(position.rates))[1:]:
        both = {str(way): _outcome(position, *currency_moves(valued, way * one)).charge for way in (size, -size)}
        chosen = both[worst(both)]
        gross, net = gross + chosen.amount, net + float(chosen.net.sum())
    return Charge.shared(gross, net=net)


def _equity(valued: Valued) -> tuple[Charge, dict[str, Shock]]:
    position, rules = valued.position, valued.rules.equity
    moves, type_1 = equity_moves(position, rules)
    shocks = {}
    for name, mine in {"equity_type_1": type_1, "equity_type_2": ~type_1}.items():
        response = respond(valued, moves * mine)
        # The user's result is for the fall in all equities, and is shared as that fall is.
        own, share = with_own(position, "equity", response), float(ratio(moves @ mine, moves.sum()))
        given = own.change != response.change
        change = np.where(given, own.change * share, response.change)
        shocks[name] = _outcome(position, moves * mine, Response(change, np.where(given, share, 1) * own.absorbed))
    matrix = np.array([[1, rules.correlation], [rules.correlation, 1]])
    charges = [shock.charge for shock in shocks.values()]
    gross, net = diversified(np.array([[each.amount, each.net.sum()] for each in charges]).T, matrix)
    return Charge.shared(float(gross), net=float(net)), shocks


def market_risk(valued: Valued) -> Market:
    position, rules = valued.position, valued.rules
    holdings = position.holdings
    shocks = {}
    for name in ("interest_up", "interest_down"):
        rates = [shocked(each, rules, up=name == "interest_up") for each in position.rates]
        moves = holdings.repriced(holdings.rate_factors(position.basic_curves, [each.basic for each in rates]))
        response = respond(valued, moves, [each.curve for each in rates], name)
        shocks[name] = _outcome(position, moves, with_own(position, name, response))
    interest = worst({name: shock.charge for name, shock in shocks.items()})
    equity, by_type = _equity(valued)
    shocks |= by_type
    stress = spread_stress(holdings, rules.spread)
    falls = {"property": rules.market.property * holdings.treated("property"), "spread": np.nan_to_num(stress)}
    for name, fall in falls.items():
        moves = -fall * holdings.value
        shocks[name] = _outcome(position, moves, with_own(position, name, respond(valued, moves)))
    charges = {
        "interest": shocks[interest].charge,
        "equity": equity,
        "property": shocks["property"].charge,
        "spread": shocks["spread"].charge,
        "concentration": Charge.shared(concentration(valued)),
        "currency": _currency(valued),
    }
    return Market(charges, shocks, interest == "interest_down", [*_gaps(valued, stress), *sharing_gaps(valued)])


def _gaps(valued: Valued, stress: Floats) -> list[Gap]:
    position = valued.position
    holdings = position.holdings
    counts = (holdings.value != 0) & (holdings.sign != 0)
    timeless = holdings.treated(*INTEREST_BEARING, "debt") & np.isnan(holdings.duration) & counts
    unrated = holdings.treated(*SPREAD_BEARING) & (holdings.step == NO_RATING) & counts
    gaps = [
        *gaps_for(timeless & np.isnan(stress), "holding", "duration", "interest", "spread"),
        *gaps_for(timeless & ~np.isnan(stress), "holding", "duration", "interest"),
        *gaps_for(unrated & np.isnan(stress), "holding", "rating", "spread", "concentration"),
        *gaps_for(unrated & ~np.isnan(stress), "holding", "rating", "concentration"),
        *gaps_for(holdings.treated("derivative") & np.isnan(holdings.exposure), "holding", "exposure", "market"),
    ]
    if equity_exposure(holdings).any() and symmetric_adjustment(position, valued.rules.equity) is None:
        gaps.append(Gap(("equity",), "symmetric_adjustment"))
    return gaps
