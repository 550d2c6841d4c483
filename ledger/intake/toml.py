"""Reads a TOML file as people save it."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from ledger.intake.names import quoted
from ledger.intake.text import read_text
from rules.problems import Problems, refusal

_STRING_OR_REST = re.compile(
    r"""(?P<kept>"{3}.*?"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|#[^\n]*+)"""
    r"""|[“„](?P<curly>[^“”„"\n]*+)[”“]|(?P<space>[^\S\n]|\u200b)""",
    re.DOTALL,
)
_HINTS = (
    (r"=\s*\d{1,2}[./-]\d{1,2}[./-]\d{2,4}", "Write a date as 2024-12-31."),
    (r"=\s*-?\d[\d.,]*\s*%", "Write a percentage as a fraction: 0.05 for 5%."),
    (r"=\s*-?\d[\d.]*[, ]\d", "Write a number with a decimal point and no thousands separator."),
    (r"(?i)=\s*(true|false|yes|no)\s*(#|$)", "Write true or false, in lower case."),
    (r'=\s*"[^"]*\\', "Write a path with forward slashes, or in single quotes."),
    (r"=\s*[^\W\d]", 'Put text in straight double quotes, as in currency = "EUR".'),
    (r"=\s*(#|$)", "Give the setting a value, or remove the line."),
)


def read_toml(path: Path, file: str, problems: Problems | None = None) -> dict[str, Any]:
    """Raises BookError with the line of a fault. A word processor's quotes and spaces are read as plain ones."""
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", read_text(path, file, problems)))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        text = re.sub(r"(?m)^```\w*$", "", _STRING_OR_REST.sub(_plain, text))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r" \(at line (\d+), column \d+\)$", str(error))
        lines = text.rstrip("\n").split("\n")
        number = min(int(found[1]), len(lines)) if found else len(lines)
        cause = re.sub(r" \(at [^)]*\)$", "", str(error))[:100]
        remedy = next(
            (hint for pattern, hint in _HINTS if re.search(pattern, lines[number - 1][:200])),
            "Write each setting once, as name = value, under its [section].",
        )
        if cause.startswith("Cannot"):
            remedy = "A setting or a section is given twice: keep one."
        message = f"The line {quoted(lines[number - 1].strip())} is not valid TOML ({cause})."
        raise refusal(message, remedy, file=file, row=number) from None


def _plain(found: re.Match[str]) -> str:
    return found["kept"] or (" " if found["space"] else f'"{found["curly"]}"')
