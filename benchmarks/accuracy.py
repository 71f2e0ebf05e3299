"""Estimation errors and plans within a limit: `python -m benchmarks.accuracy [PART...]`."""

import numpy as np
import psutil
from scipy import sparse
from scipy.sparse.linalg import splu

import rayobs
from benchmarks.common import peak_memory, print_header, print_row, run_parts, timed
from rayobs.estimation.covariance import node_errors
from rayobs.estimation.model import measurement_model
from rayobs.estimation.wiring import wiring_of
from rayobs.observe.requirement import Pmus

ERROR, SAMPLES = 0.003, 200


def megabytes(peak):
    """A short run ends before its memory is first sampled."""
    return f"{max(peak[0], psutil.Process().memory_info().rss / 1e6):,.0f}"


def all_errors(grid, balanced, hosts):
    model = measurement_model(grid, balanced, ERROR, ERROR)
    return node_errors(model, model.scenario(wiring_of(model, Pmus(hosts)).items))


def sampled_errors(grid, balanced, hosts):
    """The peer: SuperLU on the augmented system, and the scatter of simulated estimates."""
    size, is_measured = len(grid.shunts), np.isin(grid.ends.ravel(), hosts)
    places = np.arange(grid.ends.size).repeat(2), np.tile(grid.ends, 2).ravel()
    currents = sparse.csr_array((grid.blocks.ravel(), places), (grid.ends.size, size))
    voltages = sparse.eye_array(size, format="csr")
    measured = sparse.vstack((voltages[hosts], currents[is_measured])) / ERROR
    equations = grid.admittance()[balanced]
    equations = equations * (1 / abs(equations).max(axis=1).toarray()[:, None])
    count = measured.shape[0]
    blocks = [
        [sparse.eye_array(count), None, measured],
        [None, None, equations],
        [measured.conj().T, equations.conj().T, None],
    ]
    factor, random = splu(sparse.block_array(blocks, format="csc")), np.random.default_rng(0)
    total, sides = np.zeros(size), np.zeros((factor.shape[0], 20), complex, order="F")
    for _ in range(SAMPLES // 20):
        sides[:count] = random.standard_normal((count, 40)).view(complex)
        total += (np.abs(factor.solve(sides)[-size:]) ** 2).sum(axis=1) / 2
    return np.sqrt(total / SAMPLES)


def errors():
    """Every bus's error, from the branch data on, for a plan with no limit, at a fixed error."""
    print_header("Grid", "Above 0.01", "rayobs, exact", "SuperLU, sampled", "Ratio", "Apart", "MB")
    for case in ("case14", "case2383wp", "case_ACTIVSg70k"):
        network = rayobs.load(case)
        papers = {"zero_injection_buses": "where: zero_injection", "accuracy": "none"}
        plan = rayobs.place(
            network, zero_injection="iterative", time_limit=10, executor="inline", **papers
        )
        hosts = network.positions(plan.sensors, "sensors")
        given = network.electrical, np.flatnonzero(network.zero_injection_mask), hosts
        with peak_memory() as memory:
            ours, exact = timed(lambda given=given: all_errors(*given))
            theirs, sampled = timed(lambda given=given: sampled_errors(*given))
        apart = f"{np.median(np.abs(sampled / exact - 1)):.1%}"
        times = f"{ours:.3f} s", f"{theirs:.3f} s", f"{ours / theirs:.2f}"
        print_row(case, f"{(exact > 0.01).sum():,}", *times, apart, megabytes(memory))


def _plans(*jobs):
    rayobs.place("case300", zero_injection="iterative", executor="inline")
    print_header("Grid", "Rule", "PMUs", "Lower bound", "Gap", "Worst error", "Seconds", "MB")
    for case, rule, limit in jobs:
        network = rayobs.load(case)
        with peak_memory() as memory:
            plan = rayobs.place(network, zero_injection=rule, time_limit=limit)
        figures = f"{plan.count:,}", f"{plan.lower_bound:,}", f"{plan.gap:.2%}"
        spent = f"{plan.seconds:.1f}", megabytes(memory)
        print_row(case, rule, *figures, f"{plan.worst_error:.5f}", *spent)


def plans():
    """The default limit and gap, within 120 s."""
    cases = "case300", "case2383wp", "case_ACTIVSg2000", "case9241pegase"
    _plans(*((case, "iterative", 115) for case in cases))


def large_plan():
    """The same within 300 s, of which the time limit leaves 25 to the audit and the errors."""
    _plans(("case_ACTIVSg70k", "iterative", 275))


if __name__ == "__main__":
    run_parts(errors, plans, large_plan)
