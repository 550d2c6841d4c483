"""The kinds of asset and of other liability: each one's row in the template, and the risks that it bears."""

from typing import Literal, NamedTuple

Treatment = Literal[
    "member_state", "government", "bond", "covered", "securitisation", "equity", "property", "derivative",
    "cash", "type_1", "type_2", "mortgage", "overdue", "intangible", "debt", "none",
]  # fmt: skip


class HoldingKind(NamedTuple):
    row: str
    treatment: Treatment = "none"
    equity_class: str | None = None


ASSETS = {
    "government_bond": HoldingKind("R0140", "member_state"),
    "other_government_bond": HoldingKind("R0140", "government"),
    "corporate_bond": HoldingKind("R0150", "bond"),
    "covered_bond": HoldingKind("R0150", "covered"),
    "structured_note": HoldingKind("R0160", "bond"),
    "securitisation": HoldingKind("R0170", "securitisation"),
    "deposit": HoldingKind("R0200", "bond"),
    "loan": HoldingKind("R0260", "bond"),
    "mortgage": HoldingKind("R0250", "mortgage"),
    "policy_loan": HoldingKind("R0240", "type_2"),
    "listed_equity": HoldingKind("R0110", "equity", "type_1"),
    "unlisted_equity": HoldingKind("R0120", "equity", "type_2"),
    "participation": HoldingKind("R0090", "equity", "type_2"),
    "investment_fund": HoldingKind("R0180", "equity", "type_2"),
    "other_investment": HoldingKind("R0210", "equity", "type_2"),
    "property": HoldingKind("R0080", "property"),
    "own_property": HoldingKind("R0060", "property"),
    "derivative": HoldingKind("R0190", "derivative"),
    "cash": HoldingKind("R0410", "cash"),
    "cedant_deposit": HoldingKind("R0350", "type_1"),
    "reinsurance_receivable": HoldingKind("R0370", "type_1"),
    "unpaid_capital": HoldingKind("R0400", "type_1"),
    "insurance_receivable": HoldingKind("R0360", "type_2"),
    "overdue_receivable": HoldingKind("R0360", "overdue"),
    "trade_receivable": HoldingKind("R0380", "type_2"),
    "goodwill": HoldingKind("R0010"),
    "deferred_acquisition_costs": HoldingKind("R0020"),
    "intangible": HoldingKind("R0030", "intangible"),
    "deferred_tax": HoldingKind("R0040"),
    "pension_surplus": HoldingKind("R0050"),
    "own_shares": HoldingKind("R0390"),
    "other": HoldingKind("R0420"),
}
LIABILITIES = {
    "investment_contracts": HoldingKind("R0730"),
    "contingent": HoldingKind("R0740"),
    "provision": HoldingKind("R0750"),
    "pension": HoldingKind("R0760", "debt"),
    "reinsurer_deposit": HoldingKind("R0770"),
    "deferred_tax": HoldingKind("R0780"),
    "derivative": HoldingKind("R0790", "derivative"),
    "bank_debt": HoldingKind("R0800", "debt"),
    "financial": HoldingKind("R0810", "debt"),
    "insurance_payable": HoldingKind("R0820"),
    "reinsurance_payable": HoldingKind("R0830"),
    "trade_payable": HoldingKind("R0840"),
    "subordinated": HoldingKind("R0860", "debt"),
    "other": HoldingKind("R0880"),
}
KINDS = {("asset", name): kind for name, kind in ASSETS.items()} | {
    ("liability", name): kind for name, kind in LIABILITIES.items()
}
TIERS = ("1_restricted", "2", "3")
"""Those of subordinated debt."""
SPREAD_BEARING: tuple[Treatment, ...] = ("government", "bond", "covered", "securitisation")
INTEREST_BEARING: tuple[Treatment, ...] = ("member_state", "mortgage", *SPREAD_BEARING)
TYPE_1: tuple[Treatment, ...] = ("cash", "type_1", "derivative")

EQUITY_CLASSES = (
    "type_1",
    "type_2",
    "infrastructure",
    "infrastructure_corporate",
    "strategic_type_1",
    "strategic_type_2",
    "long_term_type_1",
    "long_term_type_2",
)

UNRATED, NO_RATING = 7, -1
"""An exposure that is declared to have no credit assessment, and one of which nothing is said."""
_GRADES = (("aaa",), ("aa",), ("a",), ("bbb", "baa"), ("bb", "ba"), ("b",), ("ccc", "cc", "c", "d", "caa", "ca"))
_STEPS = (
    {
        grade + notch: step
        for step, grades in enumerate(_GRADES)
        for grade in grades
        for notch in ("", "+", "-", "−", "–", "1", "2", "3")
    }
    | {text: step for step in range(UNRATED) for text in (str(step), f"{step}.0", f"cqs{step}")}
    | dict.fromkeys(("unrated", "notrated", "nr"), UNRATED)
)


def credit_step(rating: str) -> int | None:
    """The credit quality step of a step or an agency's long-term rating, or None if it is neither."""
    return _STEPS.get(rating.lower().replace(" ", ""))
