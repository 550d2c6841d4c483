"""Small books with level claims, whose risk adjustment can be worked by hand."""

from datetime import date

from ifrs17.examples.draft import Draft

FIRST, SECOND = date(2025, 12, 31), date(2026, 12, 31)
Z75, Z80, Z90, Z995 = 0.6744897502, 0.8416212336, 1.2815515655, 2.5758293035


def year_end(year):
    return date(2024 + year, 12, 31)


class Plain(Draft):
    """Each group takes its premium on 1 January and pays `claim` at each year end, just as expected."""

    def __init__(self, section, *, closes=1, rate=0.0, policy=""):
        super().__init__()
        self.closes = closes
        self.settings(f'entity = "Test"\ncurrency = "EUR"\nopening = 2024-12-31\n\n[policy]\n{policy}')
        self.settings(f"[risk_adjustment]\n{section}")
        for year in range(closes + 1):
            self.rows(
                year_end(max(year, 1)), "curves", [{"curve": "c", "date": year_end(year), "term": 1, "rate": rate}]
            )

    def group(self, name="A", *, claim=1000, years=5, premium=None, first=1, portfolio="Life", model="GM", **columns):
        start, claims = date(2024 + first, 1, 1), claim if isinstance(claim, list) else [claim] * years
        listed = {"group": name, "portfolio": portfolio, "model": model, "recognised": start, "curve": "c"}
        self.rows(year_end(first), "groups", [listed | columns])
        flows = [("premium", start, premium or 2 * sum(claims))]
        for year, amount in enumerate(claims, start=first):
            flows += [("claim", year_end(year), amount), ("coverage_units", year_end(year), amount)]
        for kind, when, amount in flows:
            row = {"group": name, "kind": kind, "date": when, "amount": amount}
            self.rows(year_end(first), "cashflows", [row | {"step": "new_business"}])
            if kind != "coverage_units" and when <= year_end(self.closes):
                self.rows(date(when.year, 12, 31), "actuals", [row])
        return self

    def treaty(self, covered="A", share=0.4, name="Re", first=1, **terms):
        self.group(name, portfolio="Treaties", held=True, first=first, **{"claim": 1000 * share} | terms)
        return self.table("covers", f"held_group,group,share\n{name},{covered},{share}", first)

    def table(self, name, text, year=1):
        self.texts[f"inputs/{year_end(year)}/{name}.csv"] = "\n".join(map(str.strip, text.strip().splitlines())) + "\n"
        return self

    def change(self, section, year=2):
        self.texts[f"inputs/{year_end(year)}/settings.toml"] = f"[risk_adjustment]\n{section}\n"
        return self

    def shocked(self, changes, *, shock="", years=range(2, 6), year=1):
        """For each (group, risk), claims of 1,000 that rise in all by the given amount."""
        for (group, risk), change in changes.items():
            row = {"group": group, "risk": risk, "kind": "claim", "amount": 1000 + change / len(years), "shock": shock}
            self.rows(year_end(year), "risk_cashflows", (row | {"date": year_end(when)} for when in years))
        return self

    def simulated(self, samples):
        for group, amounts in samples.items():
            rows = ({"group": group, "simulation": at, "amount": float(amount)} for at, amount in enumerate(amounts))
            self.rows(FIRST, "risk_simulations", rows)
        return self

    def history(self, rates, risk="lapse"):
        self.rows(FIRST, "risk_history", ({"risk": risk, "year": 2000 + at, "rate": r} for at, r in enumerate(rates)))
        return self


def figures(book, name="risk-adjustment", **filters):
    rows = book.report(name, **filters)
    found = dict(zip(zip(rows["line"], rows["column"], strict=True), rows["amount"], strict=True))
    assert len(found) == len(rows)
    return found
