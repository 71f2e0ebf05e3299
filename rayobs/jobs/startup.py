"""Keeping the one-time compiling of kernels off a job's clock."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rayobs.context import Clock, Progress


@contextmanager
def compiling_discounted(clock: Clock, on_progress: Callable[[Progress], None]) -> Iterator[None]:
    """Otherwise a first run would spend its whole time limit in the compiler."""
    from numba.core import event

    thread = threading.get_ident()
    begun: list[float] = []

    class Discount(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if threading.get_ident() == thread:
                begun.append(time.perf_counter())

        def on_end(self, _: Any) -> None:
            if threading.get_ident() == thread and begun:
                start = begun.pop()
                if not begun:
                    clock.discount(time.perf_counter() - start)

    class Announce(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            on_progress(Progress("compiling kernels", 0, None, "(first run only)"))

        def on_end(self, _: Any) -> None:
            return None

    with (
        event.install_listener("numba:compiler_lock", Discount()),
        event.install_listener("numba:compile", Announce()),
    ):
        yield
