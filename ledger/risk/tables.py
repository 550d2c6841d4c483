"""The input tables of the risk adjustment."""

from ledger.intake.schema import Column, Table
from rules.kinds import NEW_BUSINESS

LIABILITIES = ("remaining_coverage", "incurred_claims")

_GROUP = Column("group", "text", "The group, issued or held.")
_STEP = Column(
    "step",
    "text",
    "new_business for the period's new contracts at recognition; closing, or blank, for the closing date.",
    required=False,
    choices=(NEW_BUSINESS, "closing"),
)
_LIABILITY = Column(
    "liability",
    "text",
    "The part of the group that the figure is for. Blank is the whole group.",
    required=False,
    choices=LIABILITIES,
)
_RISK = Column("risk", "text", "The risk's name in the correlation matrix.", required=False)

CAPITAL = Table(
    "risk_capital",
    "Capital for non-financial risk, for the cost-of-capital method. One row is projected with the driver.",
    (
        _GROUP,
        Column("amount", "number", "The capital, at 99.5% over one year.", minimum=0),
        Column("date", "date", "When it is held, if you give the whole run-off.", required=False),
        _STEP,
        _LIABILITY,
        _RISK,
    ),
    key=("group", "step", "liability", "risk", "date"),
)
DEVIATIONS = Table(
    "risk_deviations",
    "How far a group's present value may vary, for a normal or lognormal law. Give one of the two measures.",
    (
        _GROUP,
        Column(
            "standard_deviation",
            "number",
            "The standard deviation of the present value, as an amount.",
            required=False,
            minimum=0,
        ),
        Column(
            "variation",
            "number",
            "The standard deviation, as a fraction of the present value of the outflows.",
            required=False,
            minimum=0,
            maximum=3,
            remedy="Write a fraction: 0.08 for 8%.",
        ),
        _STEP,
        _LIABILITY,
        _RISK,
    ),
    key=("group", "step", "liability", "risk"),
)
SIMULATIONS = Table(
    "risk_simulations",
    "Simulated present values from your own model. One simulation number is one outcome for every group.",
    (
        _GROUP,
        Column("simulation", "integer", "The simulation's number."),
        Column(
            "amount", "number", "Present value of outflows less inflows; for a held group, recoveries less premiums."
        ),
        _STEP,
        _LIABILITY,
    ),
    key=("group", "step", "liability", "simulation"),
)
SHOCKED = Table(
    "risk_cashflows",
    "Cash flows under a shock, from your own model. They replace the rows of each kind that they mention.",
    (
        _GROUP,
        Column("risk", "text", "The shock, such as mortality or lapse_up, or a name of your own."),
        Column(
            "kind",
            "text",
            "What the amount is.",
            choices=("premium", "claim", "expense", "acquisition", "investment_component"),
        ),
        Column("date", "date", "When the cash moves."),
        Column("amount", "number", "The shocked amount, not the difference."),
        Column("incurred", "date", "When the insured event happens.", required=False),
        Column(
            "shock",
            "number",
            "The level shock that you ran, to have it rescaled to the book's. Blank takes the run as it is.",
            required=False,
            minimum=-1,
            maximum=3,
            remedy="Write a fraction: 0.15 for 15%.",
        ),
        _STEP,
    ),
)
HISTORY = Table(
    "risk_history",
    "Observed yearly rates, to calibrate shocks and volatilities. Kept for later periods.",
    (
        Column("risk", "text", "What was observed.", choices=("mortality", "lapse", "expense", "disability")),
        Column("year", "integer", "The year of observation.", minimum=1900, maximum=2299),
        Column("rate", "number", "The rate, the cost per policy, or actual over expected.", minimum=0),
        Column("portfolio", "text", "Blank is every portfolio that has no history of its own.", required=False),
    ),
    key=("risk", "portfolio", "year"),
)
DEATHS = Table(
    "risk_deaths",
    "Deaths and exposures by year and age, to fit the Lee-Carter model. Kept for later periods.",
    (
        Column("year", "integer", "The calendar year.", minimum=1800, maximum=2299),
        Column("age", "integer", "The age, or the first age of a band.", minimum=0, maximum=130),
        Column("deaths", "number", "The number of deaths.", minimum=0),
        Column("exposure", "number", "Person-years at risk.", minimum=0),
    ),
    key=("year", "age"),
)
CORRELATIONS = Table(
    "risk_correlations",
    "The entity's own correlations, one row a pair, in place of Solvency II's. Kept for later periods.",
    (
        Column("risk", "text", "One risk."),
        Column("other", "text", "The other risk."),
        Column(
            "correlation", "number", "From −1 to 1.", minimum=-1, maximum=1, remedy="Write a fraction: 0.25 for 25%."
        ),
    ),
    key=("risk", "other"),
)

FIGURES = (CAPITAL, DEVIATIONS, SIMULATIONS, SHOCKED)
TABLES: tuple[Table, ...] = (*FIGURES, HISTORY, DEATHS, CORRELATIONS)
