"""Compile the inner loops ahead of their first use: `python -m rayobs.warmup`.

They are kept on disk (in NUMBA_CACHE_DIR, if that is set), so this is done once for each
installation. On a cluster it saves every worker from compiling them at the same time.
"""

from contextlib import suppress
from typing import Any

import rayobs
from rayobs.jobs.driver import call
from rayobs.kernels.tiers import policy
from rayobs.kinds import options_of

# A small input of each type, and options that keep a job on it short.
_SMALL = {"network": "case57", "model": "example"}
_SHORT = {"realizations": 2, "points": 3, "nodes": 100, "networks": 1}


def compile_kernels() -> None:
    """Run a small job down each main path. A rarer path still compiles on its first use."""
    policy.always_compiles = True
    grid = rayobs.load("case300")
    rayobs.study(grid, realizations=2, executor="inline")
    rayobs.study("case57", zero_injection="iterative", realizations=2, executor="inline")
    rayobs.place("case30", survive=["pmu", "line"], phases=2, executor="inline")
    # The reductions leave a hard core of this one.
    rayobs.place("case_ACTIVSg2000", executor="inline")
    rayobs.place("case57", accuracy=0.003, survive="line", executor="inline")
    rayobs.place(grid, zero_injection="matching", accuracy=0.01, executor="inline")
    rayobs.place("case30", budget=3, executor="inline")
    for order in ("greedy-fon", "greedy-loc"):
        rayobs.curve(grid, order=order, executor="inline")
    rayobs.curve(grid, depth=2, realizations=2, susceptibility=True, executor="inline")
    rayobs.ensemble("poisson:3", 100, networks=1, realizations=2, executor="inline")
    rayobs.metabolic.study("example", realizations=2, executor="inline")


def compile_ahead(kind_name: str, given: dict[str, Any]) -> None:
    """Compile a job's kernels from the last to the first, while the job begins with the first."""
    kind = options_of(kind_name)
    given |= {name: value for name, value in _SHORT.items() if name in kind.model_fields}
    if kind_name == "check":
        given["sensors"] = [1]
    policy.never_compiles, policy.calls = True, {}
    with suppress(rayobs.RayobsError):
        call(kind, [_SMALL[kind.input_type]] * kind.input_count[0], {**given, "executor": "inline"})
    for kernel, arguments in reversed(policy.calls.items()):
        kernel.compile_for(kernel.signature(arguments))


if __name__ == "__main__":
    compile_kernels()
