"""Submitting jobs: files are read here, and the service gets values and stored inputs only."""

import json
import secrets
from collections.abc import Mapping, Sequence
from typing import Any

from rayobs.client.connection import Connection
from rayobs.client.remote_job import RemoteJob
from rayobs.errors import InputError
from rayobs.jobs import output
from rayobs.jobs.job import Job, input_function
from rayobs.jobs.options import InputType, JobOptions
from rayobs.jobs.progress import ShowProgress
from rayobs.jobs.result import Result
from rayobs.jobs.running import RunOptions
from rayobs.notes import details_of

# The service answers an upload once it has checked it, which may wait behind other uploads.
_CHECKING_SECONDS = 600.0


class Session:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        # The service's id for each digest that it is known to hold.
        self._input_ids: dict[str, str] = {}

    def call(
        self, kind: type[JobOptions], sources: Sequence[object], keywords: Mapping[str, Any]
    ) -> Result:
        """As the driver's `call`: `out` is written here, and Ctrl-C gives the result so far."""
        given = dict(keywords)
        progress = given.pop("progress", None) or False
        files = output.requested_files(kind, sources, given)
        job, running = self.prepare(kind, sources, given)
        with output.claimed(job, running):
            result = self._result(job, running, progress)
            output.write_result(job, result, running, files)
        return result

    def _result(self, job: Job, running: RunOptions, progress: ShowProgress) -> Result:
        remote = self.submit(job, running, None)
        try:
            result: Result = remote.result(progress=progress)
        except KeyboardInterrupt:
            remote.cancel()
            if not remote.details()["files"]:
                raise
            result = remote.result(partial=True)
        return result

    def prepare(
        self, kind: type[JobOptions], sources: Sequence[object], keywords: Mapping[str, Any]
    ) -> tuple[Job, RunOptions]:
        running, given = RunOptions.split(keywords)
        if running.address is not None:
            raise InputError("The service chooses the cluster: see `rayobs serve --address`.")
        output.check_not_an_input(running.out, (*sources, *given.values()))
        return Job.prepare(kind, sources, given), running

    def submit(self, job: Job, running: RunOptions, key: str | None) -> RemoteJob:
        """One key for all tries, so a lost reply cannot make a second job."""
        if key is not None and not (
            key.isascii() and key.isprintable() and key == key.strip() != ""
        ):
            raise InputError(f"idempotency_key {key!r} must be plain ASCII text.")
        headers = {
            "Idempotency-Key": key or secrets.token_hex(16),
            "Content-Type": "application/json",
        }

        def post(*allowed: int) -> Any:
            body = {
                "kind": job.options.kind,
                "inputs": [self.upload(item, job.options.input_type) for item in job.inputs],
                "options": job.options.model_dump(mode="json"),
                "executor": running.executor,
                "workers": running.workers,
                "notes": job.notes,
                "note_details": details_of(job.notes),
            }
            return self.connection.request(
                "POST", "/v1/jobs", content=json.dumps(body), headers=headers, allowed=allowed
            )

        reply = post(404)
        if reply.status_code == 404:
            # An input was deleted, or has expired, since it was sent.
            self._input_ids.clear()
            reply = post()
        return RemoteJob(self.connection, self.connection.record(reply, "id")["id"])

    def upload(self, item: Any, input_type: InputType) -> str:
        """The input's id. It is sent only if the service does not have it."""
        if known := self._input_ids.get(item.digest):
            return known
        reply = self.connection.request("GET", f"/v1/inputs/{item.digest}", allowed=(404,))
        if reply.status_code == 404:
            reply = self.connection.request(
                "POST",
                "/v1/inputs",
                params={"type": input_type, "stored": True},
                content=input_function(input_type, "pack")(item),
                headers={"Content-Type": "application/octet-stream"},
                extra_seconds=_CHECKING_SECONDS,
            )
        input_id: str = self.connection.record(reply, "id")["id"]
        self._input_ids[item.digest] = input_id
        return input_id
