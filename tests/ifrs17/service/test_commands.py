"""Once a book has users, the command line obeys the same rules as the service."""

import io

import pytest

from ifrs17.cli import app
from ifrs17.examples.writing import write
from ledger.access.roles import ROLES
from ledger.storage.store import Store
from tests.ifrs17.service.team import FILES, FIRST, PASSWORD, SECOND

LEAST = {
    "viewer": [
        *("check BOOK", "status BOOK", "verify BOOK", "report BOOK income", "explain BOOK income revenue"),
        *("pack BOOK --output pack", "what-if BOOK --shock claims=10%", "export BOOK"),
        *("tokens list BOOK", "tokens create BOOK", "tokens revoke BOOK 0"),
    ],
    "preparer": ["close BOOK", "export BOOK --output sent.csv"],
    "approver": [f"{command} BOOK --period {FIRST}" for command in ("approve", "lock", "reopen")],
    "administrator": [
        *("users list BOOK", "users add BOOK new --role viewer", "users change BOOK viewer --role approver"),
        *("users link BOOK viewer", "backup BOOK"),
    ],
}
BY_FILE_PERMISSIONS = {"demo", "init", "layout", "reserve", "shocks", "serve", "restore"}


@pytest.fixture
def run(root, team, cli, monkeypatch):
    monkeypatch.chdir(root.parent)

    def run(token, command, *more):
        monkeypatch.setenv("IFRS17_TOKEN", team.tokens.get(token, token))
        return cli(*command.replace("BOOK", "book").split(), *more)

    return run


def test_every_command_is_refused_without_a_token_or_with_too_low_a_role(run, root, team):
    listed = {command.split()[0] for commands in LEAST.values() for command in commands}
    known = {each.callback.__name__.replace("_", "-") for each in app.registered_commands}
    assert known - listed == BY_FILE_PERMISSIONS
    for least, commands in LEAST.items():
        refusals = {"": "needs to know who you are", "ifrs17_wrong": "not one of this book's"}
        refusals |= dict.fromkeys(ROLES[: ROLES.index(least)][-1:], f"needs the {least} role")
        for command in commands:
            for token, said in refusals.items():
                status, output, error = run(token, command)
                assert (status, output) == (1, ""), command
                assert said in error, command
    assert len(Store(root).events()) == team.events


def test_a_close_needs_a_second_person_and_a_reopening_needs_a_reason(run, root, team):
    period = f"BOOK --period {SECOND}"
    assert run("approver", "close BOOK")[0] == 0
    assert "cannot approve it" in run("approver", f"approve {period}")[2]
    assert "has not been approved" in run("approver", f"lock {period}")[2]
    assert "has not been approved" in run("preparer", "export BOOK --output sent.csv")[2]
    assert run("administrator", f"approve {period}")[1] == f"Approved {FIRST}\nApproved {SECOND}\n"
    assert run("approver", f"lock {period}")[0] == 0
    assert "by approver; approved by administrator" in run("viewer", "status BOOK")[1]
    assert "second person" in run("administrator", "close BOOK --restate error")[2]
    assert "reason is needed" in run("approver", f"reopen {period}")[2]
    assert run("approver", f"reopen {period} --reason", "A late claim")[0] == 0
    assert "has not been approved" in run("approver", f"lock {period}")[2]
    assert [(event.author, event.action) for event in Store(root).events()[team.events :]] == [
        ("approver", "close"),
        *[("administrator", "approve")] * 2,
        ("approver", "lock"),
        ("approver", "reopen"),
    ]


def test_a_token_is_had_by_password_and_ends_when_it_is_revoked(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"wrong\n{PASSWORD}\n"))
    assert run("", "tokens create BOOK --user viewer")[:2] == (1, "")
    token = run("", "tokens create BOOK --user viewer --label laptop")[1].strip()
    (listed,) = [line for line in run(token, "tokens list BOOK")[1].splitlines() if line.endswith("laptop")]
    assert run("administrator", "tokens revoke BOOK", listed.split()[0])[0] == 0
    assert "revoked" in run(token, "status BOOK")[2]


def test_only_an_administrator_can_be_recovered_and_it_is_recorded(run, root):
    assert run("", "users recover BOOK approver")[0] == 1
    assert run("", "users recover BOOK administrator")[1].startswith("/welcome/")
    assert Store(root).events()[-1].action == "recover"


def test_a_book_asks_for_nobody_until_its_first_user_who_is_an_administrator(tmp_path, cli):
    write(book := tmp_path / "book", FILES)
    assert cli("status", book)[0] == 0
    assert cli("users", "add", book, "first", "--role", "preparer")[0] == 1
    assert cli("users", "add", book, "first", "--role", "administrator", "--token")[1].startswith("ifrs17_")
    assert cli("users", "add", book, "second", "--role", "administrator")[0] == cli("status", book)[0] == 1
