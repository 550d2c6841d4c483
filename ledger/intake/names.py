"""Matches names as people write them: in any case, with any spacing."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """`Fair value`, `fair-value` and `FairValue` are all `fairvalue`."""
    return re.sub(r"[\s_\-\u200b\ufeff]+|[:*]+$", "", unicodedata.normalize("NFKC", name).strip().casefold())


def uncased(value: str) -> str:
    """A value in any case and spacing. Unlike `plain` it keeps every sign, since `A-` is not `A`."""
    return " ".join(unicodedata.normalize("NFKC", value).casefold().split())


def nearest(name: str, known: Iterable[str], cutoff: float = 0.8) -> str | None:
    """The known name of which `name` looks like a misspelling."""
    spellings = {plain(candidate): candidate for candidate in known}
    found = get_close_matches(plain(name[:100]), spellings, n=1, cutoff=cutoff)
    return spellings[found[0]] if found else None


def quoted(cell: object) -> str:
    """A user's cell in a message: short, on one line and without control characters."""
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
