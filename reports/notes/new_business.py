"""The effect of contracts initially recognised in the span, other than under the PAA (¶107–108)."""

from dataclasses import replace

from ledger.view import View
from reports.model import Column, Report, Request
from reports.statements.rollforward import parts_of, wrong_side
from reports.sums import Row, Sheet, among, chosen, during, every, filtered, side, steps

_ISSUED = {
    "claims": "Claims and other insurance service expenses",
    "acquisition": "Insurance acquisition cash flows",
    "outflows": "Present value of future cash outflows",
    "inflows": "Present value of future cash inflows",
    "ra": "Risk adjustment for non-financial risk",
    "csm": "Contractual service margin",
    "loss": "Losses on initial recognition",
}
_HELD = _ISSUED | {
    "claims": "Recoveries of claims and expenses",
    "outflows": "Present value of future cash inflows",
    "inflows": "Present value of future cash outflows",
    "loss": "Income on initial recognition",
}


def _rows(held: bool) -> list[Row]:
    labels, pv = _HELD if held else _ISSUED, parts_of("components", "pv")
    flows = {name: every(pv, among("detail", [name])) for name in ("claims", "acquisition", "inflows")}
    return [
        Row("claims", flows["claims"], labels["claims"]),
        Row("acquisition", flows["acquisition"], labels["acquisition"]),
        Row("outflows", "", labels["outflows"], ("claims", "acquisition"), "subtotal", tidy=False),
        Row("inflows", flows["inflows"], labels["inflows"]),
        *(Row(name, parts_of("components", name), labels[name]) for name in ("ra", "csm")),
        Row("loss", "", labels["loss"], ("outflows", "inflows", "ra", "csm"), "total"),
    ]


def build(view: View, request: Request) -> Report:
    profitable, onerous = steps("new_business", "past_events"), steps("new_business_onerous", "new_business_goodwill")
    labels = ("Contracts purchased", "Recoveries against goodwill") if request.held else ("Profitable", "Onerous")

    def columns(prefix: str) -> list[tuple[Column, str]]:
        first, second = Column(f"{prefix}profitable", labels[0]), Column(f"{prefix}onerous", labels[1])
        total = Column(f"{prefix}total", "Total", adds=(first.key, second.key))
        return [(first, profitable), (second, onerous), (total, "")]

    scope = every(during(request), side(request.held), filtered(request), "model <> 'PAA'")
    sheet, key = Sheet(scope, 1 if request.held else -1, _rows(request.held), columns("")), "-held" * request.held
    whole, selections = sheet.draw(view, key=f"new-business{key}")
    parts, closed = [whole], view.closed(request.end)
    acquired = closed.groups.text("group")[
        chosen(closed, request, request.held) & (closed.groups.text("acquired") != "")
    ]
    if len(acquired):
        sheet = replace(sheet, scope=every(scope, among("group", acquired.tolist())), columns=columns("acquired_"))
        title = "Of which acquired in transfers and business combinations"
        part, more = sheet.draw(view, title, f"new-business{key}-acquired")
        if any(value for _, _, value in part.figures()):
            parts, selections = [whole, part], selections | more
    shown = parts
    if request.held:
        # Reinsurance held has no acquisition cash flows, and is never onerous (¶68).
        shown = [
            replace(
                part,
                columns=part.columns
                if any(line.values[part.columns[1].key] for line in part.lines)
                else part.columns[2:],
                lines=[
                    replace(line, style="item") if line.adds[1:] == ("acquisition",) else line
                    for line in part.lines[2:]
                ],
            )
            for part in parts
        ]
    notes = ["Contracts measured under the premium allocation approach are not included.", *wrong_side(view, request)]
    return Report("Contracts initially recognised", shown, notes, selections=selections, data=parts)
