"""The driver's side of an exchange: it starts hosts, hears their reports, and replaces them."""

import heapq
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import Any

import ray

from rayobs.cluster.calls import POLL_SECONDS, unfinished
from rayobs.cluster.host import Host, Routes
from rayobs.errors import ExecutionError
from rayobs.executor import DRIVER, Envelope, Shard

_MOST_RESTORES = 5
# Long enough for an autoscaler to bring up a machine.
_START_SECONDS = 900.0
# A host is asked for news after this share of the time so far, within these limits in seconds.
_REST_SHARE, _LEAST_REST, _MOST_REST = 0.02, 0.05, 0.5

_HostActor: Any = ray.remote(num_cpus=1)(Host)


def exchange_on_hosts(
    shards: Sequence[Shard],
    opening: Sequence[Envelope],
    abandon: Callable[[], bool],
    most_hosts: Callable[[], int],
) -> Generator[bytes, None, None]:
    """When a host is lost, fresh hosts begin again, with the shards as the caller now has them."""
    yield from [message for address, message in opening if address == DRIVER]
    for _ in range(_MOST_RESTORES + 1):
        hosts = [_HostActor.remote() for _ in range(min(most_hosts(), len(shards)))]
        try:
            live = _started(hosts, abandon)
            if not live:
                return
            routes = _loaded(live, shards)
            yield from _collected(live, routes.post(opening), abandon)
            return
        except ray.exceptions.RayTaskError as error:
            raise error.cause from error
        except ray.exceptions.RayError as error:
            loss = error
        finally:
            # Hosts hold their CPUs, which the task farm may need next.
            for host in hosts if ray.is_initialized() else ():
                ray.kill(host)
    raise ExecutionError(f"The actors were lost {_MOST_RESTORES + 1} times, last by: {loss}")


def pack_shards(sizes: Sequence[int], hosts: int) -> list[int]:
    """A host for each shard: largest first, onto the host with the least so far."""
    loads = [(0, host) for host in range(hosts)]
    host_of = [0] * len(sizes)
    for shard in sorted(range(len(sizes)), key=lambda shard: -sizes[shard]):
        load, host_of[shard] = loads[0]
        heapq.heapreplace(loads, (load + sizes[shard] + 1, host_of[shard]))
    return host_of


def _started(hosts: list[Any], abandon: Callable[[], bool]) -> list[Any]:
    """The hosts that got a CPU. On a busy cluster the others would wait for ever."""
    calls = {host.is_up.remote(): host for host in hosts}
    pending, begun, enough = set(calls), time.perf_counter(), _START_SECONDS
    while pending and time.perf_counter() - begun < enough:
        if abandon():
            return []
        pending = unfinished(pending, POLL_SECONDS)
        if len(pending) < len(calls):
            enough = min(enough, 2 * (time.perf_counter() - begun) + 5)
    if calls and len(pending) == len(calls):
        raise ExecutionError(
            f"Ray gave no CPU to an actor within {_START_SECONDS:.0f} s. Free some, or use "
            "`executor='inline'`."
        )
    for call in pending:
        ray.kill(calls.pop(call))
    ray.get(list(calls))
    return list(calls.values())


def _loaded(hosts: list[Any], shards: Sequence[Shard]) -> Routes:
    routes = Routes(hosts, pack_shards([shard.size for shard in shards], len(hosts)))
    held: list[dict[int, Shard]] = [{} for _ in hosts]
    for number, shard in enumerate(shards):
        held[routes.host_of[number]][number] = shard
    ray.get([host.load.remote(own, routes) for host, own in zip(hosts, held, strict=True)])
    return routes


def _collected(
    hosts: list[Any], posted: Iterable[bytes], abandon: Callable[[], bool]
) -> Generator[bytes, None, None]:
    """What the hosts send to the driver, until no message is left anywhere.

    Each batch is reported twice, in either order: when posted, and when all that follows from it
    on its host has been sent. So the exchange is over when none has been reported just once.
    """
    unsettled, begun = set(posted), time.perf_counter()
    calls: dict[Any, Any] = {}
    resting = dict.fromkeys(hosts, 0.0)
    while unsettled and not abandon():
        for host in [host for host, until in resting.items() if until <= time.perf_counter()]:
            calls[host.collect.remote()] = host
            del resting[host]
        if not calls:
            time.sleep(POLL_SECONDS)
            continue
        for call in calls.keys() - unfinished(calls, POLL_SECONDS):
            reports, batch_ids = ray.get(call)
            for batch_id in batch_ids:
                unsettled ^= {batch_id}
            now = time.perf_counter()
            rest = min(max(_LEAST_REST, _REST_SHARE * (now - begun)), _MOST_REST)
            resting[calls.pop(call)] = now + rest
            yield from reports
