"""Refusals that a caller can tell apart. Each is a `BookError` with one problem."""

from rules.problems import BookError, Problem


class Refusal(BookError):
    def __init__(self, message: str, remedy: str) -> None:
        super().__init__([Problem(message=message, remedy=remedy)])


class Unidentified(Refusal):
    """No credential was given, or it is not valid."""


class Forbidden(Refusal):
    """The user is known, and may not do this."""


class NotFound(Refusal):
    """What was named does not exist."""


class Conflict(Refusal):
    """The book's present state does not allow this."""
