"""A small book with a user in each role, and that book served on loopback."""

import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import httpx
import uvicorn

from ifrs17.service.app import create_app
from tests.books import cash, files, flows, groups

FIRST, SECOND = "2025-12-31", "2026-12-31"
PASSWORD = "four quite unrelated words"
CASHFLOWS = flows(
    "A",
    premium={"2025-01-01": 1000},
    claim={FIRST: 300, SECOND: 500},
    coverage_units={FIRST: 1, SECOND: 3},
)
FILES = files(
    groups_1=groups("A"),
    cashflows_1=CASHFLOWS,
    actuals_1=cash("A", premium={"2025-01-01": 1000}, claim={FIRST: 300}),
    actuals_2=cash("A", claim={SECOND: 500}),
    ends=(FIRST, SECOND),
)
"""With no interest the CSM is 200. Revenue is 300 + 200 × 1/4 in the first year, and 500 + 150 in the second."""


class Browser(httpx.Client):
    def submit(self, address, page="/account", files=None, **fields):
        """Posts a form with the token that a page holds."""
        csrf = re.search(r'name="csrf" value="(\w+)"', self.get(page).text)[1]
        return self.post(address, data={"csrf": csrf, **fields}, files=files)

    def sign_in(self, name, password=PASSWORD, **fields):
        return self.submit("/sign-in", "/sign-in", name=name, password=password, **fields)


class Site:
    """Each user is named after their role."""

    def __init__(self, root, address, team):
        self.root, self.address, self.team = root, address, team
        self.clients = []

    def browser(self, role=None, path="", **headers):
        # Loading the certificates for TLS, which loopback does not use, would take longer than most tests.
        self.clients.append(
            Browser(base_url=self.address + path, headers=headers, trust_env=False, verify=False, timeout=60)
        )
        if role:
            name = self.clients[-1].get("/sign-in").headers["set-cookie"].partition("=")[0]
            self.clients[-1].cookies = {name: self.team.sessions[role]}
        return self.clients[-1]

    def api(self, role=None):
        return self.browser(None, "/api/v1", **({"Authorization": f"Bearer {self.team.tokens[role]}"} if role else {}))

    def finished(self, started):
        assert started.status_code == 202, started.text
        return self.api("viewer").get(f"/jobs/{started.json()['id']}", params={"wait": 60}).json()

    def revenue(self, period=FIRST):
        rows = self.api("viewer").get("/reports/income", params={"period": period}).json()["items"]
        return next(row["amount"] for row in rows if row["line"] == "revenue")

    def trail(self):
        events = self.api("viewer").get("/events").json()["items"][::-1]
        return [(event["author"], event["action"]) for event in events[self.team.events :]]

    def close(self):
        for client in self.clients:
            client.close()


@contextmanager
def serving(root, team=None, options=None):
    server = uvicorn.Server(uvicorn.Config(create_app(root, options), log_config=None, ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        site = Site(root, f"http://127.0.0.1:{listener.getsockname()[1]}", team)
        site.served = server.config.app.state.served
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield site
        finally:
            site.close()
            server.should_exit = True
            thread.join()


@contextmanager
def command_serving(root, team=None):
    """The real command, in a process of its own."""
    command = [sys.executable, "-m", "ifrs17", "serve", root, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while (line := process.stdout.readline()) and "Ctrl+C" not in line:
                said += line
            site = Site(root, re.search(r"http://\S+", said)[0], team)
            site.said, site.process = said, process
            yield site
            site.close()
        finally:
            process.terminate()


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
