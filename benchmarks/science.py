"""The theory, orders, attacks and `reproduce`: python -m benchmarks.science [PART...]"""

import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import rayobs
from benchmarks.common import (
    DATA,
    best_time,
    peak_memory,
    print_header,
    print_row,
    run_parts,
    timed,
)
from rayobs.context import Context
from rayobs.curves import attacks, orders
from rayobs.curves.community_attack import community_attack
from rayobs.curves.sampling import RandomOrder, counts_in_order, evenly_spaced
from rayobs.curves.sensors import Sensors
from rayobs.curves.ties import shuffled
from rayobs.network.communities import find_communities
from rayobs.network.graph import simple_graph
from rayobs.observe.rule import Rule
from rayobs.percolation.degrees import distribution
from rayobs.percolation.equations import Equations
from rayobs.percolation.thresholds import threshold

COPIES, TIE_LINES = 10, 40
ACCURACY = 1e-12


def tiled(graph, sensors, membership):
    """Ten copies of a grid in a ring, each tied to the next, with their sensors and communities."""
    size, shifts = graph.size, np.arange(COPIES)[:, None]
    ties = np.random.default_rng(0).integers(size, size=(2, COPIES, TIE_LINES))
    ties = ties[0] + shifts * size, ties[1] + (shifts + 1) % COPIES * size
    tails, heads = (
        np.append(ends + shifts * size, tie)
        for ends, tie in zip(graph.edge_ends(), ties, strict=True)
    )
    whole, _ = simple_graph(COPIES * size, tails, heads, COPIES * size)
    communities = membership + shifts * (membership.max() + 1)
    return whole, (sensors + shifts * size).ravel().astype(np.int32), communities.ravel()


def timings(graph, sensors, membership):
    """Seconds for each order or attack together with its curve."""
    rule, nodes, context = Rule(graph), np.arange(graph.size, dtype=np.int32), Context()

    def placing(choose, hosts):
        among = Sensors.at(rule, hosts)
        return counts_in_order(among, choose(context, among), evenly_spaced(len(among), 101))

    def disabling(choose):
        among = Sensors.at(rule, sensors)
        return attacks.counts_under_attack(among, choose(among))

    realization = RandomOrder(Sensors.at(rule, nodes), evenly_spaced(graph.size, 101), 0)
    work = {
        "greedy FON, all nodes": lambda: placing(orders.greedy_fon_order, nodes),
        "greedy LOC, all nodes": lambda: placing(orders.greedy_loc_order, nodes),
        "greedy FON, optimal": lambda: placing(orders.greedy_fon_order, sensors),
        "greedy LOC, optimal": lambda: placing(orders.greedy_loc_order, sensors),
        "FON attack": lambda: disabling(partial(attacks.fon_attack, context)),
        "community attack": lambda: disabling(
            lambda among: community_attack(context, among, membership).order
        ),
        "random attack": lambda: disabling(partial(attacks.random_attack, seed=0)),
    }
    return best_time(lambda: realization(0), 20), {k: best_time(v, 4) for k, v in work.items()}


def orders_and_attacks():
    grid = shuffled(rayobs.load("case_ACTIVSg70k"), 0)
    sensors = np.sort(grid.positions(rayobs.place(grid).sensors, "sensors"))
    inputs = grid.graph, sensors, find_communities(grid.graph).membership
    unit, small = timings(*inputs)
    _, large = timings(*tiled(*inputs))
    print_header("case_ACTIVSg70k", "ms", "random realizations (at most 100)", "10x nodes (20x)")
    print_row("random realization", f"{1e3 * unit:.1f}", 1, "")
    for name, seconds in small.items():
        ratios = f"{seconds / unit:.0f}", f"{large[name] / seconds:.1f}x"
        print_row(name, f"{1e3 * seconds:.0f}", *ratios)


def iterated(g0, g1, phi, goal):
    """Eqs. (1) to (3) by plain iteration from 0, on all fractions at once.

    It is told the answer, so that each fraction drops out as soon as it is accurate enough.
    """
    u, s = np.zeros((2, len(phi)))
    while len(phi):
        q = 1 - phi
        alone = g1(q)
        for _ in range(50):
            direct = phi * g1(u)
            either = g1(direct + q * s)
            s, u = alone + either - g1(q * s), direct + q * either
        loc = 1 - phi * g0(u) - q * (g0(phi * g1(u) + q * s) + g0(q) - g0(q * s))
        left = np.abs(loc - goal) > ACCURACY
        phi, goal, u, s = phi[left], goal[left], u[left], s[left]


def loc_alone(spec, phi):
    equations = Equations(distribution(spec), 1)
    onset = threshold(equations)
    return equations.loc(phi[phi > onset], onset)


def theory_curves():
    peers = {
        "3:1": (lambda x: x**3, lambda x: x**2),
        "2:0.5,4:0.5": (lambda x: (x**2 + x**4) / 2, lambda x: (x + 2 * x**3) / 3),
        "poisson:3": (lambda x: np.exp(3 * (x - 1)),) * 2,
    }
    peer = f"plain iteration to {ACCURACY:g}, LOC only (ms)"
    whole = "rayobs.theory, with FON, LUC and bounds (ms)"
    print_header("1,000 fractions", peer, "rayobs, LOC only (ms)", "ratio", whole, "ratio")
    for spec, (g0, g1) in peers.items():
        table = rayobs.theory(spec, points=1000).table
        phi, loc = table["fraction"].to_numpy(), table["loc"].to_numpy()
        peer_work = partial(iterated, g0, g1, phi, loc)
        works = partial(loc_alone, spec, phi), partial(rayobs.theory, spec, points=1000)
        # In alternation, so that a busy moment of the machine cannot fall on one side alone.
        rounds = [
            (best_time(peer_work, 1), *(best_time(work, 10) for work in works)) for _ in range(20)
        ]
        plain, *own = np.min(rounds, axis=0)
        cells = [f"{1e3 * plain:.0f}"]
        for ours in own:
            cells += [f"{1e3 * ours:.1f}", f"{plain / ours:.0f}x"]
        print_row(spec, *cells)


def reproduction():
    model = DATA / "metabolic" / "RECON1.json"
    with tempfile.TemporaryDirectory() as folder, peak_memory() as peak:
        command = [sys.executable, "-m", "rayobs", "reproduce", "--model", model, "--out", folder]
        seconds, _ = timed(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True))
    print_header("Command", "seconds", "peak memory of all its processes (MB)")
    print_row("rayobs reproduce", f"{seconds:.0f}", f"{peak[0]:,.0f}")


if __name__ == "__main__":
    run_parts(theory_curves, orders_and_attacks, reproduction)
