"""An empty book, with a commented template of every table."""

from datetime import date
from textwrap import wrap
from typing import get_args

from ifrs17.examples.draft import Draft
from ledger.close.hooks import TABLES
from ledger.intake.schema import Table
from ledger.tables import ACTUALS, CASHFLOWS, CURVES, GROUPS
from rules.policy import Policy

_SETTINGS = """\
entity = "My Insurer"
currency = "EUR"
opening = {opening}  # the day before the first period
# year_end = 12       # the month in which the financial year ends
# months = 12         # the length of every period, so that a skipped one is refused

# Each folder under inputs/ is a period, named by its closing date. Copy any other table that you need from templates/.

# The defaults are shown. A column of the same name in `groups` overrides one for a group.
[policy]
{policies}

# By default the risk adjustment is your own rows in `cashflows`. To have it computed, name a method: percentage,
# cost_of_capital, value_at_risk, tail_value_at_risk or shocks. A book of `contracts` needs one.
# [risk_adjustment]
# method = "percentage"
# rate = 0.03

# The re-estimates in `cashflows`, in the order in which they are measured. These two are the default.
[[steps]]
name = "non_financial"
cause = "non_financial"

[[steps]]
name = "financial"
cause = "financial"
"""


def blank(book: Draft) -> None:
    year = date.today().year
    book.settings(_SETTINGS.format(opening=date(year - 1, 12, 31), policies="\n".join(_policies())))
    for table in TABLES:
        folder = f"inputs/{year}-12-31" if table in (GROUPS, CASHFLOWS, ACTUALS, CURVES) else "templates"
        if table.pattern is None:
            book.texts[f"{folder}/{table.name}.csv"] = template(table)


def _policies() -> list[str]:
    lines = []
    for name, field in Policy.model_fields.items():
        choices = ", ".join(get_args(field.annotation))
        lines += [f"# {line}" for line in wrap(f"{field.description} {f'One of {choices}.' if choices else ''}", 110)]
        lines.append(f"{name} = " + (f'"{field.default}"' if choices else str(field.default).lower()))
    return lines


def template(table: Table) -> str:
    """The comments are free of commas, so that a spreadsheet keeps each in one cell."""
    notes = [table.about]
    for column in table.columns:
        choices = f" One of: {' / '.join(column.choices)}." if column.choices else ""
        notes.append(f"{column.name}{'' if column.required else ' (optional)'}: {column.about}{choices}")
    comments = "".join(f"# {note}\n" for note in notes).replace(",", "").replace(";", ".").replace('"', "")
    return comments + ",".join(column.name for column in table.columns) + "\n"
