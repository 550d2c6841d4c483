"""The kinds of row in a projection. Their codes are part of the stored format."""

from enum import IntEnum


class Kind(IntEnum):
    PREMIUM = 0
    CLAIM = 1
    EXPENSE = 2
    ACQUISITION = 3
    INVESTMENT_COMPONENT = 4
    COVERAGE_UNITS = 5
    RISK_ADJUSTMENT = 6
    # Reinsurance held only (¶86): a fixed commission lowers the premium, a contingent one adds to the recoveries.
    COMMISSION = 7
    CONTINGENT_COMMISSION = 8


KINDS = tuple(kind.name.lower() for kind in Kind)
NEW_BUSINESS = "new_business"
