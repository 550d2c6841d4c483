"""Text that a user adds to the audit trail."""

from rules.problems import refusal


def remark(text: str, what: str, *, required: bool = True, longest: int = 1000) -> str:
    """On one line, with no character that a terminal would obey."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    if required and not line:
        raise refusal(f"A {what} is needed.", "It is kept in the audit trail.")
    if len(line) > longest:
        raise refusal(f"The {what} has {len(line):,} characters.", f"Keep it within {longest:,}.")
    return line
