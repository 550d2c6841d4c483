"""Writes docs/tables.md from the declarations that the readers use: python -m scripts.tables"""

from pathlib import Path

from ledger import disclosure_tables
from ledger.contracts import tables as contracts
from ledger.curves import tables as curves
from ledger.intake.schema import Column, Table
from ledger.nonlife import tables as nonlife
from ledger.risk import tables as risk
from ledger.solvency import tables as solvency
from ledger.whatif import tables as whatif

PAGE = Path(__file__).parents[1] / "docs" / "tables.md"
HEAD = """\
# Further tables

The columns of every input table beyond the [core ones](inputs.md). `ifrs17 init` writes a template of each.
`python -m scripts.tables` writes this page from the code."""
SUBJECTS = {
    "Contracts": ("[Contracts](contracts.md) and [guarantees](guarantees.md)", contracts.TABLES),
    "Risk adjustment": ("[The risk adjustment](risk-adjustment.md)", risk.TABLES),
    "Non-life": ("[Claims reserves](reserving.md) and [capital](non-life-capital.md)", nonlife.TABLES),
    "Curves": ("[Curves](curves.md)", curves.TABLES),
    "Solvency II": ("[Solvency II](solvency.md)", solvency.TABLES),
    "Disclosures": (
        "[Reports](reports.md) and [what-if runs](what-if.md)",
        (*disclosure_tables.TABLES, *whatif.TABLES),
    ),
}


def _row(column: Column) -> str:
    choices = f" One of {', '.join(f'`{choice}`' for choice in column.choices)}." if column.choices else ""
    return f"| `{column.name}`{'' if column.required else ' (optional)'} | {column.type} | {column.about}{choices} |"


def _section(table: Table) -> str:
    head = [f"### `{table.name}`", "", table.about, "", "| column | type | meaning |", "|---|---|---|"]
    return "\n".join([*head, *map(_row, table.columns)])


def page() -> str:
    blocks = [HEAD]
    for subject, (links, tables) in SUBJECTS.items():
        if sections := [_section(table) for table in tables if not table.pattern]:
            blocks += [f"## {subject}", f"See {links}.", *sections]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
