"""The effect of each shock on the CSM, profit and equity, before and after reinsurance (¶128–129)."""

from collections.abc import Sequence

import numpy as np

from ledger.closed import Closed
from ledger.settings import BOOK
from ledger.view import View
from ledger.whatif.sensitivities import Effect, effects
from ledger.whatif.shocks import check_portfolios
from measurement.arrays import Flags
from reports.model import Column, Line, Report, Request, Statement
from reports.sums import chosen
from rules.problems import refusal
from rules.sensitivities import PROJECTED

_COLUMNS = [
    Column(f"{key}_{side}", f"{label}, {side}")
    for key, label in (("csm", "CSM"), ("profit", "Profit"), ("equity", "Equity"))
    for side in ("gross", "net")
]
_UNDERLYING = Column("underlying", "Underlying items")
_METHOD = (
    "Each line is the change from measuring the period again with that shock at the closing date, and all else as it "
    "was. Amounts are before tax; gross is contracts issued, and net is after reinsurance held. The effects are not "
    "linear and do not add up, because the CSM absorbs a change only until it is used up.",
    "The risk adjustment is not worked out again. Recoveries and ceded premiums change in proportion to the claims and "
    "premiums that they cover, which understates the protection of excess-of-loss treaties.",
)
_ASSETS = "Market shocks show the effect on insurance contracts only, without that on the assets which back them."
_LINKED = (
    "The change in underlying items is shown apart: where the entity holds them, it adds to profit and equity. For "
    "groups with supplied cash flows, investment components follow the underlying items, whose value does not move "
    "with interest rates, and guarantees are not valued again."
)


def _line(effect: Effect, closed: Closed, groups: Flags) -> Line:
    changes, held = effect.changes, closed.groups.flag("held")
    amounts = {
        "csm": np.where(held, -changes["csm"], changes["csm"]),
        "profit": changes["profit"],
        "equity": changes["profit"] + changes["oci"],
    }
    sums = {f"{key}_gross": values[groups & ~held].sum() for key, values in amounts.items()}
    sums |= {f"{key}_net": values[groups].sum() for key, values in amounts.items()}
    sums["underlying"] = changes["underlying"][groups].sum()
    unit = closed.settings.unit
    return Line(effect.shock.name, effect.shock.wording, {key: round(v * unit) / unit for key, v in sums.items()})


def _limits(found: Sequence[Effect], closed: Closed, groups: Flags) -> list[str]:
    notes = [f"{effect.shock.wording} is not shown: {effect.idle}." for effect in found if effect.idle]
    reach: dict[str, list[str]] = {}
    for effect in found:
        sizes = effect.shock.sizes
        if not effect.idle and not effect.shock.portfolios and (not sizes or set(sizes) <= set(PROJECTED)):
            names = ", ".join(np.unique(closed.groups.text("portfolio")[effect.reached & groups]).tolist())
            reach.setdefault(names or "none of these portfolios", []).append(effect.shock.wording)
    return notes + [f"{'; '.join(shocks)}: measured for {names}." for names, shocks in reach.items()]


def build(view: View, request: Request) -> Report:
    closed, configured = view.closed(request.end), view.settings.reports.sensitivities
    if closed.is_opening:
        raise refusal("The opening balances have no period to measure again.", "Choose a closed period.")
    for shock in configured:
        check_portfolios(shock, view.store.view().closes[-1], BOOK)
    found, groups = effects(closed, configured), chosen(closed, request, None)
    parts, notes = [], list(_METHOD)
    for key, title, market in (
        ("sensitivities", "Insurance risk", False),
        ("sensitivities-market", "Market risk", True),
    ):
        lines = [_line(e, closed, groups) for e in found if not e.idle and e.shock.is_market == market]
        linked = any(line.values["underlying"] for line in lines)
        if lines:
            parts.append(Statement(title, [*_COLUMNS, *[_UNDERLYING] * linked], lines, key))
            notes += [*[_ASSETS] * market, *[_LINKED] * linked]
    notes = list(dict.fromkeys([*notes, *_limits(found, closed, groups)]))
    return Report("Sensitivity analysis", parts, notes)
