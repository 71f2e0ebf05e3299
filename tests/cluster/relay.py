"""Small tasks and shards for testing executors. Workers get them by value (`by_value`)."""

import os
import sys
import time
from pathlib import Path

from rayobs.errors import InfeasibleError
from rayobs.executor import DRIVER


def by_value():
    from ray import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])


def die_once(marker):
    """End this worker abruptly, unless one has done so already."""
    if marker and not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)


def scaled(shared, item):
    if item == shared.get("fatal"):
        die_once(shared["marker"])
    if item == shared.get("refused"):
        raise InfeasibleError("no way", {"7": "cut off"})
    time.sleep(shared.get("slow", {}).get(item, 0))
    return shared["factor"] * item


class Relay:
    """Passes a count round a ring, and tells the driver the sum of the counts it has seen."""

    size = 1

    def __init__(self, number, ring, last, marker=None, refuses=False):
        self.number, self.ring, self.last = number, ring, last
        self.marker, self.refuses = marker, refuses
        self.expected, self.early, self.total = number, set(), 0

    def receive(self, messages):
        if self.refuses:
            raise InfeasibleError("no way", {"7": "cut off"})
        self.early.update(map(int, messages))
        sent = []
        while self.expected in self.early:
            count, self.expected = self.expected, self.expected + self.ring
            if count == self.last // 2:
                die_once(self.marker)
            self.total += count
            sent.append((DRIVER, f"{count} {self.total}".encode()))
            if count < self.last:
                sent.append(((self.number + 1) % self.ring, str(count + 1).encode()))
        return sent


def ring(size, last, **faults):
    return [Relay(number, size, last, **faults) for number in range(size)], [(0, b"0")]
