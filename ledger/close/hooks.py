"""What other subjects add to a close: their input tables, and their work at each point of it."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from ledger import disclosure_tables, tables
from ledger.contracts import tables as contracts
from ledger.curves import tables as curves
from ledger.nonlife import tables as nonlife
from ledger.risk import tables as risk
from ledger.solvency import tables as solvency
from ledger.whatif import tables as whatif

if TYPE_CHECKING:
    from ledger.close.period import Period

TABLES = (
    *tables.TABLES,
    *curves.TABLES,
    *contracts.TABLES,
    *nonlife.TABLES,
    *risk.TABLES,
    *solvency.TABLES,
    *disclosure_tables.TABLES,
    *whatif.TABLES,
)

Point = Literal["curves", "contracts", "estimates", "measured"]

# Each is "module:function", imported when its turn comes. The functions take the Period, and run in this order.
_HOOKS: dict[Point, tuple[str, ...]] = {
    "curves": ("ledger.curves.hook:add_curves",),
    "contracts": ("ledger.contracts.hook:project_contracts",),
    "estimates": (
        "ledger.contracts.hook:finish_contracts",
        "ledger.nonlife.hook:non_life",
        "ledger.risk.hook:add_risk_adjustment",
    ),
    "measured": (
        "ledger.disclosure_tables:check",
        "ledger.solvency.hook:assess_period",
        "ledger.whatif.tables:check",
    ),
}


def hooks(point: Point) -> Iterator[Callable[["Period"], None]]:
    for hook in _HOOKS[point]:
        module, _, function = hook.partition(":")
        yield getattr(import_module(module), function)
