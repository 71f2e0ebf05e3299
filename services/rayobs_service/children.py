"""Processes of their own for jobs and uploads, forked from one that has everything loaded."""

import multiprocessing
import multiprocessing.connection
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Self

import psutil

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["rayobs_service.preload"])
# Starting one process polls all the others, which two threads must not do at once.
_bookkeeping = threading.Lock()
# Finding descendants reads every process of the machine, and requests wait meanwhile.
_SEARCH_SECONDS = 0.5


class Child:
    """Calls `target` ("module:function"). Leaving the block ends it and all that it started."""

    def __init__(self, target: str, *arguments: Any, log: Path | None = None) -> None:
        # Short, because a private Ray keeps its sockets there.
        self._scratch = tempfile.mkdtemp(prefix="ro", dir="/tmp")
        self._descendants: set[psutil.Process] = set()
        self._searched = time.monotonic()
        self._process = _FORKS.Process(target=_enter, args=(target, arguments, self._scratch, log))
        try:
            with _bookkeeping:
                self._process.start()
        except (OSError, EOFError) as error:
            shutil.rmtree(self._scratch, ignore_errors=True)
            raise OSError(f"cannot start a process: {error}") from error
        assert self._process.pid is not None
        self._pid = self._process.pid

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if not self.wait(0):
            self._find_descendants()
            self._process.kill()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._pid, signal.SIGKILL)
        _kill(self._descendants)
        self.wait(None)
        with _bookkeeping:
            self._process.join()
            self._process.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def wait(self, seconds: float | None) -> bool:
        """Whether it has ended, after waiting at most so long."""
        return bool(multiprocessing.connection.wait([self._process.sentinel], seconds))

    def memory(self) -> int:
        """The bytes that it and its descendants hold, without mapped files that others share."""
        if time.monotonic() > self._searched + _SEARCH_SECONDS:
            self._find_descendants()
        total = 0
        with suppress(psutil.Error):
            for process in (psutil.Process(self._pid), *self._descendants):
                with suppress(psutil.Error):
                    held = process.memory_info()
                    total += held.rss - getattr(held, "shared", 0)
        return total

    def _find_descendants(self) -> None:
        self._searched = time.monotonic()
        with suppress(psutil.Error):
            # Those that lost their parent are no longer found, and must still be ended.
            known = {process for process in self._descendants if process.is_running()}
            self._descendants = known | set(psutil.Process(self._pid).children(recursive=True))


def end_children() -> None:
    """Kill all that this process started: one that is compiling would not notice its end."""
    _kill(set(psutil.Process().children(recursive=True)))


def _kill(processes: set[psutil.Process]) -> None:
    """Ray's workers lead groups of their own, so the end of the child's group misses them."""
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _enter(target: str, arguments: tuple[Any, ...], scratch: str, log: Path | None) -> None:
    os.setpgid(0, 0)
    # The API keeps its share of the processor, and is the last to go when memory runs out.
    os.nice(5)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    os.environ["TMPDIR"] = tempfile.tempdir = scratch
    # Readers work in the folder of an uploaded file, from which nothing may be imported.
    sys.path[:] = [entry for entry in sys.path if Path(entry).is_absolute()]
    if log is not None:
        with suppress(OSError), log.open("ab") as file:
            os.dup2(file.fileno(), sys.stdout.fileno())
            os.dup2(file.fileno(), sys.stderr.fileno())
    threading.Thread(target=_end_with_service, args=(scratch,), daemon=True).start()
    resolve_name(target)(*arguments)


def _end_with_service(scratch: str) -> None:
    service = multiprocessing.parent_process()
    if service is not None:
        service.join()
        end_children()
        shutil.rmtree(scratch, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)
