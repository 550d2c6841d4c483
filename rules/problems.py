"""What is wrong with an input, where it is, and how to put it right."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One fault or doubt. `row` counts as a spreadsheet does, so the header is usually row 1."""

    message: str
    remedy: str
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    severity: Literal["error", "warning", "note"] = "error"

    def __str__(self) -> str:
        parts = (
            self.file,
            self.sheet and f"sheet {self.sheet}",
            self.row and f"row {self.row}",
            self.column and f"column {self.column}",
        )
        where = ", ".join(part for part in parts if part)
        return printable(f"{self.severity}: {where}{': ' if where else ''}{self.message} {self.remedy}".rstrip())


def printable(text: str) -> str:
    """With the characters that a terminal would obey written as escapes."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


class BookError(Exception):
    """Bad input or a refused action. Nothing was stored, and `problems` lists every cause."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(
    message: str, remedy: str, *, file: str | None = None, row: int | None = None, column: str | None = None
) -> BookError:
    """The error to raise for a single problem."""
    return BookError([Problem(message=message, remedy=remedy, file=file, row=row, column=column)])


@dataclass
class Problems:
    """Collects problems, so that one run reports them all."""

    found: list[Problem] = field(default_factory=list)

    def __iter__(self) -> Iterator[Problem]:
        return iter(dict.fromkeys(self.found))

    def add(self, *problems: Problem) -> None:
        self.found.extend(problems)

    def error(
        self, message: str, remedy: str, *, file: str | None = None, row: int | None = None, column: str | None = None
    ) -> None:
        self.add(Problem(message=message, remedy=remedy, file=file, row=row, column=column))

    def warn(
        self, message: str, remedy: str, *, file: str | None = None, row: int | None = None, column: str | None = None
    ) -> None:
        self.add(Problem(message=message, remedy=remedy, file=file, row=row, column=column, severity="warning"))

    @property
    def errors(self) -> int:
        return sum(problem.severity == "error" for problem in self.found)

    def raise_errors(self) -> None:
        if self.errors:
            raise BookError(problem for problem in self if problem.severity != "note")
