"""Studies of large random networks: python -m benchmarks.scale [PART...]"""

import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress

import psutil

import rayobs
from benchmarks.common import peak_memory, print_header, print_row, run_parts, timed
from rayobs.cluster.runtime import connection
from rayobs.network.communities import find_communities

DEGREES = "case_ACTIVSg70k"


def studied(nodes):
    """Run in a process of its own, so that its memory is this network's."""
    rayobs.study(rayobs.generate(DEGREES, 5000, seed=1), executor="inline")
    network = rayobs.generate(DEGREES, nodes, seed=1)
    with peak_memory() as peak:
        seconds, study = timed(lambda: rayobs.study(network))
    return seconds, peak[0], {name: part.seconds for name, part in study.parts.items()}, study.notes


def growth():
    print_header("nodes", "study, s", "against 10^5", "peak memory, MB", "longest parts, s")
    times = []
    for nodes in (10**5, 10**6):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, megabytes, parts, notes = pool.submit(studied, nodes).result()
        times.append(seconds)
        longest = sorted(parts, key=parts.get, reverse=True)[:5]
        print_row(
            f"{nodes:,}", f"{seconds:.1f}", f"{seconds / times[0]:.1f}x", f"{megabytes:,.0f}",
            ", ".join(f"{name} {parts[name]:.1f}" for name in longest),
        )  # fmt: skip
    print("", *notes, sep="\n")


@contextmanager
def processor_times():
    """The seconds of the driver and of all Ray's processes. An actor's last half second is lost."""
    driver, seen, done = psutil.Process(), {}, threading.Event()
    times = {"driver": -time.process_time()}

    def look():
        for process in driver.children(recursive=True):
            with suppress(psutil.Error):
                seen[process.pid] = sum(process.cpu_times()[:2])

    def watch():
        while not done.wait(0.5):
            look()
        times["driver"] -= time.thread_time()

    look()
    before, watcher = sum(seen.values()), threading.Thread(target=watch)
    watcher.start()
    try:
        yield times
    finally:
        done.set()
        watcher.join()
    times["driver"] += time.process_time()
    times["ray"] = sum(seen.values()) - before


@connection("local", 2)
def workers():
    """Ray has started and the communities are known before the clock does."""
    network = rayobs.generate(DEGREES, 10**6, seed=1)
    rayobs.place("case_ACTIVSg25k", method="community", executor="ray")
    print(f"Finding the communities: {timed(lambda: find_communities(network.graph))[0]:.1f} s")
    columns = "against one worker", "processor time, s", "the driver's share"
    print_header("workers", "community method on 10^6 nodes, s", "PMUs", *columns)
    times = []
    for count in (1, 2):
        options = {"method": "community", "executor": "ray", "workers": count, "time_limit": 3600}
        with processor_times() as used:
            seconds, plan = timed(lambda options=options: rayobs.place(network, **options))
        times.append(seconds)
        total = sum(used.values())
        shares = f"{times[0] / seconds:.2f}x", f"{total:.1f}", f"{used['driver'] / total:.1%}"
        print_row(count, f"{seconds:.1f}", f"{plan.count:,}", *shares)


if __name__ == "__main__":
    run_parts(growth, workers)
