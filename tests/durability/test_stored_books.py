"""Books as each released format stored them. `stored_book.py` makes one, and says what is in it."""

import csv
import shutil
from datetime import date
from functools import cache

import pytest

from ifrs17 import BookError
from ledger.access.users import check_password
from ledger.backup import restore
from ledger.storage.migrate import current_format
from ledger.storage.store import Store
from tests.books import edit, figures
from tests.durability.stored_book import BOOKS, EXPORTED, LAST, NEXT, PASSWORD, REPORTED, acting


@pytest.fixture(scope="module", params=range(1, current_format() + 1))
def stored(request, tmp_path_factory):
    """Closed once more, after its closed periods have lost their files, so all that it knows is from the ledger."""
    root = tmp_path_factory.mktemp("stored") / "book"
    manifest = restore(BOOKS / f"format-{request.param}.zip", root)
    book = acting(root, check_password(Store(root), "preparer", PASSWORD))
    edit(book, f"inputs/{LAST}/actuals.csv", "12369.57", "12369.58")
    with pytest.raises(BookError, match=f"locked up to {LAST}"):
        book.close()
    for folder in (root / "inputs").iterdir():
        if folder.name != NEXT:
            shutil.rmtree(folder)
    result = book.close()
    assert (result.closed, result.superseded) == ((date.fromisoformat(NEXT),), ())
    assert book.verify(manifest.head) != manifest.head
    return book


def rows_of(path):
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert rows
    return rows


def test_it_reports_what_it_did_on_the_day_it_was_stored(stored):
    report = cache(lambda name: figures(stored, name, LAST))
    for row in rows_of(stored.path / REPORTED):
        found = report(row["report"])[row["line"], row["column"]]
        assert found == pytest.approx(float(row["amount"]), rel=1e-9, nan_ok=True), row


def test_the_next_close_agrees_with_a_separate_calculation(stored):
    report = cache(lambda name, group, held: figures(stored, name, group=group, held=held == "true"))
    for row in rows_of(stored.path / "expected.csv"):
        found = report(row["report"], row["group"], row["held"])
        amount = sum(found[line, column] for line in row["line"].split("+") for column in row["column"].split("+"))
        assert amount == pytest.approx(float(row["amount"]), abs=float(row["tolerance"])), row


def test_the_next_close_goes_on_from_the_stored_contracts_triangles_and_adjustments(stored):
    motor = figures(stored, "income", portfolio="Motor"), figures(stored, "coverage", portfolio="Motor")
    assert motor[0]["revenue"] == 400_000 / 4
    # The new diagonal less the stored one.
    assert motor[1]["claims_paid"] == -((57_900 - 54_200) + (57_700 - 48_900) + (49_800 - 28_100) + 28_800)
    manual = stored.report("journal", group="Motor").query("step == 'adjustment_incurred' and account == '2210'")
    assert manual["amount"].tolist() == [700]
    assert figures(stored, "components", portfolio="Protection")["new_business", "csm"] == 0
    assert figures(stored, "components", portfolio="Protection")["ra_release", "ra"] < 0


def test_it_knows_what_was_exported_and_who_may_lock(stored, tmp_path):
    stored.export(tmp_path / "again.csv", again=1)
    assert rows_of(tmp_path / "again.csv") == rows_of(stored.path / EXPORTED)
    assert set(map(str, stored.export()["date"])) == {NEXT}
    with pytest.raises(BookError, match="approver role"):
        stored.lock(NEXT)


def test_a_stored_period_can_be_measured_again_from_its_stored_inputs(stored):
    rows = stored.what_if("income", LAST, shock={"claims": 0.1})
    profit = rows[rows["line"] == "profit"].set_index("column")["amount"]
    assert profit["what_if"] < profit["actual"] == figures(stored, "income", LAST)["profit"]
