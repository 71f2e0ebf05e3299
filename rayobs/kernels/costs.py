"""How a job hears of the time that its kernels spend on anything but their compiled work."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple


class Listener(NamedTuple):
    # Seconds that a run with every kernel compiled and loaded would not have spent.
    on_delay: Callable[[float], None] = lambda seconds: None
    on_compile: Callable[[], None] = lambda: None
    # Given a kernel and its arguments, it has it compiled elsewhere and returns a test of whether
    # that has ended; or None if there is no core to spare.
    delegate: Callable[[Any, Any], Callable[[], bool] | None] = lambda kernel, given: None


LISTENER = ContextVar("listener", default=Listener())  # noqa: B039


class NotOnDiskError(Exception):
    """The kernel has not been compiled for these arguments."""
