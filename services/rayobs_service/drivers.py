"""The two places where a job's driver runs: a process here, or a cluster through its Jobs API."""

import os
import secrets
import shlex
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol, Self

import httpx

from rayobs import storage
from rayobs.errors import ExecutionError
from rayobs.jobs.folder import JobFolder
from rayobs_service.children import Child
from rayobs_service.logs import log

_ENDED = ("SUCCEEDED", "FAILED", "STOPPED")
# A head may restart; only after this long without an answer is its driver given up.
_OUTAGE_SECONDS = 120.0
_ASK_SECONDS = 1.0
_STOP_SECONDS = 15.0


class Driver(Protocol):
    """Leaving the block ends it, if it has not ended by itself."""

    def __enter__(self) -> Self: ...

    def __exit__(self, *_: object) -> None: ...

    def wait(self, seconds: float) -> bool:
        """Whether it has ended, after waiting at most so long."""

    def memory(self) -> int:
        """The bytes that it holds on this machine."""


def local_driver(folder: JobFolder, running: Mapping[str, Any]) -> Driver:
    return Child(
        "rayobs.jobs.worker:run_folder", folder.path, running, log=folder.path / "driver.log"
    )


def jobs_api_client(address: str) -> httpx.Client:
    """Ray's REST API is used directly, which keeps Ray itself out of the API process."""
    token = os.environ.get("RAY_AUTH_TOKEN")
    if not token:
        with suppress(OSError):
            path = os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token"
            token = Path(path).read_text()
    is_used = os.environ.get("RAY_AUTH_MODE", "").lower() != "disabled"
    headers = {"Authorization": f"Bearer {token.strip()}"} if token and is_used else {}
    return httpx.Client(base_url=address, headers=headers, timeout=20, trust_env=False)


def _why_refused(reply: httpx.Response) -> str:
    """Ray answers 403 to a wrong token, and 401 both to a missing and to an unwanted one."""
    if "Authorization" not in reply.request.headers:
        return (
            "The Ray cluster needs a token, and the service sent none. Set RAY_AUTH_MODE=token "
            "for the service, and RAY_AUTH_TOKEN to the cluster's token."
        )
    if reply.status_code == 401:
        return (
            "The Ray cluster's authentication is off, and it refuses the token that the service "
            "found in its variables or in ~/.ray/auth_token. Set RAY_AUTH_MODE=disabled for the "
            "service."
        )
    return (
        "The Ray cluster refused the service's token. Set RAY_AUTH_TOKEN for the service to that "
        "of the cluster."
    )


class ClusterDriver:
    """A Ray job on the shared job folder. It outlives the service, which finds it again by id."""

    def __init__(
        self, api: httpx.Client, folder: JobFolder, workers: int | None, closing: threading.Event
    ) -> None:
        self._api, self._folder, self._closing = api, folder, closing
        self._record = submission_record(folder)
        if not self._record.exists():
            name = f"rayobs-{folder.path.name}-{secrets.token_hex(3)}"
            storage.write_atomically(self._record, name.encode())
        self._id = self._record.read_text()
        self._command = ["python", "-m", "rayobs.jobs.worker", str(folder.path), "--executor=ray"]
        self._command += [f"--workers={workers}"] if workers else []
        self._answered = time.monotonic()
        self._due = 0.0
        self._has_begun = self._has_ended = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._closing.is_set():
            return
        if not self._has_ended and self._folder.outcome() is None:
            self._stop()
        self._record.unlink(missing_ok=True)

    def wait(self, seconds: float) -> bool:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _ASK_SECONDS
            self._ask()
        if not self._has_ended:
            time.sleep(seconds)
        return self._has_ended or self._folder.outcome() is not None

    def memory(self) -> int:
        return 0

    def _ask(self) -> None:
        try:
            reply = self._api.get(f"/api/jobs/{self._id}")
            if reply.status_code == 404 and self._has_begun:
                # This counts as a try, or a job that brings the head down would do so for ever.
                log("cluster_driver_lost", job=self._folder.path.name, cause="The head is new.")
                self._has_ended = True
                return
            if reply.status_code == 404:
                # Ray refuses a repeated id, so a lost reply cannot start a second driver.
                job = {"entrypoint": shlex.join(self._command), "submission_id": self._id}
                reply = self._api.post("/api/jobs/", json=job)
            if reply.status_code in (401, 403):
                raise ExecutionError(_why_refused(reply))
            state = reply.raise_for_status().json()
        except (httpx.HTTPError, ValueError) as error:
            log("cluster_unreachable", job=self._folder.path.name, cause=str(error))
            if time.monotonic() > self._answered + _OUTAGE_SECONDS:
                raise ExecutionError(
                    f"The Ray cluster did not answer for {_OUTAGE_SECONDS:.0f} s."
                ) from error
            return
        self._answered = time.monotonic()
        self._has_begun, self._has_ended = True, state.get("status") in _ENDED
        if self._has_ended and self._folder.outcome() is None:
            log("cluster_driver_lost", job=self._folder.path.name, cause=state.get("message"))

    def _stop(self) -> None:
        deadline = time.monotonic() + _STOP_SECONDS
        with suppress(httpx.HTTPError, ValueError):
            self._api.post(f"/api/jobs/{self._id}/stop").raise_for_status()
            while time.monotonic() < deadline:
                if self._api.get(f"/api/jobs/{self._id}").json().get("status") in _ENDED:
                    return
                time.sleep(0.2)


def submission_record(folder: JobFolder) -> Path:
    """The file that holds the id of the Ray job, while one may be running."""
    return folder.path / "submission"
