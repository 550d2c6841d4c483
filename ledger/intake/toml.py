"""Reads book.toml as people save it."""

import tomllib
from pathlib import Path
from typing import Any

from ledger.intake.text import read_text


def read_toml(path: Path, file: str) -> dict[str, Any]:
    return tomllib.loads(read_text(path))
