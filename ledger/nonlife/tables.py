"""The input tables of non-life reserving and capital."""

from dataclasses import replace

from ledger.intake.schema import Column, Table
from ledger.nonlife.grid import OLDEST_AGE, unpivot
from rules.nonlife.settings import HIGHEST_LOSS_RATIO

_LARGEST = 1e15
_FRACTION = "Write it as a fraction: 0.6 for 60%."


def _amount(name: str, about: str, *, required: bool = False) -> Column:
    return Column(name, "number", about, required=required, minimum=0, maximum=_LARGEST)


_LINE = Column("line", "text", "The line of business.")
_ORIGIN = Column("origin", "text", "The accident period: 2024, 2024Q1 or 2024-01.")
_SECTOR = Column("sector", "text", "The tariff sector within the line.")
_YEAR = Column("year", "integer", "The calendar year.", minimum=1900, maximum=2299)
_STREAM = Column(
    "stream",
    "text",
    "How the claims are settled. Blank is outside_card.",
    required=False,
    choices=("outside_card", "card_handling", "card_debtor"),
)
_PART = Column("part", "text", "Under CARD: vehicle and driver, or passengers.", required=False, choices=("cid", "ctt"))
_PARTS = Column("parts", "text", "Under CARD: what the claims consist of.", False, choices=("cid", "ctt", "both"))
_TERRITORY = Column("territory", "text", "Under CARD: the territory whose forfaits apply.", required=False)

TRIANGLES = Table(
    "triangles",
    "Claims by accident period and age, long or as a grid. Each period adds its diagonal.",
    (
        Column("portfolio", "text", "The portfolio whose groups hold the claims."),
        replace(_LINE, about="The triangle's name. Blank is the portfolio's.", required=False),
        Column("basis", "text", "Blank is paid.", required=False, choices=("paid", "incurred")),
        _ORIGIN,
        Column(
            "age",
            "integer",
            "Years, quarters or months since the origin began.",
            minimum=0,
            maximum=OLDEST_AGE,
            remedy="Count from the start of the origin, as 1, 2, 3 or 12, 24, 36, and not by calendar year.",
        ),
        Column("amount", "number", "Claims to date. A zero is a value.", False, minimum=-_LARGEST, maximum=_LARGEST),
    ),
    grid=unpivot,
)
ORIGINS = Table(
    "origins",
    "Premiums by accident period, for Bornhuetter-Ferguson and Cape Cod.",
    (
        _LINE,
        _ORIGIN,
        _amount("premium", "The premium earned in it so far."),
        Column(
            "loss_ratio",
            "number",
            "The expected claims as a fraction of the premium.",
            required=False,
            minimum=0,
            maximum=HIGHEST_LOSS_RATIO,
            remedy=_FRACTION,
        ),
    ),
    key=("line", "origin"),
)
CLAIM_SHARES = Table(
    "claim_shares",
    "How an accident period is shared among groups, where earned premium is unknown or will not do.",
    (
        _LINE,
        _ORIGIN,
        Column("group", "text", "The group."),
        _amount("weight", "The group's weight in the origin, on any scale.", required=True),
    ),
    key=("line", "origin", "group"),
)
SECTORS = Table(
    "sectors",
    "Next year's business by tariff sector, and its reinsurance.",
    (
        _LINE,
        _SECTOR,
        _amount("premiums", "Earned premiums, before reinsurance.", required=True),
        _amount("expenses", "Expenses and commissions.", required=True),
        Column("financial_return", "number", "Investment income.", False, minimum=-_LARGEST, maximum=_LARGEST),
        _amount("policy_limit", "The most that one claim's damages can be."),
        _amount("retention", "Excess of loss: the cost of a claim above which the reinsurer pays."),
        _amount("layer", "Excess of loss: the most that the reinsurer pays on a claim. Blank is no limit."),
        Column("quota_share", "number", "The share ceded.", False, minimum=0, maximum=1, remedy=_FRACTION),
        _amount("reinsurance_premiums", "What the reinsurance costs, after commission."),
        _amount("reserves", "The key that shares the line's reserve risk. Blank throughout is expected claims."),
    ),
    key=("line", "sector"),
)
FREQUENCIES = Table(
    "frequencies",
    "Next year's number of claims, for each kind of claim in a sector.",
    (
        *(_LINE, _SECTOR, _STREAM, _PARTS, _TERRITORY),
        Column("distribution", "text", "The law of the count.", choices=("poisson", "negative_binomial")),
        _amount("mean", "The expected count. Blank fits it to claim_counts."),
        _amount("variance", "The variance of a negative binomial count."),
        _amount("exposure", "Next year's exposure, for a count that is fitted."),
    ),
    key=("line", "sector", "stream", "parts", "territory"),
)
SEVERITIES = Table(
    "severities",
    "The damages of one claim, or of one part of a CARD claim. With no parameters, they are fitted to claim_sizes.",
    (
        *(_LINE, _SECTOR, _STREAM, _PART),
        Column("distribution", "text", "The law of the damages.", choices=("lognormal", "gamma", "pareto")),
        _amount("mean", "The mean, given with cv."),
        Column("cv", "number", "The standard deviation over the mean.", False, minimum=1e-6, maximum=1000),
        Column("shape", "number", "The shape, given with scale instead.", False, minimum=1e-6, maximum=1e12),
        _amount("scale", "The lognormal's median, the gamma's scale or the Pareto's smallest claim."),
    ),
    key=("line", "sector", "stream", "part"),
)
FORFAITS = Table(
    "forfaits",
    "The CARD flat amounts: fixed + share × (damages − threshold − deductible, if positive).",
    (
        _YEAR,
        replace(_PART, required=True),
        replace(_TERRITORY, about="Blank serves every territory that has no row of its own."),
        _amount("fixed", "The fixed sum.", required=True),
        Column("share", "number", "The share of the excess.", False, minimum=0, maximum=1, remedy=_FRACTION),
        _amount("threshold", "The damages that the fixed sum stands for."),
        _amount("deductible", "What is taken off the excess before it is shared."),
    ),
    key=("year", "part", "territory"),
)
CLAIM_COUNTS = Table(
    "claim_counts",
    "Past years' numbers of claims, to fit frequencies to.",
    (
        *(_LINE, _SECTOR, _STREAM, _PARTS, _TERRITORY, _YEAR),
        _amount("count", "The number of claims.", required=True),
        _amount("exposure", "The year's exposure, such as vehicle-years."),
    ),
    key=("line", "sector", "stream", "parts", "territory", "year"),
)
CLAIM_SIZES = Table(
    "claim_sizes",
    "Past claims at next year's prices, to fit severities to.",
    (_LINE, _SECTOR, _STREAM, _PART, _amount("damages", "One claim's damages, before any limit.", required=True)),
)
LOSS_HISTORY = Table(
    "loss_history",
    "Past results by line, to estimate dependence from.",
    (
        Column("risk", "text", "The risk that the result belongs to.", choices=("premium", "reserve")),
        _LINE,
        _YEAR,
        Column("loss", "number", "Claims or run-off above what was expected.", minimum=-_LARGEST, maximum=_LARGEST),
    ),
    key=("risk", "line", "year"),
)

TABLES = (
    *(TRIANGLES, ORIGINS, CLAIM_SHARES),
    *(SECTORS, FREQUENCIES, SEVERITIES, FORFAITS, CLAIM_COUNTS, CLAIM_SIZES, LOSS_HISTORY),
)
REPLACED = (SECTORS, FREQUENCIES, SEVERITIES, CLAIM_SIZES)
"""The tables that a period gives whole, or not at all."""
