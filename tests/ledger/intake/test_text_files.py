from dataclasses import replace

import pytest

from ledger.intake import text
from ledger.intake.folder import claim_files
from ledger.intake.grid import read_grid
from ledger.intake.toml import read_toml
from rules.intake import Intake
from rules.problems import BookError, Problems

HEADER = "group,kind,date,amount\n"
BODY = "A,premium,2025-12-31,100.5\nB,claim,2026-12-31,60\n"
CLEAN = HEADER + BODY
ROWS = [("A", "premium", "2025-12-31", 100.5), ("B", "claim", "2026-12-31", 60)]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", " \n", "\n\n", "\n,,,\n", "\n   \n", "\r\r\n")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.strip(),
        CLEAN + "\x1a",
        " Group ,KIND,Date:,Amount*\n" + BODY,
        "Cash flows, Q4\ngroup,Life\n\n" + CLEAN,
        "# group,kind,date,amount\n" + HEADER + '# A,claim,2025-12-31,1\n#the 5" rule\n' + BODY,
        "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
        "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
        "".join(f"{index or ''},{line}\n" for index, line in enumerate(CLEAN.splitlines())),
        CLEAN.replace("\nB", f"\n{HEADER}B"),
        f"```csv\n{CLEAN}```\n",
    ],
)
def test_the_same_rows_however_the_file_was_saved(read, content):
    result = read(content)
    assert (result.rows, result.problems) == (ROWS, [])


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Zürich Prévoyance", "cp1252"),
        ("Vida España €", "cp1252"),
        ("Łódź Życie", "cp1250"),
        ("Životní pojištění", "cp1250"),
        ("Страхование жизни", "cp1251"),
        ("Ασφάλιση ζωής", "cp1253"),
        ("Çalışan Sağlık", "cp1254"),  # noqa: RUF001
        ("人寿保险", "gbk"),
        ("생명보험", "cp949"),
        ("生命保険のグループ", "cp932"),
    ],
)
def test_a_code_page_is_found_and_shown_until_it_is_stated(read, name, page):
    content = CLEAN.replace("A,", f"{name},").encode(page)
    guessed, stated = read(content), read(content, encoding=page)
    assert guessed["group"] == stated["group"] == [name, "B"]
    assert f'encoding = "{page}"' in guessed.warning.remedy
    assert stated.problems == []


def test_a_stated_code_page_leaves_unicode_alone(read):
    assert read(CLEAN.replace("A,", "Zürich,"), encoding="cp1252")["group"] == ["Zürich", "B"]


def test_two_encodings_in_one_file_are_refused(read):
    assert read(CLEAN.replace("A,", "Zürich,").encode().replace(b"B,", b"Z\xfcrich,")).error.row == 3


def test_rows_are_numbered_as_a_spreadsheet_numbers_them(read):
    assert read("Title\n\n" + HEADER + "\n" + BODY)["_row"] == [5, 6]
    assert read(HEADER + '"two\nlines",claim,2025-12-31,1\n# note\n' + BODY)["_row"] == [2, 4, 5]


def test_an_unquoted_separator_in_a_number_is_refused(read):
    for content in (CLEAN, CLEAN.replace("\n", ",\n")):
        error = read(content.replace("100.5", "1,000.5")).error
        assert (error.row, "beyond the last heading" in error.message) == (2, True)


@pytest.mark.parametrize("second", ["ok", '"ok'])
def test_an_open_quote_cannot_swallow_rows(read, second):
    content = f'group,kind,date,amount,note\nA,claim,2025-12-31,1,"oops\nB,claim,2025-12-31,2,{second}\n'
    error = read(content).error
    assert (error.row, "quotation mark" in error.message) == (2, True)


def test_a_short_row_is_read_with_a_warning(read):
    result = read("group,kind,date,amount,incurred\n" + BODY)
    assert (result.rows, result.warning.row) == (ROWS, 2)


def test_an_extra_column_is_left_out_with_a_warning_until_it_is_ignored(read):
    content = CLEAN.replace("\n", ",x\n")
    assert (read(content).rows, "'x'" in read(content).warning.message) == (ROWS, True)
    assert read(content, ignore=["X"]).problems == []


@pytest.mark.parametrize("name", ["incured", "Incurred date", "incurred (date)"])
def test_a_misspelt_optional_column_is_not_passed_over(read, name):
    assert "close to incurred" in read(f"group,kind,date,amount,{name}\n").error.message


def test_faults_of_the_header(read):
    assert "Is it 'amount (EUR)'?" in read("group,kind,date,amount (EUR)\n").error.remedy
    assert "same as column 4" in read("group,kind,date,amount,Amount\n").error.message
    assert "No header" in read(BODY).error.message
    assert "above the header" in read(BODY + HEADER).error.message
    assert "empty" in read("").error.message
    assert read(HEADER).rows == []


def test_a_title_that_speaks_of_thousands_is_not_passed_over(read):
    assert "scale = 1000" in read("Amounts in thousands\n" + CLEAN).warning.remedy
    assert read("Amounts in thousands\n" + CLEAN, scale=1000)["amount"] == [100_500, 60_000]


def test_undeclared_columns_are_kept_as_text_where_the_table_has_attributes(read, flows):
    result = read("group,kind,date,amount,Sales Channel\nA,claim,2025-12-31,1,007\n", replace(flows, attributes=True))
    assert result["sales_channel"] == ["007"]


@pytest.mark.parametrize(
    ("row", "severity"),
    [
        ("Total,,,160.5", "note"),
        ("Grand Total,Total,,160.50", "note"),
        (",,Summe,160.5", "note"),
        ("Total,,,999", "warning"),
        (",,,160.5", "warning"),
        ("Total,claim,2026-12-31,160.5", "warning"),
        ("Source: the model,,,", "warning"),
    ],
)
def test_a_total_or_a_footnote_is_left_out_and_said_to_be(read, row, severity):
    result = read(f"{CLEAN}{row}\n")
    assert (result.rows, [(p.row, p.severity) for p in result.problems]) == (ROWS, [(4, severity)])


def test_subtotals_are_left_out(read):
    content = CLEAN.replace("\nB", "\nA Total,,,100.5\nB") + "B Total,,,60\nGrand Total,,,160.5\n"
    assert (read(content).rows, read(content).of("warning")) == (ROWS, [])


def test_a_row_that_only_resembles_a_total_is_data(read):
    assert read(CLEAN + "Total,claim,2026-12-31,7\n")["group"] == ["A", "B", "Total"]
    assert read(CLEAN + "Total Life,claim,,7\n").error.column == "date"
    assert {error.row for error in read(CLEAN + ",,,7\n").errors} == {4}
    assert {error.row for error in read(CLEAN + "C\n").errors} == {4}


def test_a_row_of_units_is_refused_as_one(read):
    assert "row of units" in read(HEADER + ",,,EUR 000\n" + BODY).error.message


def test_two_spellings_of_a_name_are_kept_apart_and_doubted(read):
    result = read(CLEAN + "a,claim,2026-12-31,1\nA-,claim,2026-12-31,1\nA+,claim,2026-12-31,1\n")
    assert (result["group"][2], result.warning.row) == ("a", 4)


def test_many_faults_are_counted_and_not_all_listed(read):
    errors = read(HEADER + "A,claim,2025-12-31,x\n" * 500).errors
    assert (len(errors), "490 more rows" in errors[-1].message) == (10, True)


def test_a_repeated_key_names_both_rows(read, flows):
    error = read(CLEAN + "A,claim,2025-12-31,1\n", replace(flows, key=("group", "date", "incurred"))).error
    assert (error.row, "in row 2" in error.message) == (4, True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("size", [150, 401])
def test_blocks_make_no_difference(read, monkeypatch, encoding, size):
    """The only cells that show the conventions come last, and a quoted line break can fall on any edge."""
    monkeypatch.setattr(text, "BLOCK_BYTES", size)
    names = [f"Ä{number}" + "\nb" * (number % 3 == 0) for number in range(60)]
    body = "".join(f'"{name}";claim;01/02/2025;1.000\n' for name in names)
    content = f"group;kind;date;amount\n{body}Z;claim;13/02/2025;0,5\nTotal;;;60.000,5\n"
    result = read(content.encode(encoding), encoding="cp1252")
    assert result.rows == [(name, "claim", "2025-02-01", 1000) for name in names] + [("Z", "claim", "2025-02-13", 0.5)]
    assert (result["_row"], result.of("warning")) == (list(range(2, 63)), [])


def test_the_same_rows_in_another_form_would_count_twice(read, folder):
    first, second = folder / "flows.csv", folder / "flows-sent.csv"
    first.write_text(CLEAN)
    second.write_text("group;kind;date;amount\nB;claim;31/12/2026;60,0\nA;Premium;31/12/2025;100,5\n")
    assert "same rows as flows.csv" in read([first, second]).error.message
    second.write_text(CLEAN.replace("A,", "C,"))
    assert len(read([first, second]).rows) == 4


def claim(folder, flows, files):
    for name, content in files.items():
        (folder / name).write_text(content)
    problems = Problems()
    claimed = claim_files(folder, folder, [flows], Intake(), problems)
    return [path.name for path in claimed.get("flows", [])], list(problems)


def test_lock_files_and_clutter_are_passed_over(folder, flows):
    clutter = dict.fromkeys(["~$flows.xlsx", ".~lock.flows.csv#", ".DS_Store", "Thumbs.db", "README.md"], "x")
    assert claim(folder, flows, clutter | {"Flows Life.CSV": CLEAN}) == (["Flows Life.CSV"], [])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("flows - Copy.csv", CLEAN, "error: flows - Copy.csv: This file is a copy of flows.csv"),
        ("flows (1).csv", HEADER, "warning: flows (1).csv: By its name this is another version of flows.csv"),
        ("flws.csv", HEADER, "Is it flows?"),
        ("flows.xls", HEADER, "Save it as .csv, .xlsx or .parquet"),
    ],
)
def test_accidents_in_a_folder(folder, flows, name, content, words):
    _, (problem,) = claim(folder, flows, {"flows.csv": CLEAN, name: content})
    assert words in str(problem)


def test_a_grid_reads_numbers_by_the_same_rules(folder):
    (path := folder / "triangle.csv").write_text("Paid\n;1;2\n2020;1.000,5;2.000\n2021;x\n")
    grid, problems = read_grid(path, path.name), Problems()
    numbers = grid.numbers([2, 3], [1, 2], problems, ["1", "2"])
    assert grid.rows[0] == ["Paid", "", ""]
    assert str(numbers.tolist()) == "[[1000.5, 2000.0], [nan, nan]]"
    assert [(problem.row, problem.column) for problem in problems] == [(4, "1")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_as_a_word_processor_saves_them(folder, encoding):
    (path := folder / "book.toml").write_bytes('entity\xa0= “Zürich”\r\nnote = "a “b”\xa0c"\r'.encode(encoding))
    assert read_toml(path, "book.toml") == {"entity": "Zürich", "note": "a “b”\xa0c"}


@pytest.mark.parametrize(
    ("line", "remedy"),
    [("b = 31/12/2024", "2024-12-31"), ("b = EUR", "quotes"), ("b = True", "lower case"), ("a = 2", "twice")],
)
def test_a_fault_in_the_settings_names_its_line(folder, line, remedy):
    (path := folder / "book.toml").write_text(f"a = 1\n{line}\n")
    with pytest.raises(BookError, match=f"book.toml, row 2: .*{remedy}"):
        read_toml(path, "book.toml")


@pytest.mark.parametrize(("again", "row"), [(BODY, 4), (CLEAN, 5)])
def test_rows_that_were_pasted_twice_are_doubted(read, again, row):
    warning = read(CLEAN + again).warning
    assert (warning.row, "count twice" in warning.message) == (row, True)
    assert read(CLEAN + again.replace("60", "61")).problems == []
