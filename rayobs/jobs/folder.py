"""A job folder: all that a driver in another process or on another machine reads and writes.

job.json        the job's description
inputs/DIGEST   its networks or models, in their stored form
stop            if present, asks the driver for the result so far; it holds the reason
progress.json   how far the driver has come
files/          the result in every form, among them result.json and result.rayobs
outcome.json    written last: the job has ended, with these files or this error
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from rayobs import storage
from rayobs.context import Progress

OUTCOME_VERSION = 1
StopReason = Literal["cancelled", "time_limit"]


@dataclass(frozen=True)
class Outcome:
    """`error` is an error's record (`rayobs.jobs.failures`); without one there is a result."""

    error: dict[str, Any] | None = None
    summary: str | None = None
    stopped: str | None = None
    files: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    verdict: bool | None = None


class JobFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.description = path / "job.json"
        self.inputs = path / "inputs"
        self.files = path / "files"
        self.lock = path / "lock"
        self._stop = path / "stop"
        self._progress = path / "progress.json"
        self._outcome = path / "outcome.json"

    def request_stop(self, reason: StopReason) -> None:
        # On a full disk the request is lost, and whoever asked ends the driver by force.
        with suppress(OSError):
            _replace(self._stop, reason)

    def stop_reason(self) -> str | None:
        try:
            return self._stop.read_text()
        except OSError:
            return None

    def withdraw_stop(self) -> None:
        self._stop.unlink(missing_ok=True)

    def write_progress(self, progress: Progress) -> None:
        stage, done, total, detail = progress
        plain = [stage, float(done), None if total is None else float(total), detail]
        with suppress(OSError):
            _replace(self._progress, json.dumps(plain))

    def progress(self) -> Progress | None:
        try:
            return Progress(*json.loads(self._progress.read_bytes()))
        except (OSError, ValueError):
            return None

    def write_outcome(self, outcome: Outcome) -> None:
        record = {"format_version": OUTCOME_VERSION, **asdict(outcome)}
        storage.write_atomically(self._outcome, json.dumps(record).encode())

    def outcome(self) -> Outcome | None:
        try:
            record: Mapping[str, Any] = json.loads(self._outcome.read_bytes())
        except (OSError, ValueError):
            return None
        return Outcome(**{name: record[name] for name in record.keys() - {"format_version"}})


def _replace(path: Path, text: str) -> None:
    """Atomic for readers, but not flushed: these files need not outlive a power cut."""
    draft = path.with_name(f".{path.name}")
    draft.write_text(text)
    draft.replace(path)
