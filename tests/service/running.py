"""A real `rayobs serve` process, for tests and benchmarks."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

import rayobs

TOKEN = "a-token-for-tests"
PROGRAMS = Path(sys.executable).parent


def wait_for(condition, seconds=300):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s in vain"
        time.sleep(0.05)
    return value


def alive(processes):
    """Those that still run. A zombie has ended, and only awaits its parent."""
    left = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                left.append(process)
    return left


class Server:
    """Its log goes to `folder`, and so does its data unless `flags` or `command` say otherwise."""

    def __init__(self, folder, *flags, environment=None, command=None):
        self.data, self.log = folder / "data", folder / "service.log"
        self._command = command or [PROGRAMS / "rayobs", "serve", "--data", self.data, *flags]
        self._port = [] if command else ["--port", "0"]
        self._environment = {**os.environ, "RAYOBS_TOKEN": TOKEN, **(environment or {})}

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        started = self.descendants()
        self.process.terminate()
        self.process.wait(30)
        self.http.close()
        wait_for(lambda: not alive(started))

    def start(self):
        """Started again after `kill`, it takes the same port."""
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*self._command, *self._port], stdout=log, stderr=log, env=self._environment
            )
        port = wait_for(self._announced_port)
        self._port = self._port and ["--port", port]
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {TOKEN}"},
            timeout=300,
            trust_env=False,
        )

    def wait_until_ready(self):
        wait_for(lambda: self.http.get("/health/ready").is_success, 600)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.http.close()

    def client(self, **settings):
        return rayobs.Client(self.url, TOKEN, **settings)

    def descendants(self):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(self.process.pid).children(recursive=True)
        return []

    def job_processes(self):
        """All but the process that forks drivers, and its helper."""
        return alive(item for item in self.descendants() if _parent(item) != self.process.pid)

    def events(self, name):
        lines = [line for line in self.log.read_text().splitlines() if line.startswith("{")]
        return [event for event in map(json.loads, lines) if event["event"] == name]

    def _announced_port(self):
        assert self.process.poll() is None, self.log.read_text()
        found = re.search(r"serving at http://\S+:(\d+)", self.log.read_text())
        return found and found[1]


def _parent(process):
    with suppress(psutil.NoSuchProcess):
        return process.ppid()
    return None


def endless_job(client, **options):
    """A running job that ends only when it is stopped, once it has shown some progress."""
    job = client.submit(
        "curve", "case300", realizations=10**12, **{"executor": "inline", **options}
    )
    wait_for(lambda: (progress := job.progress()) and progress.done)
    return job


def realizations_lasting(seconds):
    """How many of case300 take this much processor time, and so at least as long on the clock."""
    grid = rayobs.load("case300")
    rayobs.curve(grid, realizations=2)
    begun = time.thread_time()
    rayobs.curve(grid, realizations=10_000, executor="inline")
    return int(10_000 * seconds / (time.thread_time() - begun))
