"""Where a close turns to its triangles and its capital model, if it has any."""

from typing import TYPE_CHECKING

from ledger.nonlife.tables import TABLES

if TYPE_CHECKING:
    from ledger.close.period import Period


def non_life(period: "Period") -> None:
    begun = period.previous is not None and period.previous.dataset("nonlife_lines") is not None
    if begun or any(period.has(table) for table in TABLES):
        from ledger.nonlife.close import close

        close(period)
