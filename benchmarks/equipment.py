"""Equipment plans against the textbook program: python -m benchmarks.equipment [PART...]

`backbone` takes about a minute, `scenarios` and `devices` two each, and `whole_grids` up to eight.
"""

import math

import numpy as np

import rayobs
from benchmarks.common import peak_memory, print_header, print_row, run_parts, timed
from rayobs.network.switching import with_open_circuits
from tests.equipment.textbook import BACKBONE, PRICES, textbook_cost, textbook_cost_of_devices

PEER_SECONDS, SECONDS = 40, 120


def span(cost, bound):
    if not math.isfinite(cost):
        return "no plan"
    if round(bound) >= round(cost):
        return f"{cost:,.0f}, proven"
    return f"{bound:,.0f}..{cost:,.0f} ({1 - bound / cost:.2%})"


def backbone():
    """The 272 buses of 230 kV and above in the synthetic Texas grid, on one core."""
    network = rayobs.load("case_ACTIVSg2000")
    print_header("Texas backbone", "rayobs", "s", "HiGHS", "s", "ratio")
    for survive in ((), ("line",)):

        def plan(survive=survive):
            options = {"survive": survive, "time_limit": PEER_SECONDS, "executor": "inline"}
            return rayobs.place(network, targets=BACKBONE, **options, **PRICES)

        ours, found = min((timed(plan) for _ in range(3)), key=lambda run: run[0])
        peer, (cost, bound) = timed(
            lambda s=survive: textbook_cost(network, 230, bool(s), PEER_SECONDS)
        )
        assert bound - 1 <= found.cost
        assert found.lower_bound <= cost + 1
        over = "over " * (bound < cost)
        print_row(
            "survive line" if survive else "intact", span(found.cost, found.lower_bound),
            f"{ours:.2f}", span(cost, bound), f"{peer:.1f}", f"{over}{peer / ours:.0f}x",
        )  # fmt: skip


def _outages(network, count):
    """Each scenario lacks 3% of the backbone's lines, drawn at random."""
    kv = dict(zip(network.ids, network.buses["kv"].to_pylist(), strict=True))
    branches, random = network.branches.to_pylist(), np.random.default_rng(0)
    lines = [n for n, b in enumerate(branches) if min(kv[b["from"]], kv[b["to"]]) >= 230]
    return [{*random.choice(lines, round(0.03 * len(lines)), False)} for _ in range(count)]


def scenarios():
    """The backbone through any line's loss, in the main case and in further ones."""
    network = rayobs.load("case_ACTIVSg2000")
    rows, outages = np.arange(network.branches.num_rows), _outages(network, 10)
    cases = [with_open_circuits(network, np.isin(rows, list(out))) for out in outages]
    asked = {"targets": BACKBONE, "survive": "line", "executor": "inline", **PRICES}
    print_header("scenarios", "rayobs", "s", "HiGHS", "s", "ratio")
    for count in (1, 2, 3, 5, 10):
        runs = (
            timed(lambda n=count: rayobs.place(network, scenarios=cases[:n], **asked))
            for _ in range(3)
        )
        ours, found = min(runs, key=lambda run: run[0])
        cells = "", "", ""
        if count == 3:
            peer, (cost, bound) = timed(lambda: textbook_cost(network, 230, True, 60, outages[:3]))
            assert bound - 1 <= found.cost
            assert found.lower_bound <= cost + 1
            cells = (
                span(cost, bound),
                f"{peer:.1f}",
                f"{'over ' * (bound < cost)}{peer / ours:.0f}x",
            )
        print_row(str(count), span(found.cost, found.lower_bound), f"{ours:.2f}", *cells)


def devices():
    """The backbone through any device's loss, with 60 s for each side."""
    network = rayobs.load("case_ACTIVSg2000")
    asked = {"survive": "pmu", "executor": "inline", "time_limit": 60, **PRICES}
    rayobs.place("case30", **asked)
    ours, found = timed(lambda: rayobs.place(network, targets=BACKBONE, **asked))
    peer, (cost, bound) = timed(lambda: textbook_cost_of_devices(network, 230, 60))
    assert bound - 1 <= found.cost
    assert found.lower_bound <= cost + 1
    print_header("rayobs", "s", "HiGHS", "s")
    print_row(span(found.cost, found.lower_bound), f"{ours:.1f}", span(cost, bound), f"{peer:.1f}")


def whole_grids():
    """Every bus a target. Memory is sampled every 2 s while rayobs runs."""
    rayobs.place("case_ACTIVSg2000", targets=BACKBONE, executor="inline", **PRICES)
    rows = []
    for case in ("case_ACTIVSg10k", "case_ACTIVSg70k"):
        network = rayobs.load(case)
        with peak_memory() as peak:
            ours, found = timed(lambda n=network: rayobs.place(n, time_limit=SECONDS, **PRICES))
        memory = f"{peak[0]:,.0f}" if peak[0] else "not sampled"
        rows.append((network, span(found.cost, found.lower_bound), f"{ours:.1f}", memory))
    print_header("grid", "rayobs", "s", "MB", "HiGHS", "s")
    for network, *cells in rows:
        peer, answer = timed(lambda n=network: textbook_cost(n, seconds=SECONDS))
        print_row(network.name, *cells, span(*answer), f"{peer:.1f}")


if __name__ == "__main__":
    run_parts(backbone, scenarios, devices, whole_grids)
