"""Which figures a missing input leaves incomplete."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Literal

from measurement.solvency.position import Gap
from rules.solvency.modules import PARENT, UNDERWRITING, lineage

Status = Literal["computed", "given", "internal_model", "incomplete", "not_computed"]

_FEEDS = {
    **dict.fromkeys((*UNDERWRITING, "operational"), ("risk_margin",)),
    "best_estimate": ("technical_provisions", "bscr", "mcr_linear"),
    "recoverables": ("own_funds", "risk_margin"),
    "risk_margin": ("technical_provisions",),
    **dict.fromkeys(("technical_provisions", "assets", "other_liabilities", "deferred_tax"), ("own_funds",)),
    "scr": ("ratio", "mcr"),
    "own_funds": ("ratio", "mcr_ratio"),
    **dict.fromkeys(("mcr_linear", "mcr_floor"), ("mcr",)),
    "mcr": ("mcr_ratio",),
}


def _is_given(figure: str, given: Collection[str]) -> bool:
    return any(name in given for name in lineage(figure))


def open_gaps(gaps: Iterable[Gap], given: Collection[str]) -> list[Gap]:
    """Without those whose figures the user has given."""

    def still_open(figure: str) -> str | None:
        if not _is_given(figure, given):
            return figure
        # The risk margin is built on the modules, even if their total is given.
        beneath = set(lineage(figure)) & set(UNDERWRITING) and not _is_given(figure, set(given) - {"bscr"})
        return "risk_margin" if beneath and "risk_margin" not in given else None

    left = (replace(gap, figures=tuple(dict.fromkeys(filter(None, map(still_open, gap.figures))))) for gap in gaps)
    return [gap for gap in left if gap.figures]


def incomplete(gaps: Iterable[Gap], given: Collection[str]) -> set[str]:
    """The figures that lack an input, their parts, and all that is built on them."""
    direct = {name for gap in gaps for name in gap.figures}
    found, waiting = set(), [*direct, *(part for part in PARENT if direct & set(lineage(part)))]
    while waiting:
        name = waiting.pop()
        if name not in found and not _is_given(name, given):
            found.add(name)
            waiting += [*_FEEDS.get(name, ()), *([PARENT[name]] if name in PARENT else [])]
    return found


def status_of(name: str, amount: float, lacking: Collection[str], given: Mapping[str, Status]) -> Status:
    """A figure that lacks an input is never shown as zero."""
    if name in lacking:
        return "incomplete" if amount and amount == amount else "not_computed"
    return given.get(name, "computed")
