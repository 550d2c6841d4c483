"""Issues and revokes API tokens, sessions and one-time sign-in links. A secret is shown once and never stored."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sqlmodel import Session, col, select

from ledger.access.identity import Kind, digest
from ledger.access.refusals import NotFound
from ledger.access.remarks import remark
from ledger.access.roles import Actor
from ledger.access.tables import CredentialRow
from ledger.storage.records import now
from ledger.storage.store import Store
from rules.problems import refusal

SESSION_LIFE, LINK_LIFE = timedelta(hours=12), timedelta(days=3)
TOKEN_DAYS, MOST_TOKEN_DAYS = 365, 3650


@dataclass(frozen=True)
class Token:
    id: str
    user: str
    label: str
    created: str
    expires: str
    revoked: str | None

    @property
    def state(self) -> str:
        return "revoked" if self.revoked else "active" if now() < self.expires else "expired"


def issue(session: Session, kind: Kind, owner: str, life: timedelta, label: str = "") -> tuple[CredentialRow, str]:
    secret = ("ifrs17_" if kind == "token" else "") + secrets.token_urlsafe(32)
    row = CredentialRow(
        id=secrets.token_hex(6),
        kind=kind,
        digest=digest(secret),
        owner=owner,
        label=label,
        created=now(),
        expires=(datetime.now(UTC) + life).strftime("%Y-%m-%dT%H:%M:%SZ"),
    )
    session.add(row)
    return row, secret


def withdraw(session: Session, owner: str, *kinds: Kind) -> None:
    """Tokens stay on record as revoked; sessions and links are simply forgotten."""
    for row in session.exec(
        select(CredentialRow).where(CredentialRow.owner == owner, col(CredentialRow.kind).in_(kinds))
    ):
        if row.kind == "token":
            row.revoked = row.revoked or now()
        else:
            session.delete(row)


def open_session(session: Session, owner: str) -> str:
    for row in session.exec(select(CredentialRow).where(CredentialRow.kind != "token", CredentialRow.expires < now())):
        session.delete(row)
    return issue(session, "session", owner, SESSION_LIFE)[1]


def end_session(store: Store, secret: str) -> None:
    with store.writing() as session:
        for row in session.exec(select(CredentialRow).where(CredentialRow.digest == digest(secret))):
            session.delete(row)


def tokens(store: Store, actor: Actor) -> list[Token]:
    """A user's own tokens, or everyone's for an administrator, newest first."""
    with store.reading() as connection:
        rows = connection.execute(
            "SELECT id, owner, label, created, expires, revoked FROM credentials WHERE kind = 'token' "
            "ORDER BY created DESC, id"
        ).fetchall()
    return [token for row in rows if _in_reach(token := Token(*row), actor)]


def create_token(store: Store, actor: Actor, label: str, days: int = TOKEN_DAYS) -> tuple[Token, str]:
    """A token acts as the user who made it, with whatever role they have when it is used."""
    label = remark(label, "label", longest=100)
    if not 1 <= days <= MOST_TOKEN_DAYS:
        raise refusal(f"A token cannot last {days} days.", f"Choose from 1 to {MOST_TOKEN_DAYS}.")
    with store.writing() as session:
        row, secret = issue(session, "token", actor.name, timedelta(days=days), label)
        store.record(actor.name, "create_token", detail=f"{row.id} ({label}), until {row.expires[:10]}")
    return _token(row), secret


def revoke_token(store: Store, actor: Actor, identifier: str) -> Token:
    with store.writing() as session:
        row = session.get(CredentialRow, identifier) if identifier.isalnum() else None
        if row is None or row.kind != "token" or not _in_reach(_token(row), actor):
            raise NotFound(f"You have no token {identifier!r}.", "Take its id from the list of tokens.")
        if row.revoked is None:
            row.revoked = now()
            store.record(actor.name, "revoke_token", detail=f"{row.id} ({row.label}) of {row.owner}")
    return _token(row)


def _in_reach(token: Token, actor: Actor) -> bool:
    return token.user == actor.name or actor.may("administrator")


def _token(row: CredentialRow) -> Token:
    return Token(row.id, row.owner, row.label, row.created, row.expires, row.revoked)
