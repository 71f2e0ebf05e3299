"""What Prometheus scrapes."""

from typing import get_args

from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector, generate_latest

from rayobs_service.schemas import State


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._jobs = Gauge("rayobs_jobs", "Jobs in the store.", ["state"], registry=registry)
        self._free = Gauge("rayobs_disk_free_bytes", "Free room for data.", registry=registry)
        self.job_seconds = Histogram(
            "rayobs_job_seconds",
            "Time from a job's start to its end.",
            ["kind", "state"],
            buckets=(0.1, 1, 10, 60, 600, 3600),
            registry=registry,
        )
        self.request_seconds = Histogram(
            "rayobs_request_seconds",
            "Time to answer a request, with any wait that it asked for.",
            ["route", "status"],
            buckets=(0.002, 0.01, 0.05, 0.25, 1, 10),
            registry=registry,
        )

    def text(self, jobs: dict[str, int], free_bytes: int) -> bytes:
        for state in get_args(State):
            self._jobs.labels(state).set(jobs.get(state, 0))
        self._free.set(free_bytes)
        return generate_latest(self._registry)
