"""The risk adjustment's place in the close: after every other estimate, and before measurement."""

from typing import TYPE_CHECKING

from ledger.risk.datasets import CELLS
from ledger.risk.tables import TABLES
from rules.risk.settings import RiskAdjustment

if TYPE_CHECKING:
    from ledger.close.period import Period


def add_risk_adjustment(period: "Period") -> None:
    if (
        period.settings.risk_adjustment.model_dump() != RiskAdjustment().model_dump()
        or any(period.has(table) for table in TABLES)
        or period.dataset("nonlife_outcomes")
        or (period.previous and period.previous.dataset(CELLS) is not None)
    ):
        from ledger.risk.close import close

        close(period)
