"""What commands write to standard output."""

import os
import sys
from collections.abc import Iterable

from rayobs.errors import ExecutionError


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
