"""The words that describe a contract. A place in one of these lists is a code in the stored format."""

from typing import Literal

ACCOUNTS = ("savings", "with_profits", "unit_linked")
"""Products whose benefit is an account that premiums build up."""
LINKED = ("with_profits", "unit_linked")
"""Products whose account follows a fund."""
LIFE = ("term", "whole_life", "endowment", "annuity", *ACCOUNTS)
TYPES = (*LIFE, "non_life", "service")

INTERVALS = {"single": 0, "yearly": 12, "half_yearly": 6, "quarterly": 3, "monthly": 1}
"""Months from one payment to the next."""
SEXES = ("male", "female")

SCOPES = ("IFRS 17", "IFRS 9", "IFRS 15")
MODELS = ("GM", "PAA", "VFA")
PROFITABILITIES = ("onerous", "resilient", "remaining")
DECISIONS = {"scope": SCOPES, "model": MODELS, "profitability": PROFITABILITIES}

STEPS: dict[str, Literal["non_financial", "financial"]] = {
    "exits": "non_financial",
    "alterations": "non_financial",
    "mortality": "non_financial",
    "disability": "non_financial",
    "lapses": "non_financial",
    "claims": "non_financial",
    "expenses": "non_financial",
    "product_terms": "non_financial",
    "markets": "financial",
}
"""The re-estimates of a projected group, in order, with their causes."""
