"""The simulated non-life capital, as it replaces the standard formula for the lines of business that it measures."""

import numpy as np

from ledger.close.period import Period
from ledger.nonlife.datasets import records
from ledger.solvency.terms import Terms
from measurement.arrays import Flags
from measurement.solvency.position import Gap, Groups, InternalModel, gaps_for
from rules.problems import refusal
from rules.solvency.lines import HEALTH_NON_SLT, NON_LIFE, PLACES


def internal_model_of(
    period: Period, terms: Terms, groups: Groups, live: Flags
) -> tuple[InternalModel | None, list[Gap]]:
    """A line of the model stands for the groups of its triangle's portfolio, or else of the portfolio of its name."""
    if period.settings.solvency.non_life != "internal_model":
        return None, []
    rows = records(period.dataset("nonlife_capital"))
    measured = {(row["line"], row["measure"]): row["amount"] for row in rows if row["sector"] is None}
    names = {name for name, _ in measured if name is not None}
    portfolio = {row["line"]: row["portfolio"] for row in records(period.dataset("nonlife_lines"))}
    inside = np.isin(terms.portfolios, [portfolio.get(name, name) for name in names]) & ~groups.held
    lines = np.isin(np.arange(len(PLACES)), groups.line[inside & groups.within(NON_LIFE)])
    if not lines.any():
        raise refusal(
            "[solvency] asks for the internal model, and this period has no simulated capital for a portfolio with a "
            "non-life line_of_business.",
            'Add triangles and sectors, and the line in solvency_groups; or set non_life = "standard_formula".',
            file="book.toml",
        )
    for name in np.unique(terms.portfolios[inside & groups.within(HEALTH_NON_SLT)]).tolist():
        period.problems.warn(
            f"The internal model has the health business of {name}, which the health module charges as well.",
            "It counts twice. The model replaces only the non-life module.",
            file="book.toml",
        )
    partial = any((name, risk) not in measured for name in names for risk in ("premium_risk", "reserve_risk"))
    gaps = gaps_for(live & ~groups.held & ~inside & lines[groups.line], "group", "internal_model", "premium_reserve")
    model = InternalModel(measured[None, "solvency_capital"], lines)
    return model, [*gaps, *[Gap(("premium_reserve",), "internal_model")] * partial]
