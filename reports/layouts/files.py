"""Reads and checks a layout file."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from ledger.intake.names import nearest, quoted
from ledger.intake.toml import read_toml
from reports.model import Emphasis
from reports.style import MONTHS
from rules.problems import BookError, Problem, refusal
from rules.section import Section

SHIPPED = {name: Path(__file__).with_name(f"{name}.toml") for name in ("en", "it")}
LANGUAGE = r"^[a-z]{2,3}(-[A-Za-z0-9]+)*$"


class Row(Section):
    """With only a label, it is a heading."""

    label: str
    key: str = ""
    lines: tuple[str, ...] = ()
    adds: tuple[str, ...] = ()
    style: Emphasis | None = None
    indent: int = Field(0, ge=0, le=3)
    optional: bool = False

    @property
    def name(self) -> str:
        return self.key or "+".join(self.lines).replace("+-", "-") or self.label


class Form(Section):
    title: str | None = None
    rows: tuple[Row, ...] = Field(min_length=1)


class Written(Section):
    extends: str = "en"
    language: str = Field("en", pattern=LANGUAGE)
    thousands: str = Field(",", max_length=1)
    point: str = Field(".", min_length=1, max_length=1)
    months: tuple[str, ...] = Field(MONTHS, min_length=12, max_length=12)
    statements: dict[str, Form] = Field(default_factory=dict)
    words: dict[str, str] = Field(default_factory=dict)


class Layout(Written):
    files: dict[str, str] = Field(default_factory=dict)
    """The file that each statement's rows came from."""


def _faults(error: ValidationError, file: str) -> Iterator[Problem]:
    names = [*Written.model_fields, *Form.model_fields, *Row.model_fields]
    for fault in error.errors():
        where = "".join(f", row {part + 1}: " if isinstance(part, int) else f".{part}" for part in fault["loc"])
        where = where.replace(".rows, ", ", ").replace(": .", ": ").strip(".: ")
        if fault["type"] == "extra_forbidden":
            near = nearest(str(fault["loc"][-1]), names, 0.6)
            message, remedy = "is not part of a layout.", f"Did you mean `{near}`?" if near else "Remove it."
        elif fault["type"] == "too_short" and len(error.errors()) > 1 and fault["loc"][-1] == "rows":
            continue
        else:
            message = "is missing." if fault["type"] == "missing" else f"is not valid: {fault['msg'].lower()}."
            remedy = "`ifrs17 layout` prints a layout to start from."
        yield Problem(message=f"`{where}` {message}", remedy=remedy, file=file)


def _locate(name: str | Path, root: Path) -> Path:
    """A name is a shipped layout or a file of the book. Only a caller's own `Path` may lie outside it."""
    if isinstance(name, str) and name in SHIPPED:
        return SHIPPED[name]
    path = name if isinstance(name, Path) else root / name.replace("\0", "")
    inside = isinstance(name, Path) or path.resolve().is_relative_to(root.resolve())
    if not inside or path.suffix != ".toml" or not path.is_file():
        remedy = f"Give {', '.join(SHIPPED)}, or the name of a .toml file in the book's folder."
        raise refusal(f"There is no layout {quoted(name)}.", remedy)
    return path


@cache
def _shipped(path: Path) -> Layout:
    return _read(path, f"the {path.stem} layout", path.parent, ())


def _read(path: Path, file: str, root: Path, above: tuple[Path, ...]) -> Layout:
    if path.resolve() in above:
        raise refusal("The layout extends itself.", 'Let the first of them have extends = "en".', file=file)
    try:
        own = Written.model_validate(read_toml(path, file))
    except ValidationError as error:
        raise BookError(_faults(error, file)) from None
    for phrase, wording in own.words.items():
        if phrase.count("{}") != wording.count("{}") or not phrase.replace("{}", ""):
            message = f"The words for {quoted(phrase)} do not keep its {phrase.count('{}')} places marked {{}}."
            raise refusal(message, "Give a phrase and its wording the same number of {}.", file=file)
    base = Layout() if path == SHIPPED["en"] else load(own.extends, root, (*above, path.resolve()))
    changes: dict[str, Any] = {name: getattr(own, name) for name in own.model_fields_set}
    # Rows for `income` must take effect in a book with general-ledger lines too.
    forms = ({"income-full": own.statements["income"]} if "income" in own.statements else {}) | own.statements
    changes |= {"statements": base.statements | forms, "words": base.words | own.words}
    layout = base.model_copy(update=changes | {"files": base.files | dict.fromkeys(forms, file)})
    if layout.thousands == layout.point:
        raise refusal("`thousands` and `point` are the same sign.", "Set both, to different signs.", file=file)
    return layout


def load(name: str | Path, root: Path, above: tuple[Path, ...] = ()) -> Layout:
    path = _locate(name, root)
    return _shipped(path) if path in SHIPPED.values() else _read(path, str(name), root, above)
