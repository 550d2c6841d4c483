"""What must hold for any book. IFRS17_BOOKS sets how many random books each test tries."""

import os
import random
from collections import defaultdict
from datetime import date

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import ifrs17
from ifrs17.examples.draft import Draft
from ifrs17.examples.writing import write
from ledger.close import spool
from ledger.storage.store import Store
from measurement.time import to_date
from rules.chart import RULES
from rules.kinds import KINDS
from tests.books import figures
from tests.random_books import OPENING, RandomBook, as_rows, cleared

BOOKS = int(os.environ.get("IFRS17_BOOKS", "4"))
SEEDS = st.integers(0, 2**32)
CALENDARS = st.sampled_from([(3, 6, 12, 24), (1, 8, 12, 15, 24), (12, 18, 24, 36), (6, 12, 13, 22)])
CENT = {"abs": 0.005, "rel": 0}


def books(factor=1):
    return settings(max_examples=BOOKS * factor, phases=[Phase.generate])


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    def close(draft, **options):
        folder = tmp_path_factory.mktemp("book")
        write(folder, draft.files())
        book = ifrs17.Book(folder)
        book.close(**options)
        return book

    return close


def query(book, sql):
    return Store(book.path).view().query(sql)


@books(3)
@given(SEEDS, CALENDARS, st.booleans())
def test_over_its_life_profit_is_net_cash_and_no_margin_is_ever_negative(closed, seed, ends, year_to_date):
    made = RandomBook(seed, ends, year_to_date=year_to_date)
    book = closed(made.draft)
    credits = defaultdict(lambda: defaultdict(float))
    for name, account, amount in query(
        book, "SELECT \"group\", account, -sum(amount) FROM lines WHERE step <> 'year_end' GROUP BY ALL"
    ):
        credits[name][account] = float(amount)
    for group in made.groups:
        own = credits[group.name]
        profit = sum(amount for account, amount in own.items() if account[0] in "4567")
        oci = own["8100"] + own["8200"]
        # A loss bought in a business combination went to goodwill, and never through profit.
        assert profit + oci + own["1100"] == pytest.approx(-own["1000"], **CENT)
        if group.terms["currency"] == "EUR" or not year_to_date:
            rounding = 0.005 if group.terms["currency"] == "EUR" else 0.02 * len(ends)
            assert -own["1000"] == pytest.approx(made.cash[group.name], abs=rounding)
        # Under book yield, the OCI of contracts that are transferred moves within equity (¶91(b)).
        assert oci + own["3200"] == pytest.approx(0, **CENT)
        assert own["3200"] == 0 or (group.derecognised and group.terms["finance"] == "book_yield")
        assert not any(amount for account, amount in own.items() if "1400" <= account < "3000")

    balances = """
        SELECT -sum(amount) FILTER (component = 'csm'), -sum(amount) FILTER (component = 'loss')
        FROM lines, (SELECT DISTINCT period AS day FROM lines) WHERE NOT held AND period <= day GROUP BY "group", day
    """
    for csm, loss in query(book, balances):
        assert min(csm or 0, loss or 0) == 0
    assert not query(book, "SELECT run, entry FROM lines GROUP BY ALL HAVING sum(amount) <> 0")
    # The entries for new business and for estimates balance within the liability: the CSM takes the other side.
    assert not query(book, "FROM lines WHERE component = '' AND step = 'estimates'")


@books()
@given(SEEDS, CALENDARS, st.booleans())
def test_the_reports_agree_with_each_other(closed, seed, ends, year_to_date):
    made = RandomBook(seed, ends, year_to_date=year_to_date)
    book = closed(made.draft)
    before = {False: 0, True: 0}
    for end in made.ends[:3]:
        position, income, trial = (figures(book, name, end) for name in ("position", "income", "trial-balance"))
        issued, held = (figures(book, "coverage", end, held=side) for side in (False, True))
        for side, coverage in ((False, issued), (True, held)):
            components, allocated = figures(book, "components", end, held=side), [0.0]
            if any(
                g.terms["model"] == "PAA" and g.terms["held"] == side and g.terms["recognised"] <= end
                for g in made.groups
            ):
                allocated = [figures(book, "coverage", end, held=side, model="PAA")["closing"]]
            assert components["closing"] + allocated[0] == pytest.approx(coverage["closing"], **CENT)
            assert coverage["opening"] == pytest.approx(before[side], **CENT)
            before[side] = coverage["closing"]
            for report, lines in ((coverage, "coverage"), (components, "components")):
                moved = {getattr(rule, lines) for rule in RULES.values()} - {""}
                for column in {column for _, column in report}:
                    assert sum(report[line, column] for line in moved) == pytest.approx(
                        report["closing", column], **CENT
                    )

        def accounts(low, high, trial=trial):
            return sum(v for (account, column), v in trial.items() if column == "balance" and low <= account < high)

        assert accounts("0", "9") == pytest.approx(0, **CENT)
        assert -accounts("2000", "3000") == pytest.approx(issued["closing"], **CENT)
        assert accounts("1500", "2000") == pytest.approx(held["closing"], **CENT)
        net = position["insurance_liabilities"] - position["insurance_assets"]
        assert net == pytest.approx(issued["closing"] - accounts("1400", "1500"), **CENT)
        assert position["reinsurance_assets"] - position["reinsurance_liabilities"] == pytest.approx(
            held["closing"], **CENT
        )
        assert income["revenue"] == pytest.approx(-issued["revenue"], **CENT)
        expenses = sum(issued[line] for line in ("incurred", "acquisition", "past_service", "onerous"))
        assert income["service_expenses"] == pytest.approx(-expenses, **CENT)
        assert income["reinsurance_premiums"] == pytest.approx(held["revenue"], **CENT)
        finance = income["finance"] + income["reinsurance_finance"] + income["oci"]
        moved = held["finance"] - issued["finance"] + held["fx"] - issued["fx"]
        assert finance + income["fx"] == pytest.approx(moved, **CENT)
        other = sum(held[line] - issued[line] for line in ("premiums", "claims_paid", "acquisition_paid", "other"))
        change = held["closing"] - held["opening"] - issued["closing"] + issued["opening"]
        assert income["profit"] + income["oci"] == pytest.approx(change - other, **CENT)


@books()
@given(SEEDS, CALENDARS, st.booleans())
def test_splitting_and_shuffling_files_and_more_workers_change_nothing(closed, seed, ends, year_to_date):
    draft = RandomBook(seed, ends, year_to_date=year_to_date).draft
    shuffled, pick = Draft(draft.sections), random.Random(seed)
    for path, rows in draft.tables.items():
        for row in pick.sample(rows, len(rows)):
            columns = dict(pick.sample(list(row.items()), len(row)))
            shuffled.tables.setdefault(path.replace(".csv", f"-{pick.randrange(2)}.csv"), []).append(columns)
    one = closed(draft, workers=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spool, "BATCH_ROWS", 100)
        patch.setattr(spool, "IN_MEMORY", 150)
        many = closed(shuffled, workers=3)
    assert len(Store(many.path).view().closes[-1].parts("projection")) > 1
    assert query(many, "FROM lines ORDER BY run, line") == query(one, "FROM lines ORDER BY run, line")


def sums(book, since):
    by = 'SELECT "group", step, component, account, sum(amount), sum(currency_amount) FROM lines'
    by += f" WHERE period > DATE '{since}'"
    return {row[:4]: row[4:] for row in query(book, f"{by} AND step <> 'year_end' GROUP BY ALL") if any(row[4:])}


@books(2)
@given(SEEDS)
def test_year_to_date_four_quarters_add_up_to_the_annual_close(closed, seed):
    made = RandomBook(seed, (3, 6, 9, 12, 24), year_to_date=True, steps=("non_financial",), events=False)
    year, annual, averages = date(2025, 12, 31), Draft(made.draft.sections), defaultdict(float)
    underlying = defaultdict(lambda: defaultdict(float))
    for path, rows in made.draft.tables.items():
        table = path.rpartition("/")[2].removesuffix(".csv")
        for row in rows if "/2025-" in path else ():
            if table == "fx":
                averages[row["currency"]] += row["average"] / 4
                annual.rows(year, table, [row | {"average": averages[row["currency"]]}] * (str(year) in path))
            elif table == "underlying":
                for name in ("return", "book_return", "risk_mitigation"):
                    underlying[row["group"]][name] += row[name]
            elif table != "cashflows" or row["step"] == "new_business":
                annual.rows(year, table, [row])
    annual.rows(year, "underlying", ({"group": name, "fair_value": 5e4, **row} for name, row in underlying.items()))
    for group in made.groups:
        annual.rows(
            year,
            "cashflows",
            as_rows(group.name, "non_financial", made.closing[year][group.name] + cleared(group, year)),
        )

    assert sums(closed(made.draft, period=year), OPENING) == sums(closed(annual), OPENING)


@books(2)
@given(SEEDS)
def test_a_book_opened_from_closing_balances_goes_on_to_the_same_results(closed, seed):
    made = RandomBook(seed, (6, 12, 15, 21, 30))
    first, day = closed(made.draft), date(2025, 12, 31)
    then = Store(first.path).view().closed(day)
    second = Draft([made.draft.sections[0].replace(str(OPENING), str(day))])
    for path, rows in made.draft.tables.items():
        table = path.rpartition("/")[2].removesuffix(".csv")
        if "/2025-" not in path:
            second.tables[path] = rows
        elif table in ("groups", "curves", "covers", "credit") or (table == "fx" and str(day) in path):
            second.rows(day, table, rows)
    names, rows = then.groups.text("group"), then.projection()
    for group, kind, when, incurred, dated, amount in zip(
        rows.group, rows.kind, rows.date, rows.incurred, rows.dated, rows.amount.tolist(), strict=True
    ):
        second.rows(
            day,
            "cashflows",
            as_rows(names[group], "", [(KINDS[kind], to_date(when), dated and to_date(incurred), amount)]),
        )
    tranches = then.dataset("tranches").to_pylist()
    second.rows(
        day,
        "locked_in",
        ({"group": names[t["group"]], "date": to_date(t["day"]), "weight": t["weight"]} for t in tranches),
    )
    own = {name: amounts / then.groups.unit for name, amounts in then.state.own.items()}
    balances = {"csm": own["csm"], "loss_component": own["loss"], "paa_liability": own["paa"], "oci": -own["oci"]}
    balances |= {
        "unamortised_acquisition": own["unamortised"] - own["acquisition"],
        "premiums_due": -own["premiums_due"],
    }
    balances |= {"claims_payable": own["claims_payable"]}
    second.rows(
        day, "balances", ({"group": name} | {k: v[g] for k, v in balances.items()} for g, name in enumerate(names))
    )

    assert sums(closed(second), day) == sums(first, day)
