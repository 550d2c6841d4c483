"""Slows repeated failures to sign in."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock

from ledger.access.refusals import Refusal
from ledger.access.users import folded

FREE_FAILURES = {"name": 5, "address": 25}
FIRST_WAIT, LONGEST_WAIT, FORGOTTEN_AFTER = 5, 900, 86_400


class TooManyAttempts(Refusal):
    def __init__(self, seconds: int) -> None:
        super().__init__("There have been too many failed attempts to sign in.", f"Try again in {seconds} seconds.")
        self.seconds = seconds


class Throttle:
    """After the free failures of a name or an address, each further one doubles the wait before the next attempt."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = Lock()
        self._failures: dict[tuple[str, str], tuple[int, float]] = {}

    @contextmanager
    def attempt(self, name: str, address: str) -> Iterator[None]:
        """An attempt counts as failed until its block ends well, so guesses sent all at once gain nothing."""
        by_name, by_address = ("name", folded(name)[:100]), ("address", address)
        with self._lock:
            now = self._clock()
            self._failures = {key: seen for key, seen in self._failures.items() if now - seen[1] < FORGOTTEN_AFTER}
            if (wait := max(self._wait(by_name, now), self._wait(by_address, now))) > 0:
                raise TooManyAttempts(math.ceil(wait))
            for key in (by_name, by_address):
                self._failures[key] = (self._failures.get(key, (0, now))[0] + 1, now)
        yield
        with self._lock:
            # An office shares one address, so a user's own slips stop counting against it once they get in.
            slips, _ = self._failures.pop(by_name, (1, now))
            count, last = self._failures.get(by_address, (0, now))
            self._failures[by_address] = (max(count - slips, 0), last)

    def _wait(self, key: tuple[str, str], now: float) -> float:
        count, last = self._failures.get(key, (0, now))
        excess = count - FREE_FAILURES[key[0]]
        return 0 if excess < 0 else last + min(FIRST_WAIT << min(excess, 10), LONGEST_WAIT) - now
