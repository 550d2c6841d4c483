"""The input tables of the Solvency II balance sheet and capital requirement."""

from ledger.intake.schema import Column, Table
from rules.solvency.holdings import ASSETS, EQUITY_CLASSES, LIABILITIES, TIERS
from rules.solvency.lines import LINES
from rules.solvency.modules import FIGURES, LIFE_SHOCKS, MARKET_SHOCKS

ADJUSTMENTS = ("paa", "scope", "boundaries", "expenses")
_CASH = ("premium", "claim", "expense", "acquisition", "investment_component")


def _text(name: str, about: str, choices: tuple[str, ...] = ()) -> Column:
    return Column(name, "text", about, required=False, choices=choices)


def _amount(name: str, about: str, minimum: float | None = 0) -> Column:
    return Column(name, "number", about, required=False, minimum=minimum)


def _fraction(name: str, about: str, maximum: float = 1) -> Column:
    return Column(name, "number", about, False, minimum=0, maximum=maximum, remedy="Write a fraction: 0.05 for 5%.")


_LINE = Column("line_of_business", "text", "The Solvency II line of business.", choices=LINES)
_YEAR = Column("year", "integer", "The financial year.", minimum=1900, maximum=2299)
_RATING = _text("rating", "A credit quality step from 0 to 6, a rating such as AA- or Baa2, or unrated.")
_VALUED = (
    Column("value", "number", "Market value at the closing date, with accrued interest, in its own currency."),
    _amount("carrying_amount", "The IFRS carrying amount. Blank is the same as the market value.", None),
    _text("currency", "Blank is the book's currency."),
    Column("maturity", "date", "When a bond or loan is repaid. Give it with nominal and coupon.", required=False),
    _amount("nominal", "The amount that is repaid."),
    _fraction("coupon", "The yearly coupon, as a fraction of the nominal.", 0.5),
    Column("duration", "number", "Modified duration, if not from the cash flows.", False, minimum=0, maximum=150),
    _amount("exposure", "For a derivative, the position in the underlying that it equals: negative if short.", None),
    _text("equity_class", "For equities, and derivatives on them. Blank follows the kind.", EQUITY_CLASSES),
)

ASSET_LIST = Table(
    "assets",
    "Every asset at the closing date but reinsurance recoverables, for Solvency II.",
    (
        Column("name", "text", "The asset's name or code."),
        Column("kind", "text", "The kind of asset.", choices=tuple(ASSETS)),
        *_VALUED,
        Column("next_reset", "date", "For a floating rate, when it is next set.", required=False),
        _RATING,
        _text("issuer", "The issuer's group, the bank or the building. Blank makes the asset a name of its own."),
        _amount("collateral", "For a mortgage or a derivative, the risk-adjusted value of what secures it."),
        _fraction("spread_shock", "The spread stress, where the regulation sets another than that of the kind."),
        _text("fund", "The fund that holds it, if it backs linked, with-profits or replicated contracts."),
    ),
    key=("name", "fund"),
)
LIABILITY_LIST = Table(
    "other_liabilities",
    "Every liability at the closing date but insurance contracts, for Solvency II.",
    (
        Column("name", "text", "The liability's name."),
        Column("kind", "text", "The kind of liability.", choices=tuple(LIABILITIES)),
        *_VALUED,
        _text("tier", "For subordinated debt that counts as own funds.", TIERS),
    ),
    key=("name",),
)

GROUP_TERMS = (
    _text("line_of_business", "The Solvency II line. A held group takes that of the groups that it covers.", LINES),
    _text("region", "The region, for geographical diversification."),
    _text("fund", "The fund in assets whose value the benefits follow."),
    Column(
        "replicated", "boolean", "Whether the fund replicates the cash flows, so that its price values them.", False
    ),
    _fraction("participation", "The share of the fund's gains and losses that policyholders take."),
    Column("boundary", "date", "The Solvency II contract boundary, if earlier than that of IFRS 17.", required=False),
    _fraction("overheads", "Expenses that are not attributable, as a fraction of those that are.", 10),
    _fraction("combined_ratio", "For a PAA group with no projected claims: claims and expenses over premiums.", 5),
    Column("revisable", "boolean", "Whether the claims are annuities that can be revised.", required=False),
    Column("group_pension", "boolean", "Whether it is the management of group pension funds.", required=False),
    _text("not_exposed", "The life risks that it does not bear, such as: disability, longevity."),
    _text("counterparty", "The reinsurer of a held group."),
    _RATING,
    _fraction("solvency_ratio", "The solvency ratio of an unrated reinsurer.", 20),
    _text("currency", "For a group that only Solvency II has. Blank is the book's currency."),
)
"""What is kept for later periods."""
GROUP_AMOUNTS = (
    _amount("discretionary_benefits", "The value of future discretionary benefits within the best estimate."),
    _amount("surrender_value", "What would be paid if every policy ended now."),
    _amount("capital_at_risk", "What would be paid on every death now, less the best estimate."),
    _amount("receivables", "Past-due amounts owed to the entity that the IFRS 17 balance includes."),
    _amount("payables", "Past-due amounts owed by the entity that the IFRS 17 balance includes."),
    _amount("collateral", "The risk-adjusted value of a held group's collateral."),
)
GROUPS = Table(
    "solvency_groups",
    "A group's or a portfolio's Solvency II terms, kept for later periods, and its amounts at this close.",
    (
        _text("group", "The group. Its row goes before its portfolio's, column by column."),
        _text("portfolio", "With no group, the portfolio, whose amounts are shared by the value of the outflows."),
        *GROUP_TERMS,
        *GROUP_AMOUNTS,
    ),
    key=("group", "portfolio"),
)
CASHFLOWS = Table(
    "solvency_cashflows",
    "Future cash flows that Solvency II counts and IFRS 17 does not. A negative amount takes one out.",
    (
        Column("group", "text", "A group of the book, or one that solvency_groups introduces."),
        Column("step", "text", "The step of the bridge that shows them.", choices=ADJUSTMENTS),
        Column("kind", "text", "What the amount is.", choices=_CASH),
        Column("date", "date", "When the cash moves."),
        Column("amount", "number", "Positive in its natural direction, as in cashflows."),
        Column("incurred", "date", "When the insured event happens.", required=False),
    ),
)
SHOCKS = Table(
    "solvency_shocks",
    "Your own model's results under the standard formula's shocks: cash flows, or the change in the best estimate.",
    (
        Column("group", "text", "The group, issued or held."),
        Column("shock", "text", "The shock.", choices=(*LIFE_SHOCKS, *MARKET_SHOCKS)),
        _text("kind", "The kind whose remaining coverage these rows replace.", _CASH),
        Column("date", "date", "When the cash moves.", required=False),
        _amount("amount", "The shocked cash flow.", None),
        _amount("change", "In place of cash flows, the rise in the best estimate or the recoverable.", None),
        _amount("absorbed", "With a change: the fall in future discretionary benefits that would follow.", None),
    ),
)
RETURNS = Table(
    "solvency_returns",
    "For a fund whose returns are given in fund_returns, its returns under the interest shocks.",
    (
        Column("fund", "text", "The fund."),
        Column("shock", "text", "The shock.", choices=("interest_up", "interest_down")),
        Column("year", "integer", "1 is the year ahead. A rate holds until the next.", minimum=1, maximum=130),
        Column("rate", "number", "The year's return, as a fraction.", minimum=-0.99, maximum=1),
    ),
    key=("fund", "shock", "year"),
)
PREMIUM_COLUMNS = (
    _amount("gross_earned", "Gross premiums earned in the last twelve months.", None),
    _amount("gross_earned_prior", "Gross premiums earned in the twelve months before those.", None),
    _amount("gross_written", "Gross premiums written in the last twelve months.", None),
    _amount("net_earned", "Net premiums earned in the last twelve months.", None),
    _amount("net_earned_next", "Net premiums to be earned in the next twelve months.", None),
    _amount("net_written", "Net premiums written in the last twelve months.", None),
    _amount("net_written_next", "Net premiums to be written in the next twelve months. Only QIS5 uses them.", None),
    _amount("later_existing", "Present value of net premiums earned after twelve months, on existing contracts."),
    _amount(
        "later_future",
        "Present value of net premiums on next year's contracts of a year or less, after their first twelve months.",
    ),
    _amount(
        "later_multi_year",
        "Present value of net premiums on next year's contracts of more than a year, after the next twelve months.",
    ),
    _amount("expenses", "For linked business, the expenses of the last twelve months."),
    _fraction("non_proportional_factor", "Your own factor on the premium deviation, for non-proportional cover."),
)
PREMIUMS = Table(
    "solvency_premiums",
    "Premium volumes by line of business, in the book's currency.",
    (
        _LINE,
        _text("region", "The region, for geographical diversification."),
        *PREMIUM_COLUMNS,
        Column("non_proportional", "boolean", "Whether non-proportional cover lowers the premium deviation.", False),
        Column("shrinking", "boolean", "Whether the volume may leave out last year's premiums.", required=False),
    ),
    key=("line_of_business", "region"),
)
HISTORY = Table(
    "solvency_history",
    "Yearly experience, for undertaking-specific parameters and Solvency I. Kept for later periods.",
    (
        _LINE,
        _YEAR,
        _amount("net_earned", "Net premiums earned in the year."),
        _amount("net_claims", "The year's claims as estimated at its end, net of reinsurance."),
        _amount("gross_claims", "The year's claims as estimated at its end, before reinsurance."),
        _amount("opening_reserve", "The net best estimate of claims at the start of the year."),
        _amount("run_off", "What was paid on those claims in the year, plus their best estimate at its end."),
    ),
    key=("line_of_business", "year"),
)
REVISIONS = Table(
    "solvency_revisions",
    "Each past increase of an annuity, for the entity's own revision shock. Kept for later periods.",
    (_LINE, _YEAR, Column("amount", "number", "The increase. Zero records a year with none.", minimum=0)),
)
FIGURE_LIST = Table(
    "solvency_figures",
    "Single figures for the period: catastrophe risk, the symmetric adjustment, a module of your own, what you filed.",
    (
        Column("figure", "text", "Which figure.", choices=FIGURES),
        Column("value", "number", "In the book's currency; the symmetric adjustment is a fraction."),
        _text("line_of_business", "For filed provisions and recoverables, if you give them by line.", LINES),
    ),
    key=("figure", "line_of_business"),
)

TABLES: tuple[Table, ...] = (
    ASSET_LIST,
    LIABILITY_LIST,
    GROUPS,
    CASHFLOWS,
    SHOCKS,
    RETURNS,
    PREMIUMS,
    HISTORY,
    REVISIONS,
    FIGURE_LIST,
)
