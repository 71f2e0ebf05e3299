"""Actors that host shards and pass their messages straight to each other."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import Any

import ray

from rayobs.cluster.farm import POLL_SECONDS
from rayobs.errors import ExecutionError
from rayobs.executor import DRIVER, Envelope, Shard, circulate

_MOST_RESTORES = 5
_START_SECONDS = 120.0
_IDLE_SECONDS = 0.02
# How long a host works on before its peers and the driver hear of it.
_BATCH_SECONDS = 0.02


class Host:
    """Holds some shards. It never waits for a peer, so hosts cannot deadlock."""

    def load(self, shards: dict[int, Shard], host_of: list[int], hosts: list[Any]) -> None:
        self._shards, self._host_of, self._hosts = shards, host_of, hosts
        self._sent: list[Envelope] = []
        self._failure: Exception | None = None
        self._waiting: list[Envelope] = []
        self._arrived = threading.Condition()
        threading.Thread(target=self._work, daemon=True).start()

    def is_up(self) -> bool:
        return True

    def deliver(self, envelopes: list[Envelope]) -> None:
        with self._arrived:
            self._waiting.extend(envelopes)
            self._arrived.notify()

    def _work(self) -> None:
        """Shards work in a thread, so that the actor keeps answering its peers and the driver."""
        while True:
            with self._arrived:
                self._arrived.wait_for(lambda: self._waiting)
                envelopes, self._waiting = self._waiting, []
            self._circulate(envelopes)

    def _circulate(self, envelopes: list[Envelope]) -> None:
        batch: list[Envelope] = []
        due = time.perf_counter() + _BATCH_SECONDS

        def flush_if_due() -> bool:
            nonlocal due
            if time.perf_counter() > due:
                self._send(batch)
                due = time.perf_counter() + _BATCH_SECONDS
            return False

        try:
            for envelope in circulate(self._shards, envelopes, flush_if_due):
                batch.append(envelope)
        except Exception as error:
            # Nobody awaits a delivery, so the driver learns of the failure when it next collects.
            self._failure = error
        self._send(batch)

    def collect(self) -> list[Envelope]:
        """All that left this host since the last call."""
        if self._failure is not None:
            raise self._failure
        with self._arrived:
            sent, self._sent = self._sent, []
        return sent

    def _send(self, batch: list[Envelope]) -> None:
        _post(batch, self._host_of, self._hosts)
        with self._arrived:
            self._sent.extend(batch)
        batch.clear()


def _post(envelopes: Iterable[Envelope], host_of: Sequence[int], hosts: Sequence[Any]) -> None:
    by_host = defaultdict(list)
    for address, message in envelopes:
        if address != DRIVER:
            by_host[host_of[address]].append((address, message))
    for host, batch in by_host.items():
        hosts[host].deliver.remote(batch)


def pack_shards(sizes: Sequence[int], hosts: int) -> list[int]:
    """A host for each shard: largest first, onto the host with the least so far."""
    loads = [0] * hosts
    host_of = [0] * len(sizes)
    for shard in sorted(range(len(sizes)), key=lambda shard: -sizes[shard]):
        host_of[shard] = loads.index(min(loads))
        loads[host_of[shard]] += sizes[shard] + 1
    return host_of


def exchange_on_hosts(
    shards: Sequence[Shard],
    opening: Sequence[Envelope],
    abandon: Callable[[], bool],
    most_hosts: int,
) -> Generator[bytes, None, None]:
    """When a host is lost, fresh hosts get the original shards and every message logged so far."""
    log = dict.fromkeys(opening)
    for _ in range(_MOST_RESTORES + 1):
        actor: Any = ray.remote(num_cpus=1)(Host)
        hosts = [actor.remote() for _ in range(min(most_hosts, len(shards)))]
        try:
            live = _started(hosts, abandon)
            if not live:
                return
            host_of = pack_shards([shard.size for shard in shards], len(live))
            ray.get([
                host.load.remote(
                    {key: shard for key, shard in enumerate(shards) if host_of[key] == number},
                    host_of,
                    live,
                )
                for number, host in enumerate(live)
            ])  # fmt: skip
            _post(log, host_of, live)
            for envelope in _collected(live, abandon):
                if envelope not in log:
                    log[envelope] = None
                    if envelope[0] == DRIVER:
                        yield envelope[1]
            return
        except ray.exceptions.RayActorError:
            continue
        except ray.exceptions.RayTaskError as error:
            raise error.cause from error
        finally:
            # Hosts hold their CPUs, which the task farm may need next.
            for host in hosts:
                ray.kill(host)
    raise ExecutionError(f"The actors were lost {_MOST_RESTORES + 1} times. Check the cluster.")


def _started(hosts: list[Any], abandon: Callable[[], bool]) -> list[Any]:
    """The hosts that got a CPU. On a busy cluster the others would wait for ever."""
    calls = [host.is_up.remote() for host in hosts]
    begun = time.perf_counter()
    first_up = None
    while not abandon():
        up = ray.wait(calls, num_returns=len(calls), timeout=POLL_SECONDS)[0]
        waited = time.perf_counter() - begun
        if up and first_up is None:
            first_up = waited
        if len(up) == len(calls) or (first_up is not None and waited > 2 * first_up + 5):
            ray.get(up)
            return [host for host, call in zip(hosts, calls, strict=True) if call in up]
        if waited > _START_SECONDS and not up:
            raise ExecutionError(
                f"Ray gave no CPU to an actor within {_START_SECONDS:.0f} s. Free some, or use "
                "--executor inline."
            )
    return []


def _collected(hosts: list[Any], abandon: Callable[[], bool]) -> Generator[Envelope, None, None]:
    calls = {host.collect.remote(): host for host in hosts}
    while not abandon():
        for call in ray.wait(list(calls), timeout=POLL_SECONDS)[0]:
            envelopes = ray.get(call)
            yield from envelopes
            if not envelopes:
                time.sleep(_IDLE_SECONDS)
            host = calls.pop(call)
            calls[host.collect.remote()] = host
