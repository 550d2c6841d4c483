"""Reads book.toml, and the settings.toml by which a period changes it from then on."""

import json
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from ledger.intake.names import nearest, quoted
from ledger.intake.text import read_text
from ledger.intake.toml import read_toml
from rules.problems import BookError, Problems, refusal
from rules.settings import FIXED, Settings

BOOK, OVERRIDES = "book.toml", "settings.toml"
Location = tuple[str | int, ...]
_EXAMPLES = {"entity": '"Example Life"', "currency": '"EUR"', "opening": "2024-12-31"}

# By the first word of Pydantic's name for the fault.
_FORMS = {
    "date": "Write a date such as 2024-12-31, without quotes.",
    "int": "Write a whole number, without quotes.",
    "float": "Write a number such as 0.05, without quotes or a percent sign.",
    "bool": "Write true or false, without quotes.",
    "string": "Write some text, in double quotes.",
}


@dataclass(frozen=True)
class Written:
    """Settings, and the same as they were written, which is what a run stores."""

    settings: Settings
    raw: dict[str, Any]


def require_book(root: Path) -> None:
    if (root / BOOK).is_file():
        return
    around = [folder for folder in (*root.parents, *root.absolute().parents) if (folder / BOOK).is_file()]
    if around and root.exists():
        raise refusal(f"{root} is not a book, but a part of one.", f"Give the book's folder: {around[0]}")
    why = f"it has no {BOOK}" if root.is_dir() else "there is no such folder"
    raise refusal(f"{root} is not a book: {why}.", "Check the path, or start one with `ifrs17 init`.")


def read_settings(root: Path, problems: Problems) -> Written:
    require_book(root)
    return _validated(read_toml(root / BOOK, BOOK, problems), root / BOOK, BOOK, problems)


def overridden(before: Written, changes: dict[str, Any], path: Path, file: str, problems: Problems) -> Written:
    for name in {*FIXED, "entity", "reports"} & changes.keys():
        remedy = f"Set it in {BOOK}; a change of accounting policy applies to earlier periods too (IAS 8)."
        problems.error(f"`{name}` holds for the whole book.", remedy, file=file, row=_line(path, (name,)))
    allowed = {name: value for name, value in changes.items() if name not in (*FIXED, "entity", "reports")}
    return _validated(_merged(before.raw, allowed), path, file, problems) if allowed else before


def supposed(raw: dict[str, Any], changes: dict[str, Any], problems: Problems) -> Settings:
    """Settings with changes that are in no file, as a what-if gives them."""
    return _validated(_merged(raw, changes), Path(), "", problems).settings


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    tables = {key for key in changes if isinstance(changes[key], dict) and isinstance(base.get(key), dict)}
    return base | changes | {key: _merged(base[key], changes[key]) for key in tables}


def plain(raw: dict[str, Any]) -> dict[str, Any]:
    """With dates as text, as JSON holds them."""
    return dict(json.loads(json.dumps(raw, default=str)))


def _validated(raw: dict[str, Any], path: Path, file: str, problems: Problems) -> Written:
    """A faulty setting is reported and left out, so that the tables can still be checked in the same run."""
    raw, reported = deepcopy(raw), False
    while True:
        try:
            return Written(Settings.model_validate(raw), plain(raw))
        except ValidationError as invalid:
            faults = invalid.errors(include_url=False)
        for fault in faults if not reported else ():
            problems.error(*_explained(fault), file=file, row=_line(path, fault["loc"]))
        reported = True
        if not [fault for fault in reversed(faults) if _drop(raw, fault["loc"])]:
            raise BookError(problems)


def _drop(raw: Any, location: Location) -> bool:
    """Removes the deepest part of the location that was written."""
    holder, key = None, None
    for part in location:
        if not (part in raw if isinstance(raw, dict) else isinstance(raw, list) and part in range(len(raw))):
            break
        holder, key, raw = raw, part, raw[part]
    if holder is not None:
        del holder[key]
    return holder is not None


def _explained(fault: Any) -> tuple[str, str]:
    location = fault["loc"]
    name = ".".join(str(part + 1) if isinstance(part, int) else part for part in location)
    if fault["type"] == "extra_forbidden":
        known = _names(Settings, location[:-1])
        guess = nearest(str(location[-1]), known, 0.6)
        if location[-1] in Settings.model_fields and len(location) > 1:
            return f"There is no setting `{name}`.", f"Move `{location[-1]}` above the first [section]."
        listed = f"The settings here are {', '.join(known)}." if known else "Remove it."
        return f"There is no setting `{name}`.", f"Did you mean `{guess}`?" if guess else listed
    if fault["type"] == "missing":
        example = f", such as {name} = {_EXAMPLES[name]}, above the first [section]" if name in _EXAMPLES else ""
        return f"`{name}` is missing.", f"Add it{example}."
    remedy = fault["msg"].removeprefix("Value error, ").replace("Input should", "It should").rstrip(".") + "."
    if fault["type"] in ("model_type", "dict_type"):
        remedy = f"Write it as a section: [{name}]."
    remedy = _FORMS.get(fault["type"].partition("_")[0], remedy)
    given = "" if isinstance(fault["input"], dict | list) else f" = {quoted(fault['input'])}"
    return f"`{name}`{given} cannot be used.", remedy[0].upper() + remedy[1:]


def _sections(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [found for inner in get_args(annotation) for found in _sections(inner)]


def _names(section: type[BaseModel], location: Location) -> list[str]:
    for part in location:
        if part in section.model_fields:
            section = next(iter(_sections(section.model_fields[str(part)].annotation)), section)
    return list(section.model_fields)


def _line(path: Path, location: Location) -> int | None:
    """The line on which a setting is written, as nearly as its section and name tell."""
    names = [part for part in location if isinstance(part, str)]
    skip = next((part for part in location if isinstance(part, int)), 0)
    section: list[str] = []
    found, depth = None, 0
    for number, line in enumerate(read_text(path).splitlines() if path.is_file() else (), start=1):
        text = line.partition("#")[0].strip()
        header = text.startswith("[") and "=" not in text
        own = [part.strip(" \t\"'") for part in (text.strip("[]") if header else text.partition("=")[0]).split(".")]
        section = own if header else section
        key = own if header else section + own
        if text.startswith("[[") and key == names[: len(key)]:
            skip -= 1
        if key == names[: len(key)] and len(key) > depth and skip <= 0 and (skip < 0 or not text.startswith("[[")):
            found, depth = number, len(key)
    return found
