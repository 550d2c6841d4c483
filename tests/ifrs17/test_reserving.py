import json
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ifrs17

# Factors 600 / 300 = 2, 500 / 400 = 1.25 and 220 / 200 = 1.1, so the reserves are 0, 30, 75 and 280.
GRID = "origin,1,2,3,4\n2021,100,180,200,220\n2022,100,220,300,\n2023,100,200,,\n2024,160,,,\n"
PREMIUMS = "origin,premium\n2021,550\n2022,550\n2023,550\n2024,550\n"


@pytest.fixture
def file(tmp_path):
    def write(text, name="paid.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def figures(*arguments, **options):
    return ifrs17.reserve(*arguments, **options).set_index(["line", "column"])["amount"]


def doubted(text, *arguments, **options):
    with pytest.warns(UserWarning) as caught:
        found = figures(*arguments, **options)
    assert any(text in str(each.message) for each in caught)
    return found


def test_a_grid_a_long_table_and_a_data_frame_agree(file):
    wide = pd.read_csv(file(GRID), index_col="origin")
    long = wide.reset_index().melt("origin", var_name="age", value_name="amount").dropna().iloc[::-1]
    found = figures(file(GRID))
    assert found.xs("reserve", level="column").to_dict() == pytest.approx(
        {"2021": 0, "2022": 30, "2023": 75, "2024": 280, "total": 385}
    )
    # One step is left for 2022, with σ² = 4: the mean squared error is 4 × 300 + 4 × 300² / 200.
    assert found["2022", "standard_error"] == pytest.approx(3000**0.5)
    for same in (wide, long, file(long.to_csv(index=False), "long.csv")):
        pd.testing.assert_series_equal(figures(same), found)


def test_ages_and_origins_saved_with_an_exponent(file):
    saved = GRID.replace("1,2,3,4", "1.2E+01,2.4E+01,3.60E+01,48").replace("2021", "2.021E+03")
    pd.testing.assert_series_equal(doubted("2.021E+03", file(saved)), figures(file(GRID)))


def test_a_column_that_is_not_an_age_is_left_out_with_a_warning(file):
    header, *rows = GRID.splitlines()
    wider = "\n".join([f"Notes,{header},Premium", *(f"checked,{row},550" for row in rows)])
    pd.testing.assert_series_equal(doubted("'Premium' is not an age", file(wider)), figures(file(GRID)))
    with pytest.raises(ifrs17.BookError, match="'#REF!' is not an age"):
        figures(file(GRID.replace(",4\n", ",#REF!\n")))


def test_a_workbook_with_a_title_and_totals(tmp_path, file):
    with pd.ExcelWriter(tmp_path / "paid.xlsx", engine="xlsxwriter") as workbook:
        grid = pd.read_csv(file(GRID.replace("origin,1,2,3,4", "Accident year,12,24,36,48")), index_col=0)
        grid.loc["Total"] = grid.sum()
        grid.to_excel(workbook, startrow=2)
        workbook.sheets["Sheet1"].write(0, 0, "Paid claims")
    assert figures(tmp_path / "paid.xlsx")["total", "reserve"] == pytest.approx(385)


@pytest.mark.parametrize(
    ("text", "options", "reserve"),
    [
        (
            "origin,1,2,3,4\n2021,100,80,20,20\n2022,100,120,80,\n2023,100,100,,\n2024,160,,,\n",
            {"incremental": True},
            385,
        ),
        (GRID, {"tail": 1.05}, 1265 * 1.05 - 880),
        (GRID, {"exclude": ["2022:2"]}, 30 + 200 * (1.1 / 0.9 - 1) + 160 * (2.2 / 0.9 - 1)),
        (GRID.replace("200,220", "200,190"), {}, 300 * -0.05 + 200 * 0.1875 + 160 * 1.375),
        ("origin,1,2\n2021,100,150\n2022,100,130\n2023,100,140\n2024,200,\n", {}, 80),
        ("origin,3,6,9,12,15\n2023,10,30,60,100,120\n2024,20,60,120,200,\n", {}, 40),
        (GRID.replace("\n202", "\n2024Q"), {}, 385),
    ],
    ids=["incremental", "tail", "exclusion", "negative", "more origins", "quarterly ages", "quarterly origins"],
)
def test_shapes_and_options(file, text, options, reserve):
    assert figures(file(text), **options)["total", "reserve"] == pytest.approx(reserve)


@pytest.mark.parametrize(
    ("text", "doubt", "reserve"),
    [
        (GRID.replace("2023,100", "2023,0"), "grow from zero at origin 2023, age 1", 105 + 160 * (3 * 1.375 - 1)),
        (GRID.replace("2023,100", "2023,"), "origin 2023, age 1 is blank", 385),
        (GRID.replace("2024,160", "2024,0"), "origin 2024, age 1, is zero", 105),
        (GRID.replace("2023,100,200,,\n", ""), "Origin 2023 is missing", 310),
        ("origin,1,2,3\n2021,100,180,200\n", "the reserve is zero", 0),
    ],
    ids=["zero", "blank", "zero latest", "missing origin", "single origin"],
)
def test_doubtful_triangles_are_answered_with_a_warning(file, text, doubt, reserve):
    assert doubted(doubt, file(text))["total", "reserve"] == pytest.approx(reserve)


def test_a_year_of_quarterly_development_is_four_steps(file):
    found = figures(file(GRID.replace("\n202", "\n2024Q")))
    assert found["total", "one_year_error"] == pytest.approx(found["total", "standard_error"])


def test_methods_that_use_premiums(file):
    paid, premiums = file(GRID), file(PREMIUMS, "premiums.csv")
    unused = 4 * 550 - 1650
    assert figures(paid, "cape_cod", premiums=premiums)["total", "reserve"] == pytest.approx(unused * 880 / 1650)
    found = figures(paid, "bornhuetter_ferguson", premiums=premiums, loss_ratio=0.6, simulations=200)
    assert found["total", "estimate"] == pytest.approx(unused * 0.6)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (GRID.replace("180", "abc"), {}, "row 2, column 2"),
        (GRID + "2024,170,,,\n", {}, "Origin 2024, age 1 is given twice"),
        (GRID.replace("2023", "spring"), {}, "'spring' is not an accident period"),
        (GRID.replace("200,220", "200,-5"), {}, "origin 2021, age 4"),
        ("origin,1,2,3\n2021,0,5,6\n2022,0,7,\n2023,3,,\n", {}, "Claims grow from zero at origin 2022, age 1"),
        (GRID.replace("100,220", "100,"), {"incremental": True}, "origin 2022, age 2 is blank"),
        (GRID, {"exclude": ["2024:1"]}, "no link ratio '2024:1'"),
        (GRID, {"exclude": ["2021:3"]}, "needs a factor from age 3 to age 4"),
        ("origin,1,2\n2021,100,150\n2022,100,\n", {}, "origin 2022, age 1 cannot be measured"),
        ("origin,age,amount\n", {}, "no amounts"),
    ],
)
def test_faults_name_the_cell(file, text, options, message):
    with pytest.raises(ifrs17.BookError, match=message):
        ifrs17.reserve(file(text), **options)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    cells=st.lists(st.sampled_from([np.nan, 0, 0, -30, 0.01, 40, 40, 75, 100, 1e9]), min_size=25, max_size=25),
    shape=st.tuples(st.integers(1, 5), st.integers(1, 5)),
    method=st.sampled_from(["mack", "bootstrap", "cape_cod"]),
    tail=st.sampled_from([1.0, 0.9, 1.2, "exponential"]),
)
def test_any_triangle_gives_finite_figures_or_a_refusal(cells, shape, method, tail):
    amounts = np.reshape(cells, (5, 5))[: shape[0], : shape[1]]
    amounts = np.where(np.isnan(amounts), np.nan, np.nancumsum(amounts, axis=1))
    amounts[np.add.outer(*map(np.arange, shape)) >= max(shape)] = np.nan
    grid = pd.DataFrame(amounts, 2020 + np.arange(shape[0]), 1 + np.arange(shape[1]))
    premiums = pd.DataFrame({"premium": 100.0}, grid.index) if method == "cape_cod" else None
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            found = figures(grid, method, tail=tail, premiums=premiums, simulations=None if method == "mack" else 100)
    except ifrs17.BookError as error:
        assert all(problem.file and problem.remedy for problem in error.problems)
    else:
        assert np.isfinite(found).all()
        assert found.unstack().notna().all(axis=None)
        assert ("total", "standard_error") in found


def test_the_command_draws_the_distribution_and_repeats_with_a_seed(file, cli, tmp_path):
    paid = str(file(GRID))
    runs = [cli("reserve", paid, "--method", "bootstrap", "--seed", seed, "--format", "json")[1] for seed in "112"]
    assert runs[0] == runs[1] != runs[2]
    total = {row["column"]: row["amount"] for row in json.loads(runs[0]) if row["line"] == "total"}
    assert total["quantile_50"] < total["quantile_75"] < total["quantile_99.5"]
    assert cli("reserve", paid, "--method", "bootstrap", "--output", str(tmp_path / "reserve.html"))[0] == 0
    assert "<svg" in (tmp_path / "reserve.html").read_text()


@pytest.mark.parametrize(
    "options",
    [
        "--method mak",
        "--simulations 500",
        "--method cape_cod",
        "--tail 0",
        "--loss-ratio 0.7",
        "--method bootstrap --seed -1",
    ],
)
def test_a_wrong_call_exits_with_2(file, cli, options):
    code, out, err = cli("reserve", str(file(GRID)), *options.split())
    assert (code, out) == (2, "")
    assert err.startswith("error: ")
