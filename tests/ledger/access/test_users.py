"""Users, their passwords and their credentials."""

import pytest

from ledger.access import credentials, identity, passwords, users
from ledger.access.identity import Keyring
from ledger.access.refusals import Conflict, Forbidden, NotFound, Unidentified
from ledger.access.remarks import remark
from ledger.access.roles import Actor
from ledger.storage.store import Store
from ledger.storage.verify import verify
from rules.problems import BookError

FIRST, SECOND = Actor("first", "administrator"), Actor("second", "preparer")
PASSWORD = "four quite unrelated words"


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path)
    users.add_user(store, None, *vars(FIRST).values())
    return store


def holder(store, kind, secret):
    return Keyring.of(store).holder(kind, secret)


def test_a_link_works_once_and_a_new_password_ends_every_session(store):
    first_link = users.add_user(store, FIRST, " Second ", "preparer")
    link = users.invite(store, FIRST, "second")
    assert holder(store, "link", first_link) is holder(store, "session", link) is None
    with pytest.raises(Unidentified):
        users.sign_in(store, "second", "")
    session = users.accept_link(store, link, PASSWORD)
    assert holder(store, "session", session) == SECOND
    with pytest.raises(NotFound):
        users.accept_link(store, link, PASSWORD)
    users.change_password(store, SECOND, "words with an e\u0301 in them")
    assert holder(store, "session", session) is None
    assert users.check_password(store, "SECOND", "words with an é in them") == SECOND


def test_a_token_follows_its_users_role_and_does_not_outlive_disabling(store):
    token = users.add_user(store, FIRST, "second", "preparer", token=True)
    with pytest.raises(Forbidden):
        users.change_user(store, SECOND, "second", "administrator")
    users.change_user(store, FIRST, "second", "viewer")
    assert holder(store, "token", token) == Actor("second", "viewer")
    users.change_user(store, FIRST, "second", active=False)
    users.change_user(store, FIRST, "second", active=True)
    assert holder(store, "token", token) is None
    assert [(event.author, event.action) for event in store.events()[1:]] == [
        ("first", "add_user"),
        ("second", "create_token"),
        *(("first", action) for action in ("change_role", "disable_user", "enable_user")),
    ]
    assert verify(store) == store.events()[-1].hash


def test_a_credential_expires(store, monkeypatch):
    token, secret = credentials.create_token(store, FIRST, "for a day", days=1)
    assert holder(store, "token", secret) == FIRST
    monkeypatch.setattr(identity, "now", lambda: token.expires)
    assert holder(store, "token", secret) is None


def test_a_book_keeps_an_administrator_and_each_name_means_one_person(store):
    for change in ({"role": "viewer"}, {"active": False}):
        with pytest.raises(Conflict, match="only administrator"):
            users.change_user(store, FIRST, "first", **change)
    for name in ("FIRST", "\uff46irst", "two words", "", "../x", "x" * 65):
        with pytest.raises(BookError):
            users.add_user(store, FIRST, name, "viewer")
    assert [(user.name, user.role, user.active) for user in users.users(store)] == [("first", "administrator", True)]
    assert len(store.events()) == 1


@pytest.mark.parametrize("password", ["eleven long", "a" * 20, "Administrator", "abcdef" * 50])
def test_a_weak_or_endless_password_is_refused(password):
    with pytest.raises(BookError):
        passwords.hash_password(password, "administrator")


def test_a_remark_is_one_line_that_a_terminal_cannot_obey():
    assert remark(" A\x1b[2J late\nclaim ", "reason") == "A [2J late claim"
