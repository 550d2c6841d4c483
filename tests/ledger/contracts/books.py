"""Small products and contracts, and their reports as plain figures."""

from datetime import date

from ledger.storage.store import Store

OPENING, FIRST, SECOND, THIRD = (date(year, 12, 31) for year in range(2024, 2028))
TERM = {
    "product": "term",
    "type": "term",
    "portfolio": "Life",
    "curve": "base",
    "frequency": "yearly",
    "step": "yearly",
}
BASIS = {"product": "term", "mortality": 0.01}
POLICY = {"contract": "A", "product": "term", "issued": "2025-01-01", "term": 3, "premium": 20, "sum_assured": 1000}
SAVER = TERM | {"product": "saver", "type": "savings", "frequency": "single"}
DEPOSIT = {"contract": "D", "product": "saver", "issued": "2025-01-01", "term": 3, "premium": 1000}
LINKED = SAVER | {"type": "unit_linked", "fund": "F", "fee": 0.02}
FUND = {"fund": "F", "equities": 1, "duration": 0}
HOME = TERM | {"product": "home", "type": "non_life", "portfolio": "Home", "frequency": "single", "step": "monthly"}


def closed(book):
    book.close()
    return book


def figures(book, name, **asked):
    return {(row.line, row.column): float(row.amount) for row in book.report(name, **asked).itertuples()}


def groups(book, **asked):
    """Each contract's group, or its standard if it has none."""
    rows = book.report("contracts", **asked).fillna({"group": ""})
    return {row.line: row.group or row.scope for row in rows.itertuples()}


def steps(book, period):
    """What each re-estimate did to the present value of the liability."""
    query = "SELECT detail, -sum(amount) FROM lines WHERE period = ? AND component = 'lrc_pv' AND detail <> ''"
    query += " AND step IN ('estimates', 'financial_estimates', 'rate_gap') GROUP BY 1"
    found = Store(book.path).view().query(query, [period])
    return {
        name: float(amount)
        for name, amount in found
        if amount and name not in ("to_loss", "variable_fee", "experience")
    }


def cash(contract, day, **amounts):
    return [{"contract": contract, "kind": kind, "date": day, "amount": amount} for kind, amount in amounts.items()]
