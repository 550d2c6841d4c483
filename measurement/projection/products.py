"""A product's terms and assumptions, in the form that the projection reads."""

from dataclasses import dataclass
from typing import Literal

from measurement.guarantees.funds import Fund
from rules.contracts.terms import ACCOUNTS, LINKED

Rates = tuple[float, ...]
"""By policy year or by age, from the first. The last goes on."""

NONE: Rates = (0.0,)
Benefits = Literal["full", "base", "guaranteed"]
"""The benefits as they are, without their floors, or their floors alone."""


@dataclass(frozen=True)
class Product:
    name: str
    type: str
    yearly: bool = False
    units_by_policy: bool = False
    commission: Rates = NONE
    surrender_value: Rates | None = None
    penalty: Rates = NONE
    charge: float = 0.0
    loading: float = 0.0
    fee: float = 0.0
    guarantee: float = 0.0
    technical_rate: float = 0.0
    participation: float = 0.0
    retained: float | None = None
    credit_on_exit: bool = True
    annuity_interval: int = 1
    escalation: float = 0.0
    fund: Fund | None = None
    benefits: Benefits = "full"

    mortality: tuple[Rates, Rates] = (NONE, NONE)
    """For men and for women."""
    disability: tuple[Rates, Rates] = (NONE, NONE)
    lapse: Rates = NONE
    loss_ratio: float = 0.0
    season: Rates = (1.0,) * 12
    settlement: tuple[tuple[int, float], ...] = ((0, 1.0),)
    """Months after a claim, and the share of it that is paid then."""
    acquisition: float = 0.0
    acquisition_rate: float = 0.0
    expense: float = 0.0
    premium_expense: float = 0.0
    account_expense: float = 0.0
    claim_expense: float = 0.0
    inflation: float = 0.0
    prices: float = 0.0
    """The instant at whose prices `expense` is."""

    @property
    def has_account(self) -> bool:
        return self.type in ACCOUNTS

    @property
    def linked(self) -> bool:
        return self.type in LINKED
