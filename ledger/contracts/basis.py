"""The products and assumptions that are in force at one date, checked and made ready for the projection."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledger.contracts import tables
from ledger.contracts.columns import places, taken
from ledger.contracts.kept import SUPPLIED, Kept
from ledger.contracts.rates import Ages, Library, Row, fault
from ledger.intake.arrays import nulls, to_numpy
from ledger.intake.locate import SHOWN
from ledger.intake.names import quoted
from ledger.intake.schema import FILE
from measurement.guarantees.funds import Fund
from measurement.projection.dates import month_of
from measurement.projection.products import Product
from measurement.time import to_day, years
from rules.contracts.decisions import is_separated
from rules.contracts.terms import ACCOUNTS, INTERVALS, LIFE, LINKED
from rules.problems import Problems
from rules.settings import Settings

_SURRENDERED = ("whole_life", "endowment", "annuity")
_ONLY_FOR = {
    **dict.fromkeys(("charge", "loading", "fee", "account_expense"), ACCOUNTS),
    **dict.fromkeys(("participation", "retained", "credit_on_exit"), ("with_profits",)),
    **dict.fromkeys(("annuity_frequency", "escalation"), ("annuity",)),
    **dict.fromkeys(("mortality", "mortality_factor"), LIFE),
    **dict.fromkeys(("loss_ratio", "season", "settlement"), ("non_life",)),
    "disability": tuple(kind for kind in LIFE if kind != "annuity"),
    "guarantee": ("savings", "with_profits"),
    "fund": LINKED,
    "surrender_value": _SURRENDERED,
    "penalty": (*_SURRENDERED, *ACCOUNTS),
    "boundary": ("term", "whole_life", "non_life", *ACCOUNTS),
}
_NEEDED = {
    "fund": LINKED,
    "participation": ("with_profits",),
    "mortality": LIFE,
    "loss_ratio": ("non_life",),
}
_TERMS = ("charge", "loading", "fee", "guarantee", "technical_rate", "participation", "escalation")
_COSTS = ("acquisition", "acquisition_rate", "expense", "premium_expense", "account_expense", "claim_expense")
_NAMED_BY = {
    tables.MORTALITY: "mortality",
    tables.DISABILITY: "disability",
    tables.LAPSES: "lapse",
    tables.PENALTIES: "penalty",
    tables.COMMISSIONS: "commission",
    tables.SURRENDER_VALUES: "surrender_value",
    tables.SEASONS: "season",
    tables.SETTLEMENTS: "settlement",
    tables.FUNDS: "fund",
    tables.FUND_RETURNS: "fund",
    tables.MARKETS: "curve",
    tables.SCENARIOS: "curve",
}
OF_PORTFOLIO = ("curve", "currency", "segment", "finance", "crediting_curve")
"""What the products of a portfolio share, and pass on to its groups."""


@dataclass(frozen=True, eq=False)
class Entry:
    """A product with what the ledger needs to know of it besides its projection."""

    product: Product
    pricing: Product
    row: Row
    mortality: tuple[Ages, Ages] = (Ages(), Ages())
    disability: tuple[Ages, Ages] = (Ages(), Ages())
    components: tuple[Row, ...] = ()
    """Each with `separated` added."""

    @property
    def retained(self) -> float:
        """The share of each premium that stays after components are separated."""
        return 1 - sum(float(row["share"]) for row in self.components if row["separated"])

    def flag(self, column: str, default_for: str = "") -> bool:
        return self.product.type == default_for if self.row[column] is None else bool(self.row[column])


@dataclass(frozen=True, eq=False)
class Basis:
    """Products are in order of name, and a point's `product` is its place here."""

    entries: tuple[Entry, ...]
    kept: Kept
    settings: Settings

    @property
    def names(self) -> list[str]:
        return [entry.product.name for entry in self.entries]

    @property
    def products(self) -> tuple[Product, ...]:
        return tuple(entry.product for entry in self.entries)

    def each(self, read: Callable[[Entry], Any]) -> NDArray[Any]:
        return np.array([read(entry) for entry in self.entries])

    def of_type(self, *types: str) -> NDArray[np.bool_]:
        return np.array([entry.product.type in types for entry in self.entries], np.bool_)


def read_basis(kept: Kept, settings: Settings, day: date, problems: Problems) -> Basis:
    library = Library(kept, problems)
    products = {row["product"]: row for row in kept[tables.PRODUCTS].to_pylist()}
    assumed: dict[tuple[str, str], Row] = {}
    for row in kept[tables.ASSUMPTIONS].to_pylist():
        key = (row["product"], row["basis"] or "realistic")
        if library.rows(tables.PRODUCTS, row, "product") and assumed.setdefault(key, row) is not row:
            fault(problems, row, "basis", f"{quoted(key[0])} has two rows for its {key[1]} basis.", "Remove one.")
    components = [row for row in kept[tables.COMPONENTS].to_pylist() if library.rows(tables.PRODUCTS, row, "product")]
    entries = []
    for name, row in sorted(products.items()):
        entry = _entry(row, assumed, library, settings, day)
        own = tuple(
            part | {"separated": is_separated(interrelated=part["interrelated"], stands_alone=part["stands_alone"])}
            for part in components
            if part["product"] == name
        )
        entries.append(replace(entry, components=own))
        if entries[-1].retained <= 0:
            message = f"The components of {quoted(name)} take the whole premium."
            fault(problems, own[0], "share", message, "Leave a share for the insurance cover.")
    _check_portfolios(entries, settings, problems)
    return Basis(tuple(entries), kept, settings)


def warn_of_unused(basis: Basis, day: int, problems: Problems) -> None:
    """A table that a period brings under a name that nothing uses is most likely a misspelt replacement."""
    terms, assumed = basis.kept[tables.PRODUCTS], basis.kept[tables.ASSUMPTIONS]
    for table, column in _NAMED_BY.items():
        rows, users = basis.kept[table], terms if column in terms.column_names else assumed
        if column == "curve":
            users = taken(terms, ~nulls(terms["fund"]))
        key = table.columns[0].name
        idle = taken(rows, (to_numpy(rows[SUPPLIED]) == day) & (places(rows[key], users[column].drop_null()) < 0))
        if names := sorted(idle[key].unique().to_pylist()):
            who = "No product with a fund" if column == "curve" else "No product"
            problems.warn(
                f"{who} has {' or '.join(map(quoted, names[:SHOWN]))} as its `{column}`, so those rows have no effect.",
                "If they are to replace earlier rows, give them the same name.",
                file=idle[FILE][0].as_py(),
                column=key,
            )


def _check_columns(row: Row, kind: str, problems: Problems, *, complete: bool = True) -> None:
    for column, value in row.items():
        if value and kind not in _ONLY_FOR.get(column, (kind,)):
            message = f"This has no effect on {quoted(row['product'])}, whose type is {kind}."
            fault(problems, row, column, message, f"Leave it blank: it is for {', '.join(_ONLY_FOR[column])}.")
        if complete and value is None and kind in _NEEDED.get(column, ()):
            remedy = "Name a table, or write 0 if nobody dies." if column == "mortality" else "Fill it in."
            fault(problems, row, column, f"A product of type {kind} needs this.", remedy)


def _entry(row: Row, assumed: dict[tuple[str, str], Row], library: Library, settings: Settings, day: date) -> Entry:
    name, kind = row["product"], row["type"]
    _check_columns(row, kind, library.problems)
    if row["step"] == "yearly" and (row["boundary"] or 0) % 1:
        fault(library.problems, row, "boundary", "The step is yearly.", "Give whole years, or a monthly step.")
    surrender = row["surrender_value"] and library.by_year(tables.SURRENDER_VALUES, row, "surrender_value")
    terms = Product(
        name,
        kind,
        yearly=row["step"] == "yearly",
        units_by_policy=row["coverage_units"] == "policies",
        commission=library.by_year(tables.COMMISSIONS, row, "commission"),
        surrender_value=surrender or None,
        penalty=library.by_year(tables.PENALTIES, row, "penalty"),
        retained=row["retained"],
        credit_on_exit=row["credit_on_exit"] is not False or kind != "with_profits",
        annuity_interval=INTERVALS[row["annuity_frequency"] or "monthly"],
        fund=_fund(row, library, day) if row["fund"] else None,
    )
    terms = replace(terms, **{column: row[column] or 0.0 for column in _TERMS})  # type: ignore[arg-type]
    realistic, pricing = assumed.get((name, "realistic")), assumed.get((name, "pricing"))
    if realistic is None:
        if kind != "service":
            message = f"There are no realistic assumptions for {quoted(name)}."
            fault(library.problems, row, "product", message, "Add a row for it to assumptions.csv.")
        return Entry(terms, terms, row)
    _check_columns(realistic, kind, library.problems)
    entry = _assuming(terms, row, realistic, library, settings)
    changes = {"mortality_factor": None, "lapse": None}
    if pricing:
        _check_columns(pricing, kind, library.problems, complete=False)
        changes |= {column: value for column, value in pricing.items() if value is not None}
    return replace(entry, pricing=_assuming(terms, row, realistic | changes, library, settings).product)


def _assuming(terms: Product, own: Row, row: Row, library: Library, settings: Settings) -> Entry:
    factor = 1.0 if row["mortality_factor"] is None else row["mortality_factor"]
    mortality = library.by_age(tables.MORTALITY, row, "mortality", factor)
    disability = library.by_age(tables.DISABILITY, row, "disability")
    numbers: dict[str, Any] = {column: row[column] or 0.0 for column in (*_COSTS, "loss_ratio", "inflation")}
    product = replace(
        terms,
        mortality=(mortality[0].rates, mortality[1].rates),
        disability=(disability[0].rates, disability[1].rates),
        lapse=library.by_year(tables.LAPSES, row, "lapse"),
        season=library.season(row),
        settlement=library.settlement(row),
        prices=float(years(to_day(row["prices"] or settings.opening))),
        **numbers,
    )
    return Entry(product, product, own, mortality, disability)


def _fund(product: Row, library: Library, day: date) -> Fund | None:
    found = library.rows(tables.FUNDS, product, "fund")
    if not found:
        return None
    row = found[0]
    for column in ("target", "target_share", "unrealised"):
        if row[column] and row["valuation"] != "book":
            message = f"This has no effect on {quoted(row['fund'])}, which is at market value."
            fault(library.problems, row, column, message, "Set its valuation to book, or leave this blank.")
    given = [own for own in library.kept[tables.FUND_RETURNS].to_pylist() if library.rows(tables.FUNDS, own, "fund")]
    given = [own for own in given if own["fund"] == row["fund"]]
    returns: tuple[float, ...] = ()
    if given:
        monthly = np.repeat(library.steps(given), 12)
        gone = int(np.clip(month_of(to_day(day)) - month_of(given[0][SUPPLIED]), 0, len(monthly) - 1))
        returns = tuple(monthly[gone:].tolist())
    shape = (row["fund"], row["equities"], row["duration"], row["valuation"] == "book")
    return Fund(*shape, row["target"], row["target_share"], row["unrealised"] or 0.0, returns)


def _check_portfolios(entries: list[Entry], settings: Settings, problems: Problems) -> None:
    first: dict[str, Row] = {}
    for row in (entry.row for entry in entries):
        if ((row["finance"] or settings.policy.finance) == "crediting_rate") != bool(row["crediting_curve"]):
            message = "The policy finance = crediting_rate and a crediting curve go together (B132(a)(ii))."
            fault(problems, row, "crediting_curve", message, "Give both, or neither.")
        if row["currency"] and not (len(row["currency"]) == 3 and row["currency"].isalpha()):
            fault(problems, row, "currency", f"{quoted(row['currency'])} is no currency.", "Write a code, such as USD.")
        other = first.setdefault(row["portfolio"], row)
        for column in OF_PORTFOLIO:
            blank = settings.currency if column == "currency" else None
            if (row[column] or blank) != (other[column] or blank):
                message = f"{quoted(row['product'])} and {quoted(other['product'])} share a portfolio, but not this."
                fault(problems, row, column, message, f"Give them the same {column}, or different portfolios.")
