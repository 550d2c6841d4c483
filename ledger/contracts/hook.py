"""The contracts' part of a close. A book that has none does not load the projection."""

from ledger.close.period import Period
from ledger.contracts.tables import DRIVERS, POOLS, PRODUCTS, TABLES
from ledger.tables import ACTUALS
from rules.problems import BookError


def _uses_contracts(period: Period) -> bool:
    actuals = period.table(ACTUALS)
    by_contract = actuals["contract"].null_count < len(actuals) and actuals["group"].null_count > 0
    carried = period.previous is not None and bool(period.previous.parts(f"contracts.{PRODUCTS.name}"))
    return (
        by_contract
        or carried
        or bool(period.inputs.parts)
        or any(len(period.table(t)) for t in TABLES if period.has(t) and t not in (POOLS, DRIVERS))
    )


def project_contracts(period: Period) -> None:
    if _uses_contracts(period):
        from ledger.contracts.closing import close_contracts

        try:
            close_contracts(period)
        except BookError as error:
            period.problems.add(*error.problems)
            period.groups_complete = False


def finish_contracts(period: Period) -> None:
    """Once the user's own cash flows and actuals are in."""
    if period.has(POOLS) or period.has(DRIVERS) or "contracts" in period.shared:
        from ledger.contracts.closing import finish

        finish(period)
