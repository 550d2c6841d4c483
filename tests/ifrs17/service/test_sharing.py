"""One book between the service, its closes and the command line."""

import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest
from filelock import FileLock

from ifrs17 import Book
from ifrs17.service import reporting
from ledger.storage.store import Store
from reports.whatif import sensitivities
from tests.books import cash
from tests.ifrs17.service.team import FIRST, SECOND, command_serving, serving, until

HOLD = """
import pathlib, sys, time

if "ifrs17.service.worker" in sys.orig_argv:
    from ledger.close import run

    def held(*arguments, step=run.{step}):
        result = step(*arguments)
        here = pathlib.Path(__file__).parent
        (here / "reached").touch()
        while not (here / "go").exists():
            time.sleep(0.02)
        return result

    run.{step} = held
"""


@pytest.fixture
def hold(tmp_path, monkeypatch):
    """Makes the service's closes stand still after a step, until they are let go."""

    def after(step):
        (tmp_path / "sitecustomize.py").write_text(HOLD.format(step=step))
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
        return SimpleNamespace(wait=lambda: until((tmp_path / "reached").exists), go=(tmp_path / "go").touch)

    return after


def test_while_a_close_computes_reports_are_served_and_other_changes_are_refused(site, team, hold, cli, monkeypatch):
    monkeypatch.setenv("IFRS17_TOKEN", team.tokens["approver"])
    held, preparer, approver = hold("close_period"), site.api("preparer"), site.api("approver")
    started = preparer.post("/closes", headers={"Idempotency-Key": "once"})
    held.wait()

    assert site.revenue() == 350
    assert cli("report", site.root, "income")[0] == 0
    visitor = site.browser()
    assert visitor.sign_in("viewer").status_code == 303
    assert "<progress" in visitor.get("/").text
    assert visitor.get("/reports/coverage").status_code == 200

    assert preparer.post("/closes", headers={"Idempotency-Key": "once"}).json()["id"] == started.json()["id"]
    for refused in (
        approver.post("/closes"),
        approver.post(f"/periods/{FIRST}/approve"),
        preparer.put(f"/periods/{SECOND}/files/actuals.csv", content=cash("A")),
    ):
        assert (refused.status_code, refused.json()["message"]) == (409, "A close by preparer is running (job 1).")
    status, _, error = cli("close", site.root)
    assert status == 1
    assert "Another close" in error

    held.go()
    assert site.finished(started)["closed"] == [SECOND]
    assert site.revenue(SECOND) == 650
    assert site.trail() == [("preparer", "close")]


@pytest.mark.skipif(sys.platform == "win32", reason="it needs SIGKILL")
def test_a_service_killed_in_the_middle_of_posting_loses_nothing(root, team, hold):
    held, key = hold("post"), {"Idempotency-Key": "once"}
    corrected = cash("A", claim={SECOND: 510})
    with command_serving(root, team) as site:
        assert site.said == f"Serving {root} at {site.address}\n"
        site.api("preparer").put(f"/periods/{SECOND}/files/actuals.csv", content=corrected)
        site.api("preparer").post("/closes", headers=key)
        held.wait()
        site.process.kill()

    with serving(root, team) as site:
        caller = site.api("preparer")
        assert caller.get("/jobs/1").json()["state"] == "interrupted"
        assert [each["state"] for each in caller.get("/periods").json()["items"]] == ["closed", "open"]
        assert "interrupted" in site.browser("preparer").get(f"/periods/{SECOND}").text
        assert (site.revenue(), caller.get("/verification").status_code) == (350, 200)
        assert caller.get(f"/periods/{SECOND}/files/actuals.csv").text == corrected
        held.go()
        assert site.finished(caller.post("/closes", headers=key))["closed"] == [SECOND]
        assert site.revenue(SECOND) == 650
        assert site.trail() == [("preparer", "upload"), ("preparer", "close")]


def test_the_command_line_closes_a_book_that_is_being_read_and_the_service_follows(site, team, monkeypatch):
    monkeypatch.setenv("IFRS17_TOKEN", team.tokens["preparer"])
    visitor, statuses = site.browser("viewer"), []
    assert "350.00" in visitor.get("/reports/income").text
    command = [sys.executable, "-m", "ifrs17", "close", site.root]
    # As when a team's reads overlap, the file is never free unless the service gives way.
    with site.served.keeper.open(), subprocess.Popen(command, stdout=subprocess.DEVNULL) as closing:
        while closing.poll() is None:
            statuses.append(visitor.get("/account").status_code)
            time.sleep(0.1)
    assert (closing.returncode, set(statuses)) == (0, {200})
    assert "650.00" in visitor.get("/reports/income").text

    with FileLock(site.root / ".close.lock"):
        assert "Another close" in site.api("preparer").post("/closes").json()["message"]


def test_a_slow_report_holds_up_no_close_and_is_not_remembered_after_it(site, team, monkeypatch):
    reached, go, assemble = threading.Event(), threading.Event(), reporting.assemble

    def slow(*arguments, **options):
        reached.set()
        go.wait(60)
        return assemble(*arguments, **options)

    monkeypatch.setattr(reporting, "assemble", slow)
    visitor, pages = site.browser("viewer"), []
    reader = threading.Thread(target=lambda: pages.append(visitor.get("/reports/income?comparative=false").text))
    reader.start()
    assert reached.wait(60)
    Book(site.root, token=team.tokens["preparer"]).close()
    assert reader.is_alive()
    go.set()
    reader.join()
    assert "350.00" in pages[0]
    assert "650.00" in visitor.get("/reports/income?comparative=false").text


@pytest.mark.parametrize("command", ["report sensitivities", "explain sensitivities claims_up csm_gross"])
def test_measuring_again_holds_up_no_sign_in(site, team, cli, monkeypatch, command):
    monkeypatch.setenv("IFRS17_TOKEN", team.tokens["viewer"])
    visitor, answers, effects = site.browser(), [], sensitivities.effects

    def interrupted(*arguments):
        if not answers:
            answers.append(visitor.sign_in("viewer").status_code)
        return effects(*arguments)

    monkeypatch.setattr(sensitivities, "effects", interrupted)
    name, *rest = command.split()
    status, shown, _ = cli(name, site.root, *rest)
    assert (status, answers) == (0, [303])
    assert "(18.75)" in shown  # 5% of the claim of 500 to come, less the quarter of it that this year releases


def test_a_writer_that_waits_for_a_long_reader_does_not_stop_other_readers(root):
    store, read = Store(root), []
    writer = threading.Thread(target=store.record, args=["preparer", "upload"])
    reader = threading.Thread(target=lambda: read.append(store.events()[-1].action))
    with store.reading():
        writer.start()
        until(lambda: store._turns.has_writer)
        reader.start()
        reader.join(60)
        assert read == ["close"]
    writer.join()
    assert store.events()[-1].action == "upload"
