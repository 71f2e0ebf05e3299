"""Checkpoints on a disk or in a store, from which `resume` continues a killed run."""

import hashlib
import time
from collections.abc import Callable, Mapping
from typing import Any

from rayobs import __version__, storage
from rayobs.context import Checkpoints
from rayobs.errors import InputError, RayobsError
from rayobs.urls import Location

VERSION = 1
_INTERVAL_SECONDS = 2.0
# A large state is saved less often, so that saving takes at most this share of the time.
_MOST_SHARE = 0.05


class CheckpointFolder:
    """One file a stage, named for the job too, so that no job can resume another's work."""

    def __init__(self, folder: Location, fingerprint: Callable[[], str], *, resume: bool) -> None:
        self._folder, self._fingerprint, self._resume = folder, fingerprint, resume
        self._due = time.monotonic() + _INTERVAL_SECONDS
        self.failure: str | None = None

    def load(self, stage: str) -> Any:
        """A checkpoint that cannot be read costs only time: the stage starts again."""
        if not self._resume:
            return None
        try:
            return storage.unpack("checkpoint", VERSION, self._path(stage).read_bytes())
        except (OSError, InputError):
            return None

    def save(self, stage: str, state: Callable[[], Any]) -> None:
        begun = time.monotonic()
        if begun >= self._due:
            packed = storage.pack("checkpoint", VERSION, state())
            try:
                storage.write_atomically(self._path(stage), packed)
            except RayobsError as error:
                self.failure = f"A checkpoint was not saved, which only `resume` needs. {error}"
            now = time.monotonic()
            self._due = now + max(_INTERVAL_SECONDS, (now - begun) / _MOST_SHARE)

    def clear(self) -> None:
        storage.remove_folder(self._folder)

    def _path(self, stage: str) -> Location:
        # Another release may draw other numbers, and a result must not mix the two.
        key = f"{__version__} {self._fingerprint()} {stage}"
        return self._folder / hashlib.sha256(key.encode(errors="replace")).hexdigest()


class PartCheckpoints:
    """Those of one job within another, which are valid only for the same options.

    A placement that its time limit ended may differ on resuming, and the sums of a curve over the
    earlier sensors must not be continued with the new ones.
    """

    def __init__(self, whole: Checkpoints, options: Mapping[str, Any]) -> None:
        self._whole = whole
        self._key = hashlib.sha256(ascii(options).encode()).hexdigest()

    def load(self, stage: str) -> Any:
        return self._whole.load(f"{stage} {self._key}")

    def save(self, stage: str, state: Callable[[], Any]) -> None:
        self._whole.save(f"{stage} {self._key}", state)
