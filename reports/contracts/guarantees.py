"""The options and guarantees of the contracts in force."""

from ledger.view import View
from measurement.projection.options import split
from reports.contracts.valuing import Columns, contracts_of, error_statement, martingale_tests, split_lines
from reports.model import Report, Request, Statement
from reports.sums import chosen
from rules.problems import refusal


def build(view: View, request: Request) -> Report:
    closed = view.closed(request.end)
    found = contracts_of(closed)
    run = found.closing
    run = run.only(chosen(closed, request, False)[run.points.group] & run.by_product(lambda product: product.linked))
    if not len(run.points):
        message = f"No with-profits or unit-linked contract is in force at {closed.end} among those asked for."
        raise refusal(message, "Only they have options and guarantees that depend on a fund.")
    columns = Columns.of(run.points.product, found.basis.names, closed.closing_rate[run.points.group])
    parts, errors = split(run, columns.total)
    tests, notes = martingale_tests(run)
    statement = Statement("Benefits of the contracts in force", columns.columns, split_lines(columns, parts))
    note = "The fulfilment cash flows hold the whole value of the benefits, and so their time value (B48)."
    return Report("Options and guarantees", [statement, *error_statement(columns, errors), *tests], [note, *notes])
