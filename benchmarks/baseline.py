"""DuckDB loads a cash-flow file into a table on disk, and takes one discounted sum by group, step and kind."""

import sys

import duckdb

database, file = sys.argv[1:]
with duckdb.connect(database) as connection:
    connection.execute("SET enable_progress_bar = false")
    connection.execute("CREATE TABLE cashflows AS FROM read_csv(?)", [file])
    connection.execute(
        "SELECT \"group\", step, kind, sum(amount * pow(1.03, (DATE '2024-12-31' - date) / 365.25)) "
        "FROM cashflows GROUP BY ALL"
    ).fetchall()
