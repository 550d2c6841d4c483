"""What the service protects without being asked to."""

import shutil
import socket

import pytest

from ifrs17 import BookError
from ifrs17.examples.writing import write
from ifrs17.service.app import create_app
from ifrs17.service.options import Options
from ifrs17.service.throttle import Throttle, TooManyAttempts
from ledger.storage.store import Store
from tests.ifrs17.service.team import FILES, PASSWORD, SECOND, serving

pytestmark = pytest.mark.usefixtures("idle_jobs")
PROXY = "https://ledger.example.com"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name[-5:] != ".lock"}


@pytest.fixture(scope="module")
def proxied(team, tmp_path_factory):
    root = shutil.copytree(team.root, tmp_path_factory.mktemp("proxied") / "book")
    with serving(root, team, Options(url=PROXY, max_upload=1)) as site:
        yield site


def test_beyond_loopback_needs_a_tls_proxy():
    with pytest.raises(BookError, match="unencrypted"):
        Options(host="0.0.0.0")
    with pytest.raises(BookError, match="not an https address"):
        Options(host="0.0.0.0", url="http://ledger.example.com")


def test_a_port_in_use_is_refused(cli, root):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, error = cli("serve", root, "--port", taken.getsockname()[1])
    assert status == 1
    assert "Choose another --port" in error


def test_a_book_has_one_service(shared):
    with pytest.raises(BookError, match="Another service"):
        create_app(shared.root)


def test_only_its_own_host_names_are_answered(shared, proxied):
    assert shared.browser(Host="ledger.example.com").get("/sign-in").status_code == 400
    assert shared.browser(Host="localhost:8017").get("/sign-in").status_code == 200
    assert proxied.browser(Host="ledger.example.com").get("/sign-in").status_code == 200


def test_only_the_one_time_link_lets_anyone_into_a_new_book(tmp_path):
    write(tmp_path / "book", FILES)
    with serving(tmp_path / "book") as site:
        link, visitor, other = f"/welcome/{site.served.first_link}", site.browser(), site.browser()
        assert visitor.get("/").status_code == 303
        assert visitor.get("/api/v1/book").status_code == 401
        assert visitor.get(link[:-1]).status_code == 404
        assert visitor.submit("/sign-in", link, name="admin", password="admin").status_code == 401
        assert visitor.submit(link, link, name="first", password="short", again="short").status_code == 422
        assert visitor.submit(link, link, name="first", password=PASSWORD, again=PASSWORD + "s").status_code == 422
        assert visitor.submit(link, link, name="first", password=PASSWORD, again=PASSWORD).status_code == 303
        assert visitor.get("/users").status_code == 200
        assert other.submit(link, "/sign-in", name="second", password=PASSWORD, again=PASSWORD).status_code == 404


def test_no_secret_is_stored_as_it_was_given(team):
    with Store(team.root).reading() as ledger:
        rows = str([ledger.execute(f"FROM {table}").fetchall() for table in ("users", "credentials", "events")])
    assert "$argon2id$" in rows
    for secret in (PASSWORD, *team.tokens.values(), *team.sessions.values()):
        assert secret not in rows


def test_a_token_stops_working_once_it_is_revoked(shared):
    made = shared.api("preparer").post("/tokens", json={"label": "nightly"}).json()
    caller = shared.browser(Authorization=f"Bearer {made['token']}")
    assert caller.get("/api/v1/me").json()["name"] == "preparer"
    assert made["token"] not in caller.get("/api/v1/tokens").text
    assert shared.api("approver").delete(f"/tokens/{made['id']}").status_code == 404
    assert caller.delete(f"/api/v1/tokens/{made['id']}").status_code == 204
    assert caller.get("/api/v1/me").status_code == 401


def test_a_session_is_new_at_sign_in_and_ends_at_sign_out(shared):
    visitor, copy = shared.browser(), shared.browser()
    visitor.get("/sign-in")
    before = dict(visitor.cookies)
    cookie = visitor.sign_in("Viewer").headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    copy.cookies = before
    assert copy.get("/account").status_code == 303
    copy.cookies = dict(visitor.cookies)
    assert copy.get("/account").status_code == 200
    visitor.submit("/sign-out")
    assert copy.get("/account").status_code == 303


def test_behind_a_proxy_cookies_and_links_are_for_https_alone(proxied):
    answer = proxied.browser().get("/sign-in")
    assert answer.headers["set-cookie"].startswith("__Host-")
    assert "Secure" in answer.headers["set-cookie"].split("; ")
    assert "max-age" in answer.headers["strict-transport-security"]
    assert proxied.api("administrator").post("/users/viewer/link").json()["link"].startswith(f"{PROXY}/welcome/")


def test_a_form_is_refused_from_another_session_or_another_site(shared):
    visitor, other = shared.browser("viewer"), shared.browser("preparer")
    theirs = other.get("/account").text.partition('name="csrf" value="')[2][:64]
    assert other.post("/audit", data={"csrf": theirs}).status_code == 200
    assert visitor.post("/audit", data={"csrf": theirs}).status_code == 403
    assert other.post("/audit", data={"csrf": theirs}, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    assert shared.browser().post("/sign-in", data={"name": "viewer", "password": PASSWORD}).status_code == 403


@pytest.mark.parametrize("path", ["/", "/nothing", "/api/v1/book", "/reports/income/download?format=html"])
def test_every_answer_has_a_content_security_policy_and_is_not_cached(shared, path):
    headers = shared.browser("viewer").get(path).headers
    policy = headers["content-security-policy"]
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy.split("; "))
    assert "unsafe" not in policy
    assert (headers["x-content-type-options"], headers["cache-control"]) == ("nosniff", "no-store")


@pytest.mark.parametrize("address", ["//example.com", "https://example.com", "/\\example.com", "/\t/example.com"])
def test_signing_in_leads_on_only_within_the_service(shared, address):
    visitor = shared.browser("viewer")
    assert visitor.get("/sign-in", params={"next": address}).headers["location"] == "/"
    assert visitor.get("/sign-in", params={"next": "/runs?page=1"}).headers["location"] == "/runs?page=1"


def test_repeated_failures_to_sign_in_are_slowed_however_the_name_is_spelt(shared, monkeypatch):
    monkeypatch.setattr(shared.served, "throttle", Throttle(lambda: 0))
    visitor = shared.browser()
    for name in ("viewer", "VIEWER", " viewer", "\uff56iewer", "viewe\uff52"):
        assert visitor.sign_in(name, "not the password").status_code == 401
    answer = visitor.sign_in("viewer")
    assert (answer.status_code, answer.headers["retry-after"]) == (429, "5")


def test_each_further_failure_doubles_the_wait_and_an_address_has_its_own_count():
    clock = [0]
    throttle = Throttle(lambda: clock[0])

    def wait(name, address="office"):
        try:
            with throttle.attempt(name, address):
                raise KeyError
        except KeyError:
            return 0
        except TooManyAttempts as refused:
            clock[0] += refused.seconds
            return refused.seconds

    assert [seconds for _ in range(25) if (seconds := wait("viewer"))] == [5, 10, 20, 40, 80, 160, 320, 640, 900, 900]
    assert [wait(f"user{number}", "elsewhere") for number in range(26)] == [0] * 25 + [5]


def test_an_upload_over_the_limit_leaves_nothing(proxied):
    caller, address, before = proxied.api("preparer"), f"/periods/{SECOND}/files/large.csv", contents(proxied.root)
    for body in (b"x" * 1_000_001, iter([b"x" * 100_000] * 11)):
        answer = caller.put(address, content=body)
        assert answer.status_code == 413
        assert "at most 1 MB" in answer.json()["message"]
    large = {"files": ("large.csv", b"x" * 1_000_001)}
    assert proxied.browser("preparer").submit("/uploads", period=SECOND, files=large).status_code == 413
    assert caller.post("/tokens", json={"label": "x" * 70_000}).status_code == 413
    assert contents(proxied.root) == before
    assert caller.put(address, content=b"x" * 1_000_000).status_code == 201


def test_the_name_of_an_upload_cannot_leave_its_folder(shared):
    outside = shared.root.parent / "outside.csv"
    names = [
        "../../../outside.csv",
        "..\\..\\outside.csv",
        str(outside),
        "../../book.toml",
        "book.toml",
        "..",
        ".x.csv",
    ]
    names += ["nul.csv", "a\0.csv", "a\n.csv", "x" * 300 + ".csv", "run.py"]
    before, caller, visitor = contents(shared.root.parent), shared.api("preparer"), shared.browser("preparer")
    for name in names:
        address = f"/periods/{SECOND}/files/" + "".join(f"%{byte:02X}" for byte in name.encode())
        for method in ("PUT", "GET", "DELETE"):
            assert caller.request(method, address, content=b"x").status_code in (404, 422), (method, name)
    for name in names[:7]:
        sent = [("files", ("good.csv", b"x")), ("files", (name, b"x"))]
        assert visitor.submit("/uploads", period=SECOND, files=sent).status_code == 422, name
    assert visitor.submit("/uploads", period="../..", files={"files": ("good.csv", b"x")}).status_code == 422
    assert contents(shared.root.parent) == before


def test_a_layout_is_read_only_from_the_book(shared):
    (shared.root.parent / "outside.toml").write_text('extends = "en"\n')
    answer = shared.api("viewer").get("/reports/income", params={"layout": "../outside.toml"})
    assert "There is no layout" in answer.json()["message"]
