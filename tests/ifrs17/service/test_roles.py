"""Every route, with no token and with each role."""

import re

import pytest

from ifrs17.service import api, pages
from ledger.access.roles import ROLES
from tests.ifrs17.service.team import FIRST, SECOND

PERIOD, FILE = "/periods/{period}", "/periods/{period}/files/{name}"
READING = (
    f"/periods {PERIOD} {FILE} /reports /reports/{{name}} /reports/{{name}}/download /reports/{{name}}/explanation"
)
READING += " /pack /comparison /groups /runs"
DECIDING = [f"POST {PERIOD}/{action}" for action in ("approve", "lock", "reopen")]
API = {
    "viewer": [
        *(f"GET {path}" for path in READING.split()),
        *(f"GET {path}" for path in ["/book", f"{PERIOD}/files", "/jobs", "/jobs/{id}", "/history", "/events"]),
        *("GET /verification", "GET /me", "GET /tokens", "POST /tokens", "DELETE /tokens/{id}"),
    ],
    "preparer": ["POST /checks", "POST /closes", f"PUT {FILE}", f"DELETE {FILE}"],
    "approver": DECIDING,
    "administrator": ["GET /users", "POST /users", "PATCH /users/{name}", "POST /users/{name}/link"],
}
PAGES = {
    None: ["GET /sign-in", "POST /sign-in", "GET /welcome/{secret}", "POST /welcome/{secret}"],
    "viewer": [
        *(f"GET {path}" for path in [*READING.split(), "/", "/progress", "/group", "/audit", "/account"]),
        *("POST /audit", "POST /account/password", "POST /tokens", "POST /tokens/{identifier}/revoke"),
        "POST /sign-out",
    ],
    "preparer": ["POST /uploads", f"POST {PERIOD}/check", f"POST {PERIOD}/close", f"POST {FILE}/remove"],
    "approver": DECIDING,
    "administrator": ["GET /users", "POST /users", "POST /users/{name}", "POST /users/{name}/link"],
}
pytestmark = pytest.mark.usefixtures("idle_jobs")


def routes(table):
    """The open period and names of nothing, so that those who are let in change nothing. Signing out comes last."""
    listed = [(least, *route.split()) for least, some in table.items() if least for route in some]
    for least, method, path in sorted(listed, key=lambda route: route[2] == "/sign-out"):
        yield least, method, re.sub(r"{\w+}", "0", path.replace("{period}", FIRST if method == "GET" else SECOND))


def may(role, least):
    return ROLES.index(role) >= ROLES.index(least)


@pytest.mark.parametrize(("package", "table"), [(api, API), (pages, PAGES)])
def test_the_tables_have_every_route(package, table):
    served = [f"{method} {route.path}" for each in package.ROUTERS for route in each.routes for method in route.methods]
    assert sorted(served) == sorted(route for some in table.values() for route in some)


def test_the_description_has_every_operation_with_its_least_role(shared):
    described = {
        f"{method.upper()} {path.removeprefix('/api/v1')}": operation["description"].partition(".")[0].lower()
        for path, methods in shared.browser().get("/openapi.json").json()["paths"].items()
        for method, operation in methods.items()
        if path != "/health"
    }
    assert described == {route: least for least, some in API.items() for route in some}


def test_health_needs_no_token(shared):
    assert shared.browser().get("/health").json() == {"status": "ok"}


def test_the_api_refuses_no_token_a_wrong_one_and_a_session(shared, team):
    wrong = [f"Bearer {team.tokens['administrator']}x", f"Bearer {team.sessions['administrator']}"]
    callers = [shared.browser(), shared.browser("administrator"), *(shared.browser(Authorization=w) for w in wrong)]
    for caller in callers:
        for _, method, path in routes(API):
            answer = caller.request(method, f"/api/v1{path}")
            assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer"), (method, path)


def test_the_pages_send_a_stranger_to_sign_in(shared, team):
    for caller in (shared.browser(), shared.browser(Authorization=f"Bearer {team.tokens['administrator']}")):
        for _, method, path in routes(PAGES):
            answer = caller.request(method, path)
            assert (answer.status_code, answer.headers["location"][:8]) == (303, "/sign-in"), (method, path)


def assert_obeys(answer, role, least):
    if may(role, least):
        assert answer.status_code in (200, 202, 204, 303, 404, 409, 422), answer.request
        assert answer.headers.get("location", "").startswith("/sign-in") == (answer.url.path == "/sign-out")
    else:
        assert answer.status_code == 403, answer.request
        assert f"needs the {least} role" in answer.text


@pytest.mark.parametrize("role", ROLES)
def test_each_role_on_the_api(shared, role):
    caller = shared.api(role)
    for least, method, path in routes(API):
        assert_obeys(caller.request(method, path), role, least)


@pytest.mark.parametrize("role", ROLES)
def test_each_role_on_the_pages_and_every_form_needs_its_token(shared, role):
    visitor = shared.browser(role)
    csrf = re.search(r'name="csrf" value="(\w+)"', visitor.get("/account").text)[1]
    for least, method, path in routes(PAGES):
        if method == "POST":
            assert visitor.post(path).status_code == 403, path
        assert_obeys(visitor.request(method, path, data={"csrf": csrf} if method == "POST" else None), role, least)
