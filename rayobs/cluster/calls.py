"""Waiting for remote calls, and their errors as the inline executor would raise them."""

from collections.abc import Collection
from typing import Any

import ray

from rayobs.errors import ExecutionError

# How long the driver waits before it looks again for a time limit or Ctrl-C.
POLL_SECONDS = 0.05


def unfinished(calls: Collection[Any], timeout: float) -> set[Any]:
    """The calls that are still running once any has ended, or after the timeout."""
    rest = ray.wait(list(calls), timeout=timeout)[1]
    return set(ray.wait(rest, num_returns=len(rest), timeout=0)[1]) if rest else set()


def fetch(call: Any) -> Any:
    """A call's outcome. What the function raised comes back as it was raised."""
    try:
        return ray.get(call)
    except ray.exceptions.RayTaskError as error:
        if isinstance(error.cause, ray.exceptions.RayError):
            raise ExecutionError(f"Ray could not finish a task: {error.cause}") from error
        raise error.cause from error
    except ray.exceptions.RayError as error:
        raise ExecutionError(f"Ray could not finish a task: {error}") from error
