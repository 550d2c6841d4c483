"""When the CSM is expected to be recognised in profit or loss (¶109)."""

from collections.abc import Iterator
from math import gcd

import numpy as np

from ledger.closed import Closed
from ledger.view import View
from measurement.arrays import Flags, Floats, Ints, totals
from measurement.models.yields import NO_CURVE
from measurement.runoff import run_off
from measurement.time import to_day
from reports.model import Chart, Line, Report, Request, Statement
from reports.notes.bands import Bands
from reports.notes.projected import Market
from reports.statements.rollforward import wrong_side
from reports.style import months_between
from reports.sums import chosen
from rules.kinds import Kind

_PORTFOLIOS = 20
"""The most portfolios that get a line each."""
_CHARTED = 30
"""The most years in the chart."""


def _units(closed: Closed, flags: Flags) -> Iterator[tuple[Flags, tuple[Ints, Ints, Floats]]]:
    """Batches of groups with their coverage units, and last the groups that have none."""
    for batch in closed.projections(flags):
        rows = batch[batch.kind == Kind.COVERAGE_UNITS]
        present = np.bincount(rows.group, minlength=len(flags)) > 0
        flags = flags & ~present
        yield present, (rows.group.astype(np.int64), rows.date.astype(np.int64), rows.amount)
    yield flags, (np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


def _by_year(closed: Closed, flags: Flags, part: Ints, bands: Bands) -> tuple[Floats, Floats]:
    """The release by `part` of each group and by year, and the interest by year. The last year holds all later ones."""
    groups, market, end = closed.groups, Market.of(closed), to_day(closed.end)
    years = Bands(closed.end, range(1, max(bands.years[-1], _CHARTED) + 1))
    csm, vfa = closed.balances["csm"] * flags, groups.text("model") == "VFA"
    discounted = groups.flag("discount_coverage_units")
    yearly = closed.settings.policy.interim == "year_to_date"
    months = 12 if yearly else gcd(months_between(closed.start, closed.end), 12)
    accreting = market.locked_in(np.where(vfa, NO_CURVE, market.accretion_curve))
    release, interest = np.zeros((int(part.max(initial=0)) + 1, len(years))), np.zeros(len(years))
    # Later units are discounted at current rates under the VFA, and otherwise at locked-in ones.
    for kind, discounting in (
        (vfa, market.current(discounted)),
        (~vfa, market.locked_in(np.where(discounted, market.curve, NO_CURVE))),
    ):
        waiting = csm * kind
        for present, units in _units(closed, waiting != 0):
            mine = waiting * present
            edges = 12 * np.array(bands.years)
            owner, day, released, accreted = run_off(mine, units, end, months, edges, accreting, discounting)
            release += totals(part[owner] * len(years) + years.of(day), released, release.size).reshape(release.shape)
            interest += totals(years.of(day), accreted, len(years))
    return release, interest


def build(view: View, request: Request) -> Report:
    closed, bands = view.closed(request.end), Bands(request.end, view.settings.reports.time_bands)
    names, part = np.unique(closed.groups.text("portfolio"), return_inverse=True)
    release, interest = _by_year(closed, chosen(closed, request, request.held), part, bands)
    band, yearly = np.searchsorted(bands.years, np.arange(1, len(interest) + 1)), release.sum(0)

    def values(amounts: Floats) -> dict[str, float]:
        return bands.values(totals(band, amounts, len(bands)))

    having = np.flatnonzero(release.any(1))
    lines = [
        Line(f"portfolio:{names[n]}", str(names[n]), values(release[n]), indent=1, tidy=False)
        for n in (having if 1 < len(having) <= _PORTFOLIOS else ())
    ]
    lines += [
        Line("release", "Expected release", values(yearly), "subtotal", adds=[line.key for line in lines]),
        Line("accretion", "Less interest still to be accreted", values(-interest)),
        Line("csm", "Contractual service margin", values(yearly - interest), "total", adds=("release", "accretion")),
    ]
    parts: list[Statement | Chart] = [Statement("", bands.columns, lines)]
    if yearly[:_CHARTED].any() and not request.held:
        shown = yearly[: np.flatnonzero(yearly[:_CHARTED])[-1] + 1]
        labels = [str(request.end.year + year + 1) for year in range(len(shown))]
        parts.append(Chart("bars", "Expected release by year", labels, {"Expected release": shown.tolist()}))
    notes = [
        "The release follows the coverage units of the closing projection, with interest at locked-in rates, and "
        "includes no future new business. Under the variable fee approach the CSM accretes no interest.",
        *wrong_side(view, request),
    ]
    return Report("Expected release of the contractual service margin", parts, notes)
