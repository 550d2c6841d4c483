"""Writes one period of a large book: python benchmarks/generate.py FOLDER GROUPS MONTHS csv|parquet [PERIOD]"""

import sys
from pathlib import Path

import duckdb

KINDS = "('premium', 1000), ('claim', 640), ('expense', 90), ('risk_adjustment', 35), ('coverage_units', 100)"


def month_end(number):
    return f"last_day(DATE '2024-12-01' + INTERVAL ({number}) MONTH)"


def period(book, groups, months, suffix, number):
    """Monthly periods. The first has new business of five kinds, and each re-estimates four of them."""
    sql = duckdb.connect()
    sql.execute("SET enable_progress_bar = false")
    folder = book / "inputs" / str(sql.execute(f"SELECT {month_end(number)}").fetchone()[0])
    folder.mkdir(parents=True)
    (book / "book.toml").write_text('entity = "Benchmark"\ncurrency = "EUR"\nopening = 2024-12-31\n')

    def write(name, query):
        sql.execute(f"COPY ({query}) TO ?", [str(folder / name)])

    def flows(step, first, last, kinds):
        noise = f"(1 + (hash(g, m, kind, '{step}', {number}) % 1000) / 10000)"
        return f"""
            SELECT format('G{{:06}}', g) AS "group", '{step}' AS step, kind, day AS date,
                round(size * (1 + g % 7) * exp(-m / 400) * {noise}, 2) AS amount
            FROM range({groups}) groups(g), (
                SELECT kind, size, m, {month_end("m")} AS day
                FROM (VALUES {KINDS}) kinds(kind, size), range({first}, {last + 1}) months(m) WHERE {kinds}
            ) ORDER BY g, kind, m
        """

    steps = [flows("non_financial", number + 1, months + number - 1, "kind <> 'coverage_units'")]
    if number == 1:
        steps.insert(0, flows("new_business", 1, months, "true"))
        terms = "format('P{:02}', g % 20) AS portfolio, 'GM' AS model, DATE '2025-01-01' AS recognised, 'EUR' AS curve"
        write("groups.csv", f"""SELECT format('G{{:06}}', g) AS "group", {terms} FROM range({groups}) groups(g)""")
    else:
        steps.append(flows("non_financial", number + 1, months + number - 1, "kind = 'coverage_units'"))
    write(f"cashflows.{suffix}", " UNION ALL ".join(f"({step})" for step in steps))
    cash = flows("actual", number, number, "kind IN ('premium', 'claim', 'expense')")
    write("actuals.csv", f"SELECT * EXCLUDE (step) FROM ({cash})")
    rates = f"SELECT 'EUR' AS curve, {month_end('n')} AS date, term, round(0.02 + n / 5000 + ln(term) / 400, 5) AS rate"
    write("curves.csv", f"{rates} FROM range(1, 61) terms(term), range({number - (number == 1)}, {number + 1}) days(n)")


if __name__ == "__main__":
    folder, groups, months, suffix, *number = sys.argv[1:]
    period(Path(folder), int(groups), int(months), suffix, int(number[0]) if number else 1)
