"""Reads `assets` and `other_liabilities`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.intake.arrays import nulls
from ledger.intake.locate import flag
from ledger.solvency.columns import Texts, check_ratings, credit_steps, numbers, places, terms, texts
from ledger.solvency.currencies import Currencies
from ledger.solvency.tables import ASSET_LIST, LIABILITY_LIST
from ledger.storage.blobs import table_of
from measurement.arrays import Flags, Floats, Ints, ratio
from measurement.solvency.holdings import BondTerms, Holdings, payments_of
from measurement.time import to_day
from rules.solvency.holdings import ASSETS, EQUITY_CLASSES, INTEREST_BEARING, KINDS, LIABILITIES, SPREAD_BEARING, TIERS

_TREATMENTS = np.array([kind.treatment for kind in KINDS.values()])
_PRICES = (0.02, 5)
"""A value over its nominal that lies outside these is more likely a mistake than a price."""
_USED_BY: dict[str, tuple[str, ...]] = {
    "maturity": (*INTEREST_BEARING, "debt"),
    "duration": (*INTEREST_BEARING, "debt", "derivative"),
    "next_reset": INTEREST_BEARING,
    "exposure": ("derivative",),
    "equity_class": ("equity", "derivative"),
    "collateral": ("mortgage", "derivative"),
    "spread_shock": ("member_state", *SPREAD_BEARING),
}


@dataclass(frozen=True, eq=False)
class Listed:
    """The rows of both tables, and after them the amounts that are taken out of the insurance balances."""

    rows: pa.Table
    liability: Flags
    due: Flags

    @property
    def kind(self) -> Ints:
        names = texts(self.rows, "kind")
        return np.where(self.liability, places(names, list(LIABILITIES)) + len(ASSETS), places(names, list(ASSETS)))

    def currency(self, book: str) -> Texts:
        codes = np.strings.upper(texts(self.rows, "currency"))
        return np.where(codes == "", book, codes)

    @property
    def has_term(self) -> Flags:
        return ~(nulls(self.rows["maturity"]) & nulls(self.rows["duration"]))


def amounts_due(kind: str, names: Texts, values: Floats, **columns: Texts) -> pa.Table:
    """Rows for what is past due under insurance contracts, whose IFRS carrying amount is inside their balances."""
    some = values > 0
    given = {"name": names, "kind": np.full(len(names), kind), "value": values, "carrying_amount": 0 * values}
    return table_of({name: column[some] for name, column in (given | columns).items()})


def listed(period: Period, receivable: Sequence[pa.Table], payable: Sequence[pa.Table]) -> Listed:
    parts = [period.table(ASSET_LIST), period.table(LIABILITY_LIST), *receivable, *payable]
    sizes = [len(part) for part in parts]
    liability = np.repeat([False, True, *[False] * len(receivable), *[True] * len(payable)], sizes)
    found = Listed(
        pa.concat_tables(parts, promote_options="default"), liability, np.arange(sum(sizes)) >= sum(sizes[:2])
    )
    _check(period, found)
    return found


def _check(period: Period, found: Listed) -> None:
    rows, problems, treatment = found.rows, period.problems, _TREATMENTS[found.kind]

    def refuse(bad: Flags, column: str, message: str, remedy: str) -> None:
        flag(problems, rows, bad & ~found.due, column, message, remedy)

    check_ratings(problems, rows.slice(0, int((~found.due).sum())))
    remedy = "List an amount that is owed in other_liabilities, and one that is held in assets, as a positive value."
    refuse(numbers(rows, "value") < 0, "value", "The value of {name} is negative.", remedy)
    dated, bearing = ~nulls(rows["maturity"]), np.isin(treatment, _USED_BY["maturity"])
    remedy = (
        "Give maturity, nominal and coupon together (the coupon may be 0), or leave them out and give the duration."
    )
    for column in ("nominal", "coupon"):
        refuse(bearing & dated & nulls(rows[column]), column, f"{{name}} has a maturity and no {column}.", remedy)
    refuse(bearing & dated & (numbers(rows, "nominal") == 0), "nominal", "The nominal of {name} is zero.", remedy)
    price = ratio(numbers(rows, "value"), np.nan_to_num(numbers(rows, "nominal")))
    message = "The value of {name} is {value:,.2f}, far from its nominal of {nominal:,.2f}."
    remedy = "Give both for the whole holding, and not as a price per 100."
    odd = bearing & dated & (price > 0) & ((price < _PRICES[0]) | (price > _PRICES[1]))
    flag(problems, rows, odd, "value", message, remedy, "warning")
    for column in ("maturity", "next_reset"):
        message = f"The {column.replace('_', ' ')} of {{name}} is not after the closing date."
        refuse(
            bearing & (numbers(rows, column) <= to_day(period.end)), column, message, "Correct the date or the kind."
        )
    tiered = ~nulls(rows["tier"]) & (texts(rows, "kind") != "subordinated")
    refuse(tiered, "tier", "{name} has a tier, and is not subordinated debt.", "Correct the kind, or clear the tier.")
    for column, treatments in _USED_BY.items():
        given = ~nulls(rows[column]) if column == "equity_class" else np.nan_to_num(numbers(rows, column)) != 0
        message = f"{{name}} is of the kind {{kind}}, for which {column} has no effect."
        flag(problems, rows, given & ~np.isin(treatment, treatments), column, message, "Check its kind.", "warning")


def holdings_of(
    period: Period, found: Listed, money: Currencies, funds: Sequence[str], counterparties: Sequence[str]
) -> Holdings:
    rows, kind, closing = found.rows, found.kind, to_day(period.end)
    currency = places(found.currency(period.settings.currency), money.codes)
    basic = [rates.basic for rates in money.rates]
    treatment = _TREATMENTS[kind]

    def used(column: str, values: Floats) -> Floats:
        return np.where(np.isin(treatment, _USED_BY[column]), values, np.nan)

    value, carrying, nominal, exposure, collateral = (
        numbers(rows, column) * money.exchange[currency]
        for column in ("value", "carrying_amount", "nominal", "exposure", "collateral")
    )
    # A liability's value falls when the position that it stands for gains.
    exposure = used("exposure", np.where(found.liability, -exposure, exposure))
    maturity, reset = (used(column, terms(numbers(rows, column), closing)) for column in ("maturity", "next_reset"))
    bonds = BondTerms(
        value, maturity, nominal, numbers(rows, "coupon"), used("duration", numbers(rows, "duration")), reset, currency
    )
    payments, duration = payments_of(replace(bonds, value=np.where(treatment == "derivative", exposure, value)), basic)

    own_class = np.where(np.isin(treatment, _USED_BY["equity_class"]), texts(rows, "equity_class"), "")
    usual_class = np.array([each.equity_class or "" for each in KINDS.values()])[kind]
    return Holdings(
        kind=kind,
        value=value,
        carrying=np.where(np.isnan(carrying), value, carrying),
        currency=currency,
        duration=duration,
        exposure=exposure,
        collateral=used("collateral", collateral),
        spread_shock=used("spread_shock", numbers(rows, "spread_shock")),
        equity_class=places(np.where(own_class == "", usual_class, own_class), EQUITY_CLASSES),
        step=credit_steps(texts(rows, "rating"))[0],
        issuer=places(issuers(found), counterparties),
        fund=places(texts(rows, "fund"), funds),
        tier=places(texts(rows, "tier"), TIERS),
        payments=payments,
    )


def issuers(found: Listed) -> Texts:
    issuer = texts(found.rows, "issuer")
    return np.where(issuer == "", texts(found.rows, "name"), issuer)
