"""A close is killed, runs out of disk, or meets another. FAULT_ROUNDS=200 runs each for longer."""

import multiprocessing
import os
import random
import shutil
import signal
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pytest

from ifrs17 import Book, BookError

pytest.importorskip("resource")

ROUNDS = int(os.environ.get("FAULT_ROUNDS", "3"))
REFUSED = 3
CLOSE = f"""
import resource, signal, sys
from ifrs17 import Book, BookError

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
if limit:
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL if fatal else signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
pipe.send("ready")
try:
    Book(root).close()
except BookError as error:
    pipe.send(str(error))
    sys.exit({REFUSED})
"""
PROCESSES = multiprocessing.get_context("forkserver")


class Close:
    """A close in a process of its own, forked from one that has done the imports."""

    def __init__(self, root, limit=0, fatal=False):
        self.pipe, theirs = PROCESSES.Pipe()
        names = {"root": root, "limit": limit, "fatal": fatal, "pipe": theirs}
        self.process = PROCESSES.Process(target=exec, args=(CLOSE, names))
        self.process.start()
        theirs.close()
        assert self.pipe.recv() == "ready"

    def wait(self):
        self.process.join()
        return self.process.exitcode

    def wait_for(self, path):
        while not path.exists() and self.process.is_alive():
            time.sleep(0.0005)


@dataclass
class Scenario:
    root: Path
    old: list
    new: list
    seconds: float
    writing_seconds: float


@pytest.fixture(scope="module", params=["first close", "correction"])
def scenario(request, closed, state, tmp_path_factory):
    """A correction reverses two periods and posts them again. A first close has to make the ledger too."""
    imported = ("ifrs17.book", "ledger.", "measurement.", "rules.", "duckdb", "sqlalchemy", "pandas", "pyarrow")
    PROCESSES.set_forkserver_preload([name for name in sys.modules if name.startswith(imported)])
    folder = tmp_path_factory.mktemp("faults")
    root = shutil.copytree(closed, folder / "before")
    if request.param == "first close":
        (root / "book.duckdb").unlink()
    else:
        with (root / "inputs/2025-03-31/actuals.csv").open("a") as actuals:
            actuals.write("GM-0,expense,2025-03-31,100\n")
    after = shutil.copytree(root, folder / "after")
    close, started = Close(after), time.monotonic()
    close.wait_for(after / "book.duckdb.wal")
    writing = time.monotonic()
    assert close.wait() == 0
    ended = time.monotonic()
    assert state(root) != state(after)
    return Scenario(root, state(root), state(after), ended - started, ended - writing)


@pytest.fixture
def is_new(scenario, state):
    """Checks that a book is wholly old or wholly new, that it verifies, and that a close then completes it."""

    def is_new(root):
        found = state(root)
        assert found in (scenario.old, scenario.new)
        Book(root).verify()
        Book(root).close()
        assert state(root) == scenario.new
        return found == scenario.new

    return is_new


def test_a_killed_close_leaves_the_old_state_or_the_new(scenario, is_new, tmp_path):
    """Every other kill waits for the write-ahead log, since the commit is a small part of the time."""
    killed = 0
    for seed in range(ROUNDS):
        root = shutil.copytree(scenario.root, tmp_path / str(seed))
        close = Close(root)
        if seed % 2:
            close.wait_for(root / "book.duckdb.wal")
        time.sleep(random.Random(seed).random() ** 2 * (scenario.writing_seconds if seed % 2 else scenario.seconds))
        close.process.kill()
        killed += close.wait() == -signal.SIGKILL
        is_new(root)
    assert killed


def test_a_full_disk_leaves_the_old_state_or_the_new_and_says_which(scenario, is_new, tmp_path):
    """In every other round, reaching the limit ends the process in the middle of that write."""
    outcomes = set()
    for seed in range(ROUNDS):
        root = shutil.copytree(scenario.root, tmp_path / str(seed))
        limit = int(2 ** (10 + 13 * (seed + random.Random(seed).random()) / ROUNDS))
        close = Close(root, limit, fatal=seed % 2)
        status = close.wait()
        outcomes.add(new := is_new(root))
        if status == REFUSED:
            assert "free space" in close.pipe.recv()
            assert not new, limit
        else:
            assert (status == 0 and new) or (status == -signal.SIGXFSZ and seed % 2), limit
    assert False in outcomes


def test_two_closes_at_once_post_once(scenario, is_new, tmp_path):
    for seed in range(max(ROUNDS // 4, 1)):
        root = shutil.copytree(scenario.root, tmp_path / str(seed))
        first = Close(root)
        time.sleep(random.Random(seed).random() * scenario.seconds * (seed > 0))
        closes = first, Close(root)
        assert sorted(close.wait() for close in closes) in ([0, 0], [0, REFUSED])
        assert all("Another close" in close.pipe.recv() for close in closes if close.wait())
        assert is_new(root)


LINE = "run = 2 AND entry = 1 AND line"


@pytest.mark.parametrize(
    "edit",
    [
        f"UPDATE journal SET amount = amount + 0.001 WHERE {LINE} = 1",
        f"UPDATE journal SET amount = amount + CASE line WHEN 1 THEN 5 ELSE -5 END WHERE {LINE} <= 2",
        f"UPDATE journal SET currency_amount = currency_amount + 1 WHERE {LINE} = 1",
        "UPDATE journal SET amount = -amount WHERE run = 1",
        f"UPDATE journal SET account = '9999' WHERE {LINE} = 1",
        f"UPDATE journal SET \"group\" = 'other' WHERE {LINE} > 0",
        f"UPDATE journal SET period = '2025-03-31' WHERE {LINE} > 0",
        f"DELETE FROM journal WHERE {LINE} > 0",
        f"INSERT INTO journal SELECT * FROM journal WHERE {LINE} > 0",
        f"INSERT INTO journal SELECT * REPLACE (9 AS run) FROM journal WHERE {LINE} > 0",
        "UPDATE runs SET author = 'someone else' WHERE run = 1",
        "DELETE FROM events WHERE number = 1",
        "UPDATE stored.run_1 SET data = data || 'x'::BLOB WHERE hash = (SELECT min(hash) FROM stored.run_1)",
    ],
)
def test_verify_fails_after_an_edit(book, edit):
    with duckdb.connect(book / "book.duckdb") as connection:
        assert connection.execute(edit).fetchone()[0] > 0
    with pytest.raises(BookError, match="changed outside ifrs17"):
        Book(book).verify()


def test_only_a_head_kept_elsewhere_shows_that_the_last_close_was_removed_whole(book):
    head = Book(book).verify()
    with duckdb.connect(book / "book.duckdb") as connection:
        for table in ("journal", "runs", "events"):
            connection.execute(f"DELETE FROM {table} WHERE run = 2")
    assert Book(book).verify() != head
    with pytest.raises(BookError, match="not in the chain"):
        Book(book).verify(head)


def test_a_damaged_ledger_is_a_clear_error(book):
    ledger = book / "book.duckdb"
    whole = ledger.read_bytes()
    for damaged in (whole[: len(whole) // 2], b"", whole[:12288] + bytes(byte ^ 1 for byte in whole[12288:])):
        ledger.write_bytes(damaged)
        with pytest.raises(BookError, match="backup"):
            Book(book).verify()
