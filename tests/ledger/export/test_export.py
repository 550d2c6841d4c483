"""The general ledger, as the sum of all exports, follows the subledger."""

import csv
import json
import re
from collections import Counter
from decimal import Decimal

import duckdb
import openpyxl
import pytest

from ifrs17 import BookError
from rules.chart import ACCOUNTS

FIRST, SECOND = "inputs/2025-06-30", "inputs/2025-12-31"
SAME = "account,gl_account\n" + "".join(f"{code},0{code}\n" for code in ACCOUNTS)


def files(mapping=SAME, segment="Life"):
    flows = "".join(
        f"{group},new_business,{kind},{day},{amount}\n"
        for group in "AB"
        for day in ("2025-06-30", "2025-12-31", "2026-12-31")
        for kind, amount in (("premium", 100), ("claim", 70), ("coverage_units", 1))
    )
    return {
        "book.toml": 'entity = "E"\ncurrency = "EUR"\nopening = 2024-12-31\n',
        "accounts.csv": mapping,
        f"{FIRST}/groups.csv": "group,portfolio,model,recognised,curve,segment,currency\n"
        f"A,P,GM,2025-01-01,c,{segment},\nB,Q,GM,2025-01-01,c,US,USD\n",
        f"{FIRST}/cashflows.csv": "group,step,kind,date,amount\n" + flows,
        f"{FIRST}/curves.csv": "curve,date,term,rate\nc,2024-12-31,1,0.03\nc,2025-06-30,1,0.04\n",
        f"{SECOND}/curves.csv": "curve,date,term,rate\nc,2025-12-31,1,0.02\n",
        f"{FIRST}/fx.csv": "currency,closing,average\nUSD,0.9,0.93\n",
        f"{SECOND}/fx.csv": "currency,closing,average\nUSD,0.8,0.87\n",
    } | {
        f"{folder}/actuals.csv": "group,kind,date,amount\n"
        + "".join(f"{g},premium,{folder[-10:]},100\n{g},claim,{folder[-10:]},70\n" for g in "AB")
        for folder in (FIRST, SECOND)
    }


@pytest.fixture
def closed(make_book):
    def make(*arguments):
        book = make_book(files(*arguments))
        book.close()
        return book

    return make


def read(*paths):
    return [row for path in paths for row in csv.DictReader(path.read_text().splitlines())]


def sums(rows, *keys):
    totals = Counter()
    for row in rows:
        totals[tuple(row[key] for key in keys)] += Decimal(row["debit"]) - Decimal(row["credit"])
    return {key[0] if len(key) == 1 else key: total for key, total in totals.items() if total}


def subledger(book, prefix="0"):
    lines = book.report("journal", since="2025-06-30")
    lines = lines[(lines["step"] != "year_end") & (lines["status"] == "posted")]
    totals = Counter()
    for account, side, amount in lines[["account", "column", "amount"]].values:
        totals[prefix + account] += Decimal(str(amount)) * (1 if side == "debit" else -1)
    return {account: total for account, total in totals.items() if total}


def correct(book, old, new):
    actuals = book.path / SECOND / "actuals.csv"
    actuals.write_text(actuals.read_text().replace(old, new, 1))
    book.close()


def test_entries_balance_and_add_up_to_the_journal(closed, tmp_path):
    book = closed()
    book.export(tmp_path / "1.csv")
    rows = read(tmp_path / "1.csv")
    assert sums(rows, "entry") == {}
    assert sums(rows, "gl_account") == subledger(book)
    assert len({(row["entry"], row["line"]) for row in rows}) == len(rows)
    cash = [row for row in rows if (row["entry"], row["gl_account"]) == ("20250630-premiums-USD-1", "01000")]
    assert [(row["debit"], row["currency_amount"]) for row in cash] == [("93.00", "100.00")]


def test_the_same_book_gives_the_same_file_whatever_its_runs(closed, tmp_path):
    one, other = closed(), closed()
    correct(other, "70", "75")
    correct(other, "75", "70")
    one.export(tmp_path / "1.csv")
    other.export(tmp_path / "2.csv")
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "2.csv").read_bytes()


def test_after_a_re_close_only_the_difference_goes_and_then_nothing(closed, tmp_path, cli):
    book = closed()
    book.export(tmp_path / "1.csv")
    correct(book, "70", "75")
    assert len(book.export()) == len(book.export()) == 4
    book.export(tmp_path / "2.csv")
    assert sums(read(tmp_path / "2.csv"), "entry", "gl_account") == {
        ("20251231-incurred-EUR-2", "05100"): 5,
        ("20251231-incurred-EUR-2", "02210"): -5,
        ("20251231-claims_paid-EUR-2", "02210"): 5,
        ("20251231-claims_paid-EUR-2", "01000"): -5,
    }
    code, _, err = cli("export", book.path, "--output", tmp_path / "3.csv")
    assert (code, (tmp_path / "3.csv").exists()) == (0, False)
    assert "Nothing to export" in err
    book.export(tmp_path / "again.csv", again=1)
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "1.csv").read_bytes()
    book.verify()


def test_periods_go_one_by_one_and_a_reversed_close_is_taken_back(closed, tmp_path):
    book = closed()
    assert set(book.export(tmp_path / "1.csv", "2025-06-30")["date"].map(str)) == {"2025-06-30"}
    assert set(book.export(tmp_path / "2.csv")["date"].map(str)) == {"2025-12-31"}
    book.reopen("2025-12-31", "Wrong data", reverse=True)
    book.export(tmp_path / "3.csv")
    assert sums(read(tmp_path / "2.csv", tmp_path / "3.csv"), "gl_account") == {}


def test_a_new_mapping_moves_history_only_when_asked(closed, tmp_path):
    book = closed()
    book.export(tmp_path / "1.csv")
    (book.path / "accounts.csv").write_text(SAME.replace(",0", ",X"))
    with pytest.warns(UserWarning, match="--remap"):
        assert book.export().empty
    book.export(tmp_path / "2.csv", remap=True)
    assert sums(read(tmp_path / "1.csv", tmp_path / "2.csv"), "gl_account") == subledger(book, "X")


def test_the_narrowest_row_wins_and_own_columns_are_filled_in_as_text(closed, tmp_path):
    general = "".join(f"{code},G,,,\n" for code in ACCOUNTS)
    mapping = (
        f"account,gl_account,portfolio,step,cost centre\n{general}4100,CSM,,csm_release,{{segment}}\n4100,US,Q,,7\n"
    )
    book = closed(mapping, "=1+1")
    book.export(tmp_path / "1.xlsx")
    for ending in ("csv", "json"):
        book.export(tmp_path / f"1.{ending}", again=1)
    found = sums(read(tmp_path / "1.csv"), "gl_account", "cost_centre")
    assert set(found) == {("G", ""), ("CSM", "'=1+1"), ("US", "7")}
    revenue = book.report("income", since="2025-06-30", portfolio="Q").set_index("line")["amount"]["revenue"]
    assert found["US", "7"] == -Decimal(str(revenue))
    assert sums(json.loads((tmp_path / "1.json").read_text()), "gl_account")["US"] == found["US", "7"]
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "1.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


@pytest.mark.parametrize(
    ("mapping", "said"),
    [
        (SAME.replace("4100,04100\n", ""), "Account 4100, Insurance revenue, has postings and is not mapped"),
        (SAME.replace("4100,04100", "4100,"), "Account 4100"),
        (SAME + "4100,9\n", r"accounts.csv, row \d+"),
        (SAME + "4101,9\n", "4101"),
        (
            "account,gl_account,portfolio\n4100,9,P\n",
            "Insurance revenue, has postings and is not mapped for portfolio 'Q'",
        ),
        ("account,gl_account,portfolio\n4100,9,Z\n", "row 2, column portfolio: The book has no portfolio 'Z'"),
        ("account,gl_account,centre\n4100,9,{sgment}\n", "row 2, column centre"),
        ("account,gl_account,debit\n4100,9,x\n", "column debit"),
    ],
)
def test_a_faulty_mapping_exports_nothing(closed, tmp_path, mapping, said):
    book = closed(mapping)
    with pytest.raises(BookError, match=said):
        book.export(tmp_path / "1.csv")
    assert not (tmp_path / "1.csv").exists()


def test_a_code_that_a_spreadsheet_saved_as_a_number_is_warned_of(closed, cli):
    book = closed(SAME.replace(",01000", ",199000.0").replace(",04100", ",4.1E+11").replace(",05100", ",5100.10"))
    status, shown, said = cli("export", book.path)
    rows = [str(list(ACCOUNTS).index(code) + 2) for code in ("1000", "4100")]
    assert re.findall(r"row (\d+), column gl_account: This code looks", said) == rows
    assert status == 0
    assert "199000.0" in shown


def test_an_export_that_cannot_be_written_is_not_counted_as_sent(closed, tmp_path):
    book = closed()
    (tmp_path / "taken.csv").write_text("earlier")
    for path in (tmp_path / "taken.csv", tmp_path / "taken.csv" / "1.csv", tmp_path / "1.txt"):
        with pytest.raises(BookError):
            book.export(path)
    assert (tmp_path / "taken.csv").read_text() == "earlier"
    assert book.export()["entry"].str.endswith("-1").all()
    assert len(book.export()) > 0


def test_an_edit_to_the_record_of_exports_is_found(closed, tmp_path):
    book = closed()
    book.export(tmp_path / "1.csv")
    with duckdb.connect(book.path / "book.duckdb") as connection:
        connection.execute("DELETE FROM export_lines WHERE step = 'premiums'")
    for action in (book.verify, book.export):
        with pytest.raises(BookError, match="record of export 1"):
            action()


def test_the_template_lists_every_account_and_a_book_without_a_mapping_is_told_of_it(closed, cli):
    book = closed()
    (book.path / "accounts.csv").unlink()
    assert "--template" in cli("export", book.path)[2]
    assert cli("export", book.path, "--template", "--output", book.path / "accounts.csv")[0] == 0
    assert [row["account"] for row in read(book.path / "accounts.csv")] == list(ACCOUNTS)
    assert "Account 1000" in cli("export", book.path)[2]


def test_the_demo_maps_every_account(demo):
    lines = demo.export()
    assert lines["debit"].sum() == pytest.approx(lines["credit"].sum())
    assert {"Life", "Non-life"} <= set(lines["cost_centre"])
