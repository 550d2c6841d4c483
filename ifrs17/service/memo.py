"""Remembers recent results. A key holds everything that its result depends on, so nothing is ever invalidated."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from threading import Lock
from typing import Any, TypeVar, cast

T = TypeVar("T")


class Memo:
    def __init__(self, entries: int, size: int = 0) -> None:
        self._most_entries, self._most_size = entries, size
        self._lock = Lock()
        self._results: OrderedDict[Hashable, Future[Any]] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}

    def get(self, key: Hashable, compute: Callable[[], T], weigh: Callable[[T], int] = lambda _: 0) -> T:
        """Those who ask for a result while it is being computed wait for it. A failure is not remembered."""
        mine: Future[Any] = Future()
        with self._lock:
            result = self._results.setdefault(key, mine)
            self._results.move_to_end(key)
        if result is not mine:
            return cast(T, result.result())
        try:
            value = compute()
            size = weigh(value)
        except BaseException as error:
            with self._lock:
                self._forget(key)
            mine.set_exception(error)
            raise
        mine.set_result(value)
        with self._lock:
            if key in self._results:
                self._sizes[key] = size
            while len(self._results) > 1 and self._is_full():
                self._forget(next(iter(self._results)))
        return value

    def _is_full(self) -> bool:
        return len(self._results) > self._most_entries or sum(self._sizes.values()) > self._most_size

    def _forget(self, key: Hashable) -> None:
        self._results.pop(key, None)
        self._sizes.pop(key, None)
