"""Non-life capital by line and tariff sector, and what each earns on it."""

from collections.abc import Mapping, Sequence

from ledger.nonlife.datasets import Record
from ledger.view import View
from reports.model import Column, Emphasis, Line, Part, Report, Request, Statement
from reports.nonlife.distribution import chart
from reports.nonlife.reserves import records
from rules.nonlife.settings import NonLife
from rules.problems import refusal

Scope = tuple[str | None, str | None]
"""A line and a sector. With no sector it is the line's total, and with no line the entity's."""
Figures = Mapping[Scope, Mapping[str, float]]

_STATEMENTS = {
    "Capital before and after diversification": (
        Column("premium_risk", "Premium risk"),
        Column("reserve_risk", "Reserve risk"),
        Column("stand_alone", "Undiversified"),
        Column("diversification", "Diversification"),
        Column("capital", "Allocated capital", adds=("stand_alone", "diversification")),
    ),
    "Return on capital": (
        Column("profit", "Expected profit"),
        Column("cost_of_capital", "Cost of capital"),
        Column("eva", "EVA"),
        Column("rorac", "RORAC", "fraction"),
    ),
    "Next year's expected result": (
        Column("premiums", "Premiums"),
        Column("claims", "Claims"),
        Column("expenses", "Expenses"),
        Column("reinsurance_premiums", "Reinsurance premiums"),
        Column("recoveries", "Recoveries"),
        Column("financial_return", "Financial return"),
    ),
    "Euler contributions": (
        Column("premium_capital", "From premium risk"),
        Column("reserve_capital", "From reserve risk"),
        Column("value_at_risk", "Both, by VaR"),
        Column("tail_value_at_risk", "Both, by TVaR"),
    ),
    "Premium risk before forfaits and reinsurance": (
        Column("premium_risk_of_damages", "On damages"),
        Column("premium_risk_gross", "After forfaits"),
        Column("non_proportional_factor", "Non-proportional factor", "fraction"),
    ),
}
_STREAM_COLUMNS = (
    Column("count", "Number", "count"),
    Column("damages", "Damages"),
    Column("forfaits_received", "Forfaits received"),
    Column("forfaits_paid", "Forfaits paid"),
    Column("gross", "After forfaits"),
    Column("net", "After reinsurance"),
)
_STREAMS = {"outside_card": "Outside CARD", "card_handling": "CARD, handling", "card_debtor": "CARD, debtor"}
_COPULAS = {"gaussian": "Gaussian", "student_t": "Student t", "clayton": "Clayton", "gumbel": "Gumbel"}


def build(view: View, request: Request) -> Report:
    closed = view.closed(request.end)
    figures: dict[Scope, dict[str, float]] = {}
    for row in records(closed, "capital"):
        figures.setdefault((row["line"], row["sector"]), {})[row["measure"]] = row["amount"]
    if not figures:
        remedy = "Add `triangles` for reserve risk, and `sectors`, `frequencies` and `severities` for premium risk."
        raise refusal(f"The book has no non-life capital model at {request.end}.", remedy)
    first, *others = (_statement(title, columns, figures) for title, columns in _STATEMENTS.items())
    bars = records(closed, "distribution")
    shape = chart(
        f"Next year's loss less its mean, in {closed.settings.currency}",
        [bar["loss"] for bar in bars],
        [bar["share"] for bar in bars[:-1]],
    )
    statements = [*others, _streams(records(closed, "streams")), _dependence(records(closed, "dependence"))]
    parts: list[Part] = [first, shape, *(statement for statement in statements if statement.lines)]
    return Report("Non-life capital", parts, _notes(closed.settings.non_life, closed.settings.currency, figures))


def _key(*names: str | None) -> str:
    """Names joined by a slash. A name's own slash is doubled, and a line called `total` gets one at its end."""
    own = [name.replace("/", "//") for name in names if name]
    return "total/" if own == ["total"] else "/".join(own) or "total"


def _whole_of(scope: Scope) -> Scope | None:
    line, sector = scope
    return (line if sector else None, None) if line else None


def _statement(title: str, columns: Sequence[Column], figures: Figures) -> Statement:
    lines = []
    for line, sector in sorted(figures, key=lambda scope: (scope[0] is None, scope[0] or "", scope[1] or "")):
        own = figures[line, sector]
        if values := {column.key: own[column.key] for column in columns if column.key in own}:
            style: Emphasis = "item" if sector else "subtotal" if line else "total"
            adds = [_key(*part) for part in figures if _whole_of(part) == (line, sector)]
            label = sector or line or "Total"
            lines.append(Line(_key(line, sector), label, values, style, int(bool(sector)), adds=adds))
    return Statement(title, [column for column in columns if any(column.key in line.values for line in lines)], lines)


def _streams(rows: Sequence[Record]) -> Statement:
    def summed(chosen: Sequence[Record]) -> dict[str, float]:
        return {column.key: sum(row[column.key] for row in chosen) for column in _STREAM_COLUMNS}

    lines = []
    for scope in dict.fromkeys((row["line"], row["sector"]) for row in rows):
        own = {row["stream"]: row for row in rows if (row["line"], row["sector"]) == scope}
        lines.append(Line(_key(*scope), ": ".join(scope), summed(list(own.values())), "subtotal"))
        if own.keys() != {"outside_card"}:
            lines += [
                Line(_key(*scope, name), label, summed([own[name]]), indent=1)
                for name, label in _STREAMS.items()
                if name in own
            ]
    total = [Line("total", "Total", summed(rows), "total")] if rows else []
    return Statement("Expected claims by settlement stream", _STREAM_COLUMNS, lines + total)


def _dependence(rows: Sequence[Record]) -> Statement:
    columns = [
        Column("copula", "Copula", "text"),
        Column("tau", "Kendall's τ", "number"),
        Column("lower_tail", "Lower tail", "number"),
        Column("upper_tail", "Upper tail", "number"),
    ]
    lines = [
        Line(
            _key(row["stage"], row["first"], row["second"]),
            "Premium and reserve risk"
            if row["stage"] == "between"
            else f"{row['stage'].capitalize()} risk: {row['first']} and {row['second']}",
            {column.key: row[column.key] for column in columns}
            | {"copula": _COPULAS[row["copula"]] + ", from history" * (row["source"] == "history")},
        )
        for row in rows
    ]
    return Statement("Dependence", columns, lines)


def _notes(settings: NonLife, currency: str, figures: Figures) -> list[str]:
    capital = settings.capital
    measure = "tail value at risk" if capital.allocation == "tail_value_at_risk" else "value at risk"
    notes = [
        f"Capital is the {capital.confidence * 100:g}% {measure} of next year's loss, less its mean, "
        f"undiscounted and net of reinsurance. Its standard error over {settings.simulations:,} "
        f"simulations is {currency} {figures[None, None]['simulation_error']:,.0f}.",
        "Premium risk and reserve risk are those of each row on its own, so they do not add up. Undiversified is their "
        "sum over sectors.",
    ]
    if "eva" in figures[None, None]:
        notes.append(
            f"EVA is expected profit less {capital.cost_of_capital * 100:g}% of allocated capital. "
            "RORAC is that profit over allocated capital, where this is positive."
        )
    for risk, table in (("premium", "sectors"), ("reserve", "usable triangle")):
        if lacking := [
            line for (line, sector), own in figures.items() if line and not sector and f"{risk}_risk" not in own
        ]:
            notes.append(
                f"No {risk} risk is included for {', '.join(lacking)}: the book has no {table} under that name."
            )
    return notes
