"""The capital requirements and their coverage, with what lies behind each charge."""

from collections.abc import Iterator
from dataclasses import replace

from ledger.view import View
from reports.model import Chart, Column, Line, Part, Report, Request, Statement
from reports.solvency.labels import SHOCKS
from reports.solvency.stored import Stored, read
from rules.solvency.lines import LABELS as LINE_LABELS
from rules.solvency.modules import PARTS, SOLVENCY_1

_TOTAL = (Column("total", ""),)
_SHORT = {"market": "Market", "counterparty": "Default", "life": "Life", "health": "Health", "non_life": "Non-life"}
_SHORT |= {"intangibles": "Intangibles", "diversification": "Diversification", "operational": "Operational"}
_SHORT |= {"adjustment_provisions": "Provisions absorb", "adjustment_tax": "Tax absorbs", "scr": "SCR"}


def build(view: View, request: Request) -> Report:
    stored = read(view, request)
    statements = [
        _shocks(stored),
        _workings(stored),
        _segments(stored),
        _specific(stored),
        _allocation(stored),
        _solvency_1(stored),
    ]
    parts: list[Part] = [_coverage(stored), _requirement(stored), _chart(stored), _minimum(stored)]
    parts += [statement for statement in statements if statement.lines]
    return Report("Solvency capital requirement", parts, [*stored.missing(), *_notes(stored)])


def _coverage(stored: Stored) -> Statement:
    lines = [
        stored.figure("own_funds"),
        replace(stored.figure("scr"), key="scr_covered", tidy=False),
        stored.figure("ratio", "total", unit="fraction"),
    ]
    missing = Line("missing_inputs", "Inputs that are missing", {"total": len(stored.gaps)}, unit="count")
    return Statement("Coverage", _TOTAL, [*lines, missing])


def _diversification(stored: Stored, module: str) -> float:
    parts = sum(stored.total("figures", part) or 0 for part in PARTS[module])
    return (stored.total("figures", module) or 0) - parts


def _module(stored: Stored, module: str, indent: int) -> Iterator[Line]:
    """A module, and under it its parts, unless it is nil."""
    figures = stored["figures"]
    parts = [part for part in PARTS.get(module, ()) if part in figures]
    shown = parts if module == "market" or figures[module]["total"] else []
    diversified = f"{module}_diversification"
    line = stored.figure(
        module, "subtotal" if indent == 0 else "item", indent, adds=[*shown, diversified] if shown else ()
    )
    known = stored.total("figures", module) is not None
    yield replace(line, values={**line.values, **({"contribution": figures[module]["contribution"]} if known else {})})
    for part in shown:
        yield from _module(stored, part, indent + 1)
    if shown and known and abs(benefit := _diversification(stored, module)) > 1e-9:
        yield Line(diversified, "Diversification", {"total": benefit}, indent=indent + 1)


def _requirement(stored: Stored) -> Statement:
    modules = [module for module in PARTS["bscr"] if module in stored["figures"]]
    lines = [line for module in modules for line in _module(stored, module, 0)]
    if modules:
        lines.append(
            Line("diversification", "Diversification between modules", {"total": _diversification(stored, "bscr")})
        )
    basic = stored.figure("bscr", "subtotal", adds=[*modules, "diversification"] if modules else ())
    lines.append(replace(basic, values={**basic.values, "contribution": stored["figures"]["bscr"]["contribution"]}))
    lines += [stored.figure(name) for name in PARTS["scr"][1:]]
    lines.append(stored.figure("scr", "total", adds=PARTS["scr"]))
    return Statement("Modules", (Column("total", "Charge"), Column("contribution", "Euler contribution")), lines)


def _chart(stored: Stored) -> Chart:
    amounts = {name: stored.total("figures", name) or 0 for name in _SHORT}
    amounts["diversification"] = _diversification(stored, "bscr")
    bars = {_SHORT[name]: amount for name, amount in amounts.items() if abs(amount) > 1e-9 or name == "scr"}
    return Chart(
        "waterfall", "From the modules to the SCR", list(bars), {"Capital": list(bars.values())}, [len(bars) - 1]
    )


def _minimum(stored: Stored) -> Statement:
    scr, (low, high) = stored.total("figures", "scr"), stored.rules.minimum.corridor
    corridor = [
        Line(f"mcr_{name}", f"{share:.0%} of the SCR", {"total": share * scr})
        for name, share in (("lower", low), ("upper", high))
        if scr is not None
    ]
    lines = [
        stored.figure("mcr_linear"),
        *corridor,
        stored.figure("mcr_floor"),
        stored.figure("mcr", "subtotal"),
        stored.figure("mcr_own_funds"),
        stored.figure("mcr_ratio", "total", unit="fraction"),
    ]
    return Statement("Minimum capital requirement", _TOTAL, lines)


def _shocks(stored: Stored) -> Statement:
    columns = (
        Column("assets", "Change in assets"),
        Column("provisions", "Change in net provisions"),
        Column("loss", "Loss"),
        Column("absorbed", "Borne by policyholders"),
    )
    lines = [
        Line(f"shock.{name}", SHOCKS[name], values) for name, values in stored["shocks"].items() if any(values.values())
    ]
    sharing = any(line.values.get("absorbed") for line in lines)
    return Statement("Revaluation under each shock", columns if sharing else columns[:-1], lines)


def _workings(stored: Stored) -> Statement:
    lines = []
    if (adjustment := stored.total("basis", "symmetric_adjustment")) is not None:
        lines.append(
            Line(
                "symmetric_adjustment",
                "Symmetric adjustment of the equity shocks",
                {"total": adjustment},
                unit="fraction",
            )
        )
    if mitigation := stored.total("basis", "risk_mitigation"):
        lines.append(Line("risk_mitigation", "Underwriting capital that reinsurance saves", {"total": mitigation}))
    if stored.total("figures", "net_bscr") != stored.total("figures", "bscr"):
        lines.append(stored.figure("net_bscr"))
    return Statement("Other workings", _TOTAL, lines)


def _segments(stored: Stored) -> Statement:
    columns = (
        Column("premium", "Premium volume"),
        Column("reserve", "Reserve volume"),
        Column("diversification", "Geographical factor", "fraction"),
        Column("volume", "Volume"),
        Column("premium_deviation", "Premium σ", "fraction"),
        Column("reserve_deviation", "Reserve σ", "fraction"),
        Column("deviation", "σ", "fraction"),
    )
    lines = [Line(f"segment.{line}", LINE_LABELS[line], values) for line, values in stored["segments"].items()]
    return Statement("Premium and reserve risk by the standard formula", columns, lines)


def _specific(stored: Stored) -> Statement:
    columns = (
        Column("own", "Own parameter", "fraction"),
        Column("years", "Years", "count"),
        Column("credibility", "Credibility", "fraction"),
    )
    lines = []
    for key, values in stored["specific"].items():
        line, risk = key.split(".")
        lines.append(Line(f"specific.{key}", f"{LINE_LABELS[line]}: {risk} risk", values))
    return Statement("Undertaking-specific parameters", columns, lines)


def _allocation(stored: Stored) -> Statement:
    rows = stored["allocation"]
    modules = [name for name in PARTS["bscr"] if any(row.get(name) for row in rows.values())]
    lines = [
        Line(f"allocation.{line}", LINE_LABELS[line], {**row, "other": row["scr"] - sum(row[name] for name in modules)})
        for line, row in rows.items()
    ]
    columns = [*(Column(name, _SHORT[name]) for name in modules), Column("other", "Operational and adjustments")]
    columns.append(Column("scr", "SCR", adds=[column.key for column in columns]))
    if lines:
        sums = {column.key: sum(float(line.values[column.key]) for line in lines) for column in columns}
        lines.append(Line("allocation", "Total", sums, "total", adds=[line.key for line in lines]))
    return Statement("Allocation to lines of business", columns, lines)


def _solvency_1(stored: Stored) -> Statement:
    parts = SOLVENCY_1
    lines = [stored.figure(name) for name in parts]
    margin = sum(stored.total("figures", name) or 0 for name in parts)
    if margin or not any(map(stored.lacks, parts)):
        mark = " (incomplete)" * any(map(stored.lacks, parts))
        lines.append(Line("solvency_1", f"Required margin{mark}", {"total": margin}, "total", adds=parts))
        lines.append(Line("guarantee_fund", f"Guarantee fund{mark}", {"total": margin / 3}))
    return Statement("Solvency I, for comparison", _TOTAL, lines)


def _notes(stored: Stored) -> Iterator[str]:
    yield stored.basis()
    if stored.total("figures", "interest"):
        yield f"The interest charge is that of a {'fall' if stored.total('basis', 'rates_fall') else 'rise'} in rates."
    if "given" in stored.statuses.values():
        yield "The lines marked as own figures are from solvency_figures, and were not computed."
    modelled = stored.closed.settings.solvency.non_life == "internal_model"
    if modelled and stored.statuses.get("premium_reserve", "given") != "given":
        yield (
            "Non-life premium and reserve risk is the internal model's 99.5% value at risk: see the report capital. "
            "Lines of business outside the model keep the standard formula."
        )
    if stored.rules.interest.unconfirmed:
        yield "The interest shocks and the extrapolation of this set are not confirmed against the enacted text."
