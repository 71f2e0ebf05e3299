"""A command with an empty kernel cache, against the same command with a full one."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import rayobs
from benchmarks.common import print_header, print_row, run_parts, timed
from rayobs.warmup import compile_kernels


def _seconds(arguments, **settings):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "rayobs", *arguments.split()]
        options = {"env": {**os.environ, **settings}, "cwd": folder, "capture_output": True}
        seconds, done = timed(lambda: subprocess.run(command, **options))
    assert done.returncode in (0, 1), done.stderr
    return seconds


def _first_and_later(measure):
    """Before the later run, one has compiled whatever the warm-up has not."""
    with tempfile.TemporaryDirectory() as empty:
        first = measure(NUMBA_CACHE_DIR=empty)
    later = min(measure() for _ in range(2))
    return first, later


def _compare(*commands):
    compile_kernels()
    print_header("command", "first run, s", "later, s", "ratio")
    for command in commands:
        first, later = _first_and_later(lambda c=command, **settings: _seconds(c, **settings))
        print_row(f"`{command}`", f"{first:.2f}", f"{later:.2f}", f"{first / later:.1f}x")


def small():
    _compare(
        "place case14",
        "place case118",
        "place case118 --survive line",
        "place case118 --budget 20",
        "place case300 --zero-injection iterative",
        "place case300 --zero-injection iterative --survive pmu",
        "check case118 --sensors 3,5,9,12 --zero-injection iterative",
        "study case118 --out study",
    )


def large():
    _compare("place case_ACTIVSg70k", "study case_ACTIVSg70k --executor ray --out study")


def between():
    """Against the quicker of two first runs: one that never compiles, and one that always does."""
    print_header("command", "first run, s", "interpreted, s", "compiled, s", "ratio to the quicker")
    forced = "from rayobs.kernels.tiers import policy; policy.always_compiles = True; "
    for command in (
        "place case2383wp --zero-injection iterative --accuracy none",
        "place case13659pegase",
    ):
        with tempfile.TemporaryDirectory() as empty:
            first = _seconds(command, NUMBA_CACHE_DIR=empty)
        interpreted = _seconds(command, NUMBA_DISABLE_JIT="1")
        with tempfile.TemporaryDirectory() as empty:
            program = [sys.executable, "-c", forced + "import rayobs.__main__", *command.split()]
            options = {"env": {**os.environ, "NUMBA_CACHE_DIR": empty}, "capture_output": True}
            compiled, _ = timed(lambda p=program, o=options: subprocess.run(p, check=True, **o))
        times = (f"{seconds:.1f}" for seconds in (first, interpreted, compiled))
        print_row(f"`{command}`", *times, f"{first / min(interpreted, compiled):.1f}x")


def helper():
    """`--workers 1` switches the helper process off."""
    print_header("command", "first run, s", "without the helper, s", "ratio")
    for command in ("place case_ACTIVSg70k", "place case300 --zero-injection iterative"):
        times = []
        for flags in ("", "--workers 1"):
            with tempfile.TemporaryDirectory() as empty:
                times.append(_seconds(f"{command} {flags}", NUMBA_CACHE_DIR=empty))
        print_row(f"`{command}`", *(f"{t:.1f}" for t in times), f"{times[1] / times[0]:.1f}x")


def ledger():
    """Runs in a row, with the time that earlier ones interpreted kept or forgotten."""
    runs = range(1, 7)
    print_header("`place case118 --budget 20`", *(f"run {run}, s" for run in runs))
    for is_kept in (True, False):
        with tempfile.TemporaryDirectory() as folder:
            times = []
            for _ in runs:
                times.append(_seconds("place case118 --budget 20", NUMBA_CACHE_DIR=folder))
                for path in [] if is_kept else Path(folder).rglob("*.nbd"):
                    path.unlink()
        print_row("kept" if is_kept else "forgotten", *(f"{t:.1f}" for t in times))


def service():
    def until_a_result(**settings):
        with tempfile.TemporaryDirectory() as data:
            begun = time.perf_counter()
            command = [sys.executable, "-m", "rayobs", "serve", "--port", "8917", "--data", data]
            settings = {**os.environ, "RAYOBS_TOKEN": "t" * 32, **settings}
            quiet = subprocess.DEVNULL
            server = subprocess.Popen(command, env=settings, stdout=quiet, stderr=quiet)
            try:
                with rayobs.Client("http://127.0.0.1:8917", "t" * 32, retry_seconds=0) as client:
                    while server.poll() is None:
                        with suppress(rayobs.ExecutionError):
                            client.place("case118")
                            return time.perf_counter() - begun
                        time.sleep(0.05)
            finally:
                server.terminate()
                server.wait()
        raise RuntimeError("the service did not start")

    compile_kernels()
    first, later = _first_and_later(until_a_result)
    print_header("work", "first run, s", "later, s", "ratio")
    print_row("from `serve` to a result", f"{first:.2f}", f"{later:.2f}", f"{first / later:.1f}x")


if __name__ == "__main__":
    run_parts(small, between, large, service, helper, ledger)
