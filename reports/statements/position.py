"""The insurance lines of the statement of financial position (¶78–79)."""

from ledger.view import View
from reports.model import Report, Request
from reports.sums import CARRIED, FILTERS, Row, Sheet, among, asset_portfolios, every, filtered, until


def build(view: View, request: Request) -> Report:
    assets = asset_portfolios(view, request.end)
    rows = [
        Row("insurance_assets", every("NOT held", assets)),
        Row("insurance_liabilities", f"NOT held AND NOT ({assets})", sign=-1),
        Row("reinsurance_assets", every("held", assets)),
        Row("reinsurance_liabilities", f"held AND NOT ({assets})", sign=-1),
        Row("assets", assets, tidy=False),
        Row("liabilities", f"NOT ({assets})", sign=-1, tidy=False),
        Row("net_liabilities", "true", sign=-1, tidy=False),
        Row("acquisition_asset", "component = 'acquisition_asset'", tidy=False),
        Row("csm", "NOT held AND component = 'csm'", sign=-1, tidy=False),
    ]
    scope = every(until(request.end), among("component", CARRIED), filtered(request), "held" * request.held)
    statement, selections = Sheet(scope, 1, rows).draw(view, key="position")
    notes = []
    if any(getattr(request, name) is not None for name in FILTERS if name != "portfolio"):
        notes.append(
            "Each group is shown on the side on which its whole portfolio stands, so an amount can be negative."
        )
    return Report("Statement of financial position", [statement], notes, selections=selections)
