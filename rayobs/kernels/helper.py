"""A second process, which compiles kernels into the cache while the job goes on."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any


class Helper:
    """It does one task at a time."""

    _process: "subprocess.Popen[bytes] | None" = None

    @property
    def is_busy(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self, function: str, *arguments: Any) -> Callable[[], bool]:
        """Have it call "module:function" instead. Returns a test of whether that has ended."""
        self.close()
        command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
        try:
            self._process = process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
            )
            assert process.stdin
            pickle.dump((function, arguments), process.stdin)
            process.stdin.flush()
        except OSError:
            # The job then compiles for itself.
            return lambda: True
        return lambda: process.poll() is not None

    def close(self) -> None:
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()


def _end_with_the_job() -> None:
    """The pipe closes even if the job is killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    name, given = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_job, daemon=True).start()
    resolve_name(name)(*given)
    # Taking Numba apart in good order would keep the job waiting.
    os._exit(0)
