"""What the profit test and the report on guarantees share: the contracts asked for, and the option split."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ledger.closed import Closed
from ledger.contracts.projected import Projected, projected
from measurement.arrays import Floats, Ints, totals
from measurement.guarantees.scenarios import PASSING_ERRORS, Generator, Scenarios, martingale
from measurement.projection.points import Run
from reports.model import Column, Line, Statement
from rules.problems import refusal

TOTAL = "total"


def contracts_of(closed: Closed) -> Projected:
    found = projected(closed)
    if found is None:
        raise refusal(f"The book has no contracts at {closed.end}.", "Give `contracts`, `products` and `assumptions`.")
    return found


@dataclass(frozen=True, eq=False)
class Columns:
    """One column for each label that a point has, and their total, in the book's currency."""

    labels: Sequence[str]
    of_point: Ints
    rate: Floats

    @classmethod
    def of(cls, codes: np.ndarray, names: Sequence[str], rate: Floats) -> "Columns":
        used, of_point = np.unique(codes, return_inverse=True)
        return cls([names[code] for code in used], of_point, rate)

    @property
    def keys(self) -> list[str]:
        """A user's own name never takes the total's place."""
        return [*(f"{label} " if label == TOTAL else label for label in self.labels), TOTAL]

    @property
    def columns(self) -> list[Column]:
        return [Column(key, label) for key, label in zip(self.keys, [*self.labels, "Total"], strict=True)]

    def total(self, amounts: Floats) -> Floats:
        sums = totals(self.of_point, amounts * self.rate, len(self.labels))
        return np.append(sums, sums.sum())

    def line(self, key: str, label: str, amounts: Floats, **how: Any) -> Line:
        known = {
            column: float(amount) for column, amount in zip(self.keys, amounts, strict=True) if np.isfinite(amount)
        }
        return Line(key, label, known, **how)


SPLIT = {
    "base": "Base: the benefits with no floor (B)",
    "put": "Put: what the floors add",
    "guaranteed": "Guaranteed: the floors alone (G)",
    "call": "Call: future discretionary benefits",
    "forward": "On the path of the forward rates",
    "time_value": "Time value of options and guarantees",
    "benefits": "Value of the benefits (Y)",
}


def split_lines(columns: Columns, parts: Mapping[str, Floats], prefix: str = "", **how: Any) -> list[Line]:
    def line(key: str, **style: Any) -> Line:
        return columns.line(prefix + key, SPLIT[key], parts[key], **style, **how)

    lines = [line("benefits", style="subtotal")]
    for heading, keys in (
        ("floor", ("base", "put")),
        ("guarantee", ("guaranteed", "call")),
        ("path", ("forward", "time_value")),
    ):
        lines += [Line(f"{prefix}by_{heading}", f"Split by the {heading}", style="heading")]
        lines += [line(key, indent=1) for key in keys]
    return lines


def error_statement(columns: Columns, errors: Mapping[str, Floats]) -> list[Statement]:
    if not errors:
        return []
    labels = {key: SPLIT[key] for key in ("benefits", "base", "put", "guaranteed", "call", "time_value")}
    lines = [columns.line(f"error_{key}", label, errors[key]) for key, label in labels.items()]
    return [Statement("Monte Carlo standard errors", columns.columns, lines)]


def martingale_tests(run: Run) -> tuple[list[Statement], list[str]]:
    """For the latest scenarios of each curve that the run uses: the test, and a note on the model and the verdict."""
    statements, notes = [], []
    simulated = run.by_product(lambda product: bool(product.fund and not product.fund.returns))
    latest = {run.markets[number].name: number for number in np.unique(run.points.market[simulated])}
    for name, number in latest.items():
        market, points = run.markets[number], run.points[simulated & (run.points.market == number)]
        source, fund = market.source, run.products[points.product[0]].fund
        if source is None or fund is None:
            notes.append(
                f"Curve {name} has no scenarios, so funds follow its forward rates and there is no time value."
            )
            continue
        years = -(-int((points.term - points.elapsed).max()) // 12)
        years = min(years, (len(source.deflator) - 1) // 12) if isinstance(source, Scenarios) else years
        test, lines = martingale(market, years, fund.duration), []
        assets = {"bond": "Zero-coupon bond", "equities": "Equities", "bonds": "Bond index"}
        for year in (year for year in range(1, years + 1) if year in (1, 2, years) or not year % 5):
            figures = {asset: float(test.ratio[place, year - 1]) - 1 for place, asset in enumerate(assets)}
            figures |= {f"{asset}_error": float(test.error[place, year - 1]) for place, asset in enumerate(assets)}
            lines.append(Line(f"martingale_{name}_{year}", f"Year {year}", figures))
        failed = dict(zip(assets, map(float, test.fails.sum(axis=1)), strict=True))
        lines.append(Line(f"martingale_{name}_failed", f"Years that fail, of {years}", failed, unit="count"))
        columns = [
            Column(key, label, "fraction")
            for asset, title in assets.items()
            for key, label in ((asset, title), (f"{asset}_error", "Standard error"))
        ]
        statements.append(
            Statement(f"Martingale test on {name}: mean deflated value over today's price, less 1", columns, lines)
        )
        model = "the book's own scenarios"
        if isinstance(source, Generator):
            cir = source.cir
            model = (
                f"{source.count:,} CIR++ scenarios (short rate {cir.short_rate:.4%}, speed {cir.speed:.4f}, level "
                f"{cir.level:.4%}, volatility {cir.volatility:.2%}; equities {source.equity_volatility:.1%}, "
                f"correlation {source.correlation:g}; seed {source.seed})"
            )
        verdict = "pass" if test.passed else "FAIL"
        notes.append(
            f"Curve {name} has {model}. They {verdict} the martingale test, which allows {PASSING_ERRORS:g} standard "
            "errors. They are scaled to price bonds and the fund exactly before any value is taken."
        )
    return statements, notes
