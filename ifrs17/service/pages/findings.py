"""The problems of a check or a close, each beside the row that it is about."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

from ifrs17.service import inputs
from ifrs17.service.excerpts import Excerpt, excerpt
from ifrs17.service.jobs import Job
from ifrs17.service.served import Served
from rules.problems import BookError, Problem

_SEVERITIES = ("error", "warning", "note")
_COLUMNS = 7
_INPUT = re.compile(r"inputs/(\d{4}-\d\d-\d\d)(?:/([^/]+))?")


@dataclass
class FileFindings:
    file: str
    sheet: str | None
    address: str | None = None
    excerpt: Excerpt | None = None
    by_row: dict[int, list[Problem]] = field(default_factory=dict)
    others: list[Problem] = field(default_factory=list)
    """Those with no row to stand beside."""

    def places(self) -> list[int]:
        """The columns to show: of a wide file, its first few and those at fault."""
        assert self.excerpt is not None
        faulty = {place for row in self.by_row for place in self.marks(row)}
        return [place for place in range(len(self.excerpt.header)) if place < _COLUMNS or place in faulty]

    def marks(self, row: int) -> dict[int | None, str]:
        """The severity of each faulty cell of a row, by its place."""
        assert self.excerpt is not None
        return {self.excerpt.place_of(problem.column): problem.severity for problem in self.by_row[row][::-1]}


@dataclass(frozen=True)
class Findings:
    counts: Counter[str]
    files: list[FileFindings]
    notes: list[Problem]


def findings(served: Served, job: Job, period: date) -> Findings:
    """Errors anywhere stop a close, so all are shown; warnings and notes only if they are this period's."""

    def concerns(problem: Problem) -> bool:
        found = _INPUT.fullmatch(problem.file or "")
        return problem.severity == "error" or not found or found[1] == period.isoformat()

    def gathered() -> Findings:
        problems = sorted(filter(concerns, job.problems), key=lambda problem: _SEVERITIES.index(problem.severity))
        by_file: dict[tuple[str, str | None], list[Problem]] = defaultdict(list)
        for problem in problems:
            if problem.severity != "note":
                by_file[problem.file or "", problem.sheet].append(problem)
        files = [_beside_rows(served, file, sheet, found) for (file, sheet), found in by_file.items()]
        notes = [problem for problem in problems if problem.severity == "note"]
        return Findings(Counter(problem.severity for problem in problems), files, notes)

    return served.remember(("findings", job.id, period), gathered)


def _beside_rows(served: Served, file: str, sheet: str | None, problems: Sequence[Problem]) -> FileFindings:
    result, found = FileFindings(file, sheet), _INPUT.fullmatch(file)
    if found and found[2]:
        with suppress(BookError, ValueError):
            path = inputs.existing(served.root, date.fromisoformat(found[1]), found[2])
            result.address = f"/periods/{found[1]}/files/{found[2]}"
            if rows := {problem.row for problem in problems if problem.row}:
                result.excerpt = excerpt(path, file, rows, sheet)
    for problem in sorted(problems, key=lambda problem: problem.row or 0):
        if problem.row and result.excerpt and problem.row in result.excerpt.rows:
            result.by_row.setdefault(problem.row, []).append(problem)
        else:
            result.others.append(problem)
    return result
