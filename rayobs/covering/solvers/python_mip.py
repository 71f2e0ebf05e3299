"""The back end on python-mip: CBC, or Gurobi where it is licensed.

CBC swallows Ctrl-C and overruns time limits, so all but small programs are solved in a child
process that can be ended. Run as a module, this file is that child.
"""

import math
import os
import subprocess
import sys
import time
from contextlib import suppress
from typing import IO, Any

from rayobs import storage
from rayobs.covering.program import Program
from rayobs.covering.solvers.protocol import Answer, Limits
from rayobs.covering.solvers.scaling import DUAL_TOLERANCE
from rayobs.errors import ExecutionError, InputError, RayobsError
from rayobs.kernels.compiled import Mask

_MOST_ENTRIES_IN_PROCESS = 2_000
_GRACE_SECONDS = 1.0


def solve_with_gurobi(program: Program, start: Mask | None, limits: Limits) -> Answer:
    return _optimize("GRB", **_request(program, start, limits))


def solve_with_cbc(program: Program, start: Mask | None, limits: Limits) -> Answer:
    request = _request(program, start, limits)
    if len(program.coefficients) <= _MOST_ENTRIES_IN_PROCESS:
        return _optimize("CBC", **request)
    # From a file: `communicate` does not resume a write to a pipe after it has timed out.
    with storage.scratch_folder() as folder, (folder / "request").open("w+b") as packed:
        packed.write(storage.pack("program", 1, request))
        packed.seek(0)
        return _in_child(packed, limits)


def _request(program: Program, start: Mask | None, limits: Limits) -> dict[str, Any]:
    return {
        "starts": program.rows.starts.tolist(),
        "columns": program.rows.items.tolist(),
        "coefficients": program.coefficients.tolist(),
        "demands": program.demands.tolist(),
        "costs": program.costs.tolist(),
        "start": start,
        "nodes": limits.nodes,
        "seconds": limits.seconds,
    }


def _in_child(request: IO[bytes], limits: Limits) -> Answer:
    end, command = time.monotonic() + limits.seconds, [sys.executable, "-m", __name__]
    with subprocess.Popen(
        command, stdin=request, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    reply = child.communicate(timeout=0.1)[0]
                    break
                now = time.monotonic()
                if now > end + _GRACE_SECONDS or (now < end - 0.2 and limits.should_stop()):
                    return Answer(None, -math.inf)
        finally:
            child.kill()
    if child.returncode == 0:
        return Answer(*storage.unpack("answer", 1, reply))
    if limits.should_stop():
        return Answer(None, -math.inf)
    raise ExecutionError(f"CBC ended with status {child.returncode}. Try `solver='highs'`.")


def _optimize(
    backend: str, start: Mask | None, nodes: int | None, seconds: float, **parts: Any
) -> Answer:
    import mip
    import numpy as np

    model = _model(backend)
    variables = [model.add_var(obj=cost, var_type=mip.BINARY) for cost in parts["costs"]]
    for first, last, demand in zip(
        parts["starts"], parts["starts"][1:], parts["demands"], strict=False
    ):
        members = [variables[column] for column in parts["columns"][first:last]]
        model.add_constr(mip.LinExpr(members, parts["coefficients"][first:last], -demand, ">"))
    if start is not None and start.any():
        model.start = [(variables[column], 1.0) for column in np.flatnonzero(start)]
    status = model.optimize(max_seconds=min(seconds, 1e9), max_nodes=nodes or mip.INT_MAX)
    known = mip.OptimizationStatus
    if status in (known.INFEASIBLE, known.INT_INFEASIBLE) and start is None:
        return Answer(None, math.inf)
    if status not in (known.OPTIMAL, known.FEASIBLE):
        # Without a solution, CBC's bound is meaningless.
        return Answer(None, -math.inf)
    chosen = np.array([variable.x > 0.5 for variable in variables])
    value = model.objective_value
    if status == known.OPTIMAL:
        return Answer(chosen, value)
    return Answer(chosen, model.objective_bound if model.objective_bound < value else -math.inf)


def _model(backend: str) -> Any:
    import mip

    try:
        model = mip.Model(solver_name=backend)
    except Exception as error:
        kind: type[RayobsError] = InputError if backend == "GRB" else ExecutionError
        name = "Gurobi" if backend == "GRB" else backend
        raise kind(f"`solver`: python-mip cannot load {name}. Use `solver='highs'`.") from error
    model.verbose, model.threads = 0, 1
    model.max_mip_gap, model.max_mip_gap_abs, model.opt_tol = 0.0, DUAL_TOLERANCE, DUAL_TOLERANCE
    return model


def _serve() -> None:
    # CBC may print, so the answer gets a descriptor of its own.
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)
        request = storage.unpack("program", 1, sys.stdin.buffer.read())
        reply.write(storage.pack("answer", 1, list(_optimize("CBC", **request))))


if __name__ == "__main__":
    _serve()
