"""Jobs and their states. A job is accepted once it is here, and then cannot be lost."""

import hashlib
import json
import re
import secrets
import shutil
import sqlite3
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from rayobs.jobs.folder import JobFolder, Outcome
from rayobs.jobs.job import DESCRIPTION_VERSION, asks_the_same
from rayobs.verbs.migrations import options_of_version_1
from rayobs_service.database import Database
from rayobs_service.input_store import mark_used
from rayobs_service.problems import Refusal
from rayobs_service.schemas import JOB_ID, KINDS, UNFINISHED, Job, JobRequest, Jobs, State


class Claimed(NamedTuple):
    """A job that one slot has taken from the queue."""

    id: str
    kind: str
    description: str
    running: dict[str, Any]
    inputs: list[str]


class JobStore:
    def __init__(self, database: Database, folder: Path) -> None:
        self._database, self._folder = database, folder
        self._unrecorded: dict[str, dict[str, Any]] = {}
        folder.mkdir(exist_ok=True)

    def folder(self, job_id: str) -> JobFolder:
        return JobFolder(self._folder / job_id)

    def add(self, request: JobRequest, key: str | None, most_queued: int) -> tuple[str, bool]:
        """The job's id, and whether it is new: a repeated key gives the job that it gave before."""
        description = json.dumps(
            {
                "format_version": DESCRIPTION_VERSION,
                "kind": request.kind,
                "inputs": request.inputs,
                "options": request.options.model_dump(mode="json"),
                **request.model_dump(include={"notes", "note_details"}),
            }
        )
        running = json.dumps({"executor": request.executor, "workers": request.workers})
        request_hash = hashlib.sha256((description + running).encode()).hexdigest()
        with self._database.transaction() as sql:
            query = "SELECT * FROM jobs JOIN requests ON job = id WHERE idempotency_key = ?"
            if earlier := sql.execute(query, (key,)).fetchone():
                is_same = earlier["request_hash"] == request_hash or (
                    earlier["running"] == running and _asks(earlier["description"], request)
                )
                if not is_same:
                    raise Refusal(409, "This Idempotency-Key belongs to a different job.")
                return earlier["id"], False
            inputs = [mark_used(sql, item, request.options.input_type) for item in request.inputs]
            (queued,) = sql.execute("SELECT count(*) FROM jobs WHERE state = 'queued'").fetchone()
            if queued >= most_queued:
                raise Refusal(429, f"The queue is full, with {queued:,} waiting. Try again soon.")
            job_id = secrets.token_hex(12)
            named = json.dumps([{"id": item.id, "name": item.name} for item in inputs])
            sql.execute(
                "INSERT INTO jobs (id, kind, inputs, state, created, idempotency_key, request_hash)"
                " VALUES (?, ?, ?, 'queued', ?, ?, ?)",
                (job_id, request.kind, named, time.time(), key, request_hash),
            )
            sql.execute("INSERT INTO requests VALUES (?, ?, ?)", (job_id, description, running))
            uses = [(job_id, item) for item in set(request.inputs)]
            sql.executemany("INSERT INTO uses VALUES (?, ?)", uses)
        return job_id, True

    def get(self, job_id: str) -> Job:
        for row in self._database.read("SELECT * FROM jobs WHERE id = ?", job_id):
            return self._job(row)
        raise _unknown(job_id)

    def description(self, job_id: str) -> str:
        """In today's terms, so that sending it again asks the same question."""
        for row in self._database.read("SELECT description FROM requests WHERE job = ?", job_id):
            job = json.loads(row["description"])
            if job["format_version"] == 1:
                options = options_of_version_1(KINDS[job["kind"]], job["options"])
                job |= {"format_version": DESCRIPTION_VERSION, "options": options}
            return json.dumps(job)
        raise _unknown(job_id)

    def page(self, state: State | None, before: int | None, limit: int) -> Jobs:
        rows = self._database.read(
            "SELECT * FROM jobs WHERE number < ? AND coalesce(?, state) = state"
            " ORDER BY number DESC LIMIT ?",
            before or 2**62,
            state,
            limit + 1,
        )
        following = rows[limit - 1]["number"] if len(rows) > limit else None
        return Jobs(jobs=[self._job(row) for row in rows[:limit]], next=following)

    def counts(self) -> dict[str, int]:
        rows = self._database.read("SELECT state, count(*) FROM jobs GROUP BY state")
        return {state: count for state, count in rows}  # noqa: C416

    def claim(self) -> Claimed | None:
        with self._database.transaction() as sql:
            row = sql.execute(
                "SELECT * FROM jobs JOIN requests ON job = id WHERE state = 'queued'"
                " ORDER BY number LIMIT 1"
            ).fetchone()
            if row is None:
                return None
            sql.execute(
                "UPDATE jobs SET state = 'running', started = coalesce(started, ?),"
                " attempts = attempts + 1 WHERE id = ?",
                (time.time(), row["id"]),
            )
        inputs = [item["id"] for item in json.loads(row["inputs"])]
        running = json.loads(row["running"])
        return Claimed(row["id"], row["kind"], row["description"], running, inputs)

    def count_attempt(self, job_id: str) -> None:
        with self._database.transaction() as sql:
            sql.execute("UPDATE jobs SET attempts = attempts + 1 WHERE id = ?", (job_id,))

    def finish(self, job_id: str, outcome: Outcome) -> State:
        """If the disk is full it raises, and must be called again; the ending shows meanwhile."""
        state: State = "failed" if outcome.error else "succeeded"
        if self.is_cancelling(job_id) and (outcome.error or outcome.stopped):
            state = "cancelled"
        facts = {**asdict(outcome), "error": outcome.error if state == "failed" else None}
        # A message may quote an id with half a character in it, which no reply can carry.
        text = json.dumps(facts, ensure_ascii=False).encode(errors="replace").decode()
        ending = {"id": job_id, "state": state, "finished": time.time(), "outcome": text}
        try:
            with self._database.transaction() as sql:
                sql.execute(
                    "UPDATE jobs SET state = :state, finished = :finished, outcome = :outcome"
                    " WHERE id = :id",
                    ending,
                )
        except Refusal:
            self._unrecorded.setdefault(job_id, ending)
            raise
        self._unrecorded.pop(job_id, None)
        return state

    def cancel(self, job_id: str) -> None:
        """A job that never began ends at once. Any other may have a driver, so it is marked."""
        with self._database.transaction() as sql:
            sql.execute(
                "UPDATE jobs SET state = 'cancelled', finished = ?"
                " WHERE id = ? AND state = 'queued' AND attempts = 0",
                (time.time(), job_id),
            )
            sql.execute(
                "UPDATE jobs SET cancelling = 1 WHERE id = ? AND finished IS NULL", (job_id,)
            )

    def is_cancelling(self, job_id: str) -> bool:
        return bool(self._database.read("SELECT 1 FROM jobs WHERE id = ? AND cancelling", job_id))

    def requeue_running(self) -> int:
        """At start-up: those that the last service left go first, since they are the oldest."""
        if not self.counts().get("running"):
            return 0
        with self._database.transaction() as sql:
            return sql.execute("UPDATE jobs SET state = 'queued' WHERE state = 'running'").rowcount

    def delete(self, job_id: str) -> None:
        if self.get(job_id).state in UNFINISHED:
            raise Refusal(409, f"Job {job_id} has not ended. Cancel it first.")
        # The files go first, because on a full disk even removing a row needs room.
        shutil.rmtree(self.folder(job_id).path, ignore_errors=True)
        with self._database.transaction() as sql:
            sql.execute("DELETE FROM jobs WHERE id = ?", (job_id,))

    def expire(self, before: float) -> int:
        """Forget jobs that ended before this time, and remove every folder without a job."""
        with self._database.transaction() as sql:
            count = sql.execute("DELETE FROM jobs WHERE finished < ?", (before,)).rowcount
        for path in self._folder.iterdir():
            is_listed = self._database.read("SELECT 1 FROM jobs WHERE id = ?", path.name)
            if re.fullmatch(JOB_ID, path.name) and not is_listed:
                shutil.rmtree(path, ignore_errors=True)
        return count

    def _job(self, stored: sqlite3.Row) -> Job:
        row = dict(stored) | self._unrecorded.get(stored["id"], {})
        progress = self.folder(row["id"]).progress() if row["state"] == "running" else None
        return Job.model_validate(
            {
                **row,
                **json.loads(row["outcome"] or "{}"),
                "inputs": json.loads(row["inputs"]),
                "progress": progress and progress._asdict(),
            }
        )


def _asks(description: str, request: JobRequest) -> bool:
    """Whether a job is this request. One from an earlier release lacks the newer options."""
    job = json.loads(description)
    time_limit = getattr(request.options, "time_limit", None)
    if (job["inputs"], job["options"].get("time_limit")) != (request.inputs, time_limit):
        return False
    return asks_the_same(request.options, job)


def _unknown(job_id: str) -> Refusal:
    return Refusal(404, f"There is no job {job_id}. It may have been deleted, or have expired.")
