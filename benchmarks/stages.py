"""The exact method with each stage switched off in turn: python -m benchmarks.stages [PART...]"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from unittest import mock

import networkx as nx
import numpy as np

import rayobs
from benchmarks.common import print_header, print_row, run_parts
from rayobs.covering import blocks, cutting_planes, solve
from rayobs.covering.hard_core import HardCore
from tests.placement.optima import reference_graph

SECONDS, LONG_SECONDS = 10, 120


def _no_cuts(program, *_):
    return program.with_rows(np.arange(0))


SWITCHES = {
    "nothing": nullcontext,
    "branch and bound": lambda: mock.patch.object(blocks, "_BRANCHING_EFFORT", 0),
    "local search": lambda: mock.patch.object(blocks, "improved", lambda _, chosen, *__: chosen),
    "zero-half cuts": lambda: mock.patch.object(cutting_planes, "zero_half_cuts", _no_cuts),
    "dives": lambda: mock.patch.object(HardCore, "dive"),
    "crossover": lambda: mock.patch("rayobs.covering.incumbent._MOST_MERGES", 0),
    "MaxSAT": lambda: mock.patch.object(HardCore, "solve_clauses"),
    "regions": lambda: mock.patch.object(solve, "_FEWEST_REGIONS", float("inf")),
}
ITERATIVE = {"zero_injection": "iterative"}
PROBLEMS = {
    "ACTIVSg2000, iterative": (lambda: reference_graph("case_ACTIVSg2000"), ITERATIVE),
    "ACTIVSg25k, iterative": (lambda: reference_graph("case_ACTIVSg25k"), ITERATIVE),
    "9241pegase, survive line": (lambda: reference_graph("case9241pegase"), {"survive": "line"}),
    "30 x 30 mesh": (lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30)), {}),
    "random, 2,000 nodes, 4,500 edges": (lambda: nx.gnm_random_graph(2000, 4500, 1), {}),
}


LONG_PROBLEMS = {
    name: PROBLEMS[name]
    for name in ("ACTIVSg25k, iterative", "30 x 30 mesh", "random, 2,000 nodes, 4,500 edges")
} | {
    "2383wp, 400 PMUs, survive pmu": (
        lambda: reference_graph("case2383wp"),
        {"budget": 400, "survive": "pmu"},
    )
}


def _outcome(stage, problem, seconds):
    make, options = (PROBLEMS | LONG_PROBLEMS)[problem]
    with SWITCHES[stage]():
        plan = rayobs.place(make(), time_limit=seconds, executor="inline", **options)
    if plan.optimal:
        return f"{plan.seconds:.1f} s"
    if plan.coverage is None:
        return f"{plan.lower_bound:,} to {plan.count:,}"
    return f"{plan.coverage:.2%} to {plan.coverage_bound:.2%}"


def _warm_up():
    rayobs.place(reference_graph("case_ACTIVSg2000"), executor="inline", **ITERATIVE)


def _table(stages, problems, seconds):
    """Two at a time, each on one core. A cell is the time to a proof, or else the gap."""
    print_header("problem", *(f"without {stage}" for stage in stages))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), _warm_up) as pool:
        runs = [
            [pool.submit(_outcome, s, problem, seconds) for s in stages] for problem in problems
        ]
        for problem, row in zip(problems, runs, strict=True):
            print_row(problem, *(run.result() for run in row))


def ablation():
    _table(SWITCHES, PROBLEMS, SECONDS)


def long_runs():
    """The stages that short runs hardly reach."""
    _table(("nothing", "local search", "regions"), LONG_PROBLEMS, LONG_SECONDS)


if __name__ == "__main__":
    run_parts(ablation, long_runs)
