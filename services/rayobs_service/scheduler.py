"""The slots that take jobs from the queue, and the clearing of those past their retention."""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

from rayobs.jobs.failures import error_record
from rayobs.jobs.folder import Outcome
from rayobs_service.children import Child
from rayobs_service.job_store import Claimed
from rayobs_service.logs import log, logger
from rayobs_service.metrics import Metrics
from rayobs_service.problems import Refusal
from rayobs_service.schemas import State
from rayobs_service.supervisor import Closing, Supervisor

_RETRY_SECONDS = 1.0
_CLEAR_SECONDS = 600.0
_Value = TypeVar("_Value")


def _fork_once() -> None:
    with Child("os:getpid") as first:
        first.wait(None)


class Scheduler:
    def __init__(
        self, supervisor: Supervisor, metrics: Metrics, on_end: Callable[[str], None]
    ) -> None:
        self._supervisor, self._metrics, self._on_end = supervisor, metrics, on_end
        self._jobs, self._closing = supervisor.jobs, supervisor.closing
        self._arrivals = threading.Semaphore(0)
        self._slots = [
            threading.Thread(target=self._take_jobs, daemon=True)
            for _ in range(supervisor.settings.jobs)
        ]
        self.is_warm = False

    def start(self) -> None:
        if continued := self._jobs.requeue_running():
            log("jobs_continued", count=continued)
        for _ in range(self._jobs.counts().get("queued", 0)):
            self.notify()
        for task in (self._warm_up, self._clear_expired):
            threading.Thread(target=task, daemon=True).start()
        for slot in self._slots:
            slot.start()

    def notify(self) -> None:
        """A job has joined the queue."""
        self._arrivals.release()

    def close(self) -> None:
        self._closing.set()
        self._arrivals.release(len(self._slots))
        deadline = time.monotonic() + 3
        for slot in self._slots:
            slot.join(max(0.0, deadline - time.monotonic()))

    def _warm_up(self) -> None:
        try:
            self._persistently(_fork_once)
        except Closing:
            return
        self.is_warm = True
        log("ready")

    def _take_jobs(self) -> None:
        try:
            while self._arrivals.acquire():
                if job := self._persistently(self._jobs.claim):
                    self._see_through(job)
        except Closing:
            return

    def _see_through(self, job: Claimed) -> None:
        log("job_started", job=job.id, kind=job.kind)
        begun = time.monotonic()
        try:
            outcome = self._supervisor.run(job)
        except Closing:
            raise
        except Exception as error:
            logger.exception("job_not_supervised", extra={"facts": {"job": job.id}})
            outcome = Outcome(error_record(error))

        def finish() -> State:
            try:
                return self._jobs.finish(job.id, outcome)
            finally:
                self._on_end(job.id)

        state = self._persistently(finish)
        seconds = time.monotonic() - begun
        self._metrics.job_seconds.labels(job.kind, state).observe(seconds)
        log("job_ended", job=job.id, kind=job.kind, state=state, seconds=round(seconds, 3))

    def _persistently(self, step: Callable[[], _Value]) -> _Value:
        """No job may be dropped because the store cannot be written just now."""
        while not self._closing.is_set():
            try:
                return step()
            except Refusal as refusal:
                log("will_retry", cause=str(refusal))
            except Exception:
                if not self._closing.is_set():
                    logger.exception("will_retry")
            self._closing.wait(_RETRY_SECONDS)
        raise Closing

    def _clear_expired(self) -> None:
        keep = self._supervisor.settings.keep_days * 86400
        while keep:
            try:
                jobs = self._jobs.expire(time.time() - keep)
                inputs = self._supervisor.inputs.expire(time.time() - keep)
                if jobs or inputs:
                    log("expired", jobs=jobs, inputs=inputs)
            except Exception:
                logger.exception("not_expired")
            if self._closing.wait(min(_CLEAR_SECONDS, max(keep / 4, 0.1))):
                return
