"""Runs one check or close in a process of its own, so that pages stay quick and its memory is given back.

The job comes as a line of JSON on standard input. Progress, and then the outcome, go out the same way.
"""

import json
import os
import sys
import threading
from dataclasses import asdict

from rules.problems import BookError


def _stop_with_the_service() -> None:
    """The pipe closes however the service ends. A close is one transaction, so it can be cut at any point."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _say(**message: object) -> None:
    print(json.dumps(message, default=str), flush=True)


def main() -> None:
    job = json.loads(sys.stdin.readline())
    threading.Thread(target=_stop_with_the_service, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)

    from ifrs17.book import Book
    from ledger.access.roles import Actor

    try:
        book = Book(job["book"])
        book._identity = Actor(**job["actor"])
        book._progress = lambda stage, done, total: _say(stage=stage, done=done, total=total)
        if job["kind"] == "check":
            _say(closed=[], problems=[asdict(problem) for problem in book.check()])
        else:
            result = book.close(job["period"])
            _say(closed=result.closed, problems=[asdict(problem) for problem in result.warnings])
    except BookError as error:
        _say(closed=[], problems=[asdict(problem) for problem in error.problems])


if __name__ == "__main__":
    main()
