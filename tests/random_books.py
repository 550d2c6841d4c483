"""Random books that run from the first contract to the last payment, with every model and policy."""

import random
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta

from ifrs17.examples.draft import Draft
from measurement.time import month_ends, to_date, to_day

OPENING = date(2024, 12, 31)
CASH = {"premium": 1, "claim": -1, "expense": -1, "acquisition": -1, "investment_component": -1}
CASH |= {"commission": -1, "contingent_commission": -1}
FINANCE = {
    "GM": ("profit_or_loss", "locked_in", "effective_yield", "crediting_rate"),
    "PAA": ("profit_or_loss", "locked_in"),
    "VFA": ("profit_or_loss", "book_yield", "locked_in", "effective_yield"),
}


def month(number):
    return to_date(month_ends(to_day(OPENING), number))


@dataclass
class Group:
    terms: dict
    rows: list = field(default_factory=list)
    """The projection: kind, date, incurred and amount."""
    owed: dict = field(default_factory=lambda: defaultdict(float))
    derecognised: bool = False

    @property
    def name(self):
        return self.terms["group"]


class RandomBook:
    """`ends` are the closing months. The last is long enough after the others for every flow to have ended."""

    def __init__(self, seed, ends, *, year_to_date=False, steps=("non_financial", "financial"), events=True):
        self.random, self.steps, self.events = random.Random(seed), steps, events
        self.ends, self.last = [month(end) for end in ends], ends[-1]
        self.draft, self.groups = Draft(), []
        self.cash = defaultdict(float)
        """Received less paid by each group, in the book's currency."""
        self.closing = {}
        policy = '[policy]\ninterim = "year_to_date"' if year_to_date else ""
        self.draft.settings(f'entity = "Random"\ncurrency = "EUR"\nopening = {OPENING}\n{policy}')
        self._curves(self.ends[0], OPENING)
        for start, end in zip((0, *ends), ends, strict=False):
            self._period(start, end)

    def _curves(self, folder, day):
        for name in ("base", "other"):
            level = self.random.uniform(-0.01, 0.06)
            rates = ((term, round(level + self.random.uniform(0, 0.01), 5)) for term in (0.5, 1, 3))
            self.draft.rows(folder, "curves", ({"curve": name, "date": day, "term": t, "rate": r} for t, r in rates))

    def _period(self, start, end):
        pick, folder = self.random, month(end)
        self._curves(folder, folder)
        self.rates = {"EUR": 1, "USD": round(pick.uniform(0.8, 1), 4), "JPY": round(pick.uniform(0.006, 0.007), 6)}
        rates = ({"currency": c, "average": r, "closing": r * pick.uniform(0.95, 1.05)} for c, r in self.rates.items())
        self.draft.rows(folder, "fx", list(rates)[1:])
        if end < self.last:
            for group in self.groups:
                if pick.random() < 0.3 and end <= 12:
                    self._sell(group, self._day(start, end), end)
            for _ in range(10 if start == 0 else 2):
                self._list(self._day(start, end), end)
        for group in self.groups:
            self._happen(group, start, end)
            self._revise(group, start, end)
            if self.events and pick.random() < 0.12 and any(row[0] == "coverage_units" for row in group.rows):
                self._derecognise(group, folder)
        self.closing[folder] = {group.name: list(group.rows) for group in self.groups}

    def _day(self, start, end):
        return month(start) + timedelta(days=self.random.randint(1, (month(end) - month(start)).days))

    def _list(self, day, end):
        pick, folder = self.random, month(end)
        issued = [group for group in self.groups if not group.terms["held"]]
        held = bool(issued) and pick.random() < 0.3
        model = pick.choice(("GM", "PAA") if held else ("GM", "GM", "PAA", "VFA"))
        terms = {"group": f"g{len(self.groups)}", "portfolio": f"p{pick.randrange(3)}", "model": model, "held": held}
        terms |= {"recognised": day, "curve": "base", "finance": pick.choice(FINANCE[model])}
        terms |= {"currency": pick.choice(("EUR", "EUR", "USD", "JPY")), "amounts_due": pick.random() < 0.2}
        terms["late_cash"] = "still_due" if self.events and pick.random() < 0.25 else "experience"
        terms["crediting_curve"] = "other" if terms["finance"] == "crediting_rate" else ""
        terms["accretion_curve"] = "other" if model == "GM" and pick.random() < 0.2 else ""
        terms["past_events"] = held and model == "GM" and pick.random() < 0.2
        terms["acquired"] = pick.choice(("", "", "", "transfer", "business_combination"))
        discounted = model != "PAA" or pick.random() < 0.7
        terms |= {name: discounted and pick.random() < 0.3 for name in ("discount_ra", "discount_coverage_units")}
        terms |= {"discount_claims": discounted, "expense_acquisition": model == "PAA" and pick.random() < 0.3}
        terms["accrete_premiums"] = model == "PAA" and discounted and pick.random() < 0.3
        self.draft.rows(folder, "groups", [terms])
        self.groups.append(group := Group(terms))
        self._sell(group, day, end)
        if held:
            covered = pick.sample(issued, min(len(issued), 2))
            self.draft.rows(
                folder, "covers", ({"held_group": group.name, "group": g.name, "share": 0.07} for g in covered)
            )
            risk = {"default_probability": pick.choice((0, 0.02)), "loss_given_default": 0.6}
            self.draft.rows(folder, "credit", [{"group": group.name} | risk])
        elif self.events and not terms["expense_acquisition"] and pick.random() < 0.3:
            self.draft.rows(folder, "acquisition_payments", [{"group": group.name, "date": day, "amount": 400}])
            self.cash[group.name] -= 400 * self.rates[terms["currency"]]

    def _sell(self, group, day, end):
        pick = self.random
        first = (day.year - OPENING.year) * 12 + day.month - OPENING.month
        months = range(first, pick.randint(first + 1, self.last - 3), pick.choice((1, 2, 3)))
        cost, saving = pick.choice((0.4, 0.7, 0.95, 1.3)), pick.choice((0, 0, 0.3, 1.1))
        refund = "commission" if group.terms["held"] else "acquisition"
        rows = [("premium", day, None, 5000 * len(months)), (refund, day, None, pick.uniform(0, 3000))]
        for number in months:
            when, paid = month(number), month(number + pick.choice((0, 0, 1, 3)))
            rows += [("premium", when, when if pick.random() < 0.1 else None, 5000), ("expense", when, None, 300)]
            rows += [("claim", paid, when, 1e4 * cost * pick.uniform(0.8, 1.2)), ("risk_adjustment", paid, when, 400)]
            rows += [("coverage_units", when, None, pick.randint(1, 9)), (refund, when, None, 50)]
            rows += [("investment_component", when, None, 1e4 * saving)] * (saving > 0)
        rows = [(*row[:3], round(row[3])) for row in rows]
        group.rows += rows
        self.draft.rows(month(end), "cashflows", as_rows(group.name, "new_business", rows, recognised=day))

    def _happen(self, group, start, end):
        pick, folder, rate = self.random, month(end), self.rates[group.terms["currency"]]
        sign = -1 if group.terms["held"] else 1
        for kind, when, incurred, amount in group.rows:
            if when > folder or kind not in CASH:
                continue
            row = {"group": group.name, "kind": kind, "date": when, "incurred": incurred or ""}
            amount = round(amount * pick.uniform(0.85, 1.15))
            if group.terms["amounts_due"] and kind != "acquisition":
                self.draft.rows(folder, "due", [row | {"amount": amount}])
                group.owed[kind] += amount
            else:
                self.draft.rows(folder, "actuals", [row | {"amount": amount}])
                self.cash[group.name] += sign * CASH[kind] * amount * rate
        for kind, owed in group.owed.items():
            amount = owed if end == self.last else round(owed * 0.7)
            group.owed[kind] -= amount
            self.draft.rows(folder, "actuals", [{"group": group.name, "kind": kind, "date": folder, "amount": amount}])
            self.cash[group.name] += sign * CASH[kind] * amount * rate
        if group.terms["model"] == "VFA":
            gain = {"return": pick.randint(-2000, 4000) * bool(group.rows), "book_return": 500 * bool(group.rows)}
            hedged = {"risk_mitigation": pick.choice((0, 0, 200)) * bool(group.rows)}
            self.draft.rows(folder, "underlying", [{"group": group.name, "fair_value": 5e4} | gain | hedged])
        group.rows = [row for row in group.rows if row[1] > folder]

    def _revise(self, group, start, end):
        pick, folder = self.random, month(end)
        if end == self.last and group.terms["late_cash"] == "still_due":
            self.draft.rows(folder, "cashflows", as_rows(group.name, self.steps[0], cleared(group, folder)))
        for step in self.steps:
            kinds = pick.sample((*CASH, "risk_adjustment", "coverage_units"), 3) if pick.random() < 0.6 else ()
            factor = pick.choice((0.5, 0.9, 1.1, 1.7))
            revised = [(*row[:3], max(round(row[3] * factor), 1)) for row in group.rows if row[0] in kinds]
            group.rows = [row for row in group.rows if row[0] not in kinds] + revised
            self.draft.rows(folder, "cashflows", as_rows(group.name, step, revised))

    def _derecognise(self, group, folder):
        share, claims, paid = self.random.choice((0.3, 1)), self.random.random() < 0.5, self.random.randint(0, 9000)
        row = {"group": group.name, "reason": "transfer", "share": share, "consideration": paid, "claims": claims}
        self.draft.rows(folder, "derecognitions", [row])
        self.cash[group.name] += paid * (1 if group.terms["held"] else -1) * self.rates[group.terms["currency"]]

        def stays(row):
            return not claims and row[0] != "premium" and row[2] is not None and row[2] <= folder

        rows = (row if stays(row) else (*row[:3], row[3] * (1 - share)) for row in group.rows)
        group.rows = [row for row in rows if row[3]]
        group.derecognised = True


def cleared(group, end):
    """Rows of zero that clear every kind, on both sides."""
    kinds = [
        kind for kind in (*CASH, "risk_adjustment", "coverage_units") if "commission" not in kind or group.terms["held"]
    ]
    return [(kind, end + timedelta(days=1), incurred, 0) for kind in kinds for incurred in (None, end)]


def as_rows(name, step, rows, **others):
    return [
        {"group": name, "step": step, "kind": kind, "date": when, "incurred": incurred or "", "amount": amount} | others
        for kind, when, incurred, amount in rows
    ]
