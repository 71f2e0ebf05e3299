"""The executor protocol on a connected Ray."""

from collections.abc import Callable, Generator, Iterable, Sequence

import ray

from rayobs.cluster.farm import farm_out
from rayobs.cluster.hosts import exchange_on_hosts
from rayobs.executor import Envelope, Item, Outcome, Shard, Shared


class RayExecutor:
    name = "ray"

    def __init__(self, workers: int | None) -> None:
        self._limit = workers
        self.workers = workers or _cpus()

    def map(
        self,
        function: Callable[[Shared, Item], Outcome],
        shared: Shared,
        items: Iterable[Item],
        abandon: Callable[[], bool],
    ) -> Generator[Outcome, None, None]:
        # Queued tasks keep workers busy and make an autoscaler grow, but must not pass --workers.
        cpus = _cpus()
        in_flight = (
            self._limit if self._limit and self._limit < cpus else 2 * max(cpus, self.workers)
        )
        return farm_out(function, shared, items, abandon, in_flight)

    def exchange(
        self, shards: Sequence[Shard], opening: Sequence[Envelope], abandon: Callable[[], bool]
    ) -> Generator[bytes, None, None]:
        return exchange_on_hosts(shards, opening, abandon, min(self._limit or _cpus(), _cpus()))


def _cpus() -> int:
    resources: dict[str, float] = ray.cluster_resources()  # type: ignore[no-untyped-call]
    return max(1, int(resources.get("CPU", 1)))
