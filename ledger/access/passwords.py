"""Passwords, hashed with Argon2id at the library's recommended cost."""

import secrets
import unicodedata
from functools import cache
from threading import BoundedSemaphore

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from rules.problems import refusal

SHORTEST, LONGEST = 12, 256
_hasher = PasswordHasher()
# One hash takes 64 MB, so a burst of sign-ins has to queue.
_slots = BoundedSemaphore(2)


def hash_password(password: str, name: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise refusal(f"A password has {SHORTEST} to {LONGEST} characters.", "A few unrelated words make a good one.")
    if len(set(password)) < 5 or password.casefold() == name:
        raise refusal("That password is too easy to guess.", "A few unrelated words make a good one.")
    with _slots:
        return _hasher.hash(_bytes(password))


def matches(stored: str | None, password: str) -> bool:
    """Takes as long for a user with no password, so that the time does not tell which names exist."""
    with _slots:
        try:
            return _hasher.verify(stored or _decoy(), _bytes(password)) and stored is not None
        except (VerificationError, InvalidHashError):
            return False


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_bytes())


def _bytes(password: str) -> bytes:
    """Keyboards differ in how they compose an accented letter."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
