"""The ledger is append-only, safe to repeat, self-contained and lockable."""

import shutil
from datetime import date

import pytest

import ifrs17
from ledger.storage.store import Store
from tests.books import ENDS, cash, edit, figures, files, flows, groups

DAYS = tuple(map(date.fromisoformat, ENDS))
SECOND = "inputs/2026-12-31/actuals.csv"


@pytest.fixture
def book(make_book):
    expected = flows(
        "A", premium={"2025-01-01": 900}, claim=dict.fromkeys(ENDS, 200), coverage_units=dict.fromkeys(ENDS, 1)
    )
    tables = {f"actuals_{number}": cash("A", claim={end: 200}) for number, end in enumerate(ENDS, start=1)}
    tables["actuals_1"] += "\nA,premium,2025-01-01,,900"
    book = make_book(files(groups_1=groups("A"), cashflows_1=expected, **tables))
    assert book.close().closed == DAYS
    return book


def profits(book, **options):
    return [figures(book, "income", end, **options)["profit"] for end in ENDS]


def states(book):
    return [each.state for each in book.status()]


def journal(book):
    return Store(book.path).view().query("FROM journal ORDER BY run, line")


def test_closing_unchanged_inputs_does_nothing(book):
    head = book.verify()
    edit(book, "book.toml", '"Test"', '"Renamed"  # and a comment')
    assert book.close().closed == ()
    assert book.verify() == head


def test_a_change_supersedes_its_period_and_those_after_and_the_old_run_stays(book):
    before = journal(book)
    edit(book, SECOND, "200", "230")
    assert states(book) == ["closed", "changed", "changed"]
    result = book.close()
    assert result.closed == result.superseded == DAYS[1:]
    assert (profits(book), profits(book, run=3)) == ([100, 70, 100], [100, 100, 100])
    assert journal(book)[: len(before)] == before
    totals = "SELECT period, account, sum(amount) AS net FROM {} GROUP BY ALL HAVING net <> 0 ORDER BY ALL"
    view = Store(book.path).view()
    assert view.query(totals.format("journal")) == view.query(totals.format("lines"))
    book.verify()


def test_a_changed_policy_closes_everything_again(book):
    edit(book, "book.toml", "opening = 2024-12-31\n", "opening = 2024-12-31\n[policy]\ndiscount_ra = true\n")
    assert book.close().closed == DAYS


def test_closing_up_to_a_period_leaves_the_later_ones_open(book):
    edit(book, SECOND, "200", "230")
    assert book.close(DAYS[1]).closed == DAYS[1:2]
    assert states(book) == ["closed", "closed", "open"]
    with pytest.raises(ifrs17.BookError, match="no period ending 2026-06-30"):
        book.close("2026-06-30")


def test_an_error_in_a_later_period_stores_none_of_the_earlier_ones(book):
    head = book.verify()
    edit(book, SECOND, "200", "230")
    edit(book, "inputs/2027-12-31/actuals.csv", "A,", "Z,")
    with pytest.raises(ifrs17.BookError):
        book.close()
    assert book.verify() == head


def test_the_book_needs_no_earlier_file(book):
    for end in (ENDS[0], ENDS[2]):
        shutil.rmtree(book.path / "inputs" / end)
    assert book.close().closed == ()
    edit(book, SECOND, "200", "230")
    assert book.close().closed == DAYS[1:]
    assert profits(book) == [100, 70, 100]


def test_stored_cash_flows_are_closed_again_when_their_folder_is_gone(book):
    shutil.rmtree(book.path / "inputs")
    edit(book, "book.toml", "opening = 2024-12-31\n", "opening = 2024-12-31\n[policy]\ndiscount_ra = true\n")
    assert book.close().closed == DAYS
    assert profits(book) == [100, 100, 100]


def test_profit_moves_to_retained_earnings_at_each_year_end(book):
    for number, end in enumerate(ENDS, start=1):
        trial = figures(book, "trial-balance", end)
        assert (trial["3100", "balance"], trial["4100", "balance"], trial["5100", "balance"]) == (-100 * number, 0, 0)


def test_a_locked_period_refuses_and_names_the_file(book, cli):
    head = book.lock(DAYS[1])
    assert (states(book), head) == (["locked", "locked", "closed"], book.verify())
    edit(book, SECOND, "200", "230")
    code, _, said = cli("close", book.path)
    assert code == 1
    assert f"{SECOND}: This file has changed, and the book is locked up to 2026-12-31" in said
    assert cli("reopen", book.path, "--period", ENDS[1], "--reason", "A late claim")[0] == 0
    assert states(book) == ["locked", "changed", "changed"]
    with pytest.raises(ifrs17.BookError, match="has changed since"):
        book.lock(DAYS[2])
    book.close()
    assert profits(book) == [100, 70, 100]
    assert book.verify(head) != head


def test_a_locked_year_is_restated_and_its_first_figures_stay_readable(book, cli):
    book.lock(DAYS[1])
    with pytest.raises(ifrs17.BookError, match="nothing to restate"):
        book.close(restate="No reason")
    edit(book, SECOND, "200", "230")
    assert "Restated 2026-12-31" in cli("close", book.path, "--restate", "A claim was left out")[1]
    assert states(book) == ["locked", "locked", "closed"]
    assert figures(book, "income", ENDS[1])["profit"] == 70
    assert figures(book, "income", ENDS[1], first_reported=True)["profit"] == 100
    assert "restated" in cli("report", book.path, "income")[1].lower()
    assert "A claim was left out" in [event.detail for event in Store(book.path).events()]


def test_a_period_closed_by_mistake_can_be_reversed(book):
    book.reopen(DAYS[2], "The wrong date", reverse=True)
    (book.path / "inputs" / ENDS[2]).rename(book.path / "inputs" / "2028-03-31")
    assert [(each.period, each.state) for each in book.status()][2:] == [(date(2028, 3, 31), "open")]
