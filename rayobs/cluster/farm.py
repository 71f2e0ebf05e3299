"""The task farm: one function over many items, with a bounded number in flight."""

import secrets
from collections import deque
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Any

import ray

from rayobs.cluster.calls import POLL_SECONDS, fetch, unfinished
from rayobs.executor import Item, Outcome, Shared

# Unwanted tasks get this long to end by themselves, since killing one costs a warm worker.
_DRAIN_SECONDS = 0.5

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
    in_flight: Callable[[], int],
) -> Generator[Outcome, None, None]:
    """Ray runs a lost task again, so a killed worker or node changes no outcome."""
    farm, stored = secrets.token_hex(8), [ray.put(shared)]
    waiting = iter(items)
    ordered: deque[Any] = deque()
    running: set[Any] = set()
    try:
        while not abandon():
            # Finished tasks wait for a slow earlier one, but only so many of them.
            most = in_flight()
            room = max(0, min(most - len(running), 16 * most - len(ordered)))
            for item in islice(waiting, room):
                ordered.append(_task.remote(function, farm, stored, item))
                running.add(ordered[-1])
            if not ordered:
                return
            if ordered[0] in running:
                running = unfinished(running, POLL_SECONDS)
            else:
                yield fetch(ordered.popleft())
    finally:
        if running and ray.is_initialized():
            patience = 0 if abandon() else _DRAIN_SECONDS
            for call in ray.wait(list(running), num_returns=len(running), timeout=patience)[1]:
                ray.cancel(call, force=True)
