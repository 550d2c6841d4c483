"""The curves and scenarios that contracts are valued on."""

from datetime import date

import numpy as np
import pyarrow as pa

from ledger.close.curves import Curves
from ledger.contracts.basis import Basis
from ledger.contracts.columns import places, taken
from ledger.contracts.kept import SUPPLIED
from ledger.contracts.rates import fault
from ledger.contracts.tables import MARKETS, SCENARIOS
from ledger.intake.arrays import nulls, to_numpy
from ledger.intake.names import quoted
from ledger.intake.schema import FILE
from measurement.arrays import Days, Floats
from measurement.curves import Curve
from measurement.guarantees.cir import PARAMETERS, fit
from measurement.guarantees.scenarios import Generator, Market, Scenarios, martingale
from measurement.projection.points import Counts
from measurement.time import to_date, to_day
from rules.contracts.settings import BATCHES
from rules.problems import Problems

NO_CURVE = -1


class Markets:
    """One market for each curve and each of its dates that a contract needs, numbered as they are asked for."""

    def __init__(self, basis: Basis, curves: Curves) -> None:
        self.basis, self.curves = basis, curves
        self._found: dict[tuple[str, date], int] = {}
        self._markets: list[Market] = []

    @property
    def all(self) -> tuple[Market, ...]:
        return tuple(self._markets)

    def on(self, product: Counts, day: Days | int) -> Counts:
        """The market of each product's curve, as it last was on or before the day; `NO_CURVE` if there is none."""
        names, curve = np.unique(self.basis.each(lambda entry: entry.row["curve"]), return_inverse=True)
        curve, days = curve[product], np.broadcast_to(day, product.shape)
        numbers = np.full(len(product), NO_CURVE, np.int16)
        for number in np.flatnonzero(np.bincount(curve)):
            name, mine = str(names[number]), curve == number
            dates = sorted(self.curves.dates(name))
            latest = np.searchsorted([to_day(when) for when in dates], days[mine], side="right")
            known = np.full(len(dates) + 1, NO_CURVE, np.int16)
            for place in np.flatnonzero(np.bincount(latest)[1:]):
                known[place + 1] = self._number(name, dates[place])
            numbers[mine] = known[latest]
        return numbers

    def _number(self, name: str, when: date) -> int:
        if (name, when) not in self._found:
            curve = self.curves.get(name, when)
            assert curve is not None
            self._found[name, when] = len(self._markets)
            self._markets.append(Market(name, curve, _source(self.basis, name, curve)))
        return self._found[name, when]


def _rows_of(table: pa.Table, curve: str) -> pa.Table:
    return taken(table, places(table["curve"], [curve]) == 0)


def _source(basis: Basis, name: str, curve: Curve) -> Generator | Scenarios | None:
    if not any(entry.product.linked and entry.row["curve"] == name for entry in basis.entries):
        return None
    own, models = _rows_of(basis.kept[SCENARIOS], name), _rows_of(basis.kept[MARKETS], name).to_pylist()
    if len(own) and all(row[SUPPLIED] <= own[SUPPLIED][0].as_py() for row in models):
        return read_scenarios(own)
    for row in models:
        cir = fit(curve, {key: row[key] for key in PARAMETERS if row[key] is not None})
        settings = basis.settings.contracts
        return Generator(cir, row["equity_volatility"], row["correlation"] or 0.0, settings.scenarios, settings.seed)
    return None


def read_scenarios(rows: pa.Table) -> Scenarios:
    """Log-linear between the file's terms, and from 1 at term zero."""
    rows = taken(rows, to_numpy(rows["term"]) > 0)
    terms, order = np.unique(to_numpy(rows["term"])), np.lexsort((to_numpy(rows["scenario"]), to_numpy(rows["term"])))
    place = np.interp(np.arange(int(12 * terms[-1] + 1e-6) + 1) / 12, [0, *terms], np.arange(len(terms) + 1))
    below = np.minimum(place.astype(np.int64), len(terms) - 1)
    late = (place - below)[:, None]

    def monthly(column: str) -> Floats:
        grid = to_numpy(rows[column])[order].reshape(len(terms), -1)
        grid = np.vstack([grid[:1], grid]) if column == "yield" else np.vstack([0 * grid[:1], np.log(grid)])
        values: Floats = (1 - late) * grid[below] + late * grid[below + 1]
        return values

    yields = None if nulls(rows["yield"]).any() else monthly("yield")
    return Scenarios(monthly("deflator"), monthly("equities"), monthly("bonds"), yields)


def check_markets(basis: Basis, supplied: pa.Table, curves: Curves, day: int, problems: Problems) -> None:
    """`supplied` is the period's own scenario file."""
    for row in basis.kept[MARKETS].to_pylist():
        if row["curve"] not in curves.names:
            fault(problems, row, "curve", f"There is no curve {quoted(row['curve'])}.", "Name one from `curves`.")
    for name in supplied["curve"].unique().to_pylist():
        rows = _rows_of(supplied, name)
        first, curve = rows.slice(0, 1).to_pylist()[0], curves.latest(name, to_date(day))
        term, scenario = to_numpy(rows["term"]), to_numpy(rows["scenario"])
        count, terms = len(np.unique(scenario)), np.unique(term[term > 0])
        if curve is None:
            fault(problems, first, "curve", f"There is no curve {quoted(name)}.", "Name one from `curves`.")
        elif count < 2 * BATCHES:
            fault(problems, first, "scenario", f"There are {count} scenarios.", f"Give at least {2 * BATCHES}.")
        elif terms.max(initial=0) < 1 or count * len(terms) != (term > 0).sum():
            message = "The scenarios do not all have the same terms, up to one year or more."
            fault(problems, first, "term", message, "Give a row for every scenario and term.")
        elif 0 < rows["yield"].null_count < len(rows):
            fault(problems, first, "yield", "Some rows have a yield and some have none.", "Give it on all or none.")
        elif any(
            (np.abs(to_numpy(rows[key])[term == 0] - 1) > 1e-9).any() for key in ("deflator", "equities", "bonds")
        ):
            fault(
                problems, first, "term", "A deflator or an index is not 1 at term zero.", "Rebase each to start at 1."
            )
        elif not (test := martingale(Market(name, curve, read_scenarios(rows)), int(terms[-1]), 0)).passed:
            problems.warn(
                f"The scenarios fail the martingale test on curve {quoted(name)}, by up to "
                f"{np.abs(test.ratio - 1).max():.1%}. They are scaled to fit it.",
                "Check that they are risk-neutral and of this date; `report guarantees` shows the test.",
                file=first[FILE],
            )


def warn_of_time_value(
    basis: Basis, markets: tuple[Market, ...], product: Counts, left: Counts, problems: Problems
) -> None:
    """Says where guarantees are valued on no scenarios, or on scenarios that end before the contracts do."""
    sources = {market.name: market.source for market in markets}
    for number in np.flatnonzero(np.bincount(product)):
        entry = basis.entries[number]
        fund, source, name = entry.product.fund, sources.get(entry.row["curve"]), quoted(entry.product.name)
        if fund is None or fund.returns:
            continue
        if source is None:
            message = f"The options and guarantees of {name} have no time value (B48): its fund follows forward rates."
            remedy = f"Add curve {quoted(entry.row['curve'])} to markets.csv, or supply `scenarios`."
            problems.warn(message, remedy, file=entry.row[FILE])
        elif isinstance(source, Scenarios) and left[product == number].max() >= len(source.deflator):
            message = f"Contracts of {name} outlast the scenarios, and follow the forward rates after them."
            problems.warn(message, "Extend the scenarios to the longest term.", file=entry.row[FILE])
