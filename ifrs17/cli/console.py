"""What the commands say on standard error: problems, and progress."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import typer

from rules.problems import Problem, printable

_QUIET_SECONDS = 2.0
_COLOURS = {"error": "red", "warning": "yellow", "note": "blue"}


def tell(problems: Iterable[Problem]) -> None:
    for problem in problems:
        severity, _, rest = str(problem).partition(":")
        typer.echo(typer.style(f"{severity}:", fg=_COLOURS[severity], bold=True) + rest, err=True)


@contextmanager
def progress(first: str = "Working") -> Iterator[Callable[[str, int, int | None], None]]:
    """A bar that appears once the work has taken two seconds, and only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda label, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[count]}")
    bar = Progress(*columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True)
    task = bar.add_task(first, total=None, count="")

    def show(label: str, done: int, total: int | None) -> None:
        # Rich takes a total of None to mean "as it was", and stops the clock of a task that is complete.
        bar.tasks[0].total = total and total + 1e-9
        count = f"{done:,} of {total:,}" if total else f"{done:,}" if done else ""
        bar.update(task, description=printable(label), completed=done, count=count)

    timer = threading.Timer(_QUIET_SECONDS, bar.start)
    timer.start()
    try:
        yield show
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
