"""The modules of the standard formula as a tree, and the figures that a book may give for a period."""

from collections.abc import Iterator

from rules.solvency.lines import HEALTH_NON_SLT, HEALTH_SLT, LIFE, NON_LIFE

PARTS: dict[str, tuple[str, ...]] = {
    "scr": ("bscr", "operational", "adjustment_provisions", "adjustment_tax"),
    "bscr": ("market", "counterparty", "life", "health", "non_life", "intangibles"),
    "market": ("interest", "equity", "property", "spread", "concentration", "currency"),
    "counterparty": ("counterparty_type_1", "counterparty_type_2"),
    "life": ("mortality", "longevity", "disability", "expense", "revision", "lapse", "life_catastrophe"),
    "health": ("health_non_slt", "health_slt", "health_catastrophe"),
    "health_non_slt": ("health_premium_reserve", "health_non_slt_lapse"),
    "health_slt": (
        "health_mortality",
        "health_longevity",
        "health_disability",
        "health_expense",
        "health_revision",
        "health_lapse",
    ),
    "non_life": ("premium_reserve", "non_life_lapse", "non_life_catastrophe"),
}
"""Each module's parts, in the order of its correlation matrix."""
PARENT = {part: module for module, parts in PARTS.items() for part in parts}
MODULES = tuple(PARENT)
BASIC = tuple(module for module in MODULES if PARENT[module] != "scr" or module == "bscr")
UNDERWRITING = ("life", "health", "non_life")
SOLVENCY_1 = ("solvency_1_life", "solvency_1_non_life")
LINES_OF = {
    "life": LIFE,
    "non_life": NON_LIFE,
    "health_non_slt": HEALTH_NON_SLT,
    "health_slt": HEALTH_SLT,
    "health": range(HEALTH_NON_SLT.start, HEALTH_SLT.stop),
}
"""The lines of business that bear each module's risk."""

LIFE_SHOCKS = {
    "mortality": "mortality",
    "longevity": "longevity",
    "disability": "disability",
    "expense": "expense",
    "revision": "revision",
    "lapse_up": "lapse",
    "lapse_down": "lapse",
    "lapse_mass": "lapse",
    "catastrophe": "catastrophe",
}
"""Each life shock, and the risk that it measures."""
MARKET_SHOCKS = ("interest_up", "interest_down", "equity", "property", "spread")
EXEMPTIBLE = ("mortality", "longevity", "disability", "lapse", "catastrophe")
"""The risks that cash flows do not show, so that a group needs more input or to be declared free of them."""

BY_LINE = ("filed_technical_provisions", "filed_recoverables")
SIGNED = (*BY_LINE, "symmetric_adjustment", "ifrs_equity", "filed_own_funds")
FIGURES = (
    *MODULES,
    *SIGNED,
    "risk_margin",
    "risk_mitigation",
    "equity_index",
    "equity_index_average",
    "future_taxable_profits",
    "foreseeable_dividends",
    "ancillary_tier_2",
    "ancillary_tier_3",
    "prior_solvency_1_margin",
    "prior_claims_reserves",
)


def lineage(module: str) -> Iterator[str]:
    """The module and each one above it."""
    yield module
    if module in PARENT:
        yield from lineage(PARENT[module])


def life_module(risk: str, *, health: bool) -> str:
    return f"health_{risk}" if health else "life_catastrophe" if risk == "catastrophe" else risk
