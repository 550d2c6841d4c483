"""Accidents that only a whole book shows."""

import pytest

from rules.chart import ACCOUNTS
from tests.books import ENDS, cash, files, flows, groups, warnings

TABLES = {
    "groups_1": groups("A"),
    "cashflows_1": flows("A", premium={"2025-01-01": 100}, claim={ENDS[2]: 80}, coverage_units={ENDS[2]: 1}),
    "actuals_1": cash("A", premium={"2025-01-01": 100}),
}


def test_a_layout_with_a_mistyped_pattern_is_doubted(make_book):
    layout = '[[intake.layouts]]\nfiles = "{}"\nscale = 1\n'
    assert "applies to no file" in warnings(make_book(files(layout.format("cashflow_*"), ends=ENDS[:1], **TABLES)))
    assert warnings(make_book(files(layout.format("cashflows*"), ends=ENDS[:1], **TABLES))) == ""


def test_adjustments_that_were_copied_with_their_folder_are_doubted(make_book):
    rows = "group,debit,credit,amount,reason,author\nA,5100,2210,5,Late claim,preparer"
    found = warnings(make_book(files(ends=ENDS[:2], adjustments_1=rows, adjustments_2=rows, **TABLES)))
    assert f"{ENDS[1]}/adjustments.csv: This file is the same as the last period's" in found


def test_the_mapping_and_a_what_ifs_curves_follow_the_books_conventions(make_book):
    book = make_book(files(ends=ENDS[:1], **TABLES))
    book.close()
    mapping = "account,gl_account,centre\n" + "".join(f"{code},{code},Łódź\n" for code in ACCOUNTS)
    (book.path / "accounts.csv").write_text(mapping, "cp1250")
    with pytest.warns(UserWarning, match="not Unicode"):
        book.export()
    with (book.path / "book.toml").open("a") as settings:
        settings.write('[intake]\nencoding = "cp1250"\ndecimal = ","\n')
    assert set(book.export()["centre"]) == {"Łódź"}
    (curves := book.path / "other.csv").write_text(f"curve;date;term;rate\nbase;{ENDS[0]};1,000;0\n")
    assert not book.what_if(curves=curves).query("column == 'difference'")["amount"].any()
