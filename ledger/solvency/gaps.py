"""Names each missing input, with where to give it."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.intake.schema import FILE, ROW
from ledger.solvency.columns import texts
from ledger.solvency.position import Gathered
from ledger.storage.blobs import table_of
from measurement.solvency.position import Gap, Subject
from rules.solvency.lines import PLACES

_SHOWN = 5
_NOUNS = {"group": ("The group", "The groups"), "line": ("The line", "The lines"), "holding": ("The item", "The items")}
_TERM = "Give it in solvency_groups."
_VOLUME = "Give it in solvency_premiums."
_FIGURE = "Give it in solvency_figures, as 0 if there is none."


def _shock(shock: str, risk: str) -> tuple[str, str]:
    remedy = f"Give your model's result in solvency_shocks, or list {risk} under not_exposed in solvency_groups."
    return f"no result for the shock {shock}", remedy


_LACKS: dict[tuple[str, str], tuple[str, str]] = {
    ("group", "line_of_business"): ("no line_of_business", _TERM),
    ("group", "rating"): (
        "no rating of the reinsurer",
        "Give a rating, unrated or a solvency_ratio in solvency_groups.",
    ),
    ("group", "discretionary_benefits"): ("no discretionary_benefits", _TERM),
    ("group", "participation"): ("no participation", _TERM),
    ("group", "fund"): ("no fund", "Name it in solvency_groups and in assets, or give results in solvency_shocks."),
    ("group", "fund_assets"): ("a fund that holds no assets", "Name the fund in the fund column of assets."),
    ("group", "surrender_value"): (
        "no surrender_value",
        "Give it in solvency_groups, or list lapse under not_exposed.",
    ),
    ("group", "capital_at_risk"): ("no capital_at_risk", "Give it in solvency_groups, as 0 if death costs nothing."),
    ("group", "solvency_cashflows"): (
        "no rows in solvency_cashflows, though earlier ones had not run off",
        "Give them again for this closing date, or a row of 0 if there are none.",
    ),
    ("group", "combined_ratio"): (
        "unearned premiums and no projected claims",
        "Give a combined_ratio in solvency_groups, or the claims in solvency_cashflows with the step paa.",
    ),
    **{("group", shock): _shock(shock, shock) for shock in ("mortality", "longevity", "disability")},
    **{("group", shock): _shock(shock, "lapse") for shock in ("lapse_up", "lapse_down")},
    ("holding", "duration"): ("no duration", "Give the duration, or the maturity, nominal and coupon."),
    ("holding", "rating"): ("no rating", "Give the rating, or write unrated."),
    ("holding", "exposure"): ("no exposure", "Give the position that the derivative equals."),
    ("holding", "collateral"): ("no collateral", "Give the risk-adjusted value of the mortgaged property."),
    ("holding", "scope"): (
        "no Solvency II value",
        "Give the contracts' cash flows in solvency_cashflows, with the step scope.",
    ),
    ("line", "premiums_three_sigma"): ("no net_earned or no net_earned_next", "Give both in solvency_premiums."),
    ("line", "premiums_lognormal"): (
        "no net_written, net_written_next or net_earned_next",
        "Give all three in solvency_premiums.",
    ),
    **{
        ("line", column): (f"no {column}", _VOLUME)
        for column in ("gross_earned", "gross_earned_prior", "gross_written", "net_written", "expenses")
    },
    ("line", "claims_history"): (
        "no gross_claims and net_claims for each recent year",
        "Give them in solvency_history.",
    ),
    ("group", "run_off"): (
        "a negative best estimate, with which no capital can run off",
        'Set run_off = "outflows" in [solvency].',
    ),
    ("group", "internal_model"): (
        "no place in the internal model, which stands for the whole line of business",
        "Give the portfolio a triangle and sectors.",
    ),
    ("entity", "assets"): ("There are no assets for this period.", "List them in assets, at market value."),
    ("entity", "other_liabilities"): (
        "There are no other liabilities for this period.",
        "List them in other_liabilities. A file with only its header says that there are none.",
    ),
    ("entity", "symmetric_adjustment"): (
        "The equity shock has no symmetric_adjustment.",
        "Give EIOPA's figure in solvency_figures, or equity_index and equity_index_average.",
    ),
    ("entity", "non_life_catastrophe"): ("There is no non_life_catastrophe charge.", _FIGURE),
    ("entity", "health_catastrophe"): ("There is no health_catastrophe charge.", _FIGURE),
    ("entity", "investment_contracts"): (
        "The contracts under IFRS 9 have no carrying amount.",
        "Give it in other_liabilities, with the kind investment_contracts.",
    ),
    ("entity", "tax_rate"): ("There is no tax_rate.", "Set it in [solvency], as 0 if no tax is due."),
    ("entity", "euro"): ("The floors and thresholds are in euros, and there is no rate for EUR.", "Add it to fx."),
    ("entity", "internal_model"): (
        "The internal model leaves out premium or reserve risk for a line.",
        "Give each line both a triangle and sectors.",
    ),
}


def _merged(gaps: Iterable[Gap]) -> list[Gap]:
    """One for each input that the same places lack."""
    figures: dict[tuple[Subject, str, tuple[int, ...]], dict[str, None]] = {}
    for gap in gaps:
        figures.setdefault((gap.subject, gap.lacks, gap.which), {}).update(dict.fromkeys(gap.figures))
    return [Gap(tuple(each), lacks, subject, which) for (subject, lacks, which), each in figures.items()]


def _sentence(gap: Gap, names: list[str], lack: str) -> str:
    if gap.subject == "entity":
        return lack
    more = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
    noun, verb = _NOUNS[gap.subject][len(names) > 1], "have" if len(names) > 1 else "has"
    return f"{noun} {', '.join(names[:_SHOWN])}{more} {verb} {lack}."


def name_gaps(period: Period, gathered: Gathered, gaps: Iterable[Gap]) -> pa.Table:
    """Warns of each, and lists them for the reports."""
    rows = gathered.listed.rows
    names = {"group": gathered.terms.names, "holding": texts(rows, "name"), "line": np.array(PLACES)}
    found: dict[str, list[str]] = {"figures": [], "message": [], "remedy": [], "names": []}
    for gap in _merged(gaps):
        lack, remedy = _LACKS[gap.subject, gap.lacks]
        lacking = [str(names[gap.subject][place]) for place in gap.which]
        message = _sentence(gap, lacking, lack)
        where = rows.slice(gap.which[0], 1).to_pylist()[0] if gap.subject == "holding" else {}
        period.problems.warn(
            f"{message} Solvency II figures are incomplete: {', '.join(gap.figures)}.",
            remedy,
            file=where.get(FILE) or period.folder,
            row=where.get(ROW),
            column=gap.lacks if where.get(FILE) and gap.lacks in rows.column_names else None,
        )
        for column, cell in zip(found, (" ".join(gap.figures), message, remedy, "\n".join(lacking)), strict=True):
            found[column].append(cell)
    return table_of(found)
