"""Requests that wait for a job to end, and are woken from the thread that saw it end."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class Endings:
    def __init__(self) -> None:
        self._loop: asyncio.AbstractEventLoop | None = None
        self._waiting: dict[str, set[asyncio.Event]] = {}

    @contextmanager
    def listening(self, job_id: str) -> Iterator[asyncio.Event]:
        """Listen before reading the job's state, so that no ending falls between the two."""
        self._loop, ended = asyncio.get_running_loop(), asyncio.Event()
        self._waiting.setdefault(job_id, set()).add(ended)
        try:
            yield ended
        finally:
            self._waiting[job_id].remove(ended)
            if not self._waiting[job_id]:
                del self._waiting[job_id]

    def announce(self, job_id: str) -> None:
        """May be called from any thread."""
        if self._loop is not None:
            with suppress(RuntimeError):  # The loop has closed.
                self._loop.call_soon_threadsafe(self._wake, job_id)

    def announce_to_all(self) -> None:
        for job_id in list(self._waiting):
            self.announce(job_id)

    def _wake(self, job_id: str) -> None:
        for ended in self._waiting.get(job_id, ()):
            ended.set()
