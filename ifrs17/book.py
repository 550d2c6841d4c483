"""A book: one reporting entity, in one folder."""

import getpass
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ledger import locks
from ledger.access import approvals
from ledger.access.identity import TOKEN_VARIABLE, authorise
from ledger.access.refusals import Forbidden
from ledger.access.remarks import remark
from ledger.access.roles import Actor, Role
from ledger.close.workers import Progress, silent, started
from ledger.locks import PeriodStatus
from ledger.settings import require_book
from ledger.storage.store import Store
from reports.spans import as_date
from rules.problems import Problem, Problems

if TYPE_CHECKING:
    import pandas as pd

    from ledger.view import View


@dataclass(frozen=True, kw_only=True)
class CloseResult:
    closed: tuple[date, ...]
    """The periods that were closed now. None, if nothing had changed."""
    superseded: tuple[date, ...]
    """The periods whose earlier close was reversed."""
    warnings: tuple[Problem, ...]


class Book:
    """Every method raises `BookError` on bad input or a refused action, and then leaves the book as it was.

    Once a book has users it needs the API `token` of one, which by default is taken from `IFRS17_TOKEN`.
    """

    def __init__(self, path: str | os.PathLike[str], *, token: str | None = None) -> None:
        self.path = Path(path)
        self._store = Store(self.path)
        self._progress: Progress = silent
        self._identity: Actor | str | None = os.environ.get(TOKEN_VARIABLE) if token is None else token
        if not self._store.exists:
            require_book(self.path)

    def __repr__(self) -> str:
        return f"Book({str(self.path)!r})"

    def _user(self, role: Role) -> Actor | None:
        """The user who is acting, once it is clear that they may. None in a book without users."""
        return authorise(self._store, self._identity, role)

    def _author(self, role: Role) -> str:
        """The name for the audit trail: the user's, or in a book without users the system account's."""
        if user := self._user(role):
            return user.name
        try:
            return getpass.getuser()
        except (KeyError, OSError):
            return "unknown"

    def _view(self, period: date | str | None = None, run: int | None = None, first_reported: bool = False) -> "View":
        from reports.asking import standing

        self._author("viewer")
        return standing(self._store, period, run, first_reported)

    def check(self) -> list[Problem]:
        """Every error, warning and note that a close would find. Changes nothing."""
        from ledger.close.run import check

        self._author("viewer")
        with started(progress=self._progress) as workers:
            return list(check(self._store, workers))

    def close(
        self,
        period: date | str | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        restate: str | None = None,
    ) -> CloseResult:
        """Closes each open or changed period in order, up to `period`. `restate` is the reason to redo locked ones."""
        from ledger.close.run import close

        author, problems = self._author("preparer"), Problems()
        if restate is not None and self._user("preparer"):
            remedy = "Reopen the period, close it, and have it approved and locked: it then shows as restated."
            raise Forbidden("In a book with users, a locked period cannot change without a second person.", remedy)
        through = None if period is None else as_date(period)
        reason = None if restate is None else remark(restate, "reason")
        with started(workers, scheduler, self._progress) as pool:
            done = close(self._store, author, through, reason, pool, problems)
        return CloseResult(
            closed=tuple(closed.end for closed in done.closes),
            superseded=tuple(closed.end for closed in done.superseded),
            warnings=tuple(problem for problem in problems if problem.severity == "warning"),
        )

    def status(self) -> list[PeriodStatus]:
        """Each period, and whether it is open, closed, changed since its close, or locked."""
        self._author("viewer")
        return locks.status(self._store)

    def approve(self, period: date | str, *, run: int | None = None, comment: str = "") -> tuple[date, ...]:
        """Approves the closes up to a period, which someone else must have run. Returns those approved now.

        With `run`, it refuses unless that is still the period's close.
        """
        author = self._author("approver")
        with self._store.exclusive():
            locks.require_current(self._store, as_date(period))
            return tuple(approvals.approve(self._store.view(), author, as_date(period), run, comment))

    def lock(self, period: date | str) -> str:
        """Locks a period and all before it. Returns the head of the audit chain, for the auditor to keep."""
        author = self._author("approver")
        with self._store.exclusive():
            if self._user("approver"):
                approvals.require_approval(self._store.view(), as_date(period))
            return locks.lock(self._store, as_date(period), author)

    def reopen(self, period: date | str, reason: str = "", *, reverse: bool = False) -> None:
        """Unlocks a period and all after it. With `reverse`, their closes are reversed too."""
        author = self._author("approver")
        reason = remark(reason, "reason", required=self._user("approver") is not None)
        locks.reopen(self._store, as_date(period), author, reason, reverse=reverse)

    def verify(self, head: str | None = None) -> str:
        """Checks that the ledger is as it was written, and that `head` is in its chain. Returns the chain's head."""
        from ledger.storage.verify import verify

        self._author("viewer")
        return verify(self._store, head)

    def report(
        self,
        name: str,
        period: date | str | None = None,
        *,
        since: date | str | None = None,
        year_to_date: bool = False,
        group: str | None = None,
        portfolio: str | None = None,
        segment: str | None = None,
        model: str | None = None,
        held: bool = False,
        by: str | None = None,
        run: int | None = None,
        first_reported: bool = False,
        layout: str | Path | None = None,
        **options: Any,
    ) -> "pd.DataFrame":
        """A report as tidy rows: `line`, `column` and `amount`. The arguments are those of `ifrs17 report`."""
        from reports.asking import build
        from reports.render.tidy import frame

        with self._store.reading():
            report = build(
                self._view(period, run, first_reported),
                name,
                period,
                since,
                year_to_date=year_to_date,
                group=group,
                portfolio=portfolio,
                segment=segment,
                model=model,
                held=held,
                by=by,
                options=options,
                comparative=False,
                layout=layout,
            )
        return frame(report)

    def pack(
        self,
        output: str | os.PathLike[str],
        period: date | str | None = None,
        *,
        since: date | str | None = None,
        by: str | None = None,
        run: int | None = None,
        first_reported: bool = False,
        layout: str | Path | None = None,
        scale: str | None = None,
    ) -> str:
        """Writes the disclosures for the year to date into a folder, and returns the head of the audit chain.

        If a check fails, the files are written and say so, and `BookError` is raised after that.
        """
        from reports.pack.contents import gather
        from reports.pack.writing import write

        with self._store.reading():
            pack = gather(self._view(period, run, first_reported), period, since, by=by, layout=layout, scale=scale)
        write(pack, Path(output))
        return pack.head

    def explain(
        self,
        name: str,
        line: str,
        column: str = "total",
        period: date | str | None = None,
        *,
        entry: str | None = None,
        since: date | str | None = None,
        year_to_date: bool = False,
        group: str | None = None,
        portfolio: str | None = None,
        segment: str | None = None,
        model: str | None = None,
        held: bool = False,
        by: str | None = None,
        run: int | None = None,
        first_reported: bool = False,
        **options: Any,
    ) -> "pd.DataFrame":
        """Where a figure of `report` comes from, as tidy rows. Their `column` says what each is, such as `by_group`."""
        from reports.asking import request
        from reports.explain import explain
        from reports.render.tidy import frame

        view = self._view(period, run, first_reported)
        asked = request(
            view,
            name,
            period,
            since,
            year_to_date=year_to_date,
            group=group,
            portfolio=portfolio,
            segment=segment,
            model=model,
            held=held,
            by=by,
            options=options,
        )
        return frame(explain(view, name, line, column, asked, entry, by=by))

    def what_if(
        self,
        name: str | None = None,
        period: date | str | None = None,
        *,
        shock: str | Mapping[str, Any] | None = None,
        curves: str | os.PathLike[str] | None = None,
        settings: Mapping[str, Any] | None = None,
        since: date | str | None = None,
        year_to_date: bool = False,
        group: str | None = None,
        portfolio: str | None = None,
        segment: str | None = None,
        model: str | None = None,
        held: bool = False,
        **options: Any,
    ) -> "pd.DataFrame":
        """A report beside itself under a shock, other curves or other settings. Posts nothing."""
        from ledger.whatif.scenario import Scenario
        from reports.asking import request
        from reports.render.tidy import frame
        from reports.whatif.comparison import what_if

        view, scenario = self._view(), Scenario(shock, Path(curves) if curves else None, settings or {})
        filters: dict[str, Any] = {"group": group, "portfolio": portfolio, "segment": segment, "model": model}
        filters |= {"year_to_date": year_to_date, "held": held, "options": options}
        asked = request(view, name or "income", period, since, **filters)
        return frame(what_if(view, name, asked, scenario))

    def export(
        self,
        output: str | os.PathLike[str] | None = None,
        period: date | str | None = None,
        *,
        mapping: str | os.PathLike[str] | None = None,
        remap: bool = False,
        again: int | None = None,
    ) -> "pd.DataFrame":
        """The lines that the general ledger lacks. They count as sent once they are written to an `output` file."""
        import warnings

        from ifrs17.exporting import export
        from reports.export import table

        batch = export(self, Path(output) if output else None, period, Path(mapping) if mapping else None, remap, again)
        for problem in batch.warnings:
            warnings.warn(str(problem), stacklevel=2)
        lines: pd.DataFrame = table(batch, self._view().settings.currency).to_pandas()
        return lines
