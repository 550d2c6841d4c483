"""Checks and closes, run in the background one at a time. The book keeps the record of each."""

import json
import logging
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from threading import RLock
from typing import Any, Literal

from pydantic import BaseModel, Field

from ifrs17.service import stamps
from ledger.access.refusals import Conflict, NotFound
from ledger.access.roles import Actor
from ledger.access.tables import JobRow
from ledger.storage.records import now
from ledger.storage.store import Store
from rules.problems import Problem

Kind = Literal["check", "close"]
_log = logging.getLogger("ifrs17.service")
_AGAIN = "The book holds its last complete state. Run it again."


class Progress(BaseModel):
    stage: str = "Starting"
    done: int = 0
    total: int | None = None


class Job(BaseModel):
    """A check or a close. It has `failed` if it found an error, and was `interrupted` if its process was stopped."""

    id: int
    kind: Kind
    author: str
    period: date | None = Field(description="The period after which a close stops.")
    state: Literal["queued", "running", "succeeded", "failed", "interrupted"] = "queued"
    created: str
    finished: str | None = None
    progress: Progress | None = None
    closed: list[date] = Field([], description="The periods that it closed: none, if nothing had changed.")
    problems: list[Problem] = []
    idempotency_key: str | None = Field(None, exclude=True)
    inputs: str = Field("", exclude=True, description="The stamp of the files when it started.")

    @property
    def is_active(self) -> bool:
        return self.state in ("queued", "running")


class Jobs:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = RLock()
        self._queue = ThreadPoolExecutor(1, "job")
        self._process: subprocess.Popen[str] | None = None
        self._stopped = False
        with store.reading() as connection:
            names = list(JobRow.model_fields)
            rows = connection.execute(f"SELECT {', '.join(names)} FROM jobs ORDER BY id").fetchall()
        self._jobs = {row[0]: _stored(dict(zip(names, row, strict=True))) for row in rows}

    def all(self) -> list[Job]:
        """Newest first."""
        return list(self._jobs.copy().values())[::-1]

    def get(self, number: int) -> Job:
        if number not in self._jobs:
            raise NotFound(f"There is no job {number}.", "Take its id from the answer that started it.")
        return self._jobs[number]

    def active(self, kind: Kind | None = None) -> Job | None:
        """The one that is running, or else the next in the queue."""
        return next((job for job in self.all()[::-1] if job.is_active and kind in (None, job.kind)), None)

    def sent(self, actor: Actor, key: str) -> Job | None:
        return next((job for job in self.all() if (job.author, job.idempotency_key) == (actor.name, key)), None)

    def check(self, actor: Actor) -> Job:
        """A check that has yet to read the files serves everyone who asks for one."""
        with self._lock:
            files = stamps.of_inputs(self._store.root)
            for job in self.all():
                if job.kind == "check" and (job.state == "queued" or (job.state == "running" and job.inputs == files)):
                    return job
            return self._submit(actor, "check", None, None)

    def close(self, actor: Actor, period: date | None, key: str | None = None) -> Job:
        """A key that its user has sent before gives that job, which is run again only if it was interrupted."""
        with self._lock:
            earlier = self.sent(actor, key) if key else None
            if earlier and earlier.period != period:
                raise Conflict(
                    f"That idempotency key was used for another request (job {earlier.id}).", "Use a new key."
                )
            if earlier and earlier.state != "interrupted":
                return earlier
            if job := self.active("close"):
                raise Conflict(f"A close by {job.author} is running (job {job.id}).", "Try again when it has finished.")
            return self._submit(actor, "close", period, key)

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._process:
                self._process.kill()
        self._queue.shutdown(cancel_futures=True)

    def _submit(self, actor: Actor, kind: Kind, period: date | None, key: str | None) -> Job:
        number = max(self._jobs, default=0) + 1
        job = Job(id=number, kind=kind, author=actor.name, period=period, created=now(), idempotency_key=key)
        self._save(job)
        self._jobs[number] = job
        self._queue.submit(self._run, job, actor)
        return job

    def _save(self, job: Job) -> None:
        lists = job.model_dump(mode="json", include={"closed", "problems"})
        row: dict[str, Any] = dict(job) | {name: json.dumps(value) for name, value in lists.items()}
        with self._store.writing() as session:
            session.merge(JobRow(**row))

    def _run(self, job: Job, actor: Actor) -> None:
        outcome = None
        try:
            outcome = self._compute(job, actor)
        except (OSError, ValueError):
            _log.exception("Job %s could not be run", job.id)
        if outcome is None:
            message = f"The {job.kind} stopped before it finished. The machine may have run out of memory."
            outcome = _interrupted() if self._stopped else _interrupted(message)
        else:
            failed = any(problem["severity"] == "error" for problem in outcome["problems"])
            outcome["state"] = "failed" if failed else "succeeded"
        finished = Job.model_validate(dict(self._jobs[job.id]) | outcome | {"finished": now(), "progress": None})
        try:
            self._save(finished)
        except Exception:
            _log.exception("The outcome of job %s could not be stored", job.id)
        self._jobs[job.id] = finished

    def _compute(self, job: Job, actor: Actor) -> dict[str, Any] | None:
        root, outcome = self._store.root, None
        with self._lock:
            if self._stopped:
                return None
            started = {"state": "running", "progress": Progress(), "inputs": stamps.of_inputs(root)}
            self._jobs[job.id] = job = job.model_copy(update=started)
            command = [sys.executable, "-P", "-m", "ifrs17.service.worker"]
            self._process = process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
            )
        with suppress(BrokenPipeError), process:
            assert process.stdin and process.stdout
            order = {"book": str(root), "actor": asdict(actor), "kind": job.kind, "period": job.period}
            print(json.dumps(order, default=str), file=process.stdin, flush=True)
            for message in map(json.loads, process.stdout):
                if "stage" in message:
                    job.progress = Progress(**message)
                else:
                    outcome = message
        return outcome


def _interrupted(message: str = "The service stopped before this job finished.") -> dict[str, Any]:
    return {"state": "interrupted", "problems": [Problem(message=message, remedy=_AGAIN)]}


def _stored(row: dict[str, Any]) -> Job:
    """One service has a book at a time, so a job that it finds unfinished has no process."""
    row |= {name: json.loads(row[name]) for name in ("closed", "problems")}
    return Job.model_validate(row if row["finished"] else row | _interrupted())
