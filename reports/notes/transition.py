"""Revenue and the roll-forward of the CSM by approach to transition (¶114)."""

from ledger.view import View
from reports.model import Column, Report, Request
from reports.statements.rollforward import wrong_side
from reports.sums import (
    Row,
    Sheet,
    among,
    chosen,
    during,
    either,
    every,
    filtered,
    section,
    side,
    steps_on,
    until,
)
from rules.problems import refusal

_APPROACHES = {"modified_retrospective": "Modified retrospective approach", "fair_value": "Fair value approach"}
_MOVEMENTS = {
    "new_business": "Contracts initially recognised",
    "estimates": "Changes in estimates that adjust the CSM",
    "csm_release": "CSM recognised in profit or loss",
    "finance": "Interest accreted",
    "fx": "Exchange differences",
}


def build(view: View, request: Request) -> Report:
    closed = view.closes[-1]
    names, approach = closed.groups.text("group"), closed.groups.text("transition")
    if not any((approach[closed.groups.flag("held") == request.held] == key).any() for key in _APPROACHES):
        message = (
            f"No group {'held' if request.held else 'issued'} has the modified retrospective or fair value approach."
        )
        raise refusal(message, "Give each such group its approach in the `transition` column of `groups`.")
    flags = chosen(closed, request, request.held)
    listed = {key: among("group", names[flags & (approach == key)].tolist()) for key in _APPROACHES}
    columns = [
        *((Column(key, label), listed[key]) for key, label in _APPROACHES.items()),
        (Column("other", "All other contracts"), f"NOT ({either(*listed.values())})"),
        (Column("total", "Total", adds=(*_APPROACHES, "other")), ""),
    ]
    csm, moved = "component = 'csm'", every("component = 'csm'", during(request))
    movements = [
        *(
            Row(key, every(moved, steps_on("components", key)), label, indent=1, optional=key == "fx")
            for key, label in _MOVEMENTS.items()
        ),
        Row(
            "other",
            every(moved, f"NOT {steps_on('components', *_MOVEMENTS)}"),
            "Other movements",
            indent=1,
            optional=True,
        ),
    ]
    revenue = every(during(request), section("reinsurance_premiums" if request.held else "revenue"))
    label = "Allocation of reinsurance premiums" if request.held else "Insurance revenue"
    rows = [
        Row("revenue", revenue, label, style="subtotal", sign=-1),
        Row("opening", every(csm, until(request.start)), "Opening contractual service margin", style="subtotal"),
        *movements,
        Row(
            "closing", csm, "Closing contractual service margin", ["opening", *(row.key for row in movements)], "total"
        ),
    ]
    scope = every(until(request.end), side(request.held), filtered(request))
    statement, selections = Sheet(scope, 1 if request.held else -1, rows, columns).draw(view)
    notes = ["All other contracts are those measured fully retrospectively and those recognised after transition."]
    return Report("Transition approaches", [statement], notes + wrong_side(view, request), selections=selections)
