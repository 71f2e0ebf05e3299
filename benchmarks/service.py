"""The service under load, a job's overhead, and what a task and a message cost the driver.

Run as `python -m benchmarks.service`. It starts a service, and afterwards a private Ray.
"""

import multiprocessing
import statistics
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import psutil

import rayobs
from benchmarks.common import print_header, print_row, timed
from rayobs.cluster import runtime
from rayobs.curves.farm import TASK_SECONDS
from rayobs.executor import DRIVER
from tests.service.running import TOKEN, Server

CLIENTS, JOBS = 50, 1000


def one_client(url, grid, number):
    """Submit all of this client's jobs at once, then fetch each. Every job has its own seed."""
    seeds = range(number, JOBS, CLIENTS)
    with rayobs.Client(url, TOKEN) as client:
        jobs = [client.submit("curve", grid, realizations=2, seed=seed) for seed in seeds]
        return [job.result().settings["seed"] for job in jobs]


def all_clients(url):
    grid = rayobs.load("case14")
    with ThreadPoolExecutor(CLIENTS) as threads:
        parts = threads.map(lambda number: one_client(url, grid, number), range(CLIENTS))
        return [seed for part in parts for seed in part]


def status_latencies(server, job, is_over):
    """Spaced out, so that an idle server is as cold for each request as a busy one."""
    latencies = []
    while not is_over(latencies):
        latencies.append(timed(lambda: server.http.get(f"/v1/jobs/{job.id}"))[0])
        time.sleep(0.02)
    return latencies


def under_load(server):
    with server.client() as client:
        probe = client.submit("info", "case14")
        probe.result()
    idle = status_latencies(server, probe, lambda seen: len(seen) == 200)
    process, memory = psutil.Process(server.process.pid), []

    def has_ended(_):
        memory.append(process.memory_info().rss / 2**20)
        return load.done()

    # The clients have a process of their own, so that they do not hold up the measuring thread.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        load = pool.submit(all_clients, server.url)
        while not (load.done() or len(server.events("job_started")) > 1):
            time.sleep(0.05)
        seconds, busy = timed(lambda: status_latencies(server, probe, has_ended))
    returned = Counter(load.result())
    starts = Counter(event["job"] for event in server.events("job_started"))
    del starts[probe.id]
    print_header("Clients", "Jobs", "Lost", "Run twice", "Seconds", "Jobs a second")
    twice = starts.total() - len(returned) + len(server.events("driver_lost"))
    print_row(CLIENTS, JOBS, JOBS - len(returned), twice, f"{seconds:.1f}", f"{JOBS / seconds:.1f}")

    print_header("Status request", "Idle, ms", "Under load, ms", "Ratio")
    for name, percent in (("median", 50), ("95th percentile", 95), ("99th percentile", 99)):
        low, high = (statistics.quantiles(seen, n=100)[percent - 1] for seen in (idle, busy))
        print_row(name, f"{1000 * low:.1f}", f"{1000 * high:.1f}", f"{high / low:.1f}")

    shares = (0, 0.25, 0.5, 0.75, 1)
    print_header("Share of the run", *(f"{share:.0%}" for share in shares))
    print_row(
        "Server's memory, MiB", *(f"{memory[int(s * (len(memory) - 1))]:.0f}" for s in shares)
    )


def median_time(work):
    work()
    return statistics.median(timed(work)[0] for _ in range(7))


def overhead(server):
    print_header("Job", "Library, ms", "Service, ms", "Overhead, ms")
    with server.client() as client:
        for verb, case in (("place", "case118"), ("curve", "case118"), ("place", "case9241pegase")):
            grid = rayobs.load(case)
            local, remote = (
                1000 * median_time(lambda: getattr(owner, verb)(grid))  # noqa: B023
                for owner in (rayobs, client)
            )
            print_row(f"{verb} {case}", f"{local:.0f}", f"{remote:.0f}", f"{remote - local:.0f}")


class Passer:
    """A shard that does no work: it reports each message, and passes it to the next in a ring."""

    size = 1

    def __init__(self, following):
        self._following = following

    def receive(self, messages):
        sent = []
        for message in messages:
            start, hops = map(int, message.split())
            sent.append((DRIVER, message))
            if hops:
                sent.append((self._following, b"%d %d" % (start, hops - 1)))
        return sent


def cost_of_each(outcomes):
    """The driver's processor time and the wall time for each outcome after the first."""
    next(outcomes)
    processor = time.process_time()
    wall, count = timed(lambda: sum(1 for _ in outcomes))
    return (time.process_time() - processor) / count, wall / count


def driver_costs():
    from rayobs.cluster.ray_executor import RayExecutor

    executor, ring = RayExecutor(None), [Passer(1), Passer(0)]
    # As large as the sums that a task returns for a curve of 101 rows.
    sums = list(range(2**40, 2**40 + 606))

    def tasks(count):
        return executor.map(lambda shared, _: shared, sums, range(count), lambda: False)

    def messages(starts, hops):
        opening = [(start % 2, b"%d %d" % (start, hops)) for start in range(starts)]
        return executor.exchange(ring, opening, lambda: False)

    list(tasks(50))
    costs = {
        "farm task": cost_of_each(tasks(2000)),
        "message, one at a time": cost_of_each(messages(1, 1000)),
        "message, 500 starts at once": cost_of_each(messages(500, 200)),
    }
    print_header("Unit", "Driver's processor time, µs", "Wall time, µs")
    for name, (processor, wall) in costs.items():
        print_row(name, f"{1e6 * processor:,.0f}", f"{1e6 * wall:,.0f}")

    share = costs["farm task"][0] / TASK_SECONDS
    print_header("Workers", "Driver's load in a farm (estimate)", "Workers kept busy (estimate)")
    for workers in (10, 100, 1000):
        print_row(f"{workers:,}", f"{workers * share:.0%}", f"{min(workers, 1 / share):,.0f}")


def main():
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        under_load(server.wait_until_ready())
        overhead(server)
    begun = time.perf_counter()
    with runtime.connection("local", 2):
        print_header("For comparison", "Seconds")
        print_row("starting a private Ray", f"{time.perf_counter() - begun:.1f}")
        driver_costs()


if __name__ == "__main__":
    main()
