"""Equipment under a limit on errors, against dense errors of every plan."""

import random
from dataclasses import replace

import numpy as np
import pytest

import rayobs
from tests.equipment.by_hand import Job
from tests.estimation.dense import random_grid
from tests.oracle import Case


@pytest.mark.parametrize("seed", range(16))
def test_the_cheapest_accurate_equipment(seed, tmp_path):
    rng, grid = random.Random(seed), random_grid(seed, 4)
    grid = replace(grid, branches=grid.branches[:4])
    nodes = tuple(str(bus + 1) for bus in range(grid.size))
    edges = tuple((nodes[a], nodes[b]) for a, b, *_ in grid.branches)
    rule, limit = rng.choice(("none", "iterative")), rng.choice((0.0025, 0.004, 0.01))
    case = Case(nodes, edges, rule=rule, buses=frozenset(nodes[n] for n in grid.zero_injection))
    prices = {"site_cost": 9, "device_cost": 4, "channel_cost": 1, "device_channels": 2}
    job = Job(case, frozenset(nodes), {nodes[0]: "A", nodes[1]: "A"}, prices=prices)
    job.survive = rng.choice(((), (), ("line",), ("station",)))
    job.events = ((rng.sample(range(len(edges)), 1), ()),) * (rng.random() < 0.5)
    job.skip_islanded = bool(job.events) and rng.random() < 0.7
    balanced = grid.zero_injection * (rule != "none")

    def is_good(pmus):
        if job.safe(pmus, True) != job.targets:
            return False
        for opened, lost, excused in job.scenarios:
            left = {
                ("V", nodes.index(bus)) if n is None else (n, edges[n].index(bus))
                for bus, n in frozenset().union(*pmus)
                if job.station(bus) not in lost
            }
            errors = grid.errors(left, balanced, *opened)
            if (errors[~np.isin(nodes, list(excused))] > limit * (1 + 1e-9)).any():
                return False
        return True

    network, options = (
        grid.network(tmp_path),
        {**job.options(), "accuracy": limit, "current_error": 0.003},
    )
    if not is_good([*map(job.whole, nodes)]):
        with pytest.raises(rayobs.InfeasibleError):
            rayobs.place(network, **options)
        return
    plan = rayobs.place(network, **options)
    assert is_good(job.pmus_of(plan))
    assert (plan.cost, plan.optimal) == (next(c for c, pmus in job.plans() if is_good(pmus)), True)
