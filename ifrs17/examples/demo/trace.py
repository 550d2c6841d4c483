"""The demo's chart of accounts in its general ledger, and the shocks of its sensitivity analysis."""

from ifrs17.examples.draft import Draft
from rules.chart import ACCOUNTS

_BY_ACCOUNT = {"1400": "131000", "2130": "241300", "2210": "242000", "2220": "242000", "2230": "242000"}
_BY_ACCOUNT |= {"2240": "242000", "3100": "320000", "3200": "330000"}
_BY_SECTION = {
    "cash": "109900",
    "other": "199000",
    "reinsurance": "140000",
    "insurance": "241000",
    "revenue": "400000",
    "service_expenses": "500000",
    "reinsurance_premiums": "520000",
    "reinsurance_recoveries": "525000",
    "finance": "610000",
    "reinsurance_finance": "615000",
    "fx": "650000",
    "oci": "810000",
}
_SHOCKS = (
    ("mortality_up", "mortality = 0.05"),
    ("lapse_up", "lapse = 0.1"),
    ("longevity", 'label = "Annuity payments +3%"\nclaims = 0.03\nportfolios = ["Annuities"]'),
    ("non_life_claims", 'label = "Non-life claims +5%"\nclaims = 0.05\nportfolios = ["Motor", "Property"]'),
    ("expenses_up", "expenses = 0.1"),
    ("rates_up", "rates = 0.005"),
    ("rates_down", "rates = -0.005"),
    ("underlying_down", "underlying = -0.1"),
    ("dollar_up", 'label = "US dollar +10%"\ncurrencies = 0.1'),
)


def add(book: Draft) -> None:
    rows = ["account,gl_account,cost_centre,note"]
    for code, account in ACCOUNTS.items():
        centre = "{segment}" if account.nature in ("income", "expense") else ""
        rows.append(f"{code},{_BY_ACCOUNT.get(code) or _BY_SECTION[account.section]},{centre},{account.name}")
    book.texts["accounts.csv"] = "\n".join(rows) + "\n"
    for name, fields in _SHOCKS:
        book.settings(f'[[reports.sensitivities]]\nname = "{name}"\n{fields}')
