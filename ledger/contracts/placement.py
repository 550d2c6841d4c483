"""Decides the scope, the model and the profitability of new contracts, and keeps the evidence."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from ledger.close.period import Period
from ledger.contracts.basis import Basis
from ledger.contracts.columns import labelled
from ledger.contracts.extract import Extract
from ledger.contracts.overrides import override
from ledger.intake.arrays import to_arrow, to_numpy
from ledger.intake.names import quoted
from ledger.intake.schema import FILE
from ledger.storage.blobs import table_of
from measurement.arrays import Flags, Floats, Ints
from measurement.grouping.participation import participation
from measurement.grouping.profitability import margins
from measurement.grouping.scope import extra_benefit
from measurement.grouping.simplification import SCENARIOS, paa_gaps
from measurement.projection.dates import anniversary
from measurement.projection.points import Points, Run
from measurement.projection.run import OUTGO
from rules.contracts.decisions import RULES
from rules.contracts.terms import DECISIONS, LINKED

PAA_TESTS = "contracts.paa_tests"
_ROUNDING = 1e-9


@dataclass
class Placement:
    """The decisions on a period's new contracts. `columns` gathers what is stored of them."""

    period: Period
    extract: Extract
    run: Run
    basis: Basis
    judgements: Basis
    """The basis whose overrides apply, which is the latest."""
    columns: dict[str, Any]

    def _decide(self, decision: str, among: Flags, **tests: Flags | bool) -> Ints:
        """The outcome of the first rule that holds, unless it is overridden; −1 for the contracts that are left out."""
        rules, values = RULES[decision], DECISIONS[decision]
        rule = np.select([np.broadcast_to(tests[name], among.shape) for name in rules], range(len(rules)))
        computed = np.array([values.index(own.outcome) for own in rules.values()])[rule]
        judged = override(decision, self.extract, self.judgements)
        outcome = np.where(among, np.where(judged.value >= 0, judged.value, computed), -1)
        self.columns[decision] = labelled(outcome, values)
        self.columns[f"{decision}_test"] = labelled(np.where(among, rule, -1), list(rules))
        self.columns[f"{decision}_reason"] = judged.reason
        return outcome

    def _keep(self, among: Flags, **figures: Floats) -> dict[str, Floats]:
        """Stores figures that only some contracts have, and returns them for all, with NaN for the others."""
        spread = {name: np.full(len(among), np.nan) for name in figures}
        for name, values in figures.items():
            spread[name][among] = values
            self.columns[name] = to_arrow(spread[name], np.isnan(spread[name]))
        return spread

    def _flag(self, column: str, default_for: str = "") -> Flags:
        flags: Flags = self.basis.each(lambda entry: entry.flag(column, default_for))[self.run.points.product]
        return flags

    def _is(self, *types: str) -> Flags:
        return self.basis.of_type(*types)[self.run.points.product]

    def _kept(self, name: str) -> Floats:
        return to_numpy(self.columns[name], np.nan)

    def _insures(self) -> Flags:
        extra = self._kept("extra_benefit")
        return (extra > _ROUNDING) & (extra >= self.period.settings.contracts.significant_risk - _ROUNDING)

    def test_risk(self, among: Flags) -> bool:
        """Whether any of the contracts is insurance."""
        tested = among & ~self._is("service")
        self._keep(tested, extra_benefit=extra_benefit(self.run.only(tested), self.period.map))
        return bool(((self._insures() | self._flag("reinsurance")) & tested).any())

    def scope(self, among: Flags, insurer: bool) -> Ints:
        discretionary = self._flag("discretionary", "with_profits")
        return self._decide(
            "scope",
            among,
            service=self._is("service"),
            reinsurance=self._flag("reinsurance"),
            insurance=self._insures(),
            discretionary=discretionary & insurer,
            no_insurer=discretionary,
            investment=True,
        )

    def _participates(self) -> tuple[Flags, Flags]:
        """Which contracts share substantially in their fund, and which of those are under the VFA."""
        settings = self.period.settings.contracts
        shares = self._kept("share") >= settings.substantial_share
        varies = self._kept("variation") >= settings.substantial_variation
        return shares, shares & varies & ~self._flag("reinsurance")

    def _chooses_paa(self, among: Flags) -> Flags:
        return among & self._flag("paa", "non_life") & ~self._participates()[1]

    def test_participation(self, among: Flags) -> Points:
        """Returns the contracts whose PAA must be compared with the GM, as starting on the first of their month."""
        linked = among & self._is(*LINKED)
        share, variation = participation(self.run.only(linked), self.period.map)
        self._keep(linked, share=share, variation=variation)
        longer = self.run.points[self._chooses_paa(among) & (self.run.points.term > 12)]
        first = anniversary(longer.start, 1)
        return replace(longer, valued=first, due=first, day=np.ones_like(longer.day))

    def model(self, among: Flags, gaps: Floats) -> Ints:
        """`gaps` are those of `compare_paa`."""
        points, (shares, direct), chosen = self.run.points, self._participates(), self._chooses_paa(among)
        linked, compared = among & self._is(*LINKED), chosen & (points.term > 12)
        gap = self._keep(compared, paa_gap=gaps[points.product[compared]])["paa_gap"]
        return self._decide(
            "model",
            among,
            direct=direct,
            short=chosen & ~compared,
            close=gap <= self.period.settings.contracts.paa_tolerance,
            not_close=compared,
            reinsurance_linked=linked & self._flag("reinsurance"),
            small_share=linked & ~shares,
            little_variation=linked,
            general=True,
        )

    def profitability(self, among: Flags) -> Ints:
        run, stresses = self.run.only(among), self.period.settings.contracts.stresses
        found = margins(run, risk_rates(self.basis, self.period), stresses, self.period.map)
        figures = self._keep(
            among,
            inflows=found.inflows,
            outflows=found.outflows,
            risk_adjustment=found.risk_adjustment,
            margin=found.margin,
            stressed_margin=found.stressed,
        )
        worst = np.full(len(among), -1)
        worst[among] = found.worst
        self.columns["worst_stress"] = labelled(worst, found.stresses)
        self._warn_without_risk(run)
        noise = _ROUNDING * figures["inflows"]
        onerous, safe = figures["margin"] < -noise, figures["stressed_margin"] >= -noise
        return self._decide("profitability", among, net_outflow=onerous, withstands=safe, exposed=True)

    def _warn_without_risk(self, run: Run) -> None:
        for number in np.flatnonzero(np.bincount(run.points.product)):
            row = self.basis.entries[number].row
            if self.period.settings.risk_adjustment.basis(row["portfolio"]).rate is None:
                self.period.problems.warn(
                    f"The contracts of {quoted(row['portfolio'])} are tested for losses with no risk adjustment.",
                    "Set `rate` under [risk_adjustment] in book.toml. With any method but percentage, it is used for "
                    "this test only.",
                    file=row[FILE],
                )

    def table(self, **more: Any) -> pa.Table:
        return table_of(more | self.columns)


def compare_paa(period: Period, basis: Basis, longer: Run) -> Floats:
    """The widest gap between the PAA and the GM for each product's longer contracts."""
    product, stresses = longer.points.product, period.settings.contracts.stresses
    gaps, tested = np.zeros((len(basis.entries), len(SCENARIOS))), np.unique(product)
    for number in tested:
        gaps[number] = paa_gaps(longer.only(product == number), risk_rates(basis, period)[number], stresses, period.map)
    if len(tested):
        columns = dict(zip(SCENARIOS, gaps[tested].T, strict=True))
        period.store(PAA_TESTS, table_of({"product": labelled(tested, basis.names)} | columns))
    widest: Floats = gaps.max(axis=1, initial=0)
    return widest


def risk_rates(basis: Basis, period: Period) -> Floats:
    """The risk adjustment as a share of each kind of cash: products × kinds."""
    rates = np.zeros((len(basis.entries), len(OUTGO)))
    for number, entry in enumerate(basis.entries):
        own = period.settings.risk_adjustment.basis(entry.row["portfolio"])
        rates[number, list(own.kind_codes)] = own.rate or 0.0
    return rates
