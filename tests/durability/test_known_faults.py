"""Faults that users of other IFRS 17 and reserving engines have reported. Each right figure is worked out by hand."""

import csv

import pytest

from ifrs17 import BookError
from ledger.storage.store import Store

FIRST, SECOND = "inputs/2025-12-31", "inputs/2026-12-31"
HEADERS = {
    "groups": "group,portfolio,model,recognised,curve,held,currency",
    "cashflows": "group,step,kind,date,amount",
    "actuals": "group,kind,date,amount",
    "curves": "curve,date,term,rate",
    "covers": "held_group,group,share",
    "fx": "currency,closing,average",
    "underlying": "group,fair_value,return",
}


def tables(folder=FIRST, **rows):
    return {f"{folder}/{name}.csv": "\n".join([HEADERS[name], *lines, ""]) for name, lines in rows.items()}


def group(name, model="GM", held=False, currency="", curve="flat"):
    return f"{name},{name},{model},2025-01-01,{curve},{held},{currency}"


def cover(name, premium, claim, end="2026-12-31"):
    return [
        f"{name},new_business,premium,2025-01-01,{premium}",
        f"{name},new_business,claim,{end},{claim}",
        f"{name},new_business,coverage_units,{end},1",
    ]


def flat(rate=0, name="flat", dates=("2024-12-31", "2025-12-31")):
    return [f"{name},{day},1,{rate}" for day in dates]


def paid(**premiums):
    return [f"{name},premium,2025-01-01,{amount}" for name, amount in premiums.items()]


def figures(report):
    return {(line, column): amount for line, column, amount in report[["line", "column", "amount"]].to_numpy()}


@pytest.fixture
def new_book(make_book):
    def new_book(settings="", **rows):
        head = f'entity = "A"\ncurrency = "EUR"\nopening = 2024-12-31\n{settings}\n'
        return make_book({"book.toml": head} | tables(**{"groups": [group("A")], "curves": flat()} | rows))

    return new_book


def test_margins_of_covered_groups_are_not_netted_before_the_loss_recovery(new_book):
    book = new_book(
        groups=[group("A"), group("B"), group("Re", held=True)],
        cashflows=[*cover("A", 1000, 900), *cover("B", 1000, 1060), *cover("Re", 600, 588)],
        actuals=paid(A=1000, B=1000, Re=600),
        covers=["Re,A,0.3", "Re,B,0.3"],
    )
    book.close()
    assert figures(book.report("coverage", held=True))["closing", "loss_component"] == 18


@pytest.mark.parametrize(("rate", "claim", "release"), [(0.05, 945, 105), (0.0317, 928.53, 103.17)])
def test_the_last_release_is_complete(new_book, rate, claim, release):
    actuals = [*paid(A=1000), f"A,claim,2025-12-31,{claim}"]
    book = new_book(cashflows=cover("A", 1000, claim, "2025-12-31"), actuals=actuals, curves=flat(rate))
    book.close()
    components, coverage = figures(book.report("components")), figures(book.report("coverage"))
    assert (components["new_business", "csm"], components["csm_release", "csm"]) == (100, -release)
    assert components["closing", "csm"] == coverage["closing", "loss_component"] == coverage["onerous", "total"] == 0


def test_a_short_curve_goes_on_at_its_last_forward_rate(new_book):
    spots = {1: 0.02, 2: (1.02 * 1.03) ** 0.5 - 1}
    curves = [f"flat,{day},{term},{rate}" for day in ("2024-12-31", "2025-12-31") for term, rate in spots.items()]
    book = new_book(cashflows=cover("A", 1000, 1000, "2028-12-31"), actuals=paid(A=1000), curves=curves)
    book.close()
    assert figures(book.report("new-business"))["claims", "total"] == 897.20


def test_a_covered_loss_is_converted_to_the_treatys_currency(new_book):
    book = new_book(
        groups=[group("A", currency="USD"), group("Re", held=True)],
        cashflows=[*cover("A", 1000, 1100), *cover("Re", 500, 495)],
        actuals=paid(A=1000, Re=500),
        covers=["Re,A,0.5"],
        fx=["USD,0.9,0.9"],
    )
    book.close()
    assert figures(book.report("coverage", held=True))["closing", "loss_component"] == 45


def test_a_missing_locked_in_curve_is_an_error_that_names_it(new_book):
    book = new_book(
        '[policy]\nfinance = "locked_in"',
        groups=[group("A", curve="govt")],
        cashflows=cover("A", 1000, 900),
        actuals=paid(A=1000),
        curves=flat(0.05, "govt", ["2025-12-31"]),
    )
    with pytest.raises(BookError, match="Curve 'govt'"):
        book.close()
    assert not (book.path / "book.duckdb").exists()


def test_the_curve_of_a_variable_fee_group_is_reported(new_book):
    book = new_book(
        groups=[group("A", "VFA", curve="linked")],
        cashflows=cover("A", 1000, 900),
        actuals=paid(A=1000),
        curves=flat(0.04, "linked"),
        underlying=["A,1040,40"],
    )
    book.close()
    assert any(
        "linked" in line and rate == pytest.approx(0.04) for (line, _), rate in figures(book.report("curves")).items()
    )


def test_a_what_if_keeps_its_own_balances(new_book):
    """Claims of 800 that are 10% higher turn a margin of 50 into a loss of 30."""
    book = new_book(cashflows=cover("A", 850, 800), actuals=paid(A=850))
    book.close()
    head, base = book.verify(), figures(book.report("components"))
    assert figures(book.what_if("components", shock={"claims": 0.1}))["closing", "what_if:csm"] == 0
    assert figures(book.what_if("coverage", shock={"claims": 0.1}))["closing", "what_if:loss_component"] == 30
    assert (base["closing", "csm"], figures(book.report("components")), book.verify()) == (50, base, head)


def test_a_file_loaded_again_is_not_added_again(new_book):
    book = new_book(cashflows=cover("A", 100, 80), actuals=paid(A=100))
    for premium in (100, 100, 90):
        (book.path / FIRST / "actuals.csv").write_text(tables(actuals=paid(A=premium))[f"{FIRST}/actuals.csv"])
        book.close()
        assert figures(book.report("coverage"))["premiums", "total"] == premium


TRIANGLE = "origin,age,amount\n{},1,150\n2020,2,600\n2021,1,{}\n"


def reserves(out):
    return {(row["line"], row["column"]): float(row["amount"]) for row in csv.DictReader(out.splitlines())}


def test_a_year_typed_as_a_decimal_is_not_dropped(cli, tmp_path):
    (path := tmp_path / "triangle.csv").write_text(TRIANGLE.format("2020.0", 100))
    command = "reserve", path, "--method", "chain_ladder", "--format", "csv"
    assert reserves(cli(*command)[1])["2021", "reserve"] == 300
    path.write_text(TRIANGLE.format("2020.5", 100))
    code, _, err = cli(*command)
    assert (code, "row 2, column origin" in err) == (1, True)


def test_cape_cod_reserves_a_year_with_no_claims_yet(cli, tmp_path):
    """600 of claims over 750 + 25% × 1,000 of used premium is 60%, and 75% of 600 is still to come."""
    (triangle := tmp_path / "triangle.csv").write_text(TRIANGLE.format(2020, 0))
    (premiums := tmp_path / "premiums.csv").write_text("origin,premium\n2020,750\n2021,1000\n")
    _, out, _ = cli("reserve", triangle, "--method", "cape_cod", "--premiums", premiums, "--format", "csv")
    assert reserves(out)["2021", "reserve"] == 450


def test_converting_an_entry_leaves_it_balanced_and_the_cent_traceable(new_book):
    """At 1.10, twice 10.05 makes 22.12 and 20.10 makes 22.11. The cent is an entry with no amount in dollars."""
    flows = [*cover("A", 20.10, 10.05), "A,new_business,risk_adjustment,2026-12-31,10.05"]
    book = new_book(groups=[group("A", currency="USD")], cashflows=flows, actuals=paid(A=20.10), fx=["USD,1.1,1.1"])
    book.close()
    with Store(book.path).reading() as connection:
        query = "SELECT step, list(amount::DOUBLE), list(currency_amount::DOUBLE), sum(amount) FROM journal GROUP BY 1"
        entries = {
            step: (sorted(ours), sorted(own), total) for step, ours, own, total in connection.sql(query).fetchall()
        }
    assert entries["new_business"] == ([-11.06, -11.06, 22.12], [-10.05, -10.05, 20.10], 0)
    assert entries["premiums"] == ([-22.11, 22.11], [-20.10, 20.10], 0)
    assert entries["fx"] == ([-0.01, 0.01], [0, 0], 0)


def second_period(book, **rows):
    (book.path / SECOND).mkdir()
    for name, text in tables(SECOND, **{"curves": flat(0, dates=["2026-12-31"])} | rows).items():
        (book.path / name).write_text(text)
    return " ".join(map(str, book.close().warnings))


def test_a_plausible_period_gives_no_warning(new_book):
    book = new_book(cashflows=cover("A", 1000, 900, "2027-12-31"), actuals=paid(A=1000))
    assert second_period(book, cashflows=["A,non_financial,claim,2027-12-31,990"]) == ""


@pytest.mark.parametrize("claim", [900_000, 0.9])
def test_a_projection_in_other_units_is_doubted(new_book, claim):
    book = new_book(cashflows=cover("A", 1000, 900, "2027-12-31"), actuals=paid(A=1000))
    assert "same units" in second_period(book, cashflows=[f"A,non_financial,claim,2027-12-31,{claim}"])


def test_a_group_with_no_actuals_is_doubted(new_book):
    assert "no actuals" in second_period(new_book(cashflows=cover("A", 1000, 900), actuals=paid(A=1000)))


def test_a_stale_curve_is_doubted_and_a_missing_one_refused(new_book):
    def curve(*days):
        return [f"flat,{day},{term},{rate}" for day in days for term, rate in ((1, 0.02), (5, 0.03))]

    rows = {"cashflows": cover("A", 1000, 900, "2027-12-31"), "actuals": paid(A=1000)}
    rows["curves"] = ["flat,2024-12-31,1,0.01", *curve("2025-12-31")]
    assert "stale" in second_period(new_book(**rows), curves=curve("2026-12-31"))
    with pytest.raises(BookError, match="no rates dated 2026-12-31"):
        second_period(new_book(**rows), curves=[])


def test_a_skipped_period_is_doubted_or_refused(new_book):
    def skipping(settings):
        book = new_book(settings, cashflows=cover("A", 1000, 900, "2028-12-31"), actuals=paid(A=1000))
        (folder := book.path / "inputs/2027-12-31").mkdir()
        (folder / "curves.csv").write_text(f"{HEADERS['curves']}\nflat,2027-12-31,1,0\n")
        return book

    assert any("skipped" in warning.remedy for warning in skipping("").close().warnings)
    with pytest.raises(BookError, match="skipped"):
        skipping("months = 12").close()
