"""The profit test of new business: where its value comes from, and what that value is sensitive to."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from measurement.arrays import Floats, ratio
from measurement.curves import Curve
from measurement.guarantees.scenarios import Generator, Market
from measurement.projection.options import BENEFITS, Total, values
from measurement.projection.points import Run
from measurement.projection.products import Product
from measurement.projection.run import OUTGO, present_values
from measurement.projection.shock import NO_SHOCK, Shock

_BUMP = 0.001
_REALISTIC = {
    "mortality": ("mortality", "disability", "loss_ratio", "season", "settlement"),
    "lapses": ("lapse",),
}


def value(run: Run) -> Floats:
    """Premiums less benefits and costs, by point."""
    net: Floats = -values(run) @ OUTGO
    return net


def sources(run: Run, pricing: tuple[Product, ...], total: Total) -> dict[str, Floats]:
    """The value on the pricing basis, which is the loadings less the costs, and then what each realistic part adds.

    On the pricing basis money is discounted at the technical rate, and every account earns just that.
    """

    def unrevalued(product: Product) -> Product:
        fund = product.fund and replace(product.fund, returns=(), book_value=False)
        if product.type == "with_profits":
            return replace(product, fund=fund, guarantee=0.0, benefits="guaranteed")
        return replace(product, fund=fund, guarantee=product.technical_rate)

    points = replace(run.points, market=run.points.product, guarantee=np.full(len(run.points), np.nan))
    technical = tuple(Market(product.name, Curve.flat(product.technical_rate)) for product in pricing)
    steps = {"loadings": Run(points, tuple(map(unrevalued, pricing)), technical, run.new)}
    steps["interest"] = moved = replace(run, products=pricing)
    for name, fields in _REALISTIC.items():
        pairs = zip(moved.products, run.products, strict=True)
        products = tuple(replace(old, **{field: getattr(new, field) for field in fields}) for old, new in pairs)
        steps[name] = moved = replace(run, products=products)
    reached = [total(value(step)) for step in (*steps.values(), run)]
    return dict(zip((*steps, "expenses"), np.diff(reached, axis=0, prepend=0), strict=True))


def _term(run: Run, applies: Callable[[Product], object], **rises: float) -> Run | None:
    """The run with terms of some products raised; None if it has no such product."""

    def raised(product: Product) -> Product:
        changes: dict[str, Any] = {}
        for name, rise in rises.items():
            now = getattr(product, name)
            changes[name] = tuple(rate + rise for rate in now) if isinstance(now, tuple) else (now or 0) + rise
        return replace(product, **changes) if applies(product) else product

    return run.with_products(raised) if run.by_product(lambda product: bool(applies(product))).any() else None


def _fund(run: Run, name: str, rise: float, most: float) -> Run:
    def raised(product: Product) -> Product:
        if product.fund is None:
            return product
        change: dict[str, Any] = {name: min(getattr(product.fund, name) + rise, most)}
        return replace(product, fund=replace(product.fund, **change))

    return run.with_products(raised)


def _generator(run: Run, change: Callable[[Generator], Generator]) -> Run:
    return run.with_markets(
        lambda market: replace(market, source=change(market.source)) if isinstance(market.source, Generator) else market
    )


def _variants(run: Run) -> Iterator[tuple[str, Run | None]]:
    points = run.points

    def shares(product: Product) -> bool:
        return product.type == "with_profits"

    yield "premium", replace(run, points=replace(points, premium=points.premium * 1.01))
    yield "age", replace(run, points=replace(points, age=points.age + 1))
    paying = np.where((points.premium_term == points.term) & (points.term > 1), 12, 0).astype(np.int16)
    yield "term", replace(run, points=replace(points, term=points.term + 12, premium_term=points.premium_term + paying))
    floored = _term(run, lambda product: product.type in ("savings", "with_profits"), guarantee=0.005)
    yield "guarantee", floored and replace(floored, points=replace(points, guarantee=points.guarantee + 0.005))
    yield "technical_rate", _term(run, lambda own: own.type in ("endowment", "with_profits"), technical_rate=0.005)
    yield "participation", _term(run, shares, participation=0.05)
    yield "retained", _term(run, shares, retained=0.0025)
    yield "loading", _term(run, lambda product: product.has_account, loading=0.01)
    yield "fee", _term(run, lambda product: product.has_account, fee=0.001)
    yield "penalty", _term(run, lambda product: max(product.penalty) <= 0.99, penalty=0.01)
    yield "commission", _term(run, lambda product: True, commission=0.01)
    yield "escalation", _term(run, lambda product: product.type == "annuity", escalation=0.005)

    def dearer(product: Product) -> Product:
        return replace(product, acquisition=1.1 * product.acquisition, acquisition_rate=1.1 * product.acquisition_rate)

    yield "acquisition", run.with_products(dearer)
    if run.by_product(lambda product: product.linked).any():
        yield "equity_share", _fund(run, "equities", 0.05, 1.0)
        yield "bond_duration", _fund(run, "duration", 1.0, np.inf)
        yield (
            "equity_volatility",
            _generator(run, lambda own: replace(own, equity_volatility=own.equity_volatility + 0.05)),
        )
        yield (
            "rate_volatility",
            _generator(run, lambda own: replace(own, cir=replace(own.cir, volatility=1.25 * own.cir.volatility))),
        )


_SHOCKS = {
    "mortality": Shock(mortality=0.1),
    "disability": Shock(disability=0.1),
    "lapses": Shock(lapse=0.1),
    "claims": Shock(claims=0.1),
    "expenses": Shock(expense=0.1),
    "inflation": Shock(inflation=0.01),
    "rates_up": Shock(rates=0.01, revalue_bonds=False),
    "rates_down": Shock(rates=-0.01, revalue_bonds=False),
}


def sensitivities(run: Run, total: Total) -> dict[str, Floats]:
    """The change in value from one change at a time, on the same scenarios."""
    base, *shocked = (total(-each @ OUTGO) for each in present_values(run, [NO_SHOCK, *_SHOCKS.values()]))
    found = {name: total(value(variant)) for name, variant in _variants(run) if variant}
    return {name: moved - base for name, moved in (found | dict(zip(_SHOCKS, shocked, strict=True))).items()}


def _short_rate(market: Market, bump: float) -> Market:
    """The market once the CIR factor has jumped, with the shift that fits the curve left as it is."""
    source = market.source
    if not isinstance(source, Generator):
        return market
    cir, terms = replace(source.cir, short_rate=source.cir.short_rate + bump), np.arange(1, 1801) / 12
    logs = market.curve.log_discount(terms) + cir.log_price(terms) - source.cir.log_price(terms)
    return replace(
        market, curve=Curve(terms, np.expm1(-logs / terms)), source=replace(source, cir=cir), unshocked=market.curve
    )


def exposures(run: Run, total: Total) -> dict[str, Floats]:
    """How the benefits' value moves with the markets once the premium is invested. NaN where there is no answer.

    The stochastic duration is the term of the zero-coupon bond that is as sensitive to the short rate.
    """
    shocks = [NO_SHOCK, Shock(rates=_BUMP), Shock(rates=-_BUMP), Shock(equity=0.01), Shock(equity=-0.01)]
    base, up, down, richer, poorer = (total(each @ BENEFITS) for each in present_values(run, shocks))
    jumped = total(values(run.with_markets(lambda market: _short_rate(market, _BUMP))) @ BENEFITS)
    sensitivity, stochastic = -np.log(ratio(jumped, base, 1.0)) / _BUMP, np.full(len(base), np.nan)
    for number, market in enumerate(run.markets):
        if isinstance(market.source, Generator):
            for place in np.flatnonzero((total(1.0 * (run.points.market == number)) > 0) & np.isnan(stochastic)):
                term = market.source.cir.term_of(sensitivity[place])
                stochastic[place] = np.nan if term is None else term
    return {
        "duration": ratio(down - up, 2 * _BUMP * base, np.nan),
        "stochastic_duration": stochastic,
        "equity_delta": ratio(richer - poorer, 0.02 * base, np.nan),
    }
