from textwrap import dedent

import pytest

GROUPS = "group,portfolio,model,recognised,curve,line_of_business,held,currency\n"
FLOWS = "group,step,kind,date,amount,incurred\n"


class Insurer:
    """A book of one year, 2025, whose curves are flat."""

    def __init__(self, make_book, solvency="", rate=0.0, ifrs_rate=None, toml="", **tables):
        ifrs_rate = rate if ifrs_rate is None else ifrs_rate
        defaults = {
            "curves": f"curve,date,term,rate\nRF,2025-12-31,1,{rate}\n"
            f"IFRS,2024-12-31,1,{ifrs_rate}\nIFRS,2025-12-31,1,{ifrs_rate}",
            "assets": "name,kind,value\nStationery,other,1000",
            "other_liabilities": "name,kind,value",
        }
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
        self.book = make_book(files)

    def figures(self, report, **filters):
        """By line for the column `total`, and by line and column for any."""
        self.book.close()
        rows = list(self.book.report(report, **filters)[["line", "column", "amount"]].itertuples(index=False))
        found = {(line, column): amount for line, column, amount in rows}
        assert len(found) == len(rows)
        return found | {line: amount for line, column, amount in rows if column == "total"}

    @property
    def problems(self):
        return "\n".join(map(str, self.book.check()))


@pytest.fixture
def insurer(make_book):
    return lambda *settings, **tables: Insurer(make_book, *settings, **tables)
