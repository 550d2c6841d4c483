"""The open IFRS 17 subledger. The names in `__all__` are the whole Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ifrs17.book import Book, CloseResult
    from ifrs17.reserving import reserve
    from ledger.locks import PeriodStatus
    from rules.problems import BookError, Problem

__all__ = ["Book", "BookError", "CloseResult", "PeriodStatus", "Problem", "reserve"]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Book": "ifrs17.book",
    "BookError": "rules.problems",
    "CloseResult": "ifrs17.book",
    "PeriodStatus": "ledger.locks",
    "Problem": "rules.problems",
    "reserve": "ifrs17.reserving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ifrs17' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
