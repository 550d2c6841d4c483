"""The notes, against figures worked out by hand, and tied to the statements on books of every kind."""

import pytest

import ifrs17
from tests.books import ENDS, cash, figures, files, flows, groups
from tests.reports.plain import FIRST, SECOND, plain


def row(found, line):
    return {column: amount for (key, column), amount in found.items() if key == line and amount}


@pytest.fixture(scope="module")
def accreting(closed_book):
    """At 10%: 1,000 in and 665.50 out after three years, so a CSM of 500 over three equal years."""
    premium = {"2025-01-01": 1000}
    return closed_book(
        files(
            '[policy]\nfinance = "locked_in"\n',
            rate=0.1,
            ends=ENDS[:1],
            groups_1=groups("A"),
            cashflows_1=flows("A", premium=premium, claim={ENDS[2]: 665.5}, coverage_units=dict.fromkeys(ENDS, 1)),
            actuals_1=cash("A", premium=premium),
        )
    )


def test_revenue_by_source(small):
    found = figures(small, "revenue", FIRST)
    lines = ("expected_claims", "loss_component", "ra_release", "csm_release", "acquisition", "paa", "revenue")
    assert [found[line] for line in lines] == [320, -26.67, 10, 80, 20, 600, 1003.33]


def test_new_business_keeps_onerous_and_acquired_contracts_apart(small):
    found, lines = figures(small, "new-business", FIRST), ("claims", "acquisition", "inflows", "ra", "csm", "loss")
    assert [found[line, "profitable"] for line in lines] == [880, 80, -1200, 40, 200, 0]
    assert [found[line, "onerous"] for line in lines] == [150, 0, -100, 0, 0, 50]
    assert [found[line, "acquired_total"] for line in lines] == [150, 0, -100, 0, 0, 50]


def test_the_run_off_of_the_csm_follows_the_books_bands(editable):
    assert row(figures(editable, "csm-runoff", FIRST), "release") == {"0-1": 80, "1-2": 20, "2-3": 20, "total": 120}
    editable.present("time_bands = [2]")
    assert row(figures(editable, "csm-runoff", FIRST), "release") == {"0-2": 100, "over_2": 20, "total": 120}


def test_the_run_off_is_undiscounted_and_less_its_interest_is_the_csm(accreting):
    found, csm = figures(accreting, "csm-runoff"), 550 * 2 / 3
    releases = {"0-1": csm * 1.1 / 2, "1-2": csm * 1.21 / 2, "total": csm * 2.31 / 2}
    assert row(found, "release") == pytest.approx(releases, abs=0.01)
    assert [found["accretion"], found["csm"]] == pytest.approx([-csm * 0.155, csm], abs=0.01)


def test_finance_curves_and_present_values_at_ten_per_cent(accreting):
    finance = figures(accreting, "finance")
    assert [finance[line] for line in ("interest", "finance", "profit", "oci")] == [-100, -100, -100, 0]
    assert figures(accreting, "curves")["base", "10"] == pytest.approx(0.1)
    expected = {"1-2": 665.5, "total": 665.5, "present_value": 550}
    assert row(figures(accreting, "maturity"), "claims") == pytest.approx(expected)


def test_claims_development_gross_and_net(small):
    found = figures(small, "claims-development")
    lines = ("estimate_0", "estimate_1", "paid", "outstanding")
    assert [found[line, "2025"] for line in lines] == [480, 505, -430, 75]
    assert [found[f"net_{line}", "2025"] for line in lines] == [360, 385, -325, 60]
    assert [found["risk_adjustment"], found["liability"], found["net_liability"]] == [12, 87, 72]


def test_claims_development_takes_history_and_shows_ten_years(make_book):
    unpaid = {("2026-06-30", "2023-05-01"): 40, ("2026-06-30", "2012-05-01"): 7}
    book = make_book(
        files(
            ends=ENDS[:1],
            groups_0=groups("A", model="PAA", recognised="2012-01-01"),
            cashflows_0=flows("A", "", claim=unpaid | {("2025-06-30", "2023-05-01"): 25}),
            balances_0="group,paa_liability\nA,0",
            claims_history_0="group,accident_year,year,estimate,paid\nA,2023,2023,90,10\nA,2023,2024,100,35",
            actuals_1=cash("A", claim={("2025-06-30", "2023-05-01"): 28}),
        )
    )
    book.close()
    found = figures(book, "claims-development")
    assert [found[f"estimate_{n}", "2023"] for n in range(3)] == [90, 100, 35 + 28 + 40]
    assert [found["paid"], found["earlier"], found["liability"]] == [-63, 7, 47]


def test_maturity_and_amounts_on_demand(small):
    found = figures(small, "maturity", FIRST)
    assert row(found, "claims") == {"0-1": 200 + 70 + 120, "1-2": 260, "2-3": 200, "total": 850, "present_value": 850}
    assert [found["issued_assets", band] for band in ("0-1", "1-2")] == [40 - 100, -100]
    assert [found["held_assets"], found["net"]] == [-45, 850 - 160 - 45]
    assert row(found, "payable") == {"on_demand": 640, "carrying_amount": 690}


def test_concentration_by_any_attribute(small):
    found = figures(small, "concentration", FIRST, attribute="country")
    assert [found[f"country:{name}", "net"] for name in ("IT", "FR", "DE")] == [690 - 100 + 192, 70, -45]
    assert row(found, "total") == {"gross": 852, "reinsurance": -45, "net": 807, "share": 1}
    with pytest.raises(ifrs17.BookError, match="Did you mean country"):
        small.report("concentration", attribute="contry")


def test_credit_risk_by_rating(small):
    found = figures(small, "credit-risk", SECOND)
    assert row(found, "rating:A") == {"claims": 15, "total": 15, "exposure": 15}
    assert found["exposure"] == 15


def test_the_acquisition_asset_is_impaired_reversed_and_used(varied):
    year = figures(varied, "acquisition-asset", "2025-12-31", year_to_date=True)
    assert [year["paid"], year["impaired"] + year["reversed"], year["closing"]] == [500, -50, 450]
    assert row(year, "derecognition") == {"0-1": 450, "total": 450}
    later = figures(varied, "acquisition-asset")
    assert [later["opening"], later["used"], later["closing"]] == [450, -450, 0]


def test_transition_has_each_group_under_its_approach(varied):
    found = figures(varied, "transition")
    for approach, names in (("fair_value", ["fair"]), ("modified_retrospective", ["modified", "linked"])):
        csm = sum(figures(varied, "components", group=name)["closing", "csm"] for name in names)
        revenue = sum(figures(varied, "income", group=name)["revenue"] for name in names)
        assert revenue > 0
        assert [found["closing", approach], found["revenue", approach]] == pytest.approx([csm, revenue])


def test_underlying_items_by_class(demo):
    found = figures(demo, "finance", portfolio="Unit-linked")
    assert found["class:Equities"] / found["underlying_items"] == pytest.approx(0.46)


def ties(book, period, held):
    coverage, csm = (figures(book, name, period, held=held) for name in ("coverage", "components"))
    claims, runoff = (figures(book, name, period, held=held) for name in ("claims-development", "csm-runoff"))
    liability = coverage["closing", "lic"] + coverage["closing", "lic_ra"]
    steps = ("outstanding", "earlier", "expenses", "discounting", "other", "non_performance", "risk_adjustment")
    assert liability > 0
    assert sum(claims[step, "total"] for step in steps) == pytest.approx(liability, abs=0.005)
    assert -0.15 * liability < claims["discounting"] < 0, "nothing but discounting may hide in that line"
    assert runoff["release"] + runoff["accretion"] == pytest.approx(csm["closing", "csm"], abs=0.005)
    assert 0 < -runoff["accretion"] / runoff["release"] < 0.3


@pytest.mark.parametrize("held", [False, True])
def test_claims_development_ties_to_coverage_and_the_run_off_to_the_csm(demo, varied, held):
    ties(demo, "2025-12-31" if varied._view().settings.policy.interim == "year_to_date" else "2024-09-30", held)
    ties(varied, "2025-06-30", held)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("transition", "the `transition` column"),
        ("acquisition-asset", "`acquisition_payments`"),
        ("claims-development", "their `incurred` date"),
    ],
)
def test_a_note_with_no_input_says_what_it_needs(accreting, cli, name, said):
    status, output, error = cli("report", accreting.path, name)
    assert (status, output) == (1, "")
    assert said in error


def test_rows_that_no_note_could_place_are_refused_together(make_book):
    book = make_book(
        plain(
            general_ledger_1="line,amount,segment\ntax,-5,Lief",
            on_demand_1="group,amount\nTreaty,5\nNobody,1",
            asset_classes_1="group,class,fair_value\nTerm,Equities,50",
            claims_history_1="group,accident_year,year,estimate,paid\nMotor,2023,2024,5,1",
        )
    )
    errors = [problem for problem in book.check() if problem.severity == "error"]
    assert sorted((problem.file.split("/")[-1], problem.row, problem.column) for problem in errors) == [
        ("asset_classes.csv", 2, "fair_value"),
        ("claims_history.csv", 2, "year"),
        ("general_ledger.csv", 2, "segment"),
        ("on_demand.csv", 2, "group"),
        ("on_demand.csv", 3, "group"),
    ]
