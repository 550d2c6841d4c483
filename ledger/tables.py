"""The input tables of measurement. Reading, the templates of `init` and the input reference follow from these."""

from dataclasses import replace
from typing import get_args

from ledger.intake.schema import Column, Table
from rules.kinds import KINDS, NEW_BUSINESS
from rules.policy import Finance
from rules.settings import Settings

LARGEST_AMOUNT = 1e14


def _amount(name: str, about: str, *, required: bool = False, minimum: float = -LARGEST_AMOUNT) -> Column:
    remedy = "Check its sign and its size." if minimum == 0 else "Check its size: the ledger holds up to 100 trillion."
    return Column(name, "number", about, required, minimum=minimum, maximum=LARGEST_AMOUNT, remedy=remedy)


def _share(name: str, about: str, *, required: bool = True) -> Column:
    return Column(name, "number", about, required, minimum=0, maximum=1, remedy="Write a fraction: 0.3 for 30%.")


def _text(name: str, about: str, *choices: str) -> Column:
    return Column(name, "text", about, required=False, choices=choices)


def _flag(name: str, about: str) -> Column:
    return Column(name, "boolean", about, required=False)


_GROUP = Column("group", "text", "The group's name.")
_KIND = Column("kind", "text", "What the amount is.", choices=KINDS)
_DATE = Column("date", "date", "When the cash moves.")
_AMOUNT = _amount("amount", "In the group's currency, positive in its natural direction.", required=True)
_INCURRED = Column("incurred", "date", "When the insured event happens, if not on `date`.", required=False)
_POLICY = "Overrides the policy in book.toml."

GROUPS = Table(
    "groups",
    "Each group of contracts, listed once, in the period in which it first appears. Other columns are kept.",
    (
        _GROUP,
        Column("portfolio", "text", "Its portfolio, by which assets and liabilities are netted."),
        Column("model", "text", "How it is measured.", choices=("GM", "PAA", "VFA")),
        Column("recognised", "date", "The day of initial recognition."),
        Column("curve", "text", "The name of its discount curve."),
        _flag("held", "True for reinsurance held."),
        _text("cohort", "A label for its year of issue."),
        _text("profitability", "A label for its ¶16 class."),
        _text("segment", "Its reportable segment."),
        _text("currency", "Its currency, if not the book's."),
        _text("accretion_curve", "The curve on which its CSM accretes, if not `curve`."),
        _text("crediting_curve", "The projected crediting rates, for finance = crediting_rate."),
        _text("acquired", "How it was acquired, if it was not issued.", "transfer", "business_combination"),
        _text("transition", "Its transition approach.", "full_retrospective", "modified_retrospective", "fair_value"),
        _flag("past_events", "True for reinsurance held that covers events before its purchase (¶65A)."),
        Column("coverage_months", "number", "PAA: earn premiums evenly over this many months.", False, (), 0.03, 1200),
        _text("finance", _POLICY, *get_args(Finance)),
        _flag("expense_acquisition", _POLICY),
        _flag("discount_claims", _POLICY),
        _flag("accrete_premiums", _POLICY),
        _flag("discount_ra", _POLICY),
        _flag("discount_coverage_units", _POLICY),
        _text("late_cash", _POLICY, "experience", "still_due"),
        _flag("amounts_due", _POLICY),
        _text("interim", "Must agree with book.toml (B137).", "period_to_period", "year_to_date"),
    ),
    key=("group",),
    attributes=True,
)

CASHFLOWS = Table(
    "cashflows",
    "Projected amounts: the period's new business, and its re-estimates.",
    (
        _GROUP,
        Column("step", "text", "`new_business`, or a re-estimate named in book.toml."),
        _KIND,
        _DATE,
        _AMOUNT,
        _INCURRED,
        Column("recognised", "date", "For new business that joins the group later: the day it does.", required=False),
    ),
)

ACTUALS = Table(
    "actuals",
    "The period's cash, and optionally the coverage units provided. No rows means no cash.",
    (
        replace(_GROUP, required=False),
        _KIND,
        _DATE,
        _AMOUNT,
        _INCURRED,
        _text("contract", "In place of `group`, for a contract in the `contracts` table."),
    ),
)

DUE = Table(
    "due",
    "Premiums and claims that fell due in the period, for groups whose policy is amounts_due.",
    (_GROUP, _KIND, replace(_DATE, about="When the amount fell due."), _AMOUNT, _INCURRED),
)

CURVES = Table(
    "curves",
    "Discount curves. They are kept for later periods.",
    (
        Column("curve", "text", "The curve's name."),
        Column("date", "date", "The day on which it was observed."),
        Column("term", "number", "In years.", minimum=0, maximum=200, remedy="Give the term in years, such as 0.5."),
        Column("rate", "number", "The annual effective spot rate, as a fraction."),
    ),
    key=("curve", "date", "term"),
)

UNDERLYING = Table(
    "underlying",
    "The underlying items of each VFA group.",
    (
        _GROUP,
        _amount("fair_value", "Their fair value at the close.", required=True),
        _amount("return", "Their fair-value gain in the period.", required=True),
        _amount("book_return", "Their income in profit or loss, for finance = book_yield."),
        _amount("risk_mitigation", "The rise in the liability that is hedged, and so finance, not CSM (B115)."),
    ),
    key=("group",),
)

COVERS = Table(
    "covers",
    "What each group of reinsurance held recovers. Kept for later periods; a later row replaces an earlier one.",
    (
        Column("held_group", "text", "The group of reinsurance held."),
        replace(_GROUP, about="The issued group that it covers."),
        _share("share", "The part of that group's claims that is recovered."),
    ),
    key=("held_group", "group"),
)

CREDIT = Table(
    "credit",
    "The risk that a reinsurer does not pay (¶63). Kept for later periods; a later row replaces an earlier one.",
    (
        replace(_GROUP, about="The group of reinsurance held."),
        _share("default_probability", "The yearly probability of default."),
        _share("loss_given_default", "The part of a recovery that default would lose."),
        _text("rating", "The reinsurer's credit rating."),
    ),
    key=("group",),
)

_RATE = Column("closing", "number", "", minimum=1e-9, maximum=1e9, remedy="An exchange rate is above zero.")
FX = Table(
    "fx",
    "Exchange rates, as the amount of the book's currency that one unit of the other buys.",
    (
        Column("currency", "text", "The other currency."),
        replace(_RATE, about="The rate at the close."),
        replace(_RATE, name="average", about="The period's average; not needed at the opening.", required=False),
    ),
    key=("currency",),
)

ACQUISITION_PAYMENTS = Table(
    "acquisition_payments",
    "Acquisition cash flows paid for contracts that are not recognised yet (¶28A–28B).",
    (
        replace(_GROUP, about="The group that will hold the contracts. It may be recognised in a later period."),
        _DATE,
        replace(_AMOUNT, about="The amount paid; where rows share a `payment`, the whole of it on each row."),
        _text("payment", "A name for one payment that several groups share."),
        Column("weight", "number", "This group's weight in that payment.", required=False, minimum=0),
        _flag("renewal", "True if this part is allocated to expected renewals."),
    ),
)

ACQUISITION_ASSETS = Table(
    "acquisition_assets",
    "The state of each group's acquisition asset at the close (¶28C–28F).",
    (
        _GROUP,
        _amount("net_inflows", "The expected net inflows of the contracts still to be recognised."),
        _amount("renewal_inflows", "Those of the renewals among them."),
        _share("recognised_share", "The part of the asset whose contracts were recognised now.", required=False),
    ),
    key=("group",),
)

DERECOGNITIONS = Table(
    "derecognitions",
    "Contracts that leave a group at the close, other than by a re-estimate (¶72–77).",
    (
        _GROUP,
        Column("reason", "text", "Why they leave.", choices=("extinguished", "transfer", "modification")),
        _share("share", "Their part of the group's projection."),
        _amount("consideration", "What is paid to be released; for a modification, the deemed premium (¶77(a))."),
        _flag("claims", "True if their incurred claims go with them."),
        _text("replacement", "For a modification, the group that recognises the modified contracts."),
    ),
)

ADJUSTMENTS = Table(
    "adjustments",
    "Manual adjustments. Each row is one balanced entry.",
    (
        _GROUP,
        Column("debit", "text", "The number of the account to debit."),
        Column("credit", "text", "The number of the account to credit."),
        _amount("amount", "In the book's currency.", required=True, minimum=0),
        Column("reason", "text", "Why it is made."),
        Column("author", "text", "Who asked for it."),
        _flag("reverse", "True to reverse it in the next period."),
    ),
)

BALANCES = Table(
    "balances",
    "Opening folder only: the balances that do not follow from the projection, in each group's currency.",
    (
        _GROUP,
        _amount("csm", "The CSM. For a held group, a net cost is positive."),
        _amount("loss_component", "The loss component, or the loss-recovery component.", minimum=0),
        _amount("unamortised_acquisition", "Acquisition cash flows paid less amortised."),
        _amount("paa_liability", "PAA: premiums received less earned, before acquisition cash flows."),
        _amount("oci", "Finance expenses (held: income) accumulated in OCI."),
        _amount("premiums_due", "Premiums due and not yet received (held: paid)."),
        _amount("claims_payable", "Claims due and not yet paid (held: received)."),
        _amount("acquisition_asset", "Acquisition cash flows paid before recognition.", minimum=0),
    ),
    key=("group",),
)

TRANSITION = Table(
    "transition",
    "Opening folder only: what derives a group's CSM under its transition approach (Appendix C).",
    (
        _GROUP,
        _amount("fair_value", "Fair value: the group's. Modified, VFA: that of the underlying items."),
        _amount("past_inflows", "Modified, GM: net inflows from recognition to the opening, undiscounted."),
        _amount("discounting", "Modified, GM: the effect of discounting at recognition, usually negative."),
        _amount("initial_ra", "Modified, GM: the risk adjustment at recognition.", minimum=0),
        _amount("past_charges", "Modified, VFA: amounts charged to policyholders before the opening."),
        _amount("past_payments", "Modified, VFA: payments before it that did not vary with the underlying items."),
        _amount("ra_released", "Modified, VFA: the risk adjustment released before it."),
        _amount("past_units", "Modified: the coverage units provided before it.", minimum=0),
    ),
    key=("group",),
)

LOCKED_IN = Table(
    "locked_in",
    "Opening folder only: the days whose curves make up a group's locked-in curve, if not its day of recognition.",
    (
        _GROUP,
        Column("date", "date", "A day on which contracts joined."),
        Column("weight", "number", "Their weight, such as their premiums.", minimum=1e-12),
    ),
    key=("group", "date"),
)

OPENING_ONLY = (BALANCES, TRANSITION, LOCKED_IN)
NOT_AT_OPENING = (ACTUALS, DUE, ACQUISITION_PAYMENTS, DERECOGNITIONS, ADJUSTMENTS)
TABLES = (GROUPS, CASHFLOWS, CURVES, UNDERLYING, COVERS, CREDIT, FX, ACQUISITION_ASSETS, *NOT_AT_OPENING, *OPENING_ONLY)


def cashflows_of(settings: Settings, *, is_opening: bool) -> Table:
    """The table with this book's steps as the choices of `step`."""
    if is_opening:
        about = "Leave it blank in the opening folder, whose rows are the projection at that date."
        step = Column("step", "text", about, required=False, choices=("opening", NEW_BUSINESS), remedy=about)
    else:
        names = (NEW_BUSINESS, *(step.name for step in settings.steps))
        remedy = f"Use one of {', '.join(names)}, or add the step under [[steps]] in book.toml."
        step = replace(CASHFLOWS.columns[1], choices=names, remedy=remedy)
    return replace(CASHFLOWS, columns=(_GROUP, step, *CASHFLOWS.columns[2:]))
