"""The capital that new contracts tie up, for the profit test. Results are by column, and last for all together."""

from dataclasses import dataclass, replace

import numpy as np

from measurement.arrays import Floats, Ints, ratio, totals
from measurement.curves import Curve
from measurement.guarantees.scenarios import Market
from measurement.projection.options import Total
from measurement.projection.points import Run
from measurement.projection.run import OUTGO, cash_flows, present_values
from measurement.projection.shock import NO_SHOCK, Shock
from measurement.solvency.charges import aggregate, correlations
from measurement.solvency.flows import discounts
from measurement.solvency.rates import Rates, shocked
from measurement.solvency.returns import forward_change, given_returns
from measurement.time import years
from rules.kinds import Kind
from rules.solvency.parameters import Parameters


@dataclass(frozen=True, eq=False)
class Capital:
    risks: dict[str, Floats]
    total: Floats
    years: Floats
    """The present value of the capital of every year, for each unit of the first year's."""


def _invested(run: Run) -> Floats:
    """What each contract puts into its fund on the first day."""
    points = run.points
    charge, loading, linked = run.by_product(lambda product: (product.charge, product.loading, product.linked)).T
    invested: Floats = linked * points.count * (points.account + np.maximum(points.premium - charge, 0) * (1 - loading))
    return invested


def _interest_loss(run: Run, base: Floats, rules: Parameters, *, up: bool) -> Floats:
    """The rise in the liability, less that in the fund's bonds."""

    def moved(market: Market) -> Market:
        return replace(
            market, curve=shocked(Rates("", market.curve, market.curve), rules, up=up).curve, unshocked=market.curve
        )

    after, market = run.with_markets(moved), run.points.market.astype(np.int64)
    curves: list[list[Curve]] = [[each.curve for each in one.markets] for one in (run, after)]
    fund = run.by_product(lambda product: product.fund.name if product.fund else "")
    returns = {
        name: given + forward_change(*(each[market[fund == name].max()] for each in curves))
        for name, given in given_returns(run).items()
        if name in fund
    }
    equities, duration = run.by_product(
        lambda each: (each.fund.equities, each.fund.duration) if each.fund else (0, 0)
    ).T
    bonds = discounts(curves[1], market, duration) / discounts(curves[0], market, duration) - 1
    rise = next(present_values(after, [Shock(fund_returns=returns)])) @ OUTGO - base
    loss: Floats = rise - _invested(run) * (1 - equities) * bonds
    return loss


def _capital_years(run: Run, column: Ints, count: int) -> Floats:
    """The capital of each column runs off with the value of its benefits and expenses."""
    rows = cash_flows(replace(run, points=replace(run.points, group=column.astype(np.int32))))
    rows = rows[np.isin(rows.kind, (Kind.CLAIM, Kind.EXPENSE, Kind.INVESTMENT_COMPONENT))]
    market, curves = np.zeros(count, np.int64), [each.curve for each in run.markets]
    np.maximum.at(market, column, run.points.market)
    term = np.maximum(years(rows.date) - years(rows.recognised), 0)
    year = np.maximum(np.ceil(term - 1e-9) - 1, 0).astype(np.int64)
    span = int(year.max(initial=0)) + 1
    present = totals(rows.group * span + year, rows.amount * discounts(curves, market[rows.group], term), count * span)
    ahead = np.cumsum(present.reshape(count, span)[:, ::-1], axis=1)[:, ::-1]
    factors = np.array([curves[each].discount(np.arange(span + 1)) for each in market.tolist()])
    return np.asarray((ratio(ahead, ahead[:, :1]) * factors[:, 1:] / factors[:, :-1]).sum(axis=1))


def new_business_capital(run: Run, column: Ints, total: Total, rules: Parameters, adjustment: float) -> Capital:
    """By the standard formula's shocks. `adjustment` is the symmetric one, and `column` each contract's."""
    sizes, fall = rules.life.shocks, rules.equity.classes["type_1"].shock + adjustment
    shocks = {
        "mortality": Shock(mortality=sizes["mortality"]),
        "longevity": Shock(mortality=sizes["longevity"]),
        "up": Shock(lapse=sizes["lapse_up"]),
        "down": Shock(lapse=sizes["lapse_down"], lapse_limit=sizes["lapse_down_limit"]),
        "mass": Shock(mass_lapse=sizes["lapse_mass"]),
    }
    base, equity, *life = (
        each @ OUTGO for each in present_values(run, [NO_SHOCK, Shock(equity=-fall), *shocks.values()])
    )
    losses = {name: total(np.maximum(each - base, 0)) for name, each in zip(shocks, life, strict=True)}
    equities = _invested(run) * run.by_product(lambda product: product.fund.equities if product.fund else 0)
    rise, drop = (total(_interest_loss(run, base, rules, up=up)) for up in (True, False))
    risks = {
        "interest": np.maximum(np.maximum(rise, drop), 0),
        "equity": np.maximum(total(equity - base + fall * equities), 0),
        "mortality": losses["mortality"],
        "longevity": losses["longevity"],
        "lapse": np.max([losses[name] for name in ("up", "down", "mass")], axis=0),
    }
    together = np.array(
        [
            aggregate(
                {name: each[place : place + 1] for name, each in risks.items()}, correlations(rules, rates_fall=falls)
            ).amounts["bscr"]
            for place, falls in enumerate((drop > rise).tolist())
        ]
    )
    held = _capital_years(run, column, len(together) - 1)
    return Capital(risks, together, np.append(held, ratio(held @ together[:-1], together[:-1].sum())))
