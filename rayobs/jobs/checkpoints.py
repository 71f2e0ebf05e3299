"""Checkpoints on disk, from which `--resume` continues a killed run."""

import hashlib
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rayobs import storage

VERSION = 1
_INTERVAL_SECONDS = 2.0


class CheckpointFolder:
    """One file a stage, named for the job too, so that no job can resume another's work."""

    def __init__(self, folder: Path, fingerprint: Callable[[], str], *, resume: bool) -> None:
        self._folder, self._fingerprint, self._resume = folder, fingerprint, resume
        self._due = time.monotonic() + _INTERVAL_SECONDS

    def load(self, stage: str) -> Any:
        if not self._resume or not self._path(stage).is_file():
            return None
        return storage.unpack("checkpoint", VERSION, self._path(stage).read_bytes())

    def save(self, stage: str, state: Callable[[], Any]) -> None:
        if time.monotonic() >= self._due:
            storage.write_atomically(
                self._path(stage), storage.pack("checkpoint", VERSION, state())
            )
            self._due = time.monotonic() + _INTERVAL_SECONDS

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _path(self, stage: str) -> Path:
        return self._folder / hashlib.sha256(f"{self._fingerprint()} {stage}".encode()).hexdigest()
