"""The exchange rate and the risk-free curve of each currency in the balance sheet."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ledger.close.period import Period
from ledger.curves.hook import tail
from ledger.intake.names import nearest
from measurement.arrays import Floats
from measurement.curves import Curve
from measurement.solvency.rates import Rates, under
from rules.solvency.parameters import Parameters


@dataclass(frozen=True, eq=False)
class Currencies:
    """The book's currency comes first."""

    codes: list[str]
    exchange: Floats
    rates: tuple[Rates, ...]


def _curve(period: Period, name: str) -> Curve:
    curve = period.curves.get(name, period.end)
    if curve is None:
        guess = nearest(name, period.curves.names) if name not in period.curves.names else None
        period.problems.error(
            f"[solvency] needs the curve {name} of {period.end}, and there is none.",
            f"Is it {guess}?"
            if guess
            else f"Add it to curves, or put EIOPA's workbook of that date in {period.folder}. "
            "To report only at some closes, set `months` in [solvency].",
            file="book.toml",
        )
    return curve or Curve.flat(0)


def _rates(period: Period, code: str, needed: bool) -> Rates:
    settings = period.settings.solvency
    named = settings if code == period.settings.currency else settings.currencies.get(code)
    if named is None or named.curve is None:
        if needed:
            period.problems.error(
                f"There are cash flows or bonds in {code}, and no risk-free curve for it.",
                f'Add [solvency.currencies.{code}] with curve = "NAME".',
                file="book.toml",
            )
        # Nothing is discounted in this currency.
        flat = Curve.flat(0)
        return Rates(code, flat, flat)
    curve = _curve(period, named.curve)
    # EIOPA publishes each curve with a volatility adjustment beside the one without.
    published = named.curve.removesuffix("_VA") if named.curve.startswith("EIOPA_") else named.curve
    basic = named.basic_curve or published
    return Rates(code, curve, curve if basic == named.curve else _curve(period, basic), tail(period, basic))


def currencies_of(period: Period, held: Collection[str], discounted: Collection[str], rules: Parameters) -> Currencies:
    book = period.settings.currency
    if book in period.settings.solvency.currencies:
        remedy = "Remove that section: `curve` in [solvency] names its curve."
        period.problems.error(f"[solvency.currencies.{book}] is for the book's own currency.", remedy, file="book.toml")
    codes = [book, *sorted(set(held) - {book})]
    exchange = [1.0 if code == book else period.rate(code) for code in codes]
    for code, rate in zip(codes, exchange, strict=True):
        if rate is None:
            remedy = "Add its closing rate to fx, or correct the currency."
            period.problems.error(f"Solvency II needs an exchange rate for {code}.", remedy, file=period.folder)
    rates = tuple(_rates(period, code, code in discounted) for code in codes)
    if period.settings.solvency.parameters:
        rates = tuple(under(each, rules.extrapolation) for each in rates)
    return Currencies(codes, np.array([rate or 1.0 for rate in exchange]), rates)
