"""Every report by name, with what it can be asked. A report's module is imported only when it is built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from rules.problems import refusal

if TYPE_CHECKING:
    from ledger.view import View
    from reports.model import Report, Request

GROUPS = ("group", "portfolio", "segment", "model")
SIDES = (*GROUPS, "held")
Section = Literal["Statements", "Judgements", "Insurance contracts", "Risk", "Capital", "Ledger"]


@dataclass(frozen=True)
class Entry:
    builder: str
    """`module:function`, which takes a view and a request."""
    title: str
    about: str
    section: Section
    paragraphs: str = ""
    filters: tuple[str, ...] = ()
    options: Mapping[str, str] = field(default_factory=dict)
    """The options that it honours, each with a line of help."""
    time: Literal["span", "date"] = "span"
    """Whether it covers a span of periods, or stands at the closing date."""
    comparative: bool = False
    """Whether it is built again for the prior period, to be shown beside this one."""
    compared: int | None = None
    """How many of its statements have a comparative, where the rest are workings."""
    cumulative: bool = False
    """Whether its span starts with the book, unless a start is given."""
    exact: bool = False
    """Whether it is shown to the minor unit, whatever the book's scale."""
    pack: bool = True
    both_sides: bool = False
    """Whether it covers reinsurance held even without `held`, so that the pack does not show it twice."""

    @property
    def spans(self) -> bool:
        """Whether a start can be given. For balances, it is the date that they are compared with."""
        return self.time == "span" or self.comparative or self.cumulative

    def load(self) -> "Callable[[View, Request], Report]":
        module, function = self.builder.split(":")
        builder: Callable[[View, Request], Report] = getattr(import_module(module), function)
        return builder


REPORTS: dict[str, Entry] = {
    "position": Entry(
        "reports.statements.position:build",
        "Statement of financial position",
        "Insurance and reinsurance assets and liabilities, netted by portfolio.",
        "Statements",
        "78–79",
        SIDES,
        time="date",
        comparative=True,
        both_sides=True,
    ),
    "income": Entry(
        "reports.statements.income:build",
        "Statement of profit or loss and other comprehensive income",
        "The service result, and finance in profit and in OCI.",
        "Statements",
        "80–92",
        SIDES,
        comparative=True,
        both_sides=True,
    ),
    "revenue": Entry(
        "reports.notes.revenue:build",
        "Insurance revenue",
        "What revenue consists of.",
        "Insurance contracts",
        "106",
        SIDES,
        comparative=True,
    ),
    "finance": Entry(
        "reports.notes.finance:build",
        "Insurance finance income and expenses",
        "The sources of finance, beside the investment return; underlying items by class.",
        "Insurance contracts",
        "110–112, 116",
        GROUPS,
        comparative=True,
    ),
    "coverage": Entry(
        "reports.statements.rollforward:coverage",
        "Remaining coverage and incurred claims",
        "The roll-forward of remaining coverage, the loss component and incurred claims.",
        "Insurance contracts",
        "99–100, 103, 105",
        SIDES,
        comparative=True,
    ),
    "components": Entry(
        "reports.statements.rollforward:components",
        "Measurement components",
        "The roll-forward of present value, risk adjustment and CSM.",
        "Insurance contracts",
        "101, 104–105",
        SIDES,
        comparative=True,
    ),
    "new-business": Entry(
        "reports.notes.new_business:build",
        "Contracts initially recognised",
        "The effect of new contracts, profitable and onerous.",
        "Insurance contracts",
        "107–108",
        SIDES,
        comparative=True,
    ),
    "csm-runoff": Entry(
        "reports.notes.csm_runoff:build",
        "Expected release of the contractual service margin",
        "When the CSM is expected to reach profit.",
        "Insurance contracts",
        "109",
        SIDES,
        time="date",
        comparative=True,
    ),
    "transition": Entry(
        "reports.notes.transition:build",
        "Transition approaches",
        "Revenue and the CSM by approach to transition.",
        "Insurance contracts",
        "114",
        SIDES,
        comparative=True,
    ),
    "acquisition-asset": Entry(
        "reports.notes.acquisition_asset:build",
        "Assets for insurance acquisition cash flows",
        "The roll-forward of acquisition assets, and their expected derecognition.",
        "Insurance contracts",
        "105A–105B, 109A",
        GROUPS,
        comparative=True,
    ),
    "curves": Entry(
        "reports.notes.curves:build",
        "Discount rates",
        "The spot rates used, by curve, currency and term.",
        "Judgements",
        "120",
        GROUPS,
        time="date",
        comparative=True,
    ),
    "risk-adjustment": Entry(
        "reports.risk.note:build",
        "Risk adjustment for non-financial risk",
        "By risk and group, gross and net, with its confidence level and a backtest.",
        "Judgements",
        "117, 119",
        GROUPS,
        options={"compare": "Every method side by side, without posting."},
        time="date",
        comparative=True,
        compared=3,
    ),
    "concentration": Entry(
        "reports.notes.concentration:build",
        "Concentrations of risk",
        "Carrying amounts by any attribute of the groups, gross and net.",
        "Risk",
        "127",
        GROUPS,
        options={"attribute": "The column of `groups` to add up by."},
        time="date",
        comparative=True,
    ),
    "sensitivities": Entry(
        "reports.whatif.sensitivities:build",
        "Sensitivity analysis",
        "The effect of each shock on the CSM, profit and equity, gross and net.",
        "Risk",
        "128–129",
        GROUPS,
        time="date",
        comparative=True,
    ),
    "claims-development": Entry(
        "reports.notes.claims_development:build",
        "Claims development",
        "Estimates and payments by accident year, tied to the liability for incurred claims.",
        "Risk",
        "130",
        SIDES,
        time="date",
        both_sides=True,
    ),
    "credit-risk": Entry(
        "reports.notes.credit_risk:build",
        "Credit risk",
        "The maximum exposure, and reinsurance held by rating.",
        "Risk",
        "131",
        GROUPS,
        time="date",
        comparative=True,
    ),
    "maturity": Entry(
        "reports.notes.maturity:build",
        "Maturity of cash flows",
        "Net cash flows by year, and amounts payable on demand.",
        "Risk",
        "132",
        GROUPS,
        time="date",
        comparative=True,
    ),
    "analysis": Entry(
        "reports.statements.analysis:build",
        "Analysis of change",
        "Every step of the close, in its order, by component.",
        "Ledger",
        filters=SIDES,
        comparative=True,
        pack=False,
    ),
    "forecast": Entry(
        "reports.whatif.forecast:build",
        "Forecast of profit or loss",
        "The coming years' result from the business in force, if all happens as expected.",
        "Ledger",
        filters=SIDES,
        options={"years": "How many financial years; 5 by default."},
        time="date",
        pack=False,
    ),
    "groups": Entry(
        "reports.statements.groups:build",
        "Groups of contracts",
        "Each group's terms, why it exists, and its balances.",
        "Ledger",
        "14–24",
        SIDES,
        time="date",
        exact=True,
        pack=False,
    ),
    "reserves": Entry(
        "reports.nonlife.reserves:build",
        "Claims reserves from triangles",
        "Each line's reserve by accident period and by group, with its standard errors and factors.",
        "Judgements",
        filters=("portfolio",),
        time="date",
        pack=False,
    ),
    "capital": Entry(
        "reports.nonlife.capital:build",
        "Non-life capital",
        "Premium and reserve risk, allocated to line and tariff sector, with EVA and RORAC.",
        "Capital",
        time="date",
    ),
    "solvency-balance-sheet": Entry(
        "reports.solvency.balance_sheet:build",
        "Solvency II balance sheet",
        "Template S.02.01, technical provisions by line of business, and own funds by tier.",
        "Capital",
        time="date",
    ),
    "scr": Entry(
        "reports.solvency.scr:build",
        "Solvency capital requirement",
        "The standard formula's modules, the MCR, the coverage ratios and the allocation to lines.",
        "Capital",
        time="date",
    ),
    "solvency-bridge": Entry(
        "reports.solvency.bridge:build",
        "From IFRS 17 to Solvency II",
        "From the IFRS 17 liability to technical provisions, and from equity to own funds.",
        "Capital",
        filters=GROUPS,
        time="date",
    ),
    "solvency-stress": Entry(
        "reports.solvency.stress:build",
        "Solvency II stress tests",
        "Own funds and the SCR under each stress, and the size of stress that reaches a target ratio.",
        "Capital",
        time="date",
    ),
    "contracts": Entry(
        "reports.contracts.placing:build",
        "Contracts",
        "Each contract's scope and group; for one contract, every decision with its evidence.",
        "Ledger",
        "3–25",
        GROUPS,
        options={"contract": "Show why this contract is where it is."},
        time="date",
        exact=True,
        pack=False,
    ),
    "scope": Entry(
        "reports.contracts.scope:build",
        "Scope and components",
        "New contracts by standard and model, what was separated from them, and the PAA's comparison.",
        "Judgements",
        "3–13, 53",
        pack=False,
    ),
    "expense-pools": Entry(
        "reports.contracts.scope:pools",
        "Allocation of expenses",
        "How each pool of expenses was shared among the groups.",
        "Ledger",
        filters=GROUPS,
        exact=True,
        pack=False,
    ),
    "guarantees": Entry(
        "reports.contracts.guarantees:build",
        "Options and guarantees",
        "The put, the call and the time value of the contracts in force, with a martingale test.",
        "Risk",
        filters=GROUPS,
        time="date",
        pack=False,
    ),
    "profit-test": Entry(
        "reports.contracts.profit_test:build",
        "Profit test",
        "The value of the period's new contracts, by source, with options, guarantees and sensitivities.",
        "Capital",
        filters=GROUPS,
        options={"contract": "Test only this contract."},
        time="date",
        pack=False,
    ),
    "journal": Entry(
        "reports.statements.records:journal",
        "Journal",
        "Every line posted, with reversals.",
        "Ledger",
        filters=SIDES,
        exact=True,
        pack=False,
    ),
    "trial-balance": Entry(
        "reports.statements.records:trial_balance",
        "Trial balance",
        "Debits, credits and the balance of each account.",
        "Ledger",
        filters=SIDES,
        time="date",
        cumulative=True,
        exact=True,
        both_sides=True,
    ),
}


def entry(name: str) -> Entry:
    if name not in REPORTS:
        from ledger.intake.names import nearest, quoted

        near = nearest(name, REPORTS, 0.7)
        known = f"The reports are {', '.join(sorted(REPORTS))}."
        raise refusal(f"There is no report {quoted(name)}.", f"Did you mean {near}? {known}" if near else known)
    return REPORTS[name]
