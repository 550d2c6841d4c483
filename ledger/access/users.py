"""The users of a book. None is ever deleted, so a name in the audit trail always means one person."""

import getpass
import os
import re
import unicodedata
from dataclasses import dataclass

from sqlmodel import Session, select

from ledger.access import passwords
from ledger.access.credentials import LINK_LIFE, create_token, issue, open_session, withdraw
from ledger.access.identity import Keyring
from ledger.access.refusals import Conflict, Forbidden, NotFound, Unidentified
from ledger.access.roles import Actor, Role
from ledger.access.tables import UserRow
from ledger.storage.records import now
from ledger.storage.store import FILE, Store
from rules.problems import refusal

_NAME = re.compile(r"\w[\w.@+-]{0,63}")


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    active: bool
    has_password: bool
    created: str


def users(store: Store) -> list[User]:
    with store.reading() as connection:
        sql = "SELECT name, role, active, password IS NOT NULL, created FROM users ORDER BY name"
        return [User(*row) for row in connection.execute(sql).fetchall()]


def user(store: Store, name: str) -> User:
    found = next((user for user in users(store) if user.name == folded(name)), None)
    if found is None:
        raise NotFound(f"There is no user {name!r}.", "Take the name from the list of users.")
    return found


def add_user(store: Store, actor: Actor | None, name: str, role: Role, *, token: bool = False) -> str:
    """Returns the secret of a one-time sign-in link, or an API token. Only the first user needs no `actor`."""
    with store.writing() as session:
        row = _add(store, session, actor, name, role)
        if token:
            return create_token(store, Actor(row.name, role), "first token")[1]
        return issue(session, "link", row.name, LINK_LIFE)[1]


def found_book(store: Store, name: str, password: str) -> str:
    """Adds the first administrator, and returns their session."""
    hashed = passwords.hash_password(password, folded(name))
    with store.writing() as session:
        row = _add(store, session, None, name, "administrator")
        row.password = hashed
        return open_session(session, row.name)


def change_user(store: Store, actor: Actor, name: str, role: Role | None = None, active: bool | None = None) -> User:
    actor.require("administrator")
    with store.writing() as session:
        row = session.get_one(UserRow, user(store, name).name)
        if role is not None and role != row.role:
            store.record(actor.name, "change_role", detail=f"{row.name}: {row.role} to {role}")
            row.role = role
        if active is not None and active != row.active:
            store.record(actor.name, "enable_user" if active else "disable_user", detail=row.name)
            row.active = active
            withdraw(session, row.name, "session", "link", "token")
        if not any(user.active and user.role == "administrator" for user in users(store)):
            raise Conflict(f"{row.name} is the only administrator.", "Make someone else an administrator first.")
        return user(store, name)


def invite(store: Store, actor: Actor, name: str) -> str:
    """A new link by which a user sets their password. The old password works until the link is used."""
    actor.require("administrator")
    return _link(store, actor.name, "issue_link", user(store, name))


def recover(store: Store, name: str) -> str:
    """A link for an administrator who is locked out, given only to the system account that owns the ledger's file."""
    found = user(store, name)
    if hasattr(os, "geteuid") and os.geteuid() not in (0, store.path.stat().st_uid):
        raise Forbidden(f"Only the system account that owns {FILE} may do this.", "Run it as that account.")
    if found.role != "administrator":
        raise Forbidden(f"{found.name} is not an administrator.", "An administrator can give them a new link.")
    return _link(store, f"system account {getpass.getuser()}", "recover", found)


def accept_link(store: Store, secret: str, password: str) -> str:
    """Sets the password of the link's user, spends the link and returns a session."""
    hashed = passwords.hash_password(password, link_holder(Keyring.of(store), secret).name)
    with store.writing() as session:
        return _set_password(store, session, link_holder(Keyring.of(store), secret), hashed)


def link_holder(keyring: Keyring, secret: str) -> Actor:
    actor = keyring.holder("link", secret)
    if actor is None:
        raise NotFound("This link has been used or has expired.", "Sign in, or ask an administrator for a new link.")
    return actor


def change_password(store: Store, actor: Actor, password: str) -> str:
    """Ends all the user's sessions, and returns a new one."""
    hashed = passwords.hash_password(password, actor.name)
    with store.writing() as session:
        return _set_password(store, session, actor, hashed)


def check_password(store: Store, name: str, password: str) -> Actor:
    with store.reading() as connection:
        rows = connection.execute("SELECT name, role, password FROM users WHERE active").fetchall()
    name = folded(name)
    known = {each: (role, hashed) for each, role, hashed in rows}
    if not passwords.matches(known[name][1] if name in known else None, password):
        raise Unidentified(
            "The name or the password is wrong.", "An administrator can give you a link to set a new one."
        )
    return Actor(name, known[name][0])


def sign_in(store: Store, name: str, password: str) -> str:
    actor = check_password(store, name, password)
    with store.writing() as session:
        return open_session(session, actor.name)


def _add(store: Store, session: Session, actor: Actor | None, name: str, role: Role) -> UserRow:
    name = folded(name)
    if not _NAME.fullmatch(name):
        raise refusal(
            f"{name[:80]!r} cannot be a user's name.", "Use up to 64 letters, digits and . _ - + @, with no spaces."
        )
    if actor is not None:
        actor.require("administrator")
    elif session.exec(select(UserRow)).first() is not None:
        raise Conflict("The book already has users.", "Sign in, or ask an administrator to add you.")
    elif role != "administrator":
        raise refusal("The first user must be an administrator, to add the others.", "Use --role administrator.")
    if session.get(UserRow, name) is not None:
        raise Conflict(f"There is already a user {name}.", "Choose another name.")
    row = UserRow(name=name, role=role, created=now())
    session.add(row)
    store.record(actor.name if actor else name, "add_user", detail=f"{name}, as {role}")
    return row


def _link(store: Store, author: str, action: str, invited: User) -> str:
    if not invited.active:
        raise Conflict(f"{invited.name} is disabled.", "Enable the user first.")
    with store.writing() as session:
        withdraw(session, invited.name, "link")
        store.record(author, action, detail=f"sign-in link for {invited.name}")
        return issue(session, "link", invited.name, LINK_LIFE)[1]


def _set_password(store: Store, session: Session, actor: Actor, hashed: str) -> str:
    session.get_one(UserRow, actor.name).password = hashed
    withdraw(session, actor.name, "link", "session")
    store.record(actor.name, "set_password")
    return open_session(session, actor.name)


def folded(name: str) -> str:
    """The one spelling of a name, however it was typed."""
    return unicodedata.normalize("NFKC", name).strip().lower()
