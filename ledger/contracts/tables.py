"""The input tables of a book that starts from contracts."""

from typing import get_args

from ledger.intake.schema import Column, Table
from rules.contracts.terms import DECISIONS, INTERVALS, SEXES, TYPES
from rules.policy import Finance

_FRACTION = "Write a fraction: 0.03 for 3%."
_KEPT = "Kept for later periods."
OLDEST = 130


def _text(name: str, about: str, *choices: str) -> Column:
    return Column(name, "text", about, required=False, choices=choices)


def _amount(name: str, about: str, maximum: float | None = None) -> Column:
    return Column(name, "number", about, required=False, minimum=0, maximum=maximum)


def _share(name: str, about: str, minimum: float = 0, maximum: float = 1, *, required: bool = False) -> Column:
    return Column(name, "number", about, required=required, minimum=minimum, maximum=maximum, remedy=_FRACTION)


def _flag(name: str, about: str) -> Column:
    return Column(name, "boolean", about, required=False)


_PRODUCT = Column("product", "text", "The product's name.")
_TABLE = Column("table", "text", "The table's name. New rows replace the whole table of that name.")
_AGE = Column("age", "integer", "The age in whole years.", minimum=0, maximum=OLDEST)
_SEX = _text("sex", "Blank is both.", *SEXES, "m", "f")
_FUND = Column("fund", "text", "The fund's name.")

CONTRACTS = Table(
    "contracts",
    "Every contract or model point at the closing date. One that is no longer listed has left. Amounts are per policy.",
    (
        Column("contract", "text", "The contract's number. It is the same in every extract."),
        _PRODUCT,
        Column("issued", "date", "The date of issue. It sets the cohort."),
        Column("premium", "number", "Each premium, or the single premium.", minimum=0),
        _amount("term", "Years of cover; 0.5 is six months. Blank is for life.", OLDEST),
        Column("age", "integer", "Age last birthday when cover starts.", required=False, minimum=0, maximum=OLDEST),
        Column("born", "date", "The date of birth, in place of the age.", required=False),
        _text("sex", "Needed where a table of rates differs by sex.", *SEXES, "m", "f"),
        _amount("sum_assured", "Paid on death or disablement. With an account, the least that is paid then."),
        _amount("annuity", "The annuity for a year, as first paid."),
        _amount("account", "The account's value at the closing date. Blank takes the projected value."),
        _amount("maturity_benefit", "With an account, the least that is paid at maturity."),
        _amount("policies", "The number of policies written. Blank is 1."),
        _amount("in_force", "How many of them are in force at the closing date. Blank is all."),
        _text("frequency", "How often premiums are paid, if not as in the product.", *INTERVALS),
        _amount("premium_term", "Years of premiums. Blank is the term, or an annuity's deferment.", OLDEST),
        _amount("deferment", "Years before an annuity starts.", OLDEST),
        _share("guarantee", "The guaranteed yearly rate, if not as in the product.", -0.1, 0.3),
        _amount("rating", "A multiple of the death and disability rates, for an impaired life. Blank is 1.", 20),
        Column("starts", "date", "When cover starts. Blank is the date of issue.", required=False),
        Column("first_premium", "date", "When the first premium is due, if before cover starts.", required=False),
        _text("group", "For a contract in force when the book opens: its group in `groups`."),
    ),
    key=("contract",),
)
PRODUCTS = Table(
    "products",
    f"The terms that a product's contracts share. {_KEPT}",
    (
        _PRODUCT,
        Column("type", "text", "How its benefits work.", choices=TYPES),
        Column("portfolio", "text", "Similar risks, managed together (¶14)."),
        Column("curve", "text", "The discount curve."),
        Column("frequency", "text", "How often premiums are paid.", choices=tuple(INTERVALS)),
        _text("currency", "Blank is the book's."),
        _text("segment", "The reportable segment of its groups."),
        _text("finance", "Overrides the policy in book.toml for its portfolio.", *get_args(Finance)),
        _text("crediting_curve", "The projected crediting rates, for finance = crediting_rate."),
        _text("step", "Whether policies leave each month, or at anniversaries. Blank is monthly.", "monthly", "yearly"),
        Column("boundary", "number", "Years until the insurer may reprice in full (¶34).", False, (), 0.08, OLDEST),
        _text("coverage_units", "What measures the service (B119). Blank is benefit.", "benefit", "policies"),
        _text("commission", "A share of each premium, or a table in `commissions`."),
        _text("surrender_value", "A share of the sum assured or annuity, or a table in `surrender_values`."),
        _text("penalty", "The share kept on surrender, or a table in `penalties`."),
        _amount("charge", "Taken from each premium before it enters the account."),
        _share("loading", "The share of the rest of each premium that is taken too."),
        _share("fee", "The share of the account that is taken each year.", 0, 0.3),
        _share("guarantee", "Savings: the yearly rate credited. With-profits: the yearly floor (δ).", -0.1, 0.3),
        _share("technical_rate", "The interest that the premium allows for (i).", -0.1, 0.3),
        _text("fund", "The pool of underlying items, in `funds`."),
        _share("participation", "With-profits: the share of the fund's return that is credited (β)."),
        _share("retained", "With-profits: the least of the return that the insurer keeps (η).", 0, 0.3),
        _flag("credit_on_exit", "With-profits: those who leave at an anniversary get its credit. Blank is true."),
        _text("annuity_frequency", "How often an annuity is paid, in arrears. Blank is monthly.", *list(INTERVALS)[1:]),
        _share("escalation", "An annuity's yearly rise.", 0, 0.3),
        _flag("discretionary", "It has discretionary participation features. Blank is true for with-profits only."),
        _flag("reinsurance", "It is reinsurance issued."),
        _flag("paa", "Use the PAA where it is eligible. Blank is true for non-life only."),
    ),
    key=("product",),
)
ASSUMPTIONS = Table(
    "assumptions",
    f"What is expected of each product. {_KEPT}",
    (
        _PRODUCT,
        _text("basis", "Blank is realistic. The pricing basis is for the profit test only.", "realistic", "pricing"),
        _text("mortality", "A yearly rate, or a table in `mortality`. Life products need one."),
        _amount("mortality_factor", "The multiple of that rate or table. Blank is 1.", 10),
        _text("disability", "A yearly rate, or a table in `disability`."),
        _text("lapse", "A yearly rate, or a table in `lapses`."),
        _share("loss_ratio", "Non-life: claims as a share of premiums.", 0, 5),
        _text("season", "Non-life: a table in `seasons`. Blank earns by time."),
        _text("settlement", "Non-life: a table in `settlements`. Blank pays claims at once."),
        _amount("acquisition", "The cost of writing one policy."),
        _share("acquisition_rate", "Costs of writing a policy, as a share of the first premium."),
        _amount("expense", "The cost of one policy for a year."),
        _share("premium_expense", "Costs as a share of each premium."),
        _share("account_expense", "Yearly costs as a share of the account.", 0, 0.3),
        _share("claim_expense", "Costs as a share of each claim."),
        _share("inflation", "The yearly rise of `expense`.", -0.1, 0.5),
        Column("prices", "date", "The date at whose prices `expense` is. Blank is the book's opening.", required=False),
    ),
    key=("product", "basis"),
)
MORTALITY = Table(
    "mortality",
    f"Life tables, as rates or as survivors. {_KEPT}",
    (
        _TABLE,
        _AGE,
        _SEX,
        _share("rate", "The chance of dying within a year."),
        _amount("survivors", "In place of `rate`, the number alive at that age."),
    ),
    key=("table", "sex", "age"),
)
DISABILITY = Table(
    "disability",
    f"Rates of disablement, which pays the death benefit and ends the contract. {_KEPT}",
    (_TABLE, _AGE, _SEX, _share("rate", "The chance within a year.", required=True)),
    key=("table", "sex", "age"),
)


def _by_year(name: str, about: str, maximum: float = 1) -> Table:
    year = Column("year", "integer", "The policy year, from 1. A rate holds until the next.", minimum=1, maximum=OLDEST)
    rate = _share("rate", "That year's value, as a fraction.", 0, maximum, required=True)
    return Table(name, f"{about} {_KEPT}", (_TABLE, year, rate), key=("table", "year"))


LAPSES = _by_year("lapses", "The share of policies that lapse in each policy year.")
PENALTIES = _by_year("penalties", "The share of the value that is kept on surrender.")
COMMISSIONS = _by_year("commissions", "Commission as a share of each premium.", 3)
SURRENDER_VALUES = _by_year("surrender_values", "Surrender values, per unit of sum assured or annuity.", 50)
SEASONS = Table(
    "seasons",
    f"How non-life risk falls over the calendar year. {_KEPT}",
    (
        _TABLE,
        Column("month", "integer", "1 is January. List all twelve.", minimum=1, maximum=12),
        Column("weight", "number", "The month's risk, on any scale.", minimum=0),
    ),
    key=("table", "month"),
)
SETTLEMENTS = Table(
    "settlements",
    f"When non-life claims are paid. {_KEPT}",
    (
        _TABLE,
        Column("months", "integer", "Months after the claim.", minimum=0, maximum=600),
        _share("share", "The share paid then. A table's shares add up to 1.", required=True),
    ),
    key=("table", "months"),
)
COMPONENTS = Table(
    "components",
    f"Parts of a product that may have to be separated (¶11–12). {_KEPT}",
    (
        _PRODUCT,
        Column("component", "text", "The kind of component.", choices=("derivative", "investment", "service")),
        _share("share", "Its share of each premium.", required=True),
        Column("interrelated", "boolean", "It is highly interrelated with the cover, or closely related to it."),
        Column("stands_alone", "boolean", "It is or could be sold alone; a derivative would be one if it stood alone."),
    ),
    key=("product", "component"),
)
OVERRIDES = Table(
    "overrides",
    f"Judgements that replace a computed decision when a contract is first recognised. {_KEPT}",
    (
        _text("contract", "The contract that is overridden."),
        _text("product", "In place of `contract`, the product whose contracts are all overridden."),
        Column("decision", "text", "What is overridden.", choices=tuple(DECISIONS)),
        Column("value", "text", "What it becomes.", choices=tuple(v for values in DECISIONS.values() for v in values)),
        Column("reason", "text", "Why, for the auditor."),
    ),
    key=("contract", "product", "decision"),
)
FUNDS = Table(
    "funds",
    f"The pools that with-profits and unit-linked accounts follow. {_KEPT}",
    (
        _FUND,
        _share("equities", "The share in equities. The rest is in bonds.", required=True),
        Column("duration", "number", "The bonds' constant duration, in years.", minimum=0, maximum=50),
        _text("valuation", "How the return credited is measured. Blank is market.", "market", "book"),
        _share("target", "Book value: gains are realised to reach this return.", 0, 0.3),
        _share(
            "target_share",
            "Book value: a second target, as a share of the yield at the bonds' duration. The higher applies.",
            0,
            2,
        ),
        _share("unrealised", "Book value: gains not yet realised, as a share of the book value.", -0.9, 1),
    ),
    key=("fund",),
)
FUND_VALUES = Table(
    "fund_values",
    "Each fund at the closing date. It is shared among the VFA groups by their accounts.",
    (
        _FUND,
        Column("fair_value", "number", "The fair value of the underlying items.", minimum=0),
        Column("return", "number", "Their fair-value gain in the period, as an amount."),
        Column("book_return", "number", "The part of it that is in profit or loss.", required=False),
    ),
    key=("fund",),
)
FUND_RETURNS = Table(
    "fund_returns",
    f"A fund's future returns from your own model, in place of the forward rates and the scenarios. {_KEPT}",
    (
        _FUND,
        Column("year", "integer", "1 is the year ahead. A rate holds until the next.", minimum=1, maximum=OLDEST),
        _share("rate", "The year's return.", -0.99, 1, required=True),
    ),
    key=("fund", "year"),
)
MARKETS = Table(
    "markets",
    f"The scenario model of each curve. CIR parameters that are blank are fitted to the curve. {_KEPT}",
    (
        Column("curve", "text", "The curve that the scenarios reproduce."),
        _share("equity_volatility", "The equity index's yearly volatility.", required=True),
        _share("correlation", "Between equities and the short rate. Blank is 0.", -1),
        _share("short_rate", "CIR: the rate at the start.", 0, 0.5),
        Column("speed", "number", "CIR: the speed of mean reversion.", required=False, minimum=0.001, maximum=5),
        _share("level", "CIR: the long-term level.", 0.00001, 0.5),
        _share("volatility", "CIR: the volatility.", 0.0001),
    ),
    key=("curve",),
)
SCENARIOS = Table(
    "scenarios",
    f"Risk-neutral scenarios from your own generator, in place of `markets`. {_KEPT}",
    (
        Column("curve", "text", "The curve that they reproduce at the closing date."),
        Column("scenario", "integer", "The scenario's number."),
        Column("term", "number", "Years from the closing date.", minimum=0, maximum=OLDEST),
        Column("deflator", "number", "The scenario's discount factor.", minimum=1e-12),
        Column("equities", "number", "The equities' total return index, from 1.", minimum=1e-12),
        Column("bonds", "number", "The bonds' total return index, from 1.", minimum=1e-12),
        _share("yield", "The yield at the bonds' duration, for a target return. Blank is the forward yield.", -0.5),
    ),
    key=("curve", "scenario", "term"),
)
POOLS = Table(
    "expense_pools",
    "Expenses paid in the period that belong to no one group. They are allocated, and join `actuals`.",
    (
        Column("pool", "text", "The pool's name."),
        Column("kind", "text", "What the amount is.", choices=("expense", "acquisition")),
        Column("date", "date", "When it was paid."),
        Column("amount", "number", "The amount, in the currency of the groups that share it."),
        Column("driver", "text", "policies, new_policies, sum_assured, premiums, claims or one in `expense_drivers`."),
        _text("portfolio", "Only this portfolio's groups share it. Blank is all."),
    ),
)
DRIVERS = Table(
    "expense_drivers",
    "Your own keys for allocating the period's pools.",
    (
        Column("driver", "text", "The driver's name."),
        Column("group", "text", "An issued group."),
        Column("weight", "number", "The group's weight, on any scale.", minimum=0),
    ),
    key=("driver", "group"),
)

KEPT: dict[Table, tuple[str, ...]] = {
    PRODUCTS: ("product",),
    ASSUMPTIONS: ("product", "basis"),
    **dict.fromkeys(
        (MORTALITY, DISABILITY, LAPSES, PENALTIES, COMMISSIONS, SURRENDER_VALUES, SEASONS, SETTLEMENTS), ("table",)
    ),
    COMPONENTS: ("product",),
    OVERRIDES: ("contract", "product", "decision"),
    FUNDS: ("fund",),
    FUND_RETURNS: ("fund",),
    MARKETS: ("curve",),
    SCENARIOS: ("curve",),
}
"""The tables that carry forward, and the columns by which a period's rows replace earlier ones."""

TABLES: tuple[Table, ...] = (CONTRACTS, *KEPT, FUND_VALUES, POOLS, DRIVERS)
