"""What commands write to standard output and standard error."""

import io
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from rayobs.errors import ExecutionError
from rayobs.formats.options import ReadOptions
from rayobs.jobs.running import RunOptions
from rayobs.kinds import job_kinds
from rayobs.spelling import with_flags


def flagged(message: str) -> str:
    """The message with the options that it names spelled as flags."""
    return with_flags(message, _flag_names()) if "`" in message else message


@cache
def _flag_names() -> set[str]:
    kinds: tuple[type[BaseModel], ...] = (*job_kinds().values(), RunOptions, ReadOptions)
    inputs = "model", "network", "scenarios"
    return {*inputs, *(name for kind in kinds for name in kind.model_fields)}


def show(text: str) -> None:
    """Print a result. A reader that has left, such as `head`, does not change the exit status."""
    try:
        print(text, flush=True)
    except OSError as error:
        # Python would otherwise fail again on the unwritten rest as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise ExecutionError(f"Cannot write to standard output: {error.strerror}.") from error


def epilog(examples: Iterable[str]) -> str:
    """The end of a command's help."""
    return "\n".join(["Examples:", *(f"  {example}" for example in examples)])


class _ForgivingFile(io.FileIO):
    def write(self, content: Any, /) -> int:
        with suppress(OSError):
            return super().write(content)
        return len(content)


def make_stderr_harmless() -> None:
    """A closed or full standard error then costs its messages, but no job and no exit status."""
    if sys.stderr is None:
        # This takes descriptor 2, which a result's file would otherwise get.
        sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
    elif not os.isatty(2):
        file = _ForgivingFile(2, "w", closefd=False)
        sys.stderr = io.TextIOWrapper(
            file, sys.stderr.encoding, "backslashreplace", write_through=True
        )
