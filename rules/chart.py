"""The chart of accounts and the posting rules, which are data beside this file.

A movement changes a *component* in a *step*. The component names the account that moves, and the step names the account
that takes the other side and the lines of the roll-forwards on which the movement shows. Each has one account for
contracts issued and one for reinsurance held. All these identifiers are stored in books: add, but never rename.
"""

import csv
from importlib.resources import files
from typing import NamedTuple


class Account(NamedTuple):
    account: str
    name: str
    nature: str
    section: str
    """The line of `income` or the part of the balance sheet that the account belongs to."""


class Component(NamedTuple):
    component: str
    label: str
    issued: str
    held: str
    coverage: str
    """The column of the `coverage` roll-forward, or nothing."""
    components: str


class Rule(NamedTuple):
    step: str
    label: str
    issued: str
    held: str
    coverage: str
    """The line of the `coverage` roll-forward, or nothing."""
    components: str
    paragraph: str
    rule: str


def _rows(name: str) -> list[list[str]]:
    return list(csv.reader(files("rules").joinpath(name).read_text("utf-8").splitlines()))[1:]


ACCOUNTS = {row[0]: Account(*row) for row in _rows("accounts.csv")}
COMPONENTS = {row[0]: Component(*row) for row in _rows("components.csv")}
RULES = {row[0]: Rule(*row) for row in _rows("postings.csv")}
"""In the order in which a close posts them."""

RETAINED_EARNINGS, OCI_RESERVE = "3100", "3200"
RESULT_ACCOUNTS = tuple(code for code, account in ACCOUNTS.items() if account.nature in ("income", "expense", "oci"))
