"""The close over HTTP, as a system runs it."""

import hashlib
import io
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from ifrs17 import Book
from tests.books import cash
from tests.ifrs17.service.team import CASHFLOWS, FIRST, SECOND


def test_from_a_bad_file_to_a_lock_and_a_reopening(site):
    preparer, approver, file = site.api("preparer"), site.api("approver"), f"/periods/{FIRST}/files/cashflows.csv"
    assert site.revenue() == 350
    assert preparer.put(file, content=CASHFLOWS.replace(",300", ",three")).json()["outcome"] == "replaced"
    failed = site.finished(preparer.post("/closes"))
    (problem,) = failed["problems"]
    assert (failed["state"], failed["closed"], site.revenue()) == ("failed", [], 350)
    assert (problem["file"], problem["row"], problem["column"]) == (f"inputs/{FIRST}/cashflows.csv", 3, "amount")

    good = CASHFLOWS.replace(",500", ",460").encode()
    assert preparer.put(file, content=good).json()["sha256"] == hashlib.sha256(good).hexdigest()
    assert preparer.put(file, content=good).json()["outcome"] == "unchanged"
    assert preparer.get(file).content == good
    assert approver.post(f"/periods/{FIRST}/approve").status_code == 422

    key = {"Idempotency-Key": "year-end"}
    job = site.finished(approver.post("/closes", headers=key))
    assert (job["state"], job["closed"]) == ("succeeded", [FIRST, SECOND])
    assert approver.post("/closes", headers=key).json() == job
    assert approver.post("/closes", headers=key, json={"period": FIRST}).status_code == 409
    assert (site.revenue(), site.revenue(SECOND)) == (300 + 240 / 4, 460 + 240 * 3 / 4)

    compared = preparer.get("/comparison", params={"before": 1, "after": 3}).json()
    assert {"line": "revenue", "column": "total", "before": 350, "after": 360, "change": 10} in compared["figures"]
    assert compared["groups"] == [{"group": "A", "before": 50, "after": 60, "change": 10}]
    assert [each["name"] for each in compared["differences"]] == ["cashflows.csv"]
    earlier = f"/periods/{FIRST}/files/cashflows.csv?download=true&sha256={compared['differences'][0]['before']}"
    assert site.browser("viewer").get(earlier).text.strip() == CASHFLOWS

    second = site.api("administrator")
    assert "ran the close" in approver.post(f"/periods/{SECOND}/approve").json()["message"]
    assert second.post(f"/periods/{SECOND}/lock").status_code == 409
    assert second.post(f"/periods/{SECOND}/approve", json={"run": 1}).status_code == 409
    assert second.post(f"/periods/{SECOND}/approve", json={"run": 4}).json()["approved_by"] == "administrator"
    head = approver.post(f"/periods/{SECOND}/lock").json()["head"]
    assert preparer.put(file, content=CASHFLOWS).status_code == preparer.delete(file).status_code == 409

    assert approver.post(f"/periods/{SECOND}/reopen", json={"reason": " "}).status_code == 422
    reopened = approver.post(f"/periods/{SECOND}/reopen", json={"reason": "A late claim"}).json()
    assert (reopened["state"], reopened["approved_by"]) == ("closed", None)
    assert preparer.get("/book").json()["locked"] == FIRST
    assert preparer.get("/verification", params={"head": head}).status_code == 200
    assert preparer.get("/events", params={"action": "reopen"}).json()["items"][0]["detail"] == "A late claim"
    assert site.trail() == [
        *[("preparer", "upload")] * 2,
        *(("approver", action) for action in ("reversal", "close", "close")),
        *[("administrator", "approve")] * 2,
        *(("approver", action) for action in ("lock", "reopen")),
    ]


def test_files_sent_at_once_are_all_stored_and_a_removed_one_is_kept(site):
    sent = {f"/periods/2027-12-31/files/actuals-{n}.csv": cash("A", claim={"2027-12-31": n}) for n in range(8)}
    caller = site.api("preparer")
    with ThreadPoolExecutor(len(sent)) as pool:
        answers = list(pool.map(lambda address: caller.put(address, content=sent[address]), sent))
    assert [answer.status_code for answer in answers] == [201] * 8
    assert {address: caller.get(address).text for address in sent} == sent

    address, text = sent.popitem()
    assert caller.delete(address).status_code == 204
    assert caller.get("/periods/2027-12-31/files").json()["total"] == 7
    assert [path.read_text() for path in site.root.glob("replaced/*/*")] == [text]
    assert site.trail() == [*[("preparer", "upload")] * 8, ("preparer", "remove_file")]


def test_faulty_settings_can_be_mended_through_the_service(site):
    caller, address = site.api("preparer"), f"/periods/{SECOND}/files/settings.toml"
    caller.put(address, content="[policy\n")
    assert caller.get("/periods").status_code == 422
    assert "settings.toml" in site.browser("preparer").get(f"/periods/{SECOND}").text
    caller.delete(address)
    assert [each["state"] for each in caller.get("/periods").json()["items"]] == ["closed", "open"]


@pytest.mark.parametrize("name", ["income", "coverage", "journal"])
def test_the_pages_of_a_report_make_up_the_rows_of_the_book(shared, team, name):
    rows = Book(shared.root, token=team.tokens["viewer"]).report(name)
    caller, found = shared.api("viewer"), []
    while items := (page := caller.get(f"/reports/{name}", params={"limit": 9, "offset": len(found)}).json())["items"]:
        found += [[item[field] for field in ("line", "column", "amount")] for item in items]
    assert page["total"] == len(rows) > 9
    assert found == rows[["line", "column", "amount"]].values.tolist()


def test_an_explanation_leads_to_the_input_row(shared):
    found = shared.api("viewer").get("/reports/income/explanation?line=revenue&column=total").json()
    rows = [row for table in found["tables"] for row in table["rows"]]
    assert found["amount"] == 350
    assert (f"inputs/{FIRST}/cashflows.csv", 3, 300) in [(r["file"], r["row"], r["given"]) for r in rows if "file" in r]


def test_a_groups_history_and_balances(shared):
    caller = shared.api("viewer")
    (year,) = caller.get("/history", params={"group": "A"}).json()["items"]
    (group,) = caller.get("/groups", params={"search": "a"}).json()["items"]
    assert [year[name] for name in ("revenue", "profit", "csm", "carrying_amount")] == [350, 50, 150, 650]
    assert (group["csm"], group["carrying_amount"]) == (150, 650)
    assert caller.get("/groups", params={"search": "b"}).json()["total"] == 0


def test_a_wrong_method_is_told_the_right_ones(shared):
    assert shared.api("viewer").put("/tokens").headers["allow"] == "GET, POST"


def test_downloads_are_what_the_commands_write(shared, team, cli, monkeypatch):
    monkeypatch.setenv("IFRS17_TOKEN", team.tokens["viewer"])
    caller = shared.api("viewer")
    answer = caller.get("/reports/coverage/download", params={"format": "csv", "group": "A"})
    assert answer.text == cli("report", shared.root, "coverage", "--format", "csv", "--group", "A")[1]
    assert answer.headers["content-disposition"] == f'attachment; filename="coverage-{FIRST}.csv"'
    pack = caller.get("/pack")
    assert pack.headers["failed-checks"] == "0"
    assert {"Contents", "1 Position"} <= set(openpyxl.load_workbook(io.BytesIO(pack.content), True).sheetnames)
    assert "checks passed" in caller.get("/pack", params={"format": "html"}).text


@pytest.mark.parametrize(
    ("method", "path", "status", "said"),
    [
        ("GET", "/nothing", 404, "nothing at this address"),
        ("DELETE", "/book", 405, "does not take that method"),
        ("GET", "/reports/incme", 404, "no report 'incme'"),
        ("GET", "/reports/income?period=soon", 422, "`period`"),
        ("GET", "/reports/income?grup=A", 422, "`grup`"),
        ("GET", "/reports/income?group=B", 422, "no group 'B'"),
        ("GET", "/reports/income?group=", 422, "no group ''"),
        ("GET", "/reports/income?group=B&group=A", 422, "`group` is given 2 times"),
        ("GET", "/reports/scr?held=true", 422, "does not take"),
        ("GET", "/verification?hed=0", 422, "`hed`"),
        ("GET", "/runs?limit=0", 422, "`limit`"),
        ("PUT", "/periods/2026-12-30/files/actuals.csv", 422, "No period can end"),
        ("POST", "/users", 422, "missing"),
    ],
)
def test_every_error_has_one_form(shared, method, path, status, said):
    answer = shared.api("administrator").request(method, path)
    error = answer.json()
    assert answer.status_code == error["status"] == status
    assert said in error["message"]
    assert error["problems"][0].keys() == {"message", "remedy", "severity", "file", "sheet", "row", "column"}


@pytest.mark.parametrize(("body", "kind"), [("{period", "application/json"), ("{}", "text/plain")])
def test_a_body_that_is_not_json_is_told_so(shared, body, kind):
    answer = shared.api("preparer").post("/closes", content=body, headers={"Content-Type": kind})
    assert (answer.status_code, answer.json()["message"]) == (422, "The body is not a JSON object.")


def test_an_explanation_is_of_the_total_unless_a_column_is_named(shared):
    assert shared.api("viewer").get("/reports/income/explanation?line=revenue").json()["amount"] == 350
