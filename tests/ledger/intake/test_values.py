from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ledger.intake.schema import Column, Table

END = date(2025, 12, 31)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((cell, 1234.5) for cell in ("1234.5", "1234,5", "1,234.50", "1.234,50", "1 234,5", "1\xa0234,5", "1'234.50")),
        *((cell, 1234.5) for cell in ("+1234.5", " 1234.5 ", "1.2345E+03", "1,2345e3", "€1,234.50", "1.234,50 €")),
        *((cell, -1234.5) for cell in ("(1,234.50)", "1234.5-", "\u22121234.5", "-$1,234.50", "$ (1,234.50)")),
        ("\uff11\uff12.\uff15", 12.5),
        ("12,34,567.5", 1234567.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("0.123", 0.123),
        ("0,123", 0.123),
        (",5", 0.5),
        ("2.125%", 0.02125),
        ("1,1 %", 0.011),
        ("(0.5%)", -0.005),
        ("-1,5e-3 ", -0.0015),
        ("(1.5e-3)", -0.0015),
    ],
)
def test_a_number_in_any_usual_form(column, cell, value):
    assert column("number", cell)["value"] == [value]


@pytest.mark.parametrize(
    "cell",
    ["abc", "12abc", "NaN", "inf", "1e999", "n/a", "NA", "1,2,3", "12 34", "(5", "--5", "(-5)", "5k", "0x10", "100²"],
)
def test_what_is_not_a_number_is_named_with_its_row_and_column(column, cell):
    error = column("number", "1.5", cell).error
    assert (error.file, error.row, error.column) == ("flows.csv", 3, "value")
    assert cell in error.message


@pytest.mark.parametrize("cell", ["1.234", "1,234", "(12,500)"])
def test_a_number_that_could_be_read_both_ways_names_the_setting(column, cell):
    error = column("number", "7", cell).error
    assert error.row == 3
    assert "ambiguous" in error.message
    assert 'decimal = ","' in error.remedy


def test_the_setting_or_another_cell_settles_the_decimal_mark(column):
    assert column("number", "1.234", decimal=",")["value"] == [1234]
    assert column("number", "1.234", decimal=".")["value"] == [1.234]
    assert column("number", "1.234", "2,5")["value"] == [1234, 2.5]
    assert column("number", "1.234", "2.5")["value"] == [1.234, 2.5]


def test_a_setting_spares_a_file_that_is_plainly_written_the_other_way(column):
    assert column("number", "2.5", decimal=",")["value"] == [2.5]
    assert column("number", "2.5", "1.234", decimal=",").error.row == 2


def test_mixed_decimal_marks_are_refused(column):
    error = column("number", "1,5", "2,5", "3.5").error
    assert (error.row, "decimal comma" in error.message) == (4, True)


def test_commas_between_cells_mean_a_decimal_point(read):
    assert read("group,kind,date,amount\nA,claim,2025-12-31,1.234\n").problems == []
    result = read('group,kind,date,amount\nA,claim,2025-12-31,"1,234"\n')
    assert result["amount"] == [1234]
    assert "decimal" in result.warning.remedy


def test_zero_is_not_blank_and_blank_is_not_zero(column):
    assert column("number", "0", "", " ", "NA", required=False)["value"] == [0, None, None, None]
    assert "blank" in column("number", "").error.message
    assert "not a number" in column("number", "-", required=False).error.message
    dash = column("number", " -   ")
    assert (dash["value"], "zero" in dash.warning.message) == ([0], True)


def test_a_year_typed_as_a_decimal_is_read_or_refused_but_never_dropped(column):
    assert column("integer", "2020.0")["value"] == [2020]
    error = column("integer", "2020.5").error
    assert (error.row, error.column) == (2, "value")


def test_bounds_are_inclusive(column):
    assert column("number", "0", "100%", bounds=(0, 1))["value"] == [0, 1]
    assert [error.row for error in column("number", "-1", "1", "30", bounds=(0, 1)).errors] == [2, 4]
    assert "above" in column("number", "1e30").error.message


@settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.integers(-(10**14), 10**14), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]),
    st.sampled_from(["-{}", "({})", "{}-"]),
)
def test_cents_survive_any_convention(column, cents, marks, negative):
    table = {ord(","): marks[0], ord("."): marks[1]}
    digits = [f"{abs(cent) // 100:,}.{abs(cent) % 100:02}".translate(table) for cent in cents]
    cells = [negative.format(text) if cent < 0 else text for cent, text in zip(cents, digits, strict=True)]
    assert column("number", *cells)["value"] == [cent / 100 for cent in cents]


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-12-31", "2025/12/31", "20251231", "31/12/2025", "12/31/2025", "31.12.2025", "31-12-2025"),
        *("46022", "46022.75", "2025-12-31 00:00:00", "2025-12-31T23:59:59.999", "2025-12-31T00:00:00+01:00"),
        *("12/31/2025 12:00:00 AM", "31 Dec 2025", "31-Dec-2025", "31DEC2025", "31DEC2025:00:00:00", "2025年12月31日"),
        *("December 31, 2025", "Wednesday, 31 December 2025", "31. Dezember 2025", "31 déc. 2025", "2025. 12. 31."),
    ],
)
def test_a_date_in_any_usual_form(column, cell):
    result = column("date", cell)
    assert (result["value"], result.problems) == ([END], [])


@pytest.mark.parametrize("cell", ["31/12/25", "31-Dec-25", "2025-12-31T23:00:00Z"])
def test_a_short_year_or_a_time_zone_is_read_with_a_warning(column, cell):
    result = column("date", cell)
    assert (result["value"], result.warning.row) == ([END], 2)


@pytest.mark.parametrize("cell", ["2025-02-30", "31/31/2025", "2025", "2025-12", "12", "soon", "9999-12-31", "#N/A"])
def test_what_is_not_a_date_is_refused(column, cell):
    assert cell in column("date", cell).error.message


def test_dates_that_could_all_be_read_both_ways_name_the_setting(column):
    error = column("date", "01/01/2025", "01/04/2025").error
    assert (error.row, 'dates = "day_first"' in error.remedy) == (3, True)
    assert column("date", "01/01/2025")["value"] == [date(2025, 1, 1)]
    assert column("date", "01/04/2025", dates="day_first")["value"] == [date(2025, 4, 1)]
    assert column("date", "01/04/2025", dates="month_first")["value"] == [date(2025, 1, 4)]


def test_one_plain_date_settles_the_order_for_every_column(read):
    result = read("group,kind,date,amount,incurred\nA,claim,01/04/2025,1,31/03/2025\n")
    assert result["date"] == [date(2025, 4, 1)]


def test_mixed_orders_are_refused(column):
    assert column("date", "31/12/2025", "30/06/2025", "12/31/2025").error.row == 4
    assert column("date", "01/04/2025", "12/31/2025", dates="day_first").error.row == 3


def test_identifiers_stay_text(column):
    names = ["007", "7", "NA", "null", "1e5", "1.10", "TRUE", "#1", "=1+1", "{group}", "2025-12-31", "Total Life"]
    assert column("text", *names)["value"] == names


@pytest.mark.parametrize("others", [0, 300])
def test_differences_that_cannot_be_seen_make_none(column, others):
    names = ["Zürich A", " Zürich A ", "Zu\u0308rich A", "Zürich\xa0A", "\u200bZürich A\0"]
    more = [f"G{number}" for number in range(others)]
    assert column("text", *names, " G", *more)["value"] == ["Zürich A"] * 5 + ["G", *more]
    assert column("text", *more, "#REF!").error.row == others + 2


def test_a_code_that_a_spreadsheet_rounded_is_doubted(column):
    assert "rounded" in column("text", "1.23457E+11").warning.message


def test_booleans(column):
    assert column("boolean", "TRUE", "yes", "1", "False", "N", "FALSCH")["value"] == [True] * 3 + [False] * 3
    assert "neither" in column("boolean", "maybe").error.message


def test_choices_are_read_in_any_case_and_misspellings_are_named(read):
    text = "group,kind,date,amount\nA,Coverage Units,2025-12-31,1\nA,{},2025-12-31,1\n"
    assert read(text.format("CLAIMS"))["kind"] == ["coverage_units", "claim"]
    assert "Is it 'premium'?" in read(text.format("premum")).error.remedy


def test_a_choice_that_was_saved_as_a_number(read):
    table = Table("flows", "", (Column("name", "text", ""), Column("tier", "text", "", choices=("2", "20"))))
    assert read("name;tier\na;2.0\nb;20\nc;2,00\n", table)["tier"] == ["2", "20", "2"]
    assert "not a known tier" in read("name;tier\na;2.5\n", table).error.message
