"""Ending an elimination that outlasts its job's time limit or Ctrl-C."""

from collections.abc import Callable

from rayobs.context import Context
from rayobs.errors import ExecutionError

# Real models take less than this, so their jobs still return the result so far.
_GRACE_SECONDS = {"interrupt": 2.0, "time_limit": 10.0}


class UnfinishedError(ExecutionError):
    """An elimination was ended, and it has no partial result."""


def watch(context: Context) -> Callable[[], None]:
    """A function for an elimination to call often; it raises soon after the job is to stop."""
    since = None

    def check() -> None:
        nonlocal since
        if cause := context.stopped():
            since = context.clock.elapsed() if since is None else since
            if context.clock.elapsed() - since >= _GRACE_SECONDS[cause]:
                by = "Ctrl-C" if cause == "interrupt" else "The time limit"
                raise UnfinishedError(
                    f"{by} ended the exact elimination, which has no partial result. It is slow "
                    "if S is dense or its coefficients have many digits."
                )

    return check
