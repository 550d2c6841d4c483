"""The projected contracts that Solvency II counts: those of IFRS 17, and those that it leaves to IFRS 9."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ledger.close.period import Period
from ledger.solvency.terms import Outside, Terms

if TYPE_CHECKING:
    from measurement.projection.points import Run


def _group(product: str) -> str:
    return f"{product} (IFRS 9)"


def outside_scope(period: Period) -> Outside:
    """One group for each product that has such contracts."""
    found = period.shared.get("contracts")
    used = np.unique(found.investment.points.product).tolist() if found else []
    rows = [found.basis.entries[place].row for place in used] if found else []
    return {_group(row["product"]): (row["portfolio"], row["currency"] or "") for row in rows}


def contracts_in_force(period: Period, terms: Terms) -> "tuple[Terms, Run | None]":
    """The terms with each projected group's fund, and one run whose groups are numbered as the terms are."""
    from measurement.projection.points import Points

    found = period.shared["contracts"]
    inside: Run = found.closing
    outside: Run = found.investment
    group = terms.index(np.array([_group(name) for name in found.basis.names]))[outside.points.product]
    market = (outside.points.market + len(inside.markets)).astype(outside.points.market.dtype)
    points = Points.join([inside.points, replace(outside.points, group=group.astype(np.int32), market=market)])
    if not len(points):
        return terms, None
    run = replace(inside, points=points, markets=(*inside.markets, *outside.markets))
    funds = run.by_product(lambda product: product.fund.name if product.fund and product.linked else "")
    own = np.full(len(terms), "", funds.dtype)
    own[points.group[funds != ""]] = funds[funds != ""]
    return replace(terms, text=terms.text | {"fund": np.where(own == "", terms.text["fund"], own)}), run
