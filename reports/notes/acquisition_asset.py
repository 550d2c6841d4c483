"""The asset for acquisition cash flows: its roll-forward, and when it is expected to go (¶105A–105B, 109A)."""

import numpy as np

from ledger.disclosure_tables import ASSET_TIMING
from ledger.intake.arrays import to_numpy
from ledger.view import View
from measurement.arrays import Floats, totals
from measurement.time import to_day
from reports.model import Line, Report, Request, Statement
from reports.notes.bands import Bands
from reports.sums import Row, Sheet, chosen, during, every, filtered, steps, until
from rules.problems import refusal

_MOVEMENTS = {
    "paid": ("asset_paid", "Amounts incurred"),
    "used": ("asset_used", "Amounts derecognised and included in the measurement of groups"),
    "impaired": ("asset_impaired", "Impairment losses"),
    "reversed": ("asset_reversed", "Reversals of impairment losses"),
}


def _timing(view: View, request: Request, bands: Bands) -> Floats:
    """By the `acquisition_timing` rows that lie ahead or, for a group with none, on its day of recognition."""
    closed = view.closed(request.end)
    asset = -closed.balances["acquisition_asset"] * chosen(closed, request, False)
    stated = np.zeros(len(bands))
    if rows := closed.latest(ASSET_TIMING):
        group, days = closed.groups.index(rows["group"]), to_numpy(rows["date"])
        weight = to_numpy(rows["weight"], 1) * (days > to_day(request.end))
        weights = totals(group, weight, len(asset))
        stated = totals(bands.of(days), asset[group] * weight / np.maximum(weights[group], 1e-300), len(bands))
        asset = asset * (weights == 0)
    return stated + totals(bands.of(closed.groups.recognised), asset, len(bands))


def build(view: View, request: Request) -> Report:
    asset = "component = 'acquisition_asset'"
    if not view.query(f"SELECT 1 FROM lines WHERE {asset} LIMIT 1"):
        message = "The book has no asset for acquisition cash flows."
        raise refusal(message, "Give what is paid before recognition in `acquisition_payments`.")
    named = steps("fx", *(step for step, _ in _MOVEMENTS.values()))
    movements = [
        *(Row(key, every(during(request), steps(step)), label) for key, (step, label) in _MOVEMENTS.items()),
        Row("fx", every(during(request), steps("fx")), "Exchange differences", optional=True),
        Row("other", every(during(request), f"NOT {named}"), "Other movements", optional=True),
    ]
    rows = [
        Row("opening", until(request.start), "Opening balance", style="subtotal"),
        *movements,
        Row("closing", "true", "Closing balance", ["opening", *(row.key for row in movements)], "total"),
    ]
    statement, selections = Sheet(every(until(request.end), asset, filtered(request)), 1, rows).draw(view)
    parts, bands = [statement], Bands(request.end, view.settings.reports.time_bands)
    if (amounts := _timing(view, request, bands)).any():
        line = Line("derecognition", "Carrying amount", bands.values(amounts))
        parts.append(
            Statement("Expected derecognition", bands.columns, [line], "acquisition-asset-timing", at_a_date=True)
        )
    return Report("Assets for insurance acquisition cash flows", parts, selections=selections)
