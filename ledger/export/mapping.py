"""The user's table from the subledger's accounts to those of the general ledger."""

import hashlib
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from ledger.close.groups import texts
from ledger.intake.folder import shown
from ledger.intake.locate import flag
from ledger.intake.read import read_table
from ledger.intake.schema import FILE, ROW, Column, Table
from ledger.settings import read_settings
from ledger.view import View
from rules.chart import ACCOUNTS, RULES
from rules.problems import Problem, Problems, refusal

CONDITIONS = ("group", "portfolio", "segment", "model", "currency", "step")
"""What can narrow a row, from the one that counts most."""
FIELDS = ("entry", "line", "date", "description", "gl_account", "debit", "credit", "currency", "currency_amount")
"""The columns of an export, which the user's own follow."""
_PLACEHOLDER = re.compile(r"\{(.*)\}")
_NUMBER = re.compile(r"\d+[.,]0|\d([.,]\d+)?[eE]\+\d+")
"""A code such as 199000.0 or 1.99E+11."""


def _only(name: str, *choices: str, remedy: str | None = None) -> Column:
    return Column(name, "text", f"The row holds only for this {name}.", False, choices, remedy=remedy)


ACCOUNT_MAP = Table(
    "accounts",
    "The general ledger's account for each of the subledger's. Any other column, such as a cost centre, is exported.",
    (
        Column(
            "account",
            "text",
            "The subledger's account.",
            choices=tuple(ACCOUNTS),
            remedy="`ifrs17 export BOOK --template` lists the accounts.",
        ),
        Column("gl_account", "text", "The general ledger's. Blank leaves the account unmapped.", required=False),
        *map(_only, CONDITIONS[:3]),
        _only("model", "GM", "PAA", "VFA"),
        _only("currency"),
        _only("step", *RULES, remedy="Use a step of `report journal`."),
        Column("note", "text", "For the reader; it is not exported.", required=False),
    ),
    key=("account", *CONDITIONS),
    attributes=True,
)


@dataclass(frozen=True)
class Mapping:
    file: str
    rows: pa.Table
    """Those that name an account of the general ledger."""
    warnings: tuple[Problem, ...] = ()

    @property
    def dimensions(self) -> list[str]:
        declared = {FILE, ROW, *(column.name for column in ACCOUNT_MAP.columns)}
        return sorted(set(self.rows.column_names) - declared)

    @property
    def used(self) -> list[str]:
        """The journal's columns that its conditions and placeholders need."""
        cells = {text for name in self.dimensions for text in self.rows[name].unique().to_pylist()}
        return [n for n in CONDITIONS if self.rows[n].null_count < len(self.rows) or f"{{{n}}}" in cells]

    @property
    def digest(self) -> str:
        rows = self.rows.select(["account", "gl_account", *CONDITIONS, *self.dimensions]).to_pylist()
        return hashlib.sha256("\n".join(sorted(map(repr, rows))).encode()).hexdigest()


def _located(root: Path) -> Path:
    found = [path for ending in ("csv", "xlsx", "parquet") if (path := root / f"{ACCOUNT_MAP.name}.{ending}").is_file()]
    if len(found) > 1:
        raise refusal(f"The book has both {found[0].name} and {found[1].name}.", "Remove one of the two.")
    if not found:
        remedy = "Write one with `ifrs17 export BOOK --template --output BOOK/accounts.csv`, and fill in `gl_account`."
        raise refusal("The book has no mapping to the general ledger's accounts.", remedy, file="accounts.csv")
    return found[0]


def read_mapping(view: View, path: Path | None = None) -> Mapping:
    path = path.resolve() if path else _located(view.root)
    root, problems = view.root if path.is_relative_to(view.root) else path.parent, Problems()
    rows = read_table(ACCOUNT_MAP, [path], root, read_settings(view.root, Problems()).settings.intake, problems)
    mapping = Mapping(shown(path, root), rows.filter(rows["gl_account"].is_valid()))
    for name in ("group", "portfolio", "segment", "currency") if view.closes else ():
        unknown = ~np.isin(texts(rows[name]), np.append(view.closes[-1].groups.text(name), ""))
        flag(problems, rows, unknown, name, f"The book has no {name} {{{name}!r}}.", "Correct it, or remove the row.")
    for name in mapping.dimensions:
        if name in FIELDS:
            problems.error("An export has a column of this name already.", "Rename it.", file=mapping.file, column=name)
        cells = texts(rows[name])
        wrong = [c for c in np.unique(cells) if (found := _PLACEHOLDER.fullmatch(c)) and found[1] not in CONDITIONS]
        remedy = f"Put one of {', '.join(CONDITIONS)} between the braces."
        flag(problems, rows, np.isin(cells, wrong), name, "The journal has no such field to fill in.", remedy)
    for name in ("gl_account", *mapping.dimensions):
        cells = texts(rows[name])
        numbers = np.isin(cells, [cell for cell in np.unique(cells) if _NUMBER.fullmatch(cell)])
        message = "This code looks as if a spreadsheet saved it as a number, and is exported as it stands."
        flag(problems, rows, numbers, name, message, "Format the column as text, and type the code again.", "warning")
    problems.raise_errors()
    return replace(mapping, warnings=tuple(problem for problem in problems if problem.severity == "warning"))


def template() -> str:
    """A mapping to fill in, with every account that can be exported."""
    rows = (f"{code},,{account.name}" for code, account in ACCOUNTS.items())
    return "\n".join(["account,gl_account,note", *rows, ""])
