"""The task farm: one function over many items, with a bounded number in flight."""

import secrets
from collections import deque
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Any

import ray

from rayobs.errors import ExecutionError, RayobsError
from rayobs.executor import Item, Outcome, Shared

POLL_SECONDS = 0.05

# What the current farm shares, kept by each worker so that it is deserialized once.
_shared_by_farm: dict[str, Any] = {}


@ray.remote(num_cpus=1, max_retries=5)
def _task(function: Callable[[Any, Any], Any], farm: str, shared: list[Any], item: Any) -> Any:
    if farm not in _shared_by_farm:
        _shared_by_farm.clear()
        _shared_by_farm[farm] = ray.get(shared[0])
    return function(_shared_by_farm[farm], item)


def farm_out(
    function: Callable[[Shared, Item], Outcome],
    shared: Shared,
    items: Iterable[Item],
    abandon: Callable[[], bool],
    in_flight: int,
) -> Generator[Outcome, None, None]:
    farm, stored = secrets.token_hex(8), [ray.put(shared)]
    waiting = iter(items)
    ordered: deque[Any] = deque()
    running: list[Any] = []
    try:
        while not abandon():
            # Finished tasks wait for a slow earlier one, but only so many of them.
            room = min(in_flight - len(running), 16 * in_flight - len(ordered))
            for item in islice(waiting, room):
                running.append(_task.remote(function, farm, stored, item))
                ordered.append(running[-1])
            if not ordered:
                return
            if ordered[0] in running:
                running = ray.wait(running, timeout=POLL_SECONDS)[1]
            else:
                yield fetch(ordered.popleft())
    finally:
        for reference in running:
            ray.cancel(reference, force=True)


def fetch(reference: Any) -> Any:
    """A call's outcome; our own errors come back as they were raised."""
    try:
        return ray.get(reference)
    except ray.exceptions.RayTaskError as error:
        if isinstance(error.cause, RayobsError):
            raise error.cause from None
        raise
    except ray.exceptions.RayError as error:
        raise ExecutionError(f"Ray could not finish a task: {error}") from error
