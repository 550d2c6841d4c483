from functools import cached_property
from textwrap import dedent

import pytest

from ledger.close.run import compute
from ledger.close.workers import Workers
from ledger.storage.store import Store
from reports.asking import request
from reports.assembly import assemble
from reports.render import render
from reports.render.tidy import table
from rules.problems import Problems

GROUPS = "group,portfolio,model,recognised,curve,line_of_business,held,currency\n"
FLOWS = "group,step,kind,date,amount,incurred\n"


class InMemory:
    def __init__(self, book):
        self.book = book

    @cached_property
    def view(self):
        """Closed in memory, which is far quicker than posting."""
        view, problems = Store(self.book.path).view(), Problems()
        closes = compute(view, None, Workers(), problems).closes
        problems.raise_errors()
        return view.with_closes(closes)

    def report(self, name, **filters):
        return assemble(self.view, name, request(self.view, name, **filters))

    def text(self, name="scr"):
        return " ".join(render(self.report(name), "table").decode().split())

    def figures(self, name, **filters):
        """By line for the column `total`, and by line and column for any."""
        rows = table(self.report(name, **filters)).to_pylist()
        found = {(row["line"], row["column"]): row["amount"] for row in rows}
        assert len(found) == len(rows)
        return found | {line: amount for (line, column), amount in found.items() if column == "total"}

    @property
    def problems(self):
        return "\n".join(map(str, self.book.check()))


@pytest.fixture
def in_memory(make_book):
    return lambda files: InMemory(make_book(files))


@pytest.fixture
def insurer(make_book):
    def made(solvency="", rate=0.0, ifrs_rate=None, toml="", **tables):
        """A book of one year, 2025, whose curves are flat."""
        ifrs_rate = rate if ifrs_rate is None else ifrs_rate
        defaults = {
            "curves": f"curve,date,term,rate\nRF,2025-12-31,1,{rate}\n"
            f"IFRS,2024-12-31,1,{ifrs_rate}\nIFRS,2025-12-31,1,{ifrs_rate}",
            "assets": "name,kind,value\nStationery,other,1000",
            "other_liabilities": "name,kind,value",
        }
        if "cashflows" in tables:
            bare = {row.split(",")[0] for row in tables["groups"].split()}
            bare -= {row.split(",")[0] for row in tables["cashflows"].split() if "coverage_units" in row}
            units = [f"{group},new_business,coverage_units,2025-12-31,1," for group in sorted(bare)]
            tables["cashflows"] = "\n".join([*tables["cashflows"].split(), *units])
        headers = {"groups": GROUPS, "cashflows": FLOWS}
        files = {
            f"inputs/2025-12-31/{name}.csv": headers.get(name, "") + dedent(text).strip() + "\n"
            for name, text in (defaults | tables).items()
            if text is not None
        }
        tax = "" if "tax_rate" in solvency else "tax_rate = 0\n"
        files["book.toml"] = (
            f'entity = "Test"\ncurrency = "EUR"\nopening = 2024-12-31\n{dedent(toml)}\n'
            f'[solvency]\ncurve = "RF"\nunit = 1e6\n{tax}{dedent(solvency)}\n'
        )
        return InMemory(make_book(files))

    return made
