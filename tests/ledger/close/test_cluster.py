"""A close on a Dask cluster on loopback."""

import os
import signal

import pytest
from distributed import LocalCluster

from ledger.close import spool
from ledger.storage.store import Store
from tests.random_books import RandomBook


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_that_loses_a_worker_posts_the_same_journal(make_book, monkeypatch):
    monkeypatch.setattr(spool, "BATCH_ROWS", 50)
    draft = RandomBook(7, (6, 12, 24)).draft
    local, remote = make_book(draft), make_book(draft)
    local.close()
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **loopback) as cluster:
        lost = []

        def lose_a_worker(label, done, total):
            """Kills one as soon as a batch has come back, while others are still out."""
            if "measuring" in label and done == 1 and not lost:
                busy = max(cluster.scheduler.workers.values(), key=lambda worker: len(worker.processing))
                lost.append(cluster.workers[busy.name].process.process)
                os.kill(lost[0].pid, signal.SIGKILL)

        remote._progress = lose_a_worker
        remote.close(scheduler=cluster.scheduler_address)
        assert lost[0].exitcode < 0
    one, other = (Store(book.path).view().query("FROM journal ORDER BY run, line") for book in (local, remote))
    assert one == other
    assert len(one) > 500
