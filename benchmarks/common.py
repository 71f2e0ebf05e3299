"""Timing and printing that the benchmarks share."""

import sys
import time
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def timed(work):
    """The wall time of one call, and what it returned."""
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def best_time(work, repeats=3):
    """The shortest wall time of several calls."""
    return min(timed(work)[0] for _ in range(repeats))


def print_header(*columns):
    print()
    print_row(*columns)
    print("|" + "---|" * len(columns))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def run_parts(*parts):
    """Run those that the command line names, or all."""
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        by_name[name]()
