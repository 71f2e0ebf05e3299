"""Seeing one job through: its folder, its driver, its limits, and another try after a crash."""

import math
import shutil
import threading
import time
from dataclasses import dataclass

import httpx

from rayobs.cluster.runtime import usable_cores
from rayobs.errors import ExecutionError, RayobsError
from rayobs.jobs.failures import error_record
from rayobs.jobs.folder import JobFolder, Outcome, StopReason
from rayobs_service.drivers import ClusterDriver, Driver, local_driver, submission_record
from rayobs_service.input_store import InputStore
from rayobs_service.job_store import Claimed, JobStore
from rayobs_service.logs import log
from rayobs_service.problems import Refusal, disk_full
from rayobs_service.settings import MIB, Settings

_MOST_TRIES = 3
_POLL_SECONDS = 0.1
# How long a driver gets to hand in its result so far, before it is killed.
_GRACE_SECONDS = {"cancelled": 5.0, "time_limit": 60.0}


class Closing(Exception):
    """The service is shutting down. The job stays `running`, and the next start continues it."""


@dataclass(frozen=True)
class Supervisor:
    settings: Settings
    jobs: JobStore
    inputs: InputStore
    jobs_api: httpx.Client | None
    closing: threading.Event

    def run(self, job: Claimed) -> Outcome:
        folder = self.jobs.folder(job.id)
        try:
            outcome = folder.outcome() or self._tries(job, folder)
        except (RayobsError, Refusal) as error:
            outcome = Outcome(error_record(ExecutionError(str(error))))
        except OSError as error:
            if self.closing.is_set():
                raise Closing from error
            log("job_not_started", job=job.id, cause=str(error))
            is_full = self.settings.is_disk_full()
            cause = disk_full() if is_full else "The service could not start a driver."
            outcome = Outcome(error_record(ExecutionError(str(cause))))
        # Checkpoints and half-written results are of no more use, and the disk may be full.
        for path in folder.files.glob(".*" if outcome.error is None else "*"):
            shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()
        return outcome

    def _tries(self, job: Claimed, folder: JobFolder) -> Outcome:
        folder.inputs.mkdir(parents=True, exist_ok=True)
        folder.withdraw_stop()
        if not submission_record(folder).exists():
            # The job store has the durable copy, so this one needs no flush.
            folder.description.write_text(job.description)
        for input_id in job.inputs:
            self.inputs.lend(input_id, folder.inputs)
        deadline = time.monotonic() + self.settings.job_seconds
        for tried in range(_MOST_TRIES):
            if tried:
                log("driver_lost", job=job.id)
                self.jobs.count_attempt(job.id)
            if outcome := self._try(job, folder, deadline):
                return outcome
            if self.closing.is_set():
                raise Closing
            if self.settings.is_disk_full():
                raise disk_full()
        hint = " Is the data folder mounted on the cluster's head?" if self.jobs_api else ""
        raise ExecutionError(f"The job's driver died {_MOST_TRIES} times.{hint}")

    def _try(self, job: Claimed, folder: JobFolder, deadline: float) -> Outcome | None:
        workers = job.running["workers"]
        if job.running["executor"] == "inline":
            return self._watch(local_driver(folder, job.running), job, deadline)
        if self.settings.address is None:
            capped = {**job.running, "workers": workers and min(workers, usable_cores())}
            return self._watch(local_driver(folder, capped), job, deadline)
        may_be_small = job.running["executor"] == "auto" and not submission_record(folder).exists()
        if may_be_small and self.settings.local_seconds:
            here = local_driver(folder, {"executor": "inline"})
            if outcome := self._watch(here, job, deadline, self.settings.local_seconds):
                return outcome
        if self.jobs_api is None:
            joining = {**job.running, "address": self.settings.address}
            return self._watch(local_driver(folder, joining), job, deadline)
        there = ClusterDriver(self.jobs_api, folder, workers, self.closing)
        return self._watch(there, job, deadline)

    def _watch(
        self, driver: Driver, job: Claimed, deadline: float, patience: float = math.inf
    ) -> Outcome | None:
        """The driver's outcome; None if it died, or outlasted `patience`."""
        folder, give_up = self.jobs.folder(job.id), time.monotonic() + patience
        stops: dict[str, float] = {}
        with driver:
            while not driver.wait(_POLL_SECONDS) and time.monotonic() < give_up:
                if self.closing.is_set():
                    raise Closing
                if driver.memory() > self.settings.job_memory_mb * MIB:
                    raise ExecutionError(
                        f"The job needs more than the service's limit of "
                        f"{self.settings.job_memory_mb:,} MiB of memory (--job-memory-mb)."
                    )
                is_cancelled = self.jobs.is_cancelling(job.id)
                if is_cancelled or time.monotonic() > deadline:
                    reason: StopReason = "cancelled" if is_cancelled else "time_limit"
                    if reason not in stops:
                        folder.request_stop(reason)
                        grace = min(_GRACE_SECONDS[reason], 5 + self.settings.job_seconds / 10)
                        stops[reason] = time.monotonic() + grace
                        give_up = min(give_up, stops[reason])
        outcome = folder.outcome()
        if outcome is None and self.jobs.is_cancelling(job.id):
            raise ExecutionError("The job was cancelled.")
        if outcome is None and time.monotonic() > deadline:
            raise ExecutionError(
                f"The job had no result within the service's limit of "
                f"{self.settings.job_seconds:,g} s (--job-seconds)."
            )
        return outcome
