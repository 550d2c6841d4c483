"""Each group's terms, the reason that it exists, and its balances."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from ledger.intake.arrays import to_arrow
from ledger.view import View
from measurement.arrays import Flags, Floats
from measurement.models.movements import UNAMORTISED
from reports.model import Column, Listing, Report, Request
from reports.sums import CARRIED, chosen
from rules.currencies import digits

_TERMS = ("portfolio", "model", "held", "cohort", "profitability", "recognised", "currency", "curve", "transition")
_CARRIED = {
    "pv": "Coverage: present value",
    "ra": "Coverage: risk adjustment",
    "csm": "CSM",
    "paa_coverage": "Coverage under the PAA",
    "lic": "Claims: present value",
    "lic_ra": "Claims: risk adjustment",
    "acquisition_asset": "Acquisition asset",
    "carrying_amount": "Carrying amount",
}
_OPENING = {
    "csm": "CSM",
    "loss_component": "Loss component",
    "unamortised_acquisition": "Unamortised acquisition",
    "paa_liability": "PAA liability",
    "oci": "Finance in OCI",
    "premiums_due": "Premiums due",
    "claims_payable": "Claims payable",
    "acquisition_asset": "Acquisition asset",
}
"""Named and signed as in the `balances` table."""


def _amounts(balances: Mapping[str, Floats], paa: Flags) -> dict[str, Floats]:
    def total(*names: str) -> Floats:
        return np.sum([balances[name] for name in names], axis=0, dtype=np.float64)  # type: ignore[no-any-return]

    coverage = total("lrc_pv", "lrc_default", "premiums_due", "paa", "acquisition", "loss", "loss_offset")
    amounts = {
        "pv": coverage * ~paa,
        "ra": balances["lrc_ra"],
        "csm": balances["csm"],
        "paa_coverage": coverage * paa,
        "lic": total("lic_pv", "lic_default", "lic_investment", "claims_payable"),
        "lic_ra": balances["lic_ra"],
        "acquisition_asset": -balances["acquisition_asset"],
        "carrying_amount": total(*CARRIED),
        "loss_component": balances["loss"],
        "unamortised_acquisition": np.where(paa, -balances["acquisition"], balances[UNAMORTISED]),
        "paa_liability": balances["paa"],
        "oci": -balances["oci"],
        "premiums_due": -balances["premiums_due"],
        "claims_payable": balances["claims_payable"],
    }
    return {key: values.round(3) + 0.0 for key, values in amounts.items()}


def build(view: View, request: Request) -> Report:
    closed, currency = view.closed(request.end), view.settings.currency
    groups, state = closed.groups, closed.state
    flags, paa = chosen(closed, request, request.held or None), groups.text("model") == "PAA"
    foreign = groups.text("currency") != currency
    amounts = _amounts(closed.balances, paa)
    amounts["unamortised_acquisition"] = amounts["unamortised_acquisition"].round(digits(currency))
    rows = groups.table.select([name for name in groups.table.column_names if not name.startswith("_")])
    # An attribute of the user's gives way to a balance of the same name.
    rows = rows.rename_columns([f"{name}_attribute" if name in amounts else name for name in rows.column_names])
    for key, values in amounts.items():
        rows = rows.append_column(key, to_arrow(values))
    measures = list(amounts)
    if (foreign & flags).any():
        manual = {name: amount / closed.settings.unit / closed.closing_rate for name, amount in state.manual.items()}
        own = _amounts({name: amount / groups.unit + manual.get(name, 0) for name, amount in state.own.items()}, paa)
        for key in _OPENING:
            rows = rows.append_column(f"currency_{key}", to_arrow(own[key], ~foreign))
            measures.append(f"currency_{key}")

    def listing(title: str, labels: Mapping[str, str], which: Flags, prefix: str = "") -> Listing:
        kept: pa.Table = rows.filter(to_arrow(which))
        keys = [key for key in labels if amounts[key][which].any() or key in ("csm", "carrying_amount")]
        columns = [Column(prefix + key, labels[key], "number" if prefix else "money") for key in keys]
        names = [Column("group", "Group", "text"), *[Column("currency", "Currency", "text")] * bool(prefix)]
        return Listing(title, [*names, *columns], kept, [column.key for column in columns])

    selected = rows.filter(to_arrow(flags))
    named = [key for key in ("group", *_TERMS, "reason") if key in rows.column_names]
    terms = [
        Column(key, key.capitalize(), "text")
        for key in named
        if selected[key].null_count < len(selected) or key == "group"
    ]
    parts = [
        Listing("Terms", terms, selected, ()),
        listing("Carrying amounts", _CARRIED, flags),
        listing("Balances to open another book from", _OPENING, flags),
    ]
    if (foreign & flags).any():
        parts.append(listing("The same, for groups in other currencies", _OPENING, foreign & flags, "currency_"))
    notes = ["Liabilities are positive for contracts issued, and assets for reinsurance held."]
    return Report("Groups of contracts", parts, notes, data=[Listing("", terms, selected, measures, described=True)])
