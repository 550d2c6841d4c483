"""Writes finished reports to disk, whole or not at all."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from rules.problems import refusal


def save(files: Mapping[Path, bytes]) -> None:
    drafts: dict[Path, Path] = {}
    path = next(iter(files))
    try:
        for path, content in files.items():
            if path.name == "book.toml" or path.suffix == ".duckdb":
                raise refusal("A report may not replace a book's own file.", "Choose another name.", file=str(path))
            if path.exists() and not path.is_file():
                path.write_bytes(content)  # A pipe or a device cannot be replaced, and a folder refuses.
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".{path.name}.{os.getpid()}")
            drafts[path].write_bytes(content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        remedy = "Close it if it is open in another program, or choose another place."
        raise refusal(f"It cannot be written: {error.strerror or error}.", remedy, file=str(path)) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
