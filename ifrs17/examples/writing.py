"""Puts a made-up book on disk."""

import shutil
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from ifrs17.examples.draft import Draft
from rules.problems import refusal


def draft_of(*parts: str) -> Draft:
    """Each part is "module:function"."""
    draft = Draft()
    for part in parts:
        module, _, function = part.partition(":")
        getattr(import_module(module), function)(draft)
    return draft


def write(folder: Path, files: Mapping[str, str]) -> None:
    """Into a new or empty folder, all or nothing."""
    if folder.exists() and (not folder.is_dir() or any(not path.name.startswith(".") for path in folder.iterdir())):
        raise refusal(f"{folder} already exists and is not an empty folder.", "Choose a new folder.")
    try:
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, "utf-8", newline="\n")
    except OSError as error:
        for top in {folder / Path(name).parts[0] for name in files} if folder.is_dir() else ():
            shutil.rmtree(top, ignore_errors=True) if top.is_dir() else top.unlink(missing_ok=True)
        raise refusal(f"{folder} cannot be written: {error.strerror}.", "Choose another folder.") from None
