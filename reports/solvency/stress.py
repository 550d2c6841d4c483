"""Own funds and capital under each named stress, at each one's breaking point, and under the other rules."""

from collections.abc import Mapping

from ledger.view import View
from measurement.solvency.stress import largest_multiple
from reports.model import Chart, Column, Line, Part, Report, Request, Statement
from reports.solvency.stored import Stored, read
from rules.problems import refusal
from rules.solvency.modules import SOLVENCY_1
from rules.solvency.parameters import parameter_set

_COLUMNS = (
    Column("technical_provisions", "Technical provisions"),
    Column("own_funds", "Own funds"),
    Column("scr", "SCR"),
    Column("ratio", "SCR ratio", "fraction"),
    Column("mcr_ratio", "MCR ratio", "fraction"),
)
_IN_POINTS = ("interest", "spread", "government_spread")


def described(shocks: Mapping[str, float], multiple: float = 1) -> str:
    def size(name: str, value: float) -> str:
        if name in _IN_POINTS:
            return f"{value * 10_000:+,.0f} bp"
        return f"{value:,.2f}" if name == "loss" else f"{value:.1%}" if name == "mass_lapse" else f"{value:+.1%}"

    return ", ".join(f"{name.replace('_', ' ')} {size(name, value * multiple)}" for name, value in shocks.items())


def build(view: View, request: Request) -> Report:
    stored = read(view, request)
    settings = stored.closed.settings.solvency
    if not stored["stresses"] and not stored["other_rules"]:
        remedy = 'Add one, such as [solvency.stresses.crash] with equity = -0.3, or compare = "2027", and close again.'
        known = stored.total("figures", "own_funds") is not None
        raise refusal(f"The book has no stress tests at {request.end}.", remedy if known else "List the assets first.")
    base = {column.key: stored["figures"][column.key]["total"] for column in _COLUMNS}
    lines = [Line("base", stored.marked("As it stands", "ratio"), base, "subtotal")]
    lines += [Line(f"stress.{name}", name, values) for name, values in stored["stresses"].items()]
    notes = [f"{name}: {described(stress.shocks())}." for name, stress in settings.stresses.items()]
    if other := settings.compare:
        lines.append(Line(f"rules.{other}", f"Under the {other} parameters", stored["other_rules"][other]))
        notes.append(f"The {other} parameters: {parameter_set(other).title}. Assets keep their prices.")
    ratios = {"SCR ratio": [float(line.values["ratio"]) for line in lines]}
    parts: list[Part] = [Statement("Stress tests", _COLUMNS, lines)]
    if all(ratio == ratio for ratio in ratios["SCR ratio"]):
        parts.append(Chart("bars", "SCR ratio", [line.label for line in lines], ratios, unit="fraction"))
    if stored["reverse"]:
        parts.append(_reverse(stored))
    return Report("Solvency II stress tests", parts, [*stored.missing(SOLVENCY_1), *notes, stored.basis()])


def _reverse(stored: Stored) -> Statement:
    lines = []
    for name, row in stored["reverse"].items():
        shocks = stored.closed.settings.solvency.stresses[name].shocks()
        if "multiple" not in row:
            found = f"not reached at {described(shocks, largest_multiple(shocks))}"
        else:
            found = described(shocks, row["multiple"]) if row["multiple"] else "the ratio is already below the target"
        lines.append(Line(f"reverse.{name}", f"{name}: {found}", row))
    columns = (Column("target", "Target ratio", "fraction"), Column("multiple", "Multiple of the stress", "number"))
    return Statement("Reverse stress tests", (*columns, *_COLUMNS[1:3]), lines)
