"""The split of finance between profit and OCI, foreign currencies, and the year to date."""

from pathlib import Path

from pytest import approx

from tests.books import ENDS, cash, copy, edit, figures, files, flows, groups

START = "2025-01-01"
UNITS = dict.fromkeys(ENDS, 1)
SOLD = {
    "cashflows_1": flows("A", premium={START: 1000}, claim={ENDS[2]: 800}, coverage_units=UNITS),
    "actuals_1": cash("A", premium={START: 1000}),
}
FALLING = {
    "curves_1": "curve,date,term,rate\nbase,2024-12-31,1,0.1\nbase,2025-12-31,1,0.05",
    "curves_2": "curve,date,term,rate\nbase,2026-12-31,1,0.05",
}


def test_iasb_example_15b_crediting_rates(tmp_path):
    book = copy(Path(__file__).parents[2] / "cases" / "iasb-15a", tmp_path)
    edit(book, "book.toml", "effective_yield", "crediting_rate")
    edit(
        book,
        "inputs/2025-12-31/groups.csv",
        "curve\nA,example,GM,2025-01-01,base",
        "curve,crediting_curve\nA,example,GM,2025-01-01,base,credited",
    )
    rates = f"credited,2024-12-31,1,0.08\ncredited,2025-12-31,1,0.08\ncredited,2025-12-31,2,{(1.08 * 1.03) ** 0.5 - 1}"
    edit(book, "inputs/2025-12-31/curves.csv", "rate\n", f"rate\n{rates}\n")
    book.close()
    # The example is published in whole units, which are rounded at each step.
    assert [figures(book, "income", end)["oci"] for end in ENDS] == approx([-73, 75, -2], abs=1.5)


def test_locked_in_oci_is_recycled_when_contracts_are_transferred(make_book):
    leaving = "group,reason,share,consideration\nA,transfer,1,770"
    book = make_book(
        files(
            '[policy]\nfinance = "locked_in"', None, groups_1=groups("A"), derecognitions_2=leaving, **SOLD, **FALLING
        )
    )
    book.close()
    first, second = (figures(book, "income", end) for end in ENDS[:2])
    assert first["oci"] == approx(800 / 1.1**2 - 800 / 1.05**2, abs=0.005)
    assert second["oci"] == -first["oci"]
    recycled = book.report("journal", ENDS[1]).query("step == 'oci_recycled' and account == '7100'")
    assert recycled["amount"].tolist() == approx([800 / 1.05 - 800 / 1.1], abs=0.005)


def test_book_yield_oci_is_not_recycled(make_book):
    items = {f"underlying_{n}": "group,fair_value,return,book_return\nA,1000,80,30" for n in (1, 2)}
    leaving = "group,reason,share,consideration\nA,transfer,1,900"
    listed = groups("A", model="VFA", finance="book_yield")
    book = make_book(files(ends=ENDS[:2], groups_1=listed, derecognitions_2=leaving, **SOLD, **items))
    book.close()
    second = figures(book, "income")
    assert (second["finance"], second["oci"]) == (-30, -50)
    assert figures(book, "trial-balance")["3200", "balance"] == 0


def test_paa_claims_lock_in_the_curve_of_the_day_they_are_incurred(make_book):
    tables = SOLD | {
        "cashflows_1": flows("A", premium={START: 1000}, coverage_units=UNITS),
        "groups_1": groups("A", model="PAA"),
    }
    tables |= {"cashflows_2": flows("A", "non_financial", claim={(ENDS[2], "2026-01-01"): 210}), **FALLING}
    tables["curves_2"] = "curve,date,term,rate\nbase,2026-12-31,1,0"
    book = make_book(files('[policy]\nfinance = "locked_in"', None, **tables))
    book.close()
    assert figures(book, "income")["oci"] == 210 / 1.05 - 210


def test_a_foreign_group_is_a_monetary_item(make_book):
    rates = {
        f"fx_{n}": f"currency,closing,average\nUSD,{closing},{average}"
        for n, closing, average in ((1, 0.8, 0.9), (2, 1, 0.85))
    }
    book = make_book(files(ends=ENDS[:2], groups_1=groups("A", currency="USD"), **SOLD, **rates))
    book.close()
    first, second = (figures(book, "coverage", end) for end in ENDS[:2])
    assert (first["premiums"], first["revenue"], first["closing"]) == approx(
        (900, -66.67 * 0.9, 933.33 * 0.8), abs=0.01
    )
    assert first["fx"] == approx(933.33 * (0.8 - 0.9), abs=0.02)
    assert second["fx"] == approx(933.33 * (1 - 0.8) - 66.67 * (1 - 0.85), abs=0.02)
    assert figures(book, "income")["fx"] == -second["fx"]


def test_a_later_estimate_is_spread_back_over_the_year_only_under_year_to_date(make_book):
    halves = ("2025-06-30", ENDS[0])
    sold = SOLD | {
        "cashflows_1": flows(
            "A", premium={START: 1000}, claim={ENDS[1]: 600}, coverage_units={halves[0]: 1, ENDS[0]: 1, ENDS[1]: 2}
        )
    }
    worse = flows("A", "non_financial", claim={ENDS[1]: 840})
    released = {}
    for interim in ("period_to_period", "year_to_date"):
        book = make_book(
            files(f'[policy]\ninterim = "{interim}"', ends=halves, groups_1=groups("A"), cashflows_2=worse, **sold)
        )
        book.close()
        released[interim] = [figures(book, "income", end)["revenue"] for end in halves]
    assert released == {"period_to_period": [100, (300 - 240) / 3], "year_to_date": [100, (400 - 240) / 2 - 100]}
