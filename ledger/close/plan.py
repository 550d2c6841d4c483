"""Which periods a close must do: those that are new, and those from the first whose inputs or settings changed."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from ledger.close.inputs import Inputs, folder_name
from ledger.closed import Closed
from ledger.intake.folder import doubt_idle_layouts, shown
from ledger.intake.toml import read_toml
from ledger.settings import BOOK, OVERRIDES, Written, overridden, plain, read_settings
from ledger.view import View
from rules.problems import Problems
from rules.settings import FIXED, PRESENTATION, Settings, is_month_end


@dataclass(frozen=True)
class Planned:
    end: date
    written: Written
    overrides: dict[str, Any]
    inputs: Inputs | None
    """None if its folder is gone, so that the stored inputs stand."""
    stored: Closed | None
    changes: tuple[tuple[str, str], ...]
    """Each file by which it differs from the stored close, and how."""


def folders(root: Path, opening: date, problems: Problems) -> list[date]:
    found = []
    for path in sorted((root / "inputs").iterdir()) if (root / "inputs").is_dir() else ():
        if path.name.startswith((".", "~", "__")) or path.name.casefold().startswith(("readme", "thumbs", "desktop")):
            continue
        file, end = shown(path, root), _date(path.name)
        if end is None or not path.is_dir():
            remedy = "Name each folder by its closing date, such as 2025-12-31, and keep anything else elsewhere."
            problems.error("This is not a period's folder.", remedy, file=file)
        elif not is_month_end(end):
            problems.error("A period ends on the last day of a month.", "Rename the folder.", file=file)
        elif end < opening:
            remedy = f"Remove the folder, or set an earlier `opening` in {BOOK}."
            problems.error(f"This period is before the book's opening, {opening}.", remedy, file=file)
        else:
            found.append(end)
    return found


def _date(name: str) -> date | None:
    try:
        return date.fromisoformat(name) if re.fullmatch(r"(19|20|21)\d\d-\d\d-\d\d", name) else None
    except ValueError:
        return None


def plan(view: View, problems: Problems, through: date | None = None) -> list[Planned]:
    """Every period of the book, closed or not. The folders of those after `through` are not looked into."""
    root, written = view.root, read_settings(view.root, problems)
    present = folders(root, written.settings.opening, problems)
    stored = {closed.end: closed for closed in view.closes}
    locked, planned = view.locked or date.min, list[Planned]()
    for end in sorted({*present, *stored}):
        closed, inputs = stored.get(end), None
        if through and end > through:
            break
        if end < written.settings.opening:
            message = f"The period {end} is closed, and is before the opening, {written.settings.opening}."
            problems.error(message, "Put `opening` back, or start a new book.", file=BOOK)
            continue
        path, file = root / folder_name(end) / OVERRIDES, f"{folder_name(end)}/{OVERRIDES}"
        overrides = (
            stored[end].record.overrides
            if end not in present
            else read_toml(path, file, problems)
            if path.is_file()
            else {}
        )
        written = overridden(written, overrides, path, file, problems)
        if end in present:
            inputs = Inputs.of_folder(root, end, written.settings.intake, closed.record if closed else None, problems)
        changes = [(folder_name(end), "This folder is new")]
        if closed:
            changes = _changed_files(closed, inputs) + _changed_settings(closed, written.settings, end <= locked)
            if plain(overrides) != closed.record.overrides:
                changes.append((file, "This file has changed"))
        planned.append(Planned(end, written, plain(overrides), inputs, closed, tuple(changes)))
    return planned


def doubt_layouts(root: Path, planned: list[Planned], problems: Problems) -> None:
    read = [each.inputs.hashes if each.inputs else each.stored.record.inputs if each.stored else {} for each in planned]
    files = [*root.iterdir(), *(root / name for names in read for name in names)]
    doubt_idle_layouts(planned[-1].written.settings.intake, files, problems)


def _changed_files(closed: Closed, inputs: Inputs | None) -> list[tuple[str, str]]:
    before, now = closed.record.inputs, inputs.hashes if inputs else closed.record.inputs
    return [
        (file, f"This file {'is new' if file not in before else 'is gone' if file not in now else 'has changed'}")
        for file in sorted(before.keys() | now.keys())
        if before.get(file) != now.get(file)
    ]


def _changed_settings(closed: Closed, settings: Settings, is_locked: bool) -> list[tuple[str, str]]:
    """A locked period keeps the estimates and methods that it was closed with: changing those is prospective."""
    names = FIXED if is_locked else [name for name in Settings.model_fields if name not in PRESENTATION]
    before, now = (each.model_dump(include=set(names)) for each in (closed.settings, settings))
    added = {name for name in names if isinstance(now[name], dict) and name not in ("policy", "intake")}
    added &= closed.settings.model_fields_set ^ settings.model_fields_set
    return [(BOOK, f"`{name}` has changed") for name in names if before[name] != now[name] or name in added]
