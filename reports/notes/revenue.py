"""What insurance revenue consists of (¶106), or for reinsurance held the allocation of premiums."""

from ledger.view import View
from reports.model import Report, Request
from reports.statements.rollforward import wrong_side
from reports.sums import Row, Sheet, during, every, filtered, section, steps

_NAMED = ("expected_claims", "loss_revenue", "ra_release", "csm_release")
_ISSUED = {
    "expected_claims": "Expected claims and other insurance service expenses",
    "loss_component": "Less amounts allocated to the loss component",
    "csm_release": "CSM recognised for services provided",
    "total": "Insurance revenue",
}
_HELD = {
    "expected_claims": "Expected recoveries of claims and other expenses",
    "loss_component": "Less amounts allocated to the loss-recovery component",
    "csm_release": "CSM recognised for services received",
    "total": "Allocation of reinsurance premiums",
}


def build(view: View, request: Request) -> Report:
    labels, general = _HELD if request.held else _ISSUED, "model <> 'PAA'"

    def item(key: str, where: str, label: str = "", *, optional: bool = False) -> Row:
        return Row(key, every(general, where), label or labels[key], indent=1, optional=optional)

    parts = [
        item("expected_claims", steps("expected_claims")),
        item("loss_component", steps("loss_revenue"), optional=True),
        item("ra_release", steps("ra_release"), "Change in the risk adjustment for risk expired"),
        item("csm_release", steps("csm_release")),
        item("other", f"NOT {steps(*_NAMED, 'acquisition_recovery')}", "Premium experience and other", optional=True),
        item("acquisition", steps("acquisition_recovery"), "Recovery of acquisition cash flows", optional=request.held),
    ]
    rows = [
        *parts,
        Row("not_paa", "", "Contracts not measured under the PAA", [row.key for row in parts], "subtotal"),
        Row("paa", "model = 'PAA'", "Contracts measured under the PAA", style="subtotal"),
        Row("revenue", "", labels["total"], ("not_paa", "paa"), "total"),
    ]
    scope = every(during(request), section("reinsurance_premiums" if request.held else "revenue"), filtered(request))
    statement, selections = Sheet(scope, -1, rows).draw(view)
    return Report(labels["total"], [statement], wrong_side(view, request), selections=selections)
