"""Where batches are computed: on this machine's threads, or on a Dask cluster."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from rules.problems import refusal

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[str, int, int | None], None]
"""Is told what is being done, how much of it is done, and how much there is if that is known."""


def silent(label: str, done: int, total: int | None) -> None:
    """The progress that nobody watches."""


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None
    """Without one, tasks run in the caller's thread."""
    count: int = 1
    progress: Progress = silent

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], label: str, total: int | None = None
    ) -> Iterator[Result]:
        """In order. Only a few tasks exist at a time, so memory does not grow with their number."""
        total = len(tasks) if isinstance(tasks, Sized) else total
        self.progress(label, 0, total)
        results = map(function, tasks) if self.executor is None or total == 1 else self._ahead(function, tasks)
        for done, result in enumerate(results, start=1):
            self.progress(label, done, total)
            yield result

    def _ahead(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        assert self.executor is not None
        running: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                running.append(self.executor.submit(function, task))
                if len(running) > self.count + 1:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()


@contextmanager
def started(count: int | None = None, scheduler: str | None = None, progress: Progress = silent) -> Iterator[Workers]:
    if count is not None and (count < 1 or scheduler):
        raise refusal("The number of workers must be at least 1, and a cluster has its own.", "Give one or the other.")
    if scheduler:
        with _cluster(scheduler, progress) as workers:
            yield workers
        return
    count = count or min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
    # Threads suffice, because NumPy and Arrow release the interpreter while they work.
    with ThreadPoolExecutor(count) as executor:
        yield Workers(executor if count > 1 else None, count, progress)


@contextmanager
def _cluster(address: str, progress: Progress) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise refusal("A cluster needs Dask.", "Install ifrs17 with its `cluster` extra.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise refusal(f"No Dask scheduler answers at {address!r}.", "Check the address: tcp://host:8786.") from None
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            client.wait_for_workers(1, timeout=30)
            yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()), progress)
        except (TimeoutError, KilledWorker) as error:
            remedy = "Start workers with enough memory and the same version of ifrs17, and close again."
            raise refusal(f"The cluster could not do the work: {error}", remedy) from None
