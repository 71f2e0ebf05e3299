"""A first run: its kernels' delays stay off the job's clock, and a second core compiles."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from typing import Any

from rayobs.cluster.runtime import usable_cores
from rayobs.context import Clock, Progress
from rayobs.jobs.options import JobOptions, takes_words
from rayobs.kernels.costs import LISTENER, Listener
from rayobs.kernels.helper import Helper
from rayobs.kernels.tiers import Kernel, policy


@contextmanager
def first_run(
    options: JobOptions, clock: Clock, on_progress: Callable[[Progress], None], may_share: bool
) -> Iterator[None]:
    """Otherwise a first run would spend its whole time limit in the interpreter or the compiler."""
    has_spare_core = cache(lambda: may_share and usable_cores() > 1)
    helper, is_ahead = Helper(), False

    def on_compile() -> None:
        nonlocal is_ahead
        on_progress(Progress("compiling kernels", 0, None, "(first run only)"))
        # Otherwise most of the kernels that lie ahead are not worth compiling.
        if policy.always_compiles and not is_ahead and has_spare_core():
            is_ahead = True
            helper.start("rayobs.warmup:compile_ahead", options.kind, _for_any_input(options))

    def delegate(kernel: Kernel, given: tuple[Any, ...]) -> Callable[[], bool] | None:
        if helper.is_busy or not has_spare_core():
            return None
        signature = kernel.signature(given)
        return helper.start("rayobs.kernels.tiers:Kernel.compile_for", kernel, signature)

    with closing(helper):
        earlier = LISTENER.set(Listener(clock.discount, on_compile, delegate))
        try:
            yield
        finally:
            LISTENER.reset(earlier)


def _for_any_input(options: JobOptions) -> dict[str, Any]:
    """Lists of ids and prices belong to the user's input."""
    declared = type(options).model_fields
    left_out = {"time_limit", *(name for name, field in declared.items() if not field.repr)}
    values = options.model_dump(mode="json", exclude_defaults=True, exclude=left_out)
    return {
        name: value
        for name, value in values.items()
        if takes_words(declared[name]) or not isinstance(value, list | dict)
    }
