"""Finds who is asking. Every command comes through here, so it imports nothing heavy."""

import hashlib
from dataclasses import dataclass
from typing import Literal

from ledger.access.refusals import Unidentified
from ledger.access.roles import Actor, Role
from ledger.storage.records import now
from ledger.storage.store import Store

Kind = Literal["token", "session", "link"]
TOKEN_VARIABLE = "IFRS17_TOKEN"


def digest(secret: str) -> str:
    """A secret is 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@dataclass(frozen=True)
class Keyring:
    """The credentials that have not been revoked, as the book held them at one moment."""

    has_users: bool
    holders: dict[tuple[str, str], tuple[Actor, str]]

    @classmethod
    def of(cls, store: Store) -> "Keyring":
        if not store.exists:
            return cls(False, {})
        with store.reading() as connection:
            has_users = bool(connection.execute("FROM users LIMIT 1").fetchall())
            rows = connection.execute(
                "SELECT kind, digest, name, role, expires FROM credentials JOIN users ON name = owner "
                "WHERE active AND revoked IS NULL"
            ).fetchall()
        return cls(has_users, {(kind, key): (Actor(name, role), until) for kind, key, name, role, until in rows})

    def holder(self, kind: Kind, secret: str) -> Actor | None:
        actor, expires = self.holders.get((kind, digest(secret)), (None, ""))
        return actor if now() < expires else None


def authorise(store: Store, identity: Actor | str | None, role: Role) -> Actor | None:
    """The user behind a token, if they have the role. A book without users asks nobody who they are."""
    if not isinstance(identity, Actor):
        keyring = Keyring.of(store)
        if not keyring.has_users:
            return None
        remedy = (
            f"Set {TOKEN_VARIABLE} to an API token of yours. Make one on your account page, "
            "or with `ifrs17 tokens create BOOK --user NAME`."
        )
        if not identity:
            raise Unidentified("This book has users, so it needs to know who you are.", remedy)
        identity = keyring.holder("token", identity.strip())
        if identity is None:
            raise Unidentified("The token is not one of this book's, or it has expired or been revoked.", remedy)
    identity.require(role)
    return identity
