"""The user's own text for the pack: Markdown files in the book's `notes` folder, each named after a note."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from ledger.intake.names import nearest
from ledger.intake.text import read_text
from reports.layouts.files import LANGUAGE
from rules.problems import Problems

FOLDER = "notes"


class Block(NamedTuple):
    kind: Literal["heading", "paragraph", "point"]
    text: str


def parse(text: str) -> list[Block]:
    """`#` starts a heading and `-` a point, and a blank line ends a paragraph. All else is taken as it is written."""
    blocks: list[Block] = []
    running = False
    for line in map(str.strip, text.splitlines()):
        if found := re.fullmatch(r"(#+|[-*])\s+(.*)", line):
            blocks.append(Block("heading" if found[1].startswith("#") else "point", found[2]))
        elif line and running:
            blocks[-1] = blocks[-1]._replace(text=f"{blocks[-1].text} {line}")
        elif line:
            blocks.append(Block("paragraph", line))
        running = bool(line) and blocks[-1].kind != "heading"
    return blocks


def markdown(blocks: Sequence[Block]) -> str:
    marks = {"heading": "# ", "point": "- ", "paragraph": ""}
    return "\n\n".join(marks[block.kind] + block.text for block in blocks) + "\n"


def read(root: Path, names: Iterable[str], language: str) -> dict[str, list[Block]]:
    """A file that belongs to no note is an error, so that a misspelt name never drops a text.

    In Italian, `revenue.it.md` takes the place of `revenue.md`.
    """
    known, problems, texts = list(names), Problems(), {}
    for path in sorted((root / FOLDER).glob("[!.~]*.md"), key=lambda path: (len(path.name), path)):
        name, _, own = path.stem.partition(".")
        if name in known and own in ("", language):
            texts[name] = parse(read_text(path, f"{FOLDER}/{path.name}"))
        elif name not in known or not re.fullmatch(LANGUAGE, own):
            near = nearest(path.stem, known, 0.6)
            remedy = f"Did you mean {near}.md?" if near else f"Name it after one of {', '.join(known)}."
            problems.error("This pack has no note of that name.", remedy, file=f"{FOLDER}/{path.name}")
    problems.raise_errors()
    return texts
