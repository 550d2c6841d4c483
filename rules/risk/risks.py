"""The risks that are shocked, and how they fold into those of the correlation matrix."""

import re

SHOCKS = (
    "mortality",
    "longevity",
    "expense",
    "expense_inflation",
    "lapse_up",
    "lapse_down",
    "lapse_mass",
    "disability_first_year",
    "disability",
    "catastrophe",
)
LAPSES = ("lapse_up", "lapse_down", "lapse_mass")
ONCE = ("catastrophe", "lapse_mass")
"""They strike in the first year only."""

PART_OF = {"expense_inflation": "expense", "disability_first_year": "disability"}

OBSERVED_AS = {
    "mortality": "mortality",
    "longevity": "mortality",
    "expense": "expense",
    "lapse_up": "lapse",
    "lapse_down": "lapse",
    "disability_first_year": "disability",
    "disability": "disability",
}
"""The history that calibrates each shock. The others have none, and stay at Solvency II's size."""

UNNAMED = "non_financial"
"""The risk of a figure that names none. No matrix diversifies it."""

RETAINED = ("lapse", "expense")
"""A treaty that recovers a share of claims leaves these with the insurer."""

EXCLUDED = (
    "interest_up",
    "interest_down",
    "equity",
    "property",
    "spread",
    "currency",
    "concentration",
    "operational",
)
"""Financial and general operational risks are no part of the risk adjustment (B89)."""


def risk_name(text: str) -> str:
    """One spelling for the settings and every table, so that "Lapse up" is lapse_up."""
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())
