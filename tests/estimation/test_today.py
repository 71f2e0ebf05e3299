"""`check` with circuits open and phasors down, and its table of critical phasors."""

import random

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import null_space

import rayobs
from tests.estimation.dense import random_grid

PLAN = [2, 6, 7, 9]


def critical(audit):
    return {(row["bus"], row["to"]) for row in audit.phasors.to_pylist() if row["critical"]}


@pytest.mark.parametrize(
    ("case", "sensors", "counts"),
    [("case14", PLAN, (19, 8)), ("case30", [1, 2, 6, 9, 10, 12, 15, 19, 25, 27], (50, 15))],
)
def test_the_critical_phasors_of_known_plans(case, sensors, counts):
    audit = rayobs.check(case, sensors)
    assert (len(audit.phasors), len(critical(audit))) == counts
    assert f"Critical phasors: {counts[1]} of {counts[0]}" in str(audit)
    bare = rayobs.check(rayobs.load(case).to_networkx(), sensors)
    assert critical(bare) == critical(audit)


@pytest.mark.parametrize("seed", range(30))
def test_redundancies_equal_the_dense_projection(seed, tmp_path):
    grid, rng = random_grid(seed, 14), random.Random(seed)
    network, balanced = grid.network(tmp_path), grid.zero_injection * (seed % 2)
    hosts = rng.sample(range(grid.size), 1 + grid.size // 3)
    rule = {"zero_injection": "matching", "zero_injection_buses": [bus + 1 for bus in balanced]}
    audit = rayobs.check(
        network,
        [bus + 1 for bus in hosts],
        current_error=0.003,
        accuracy="none",
        **(rule if balanced else {}),
    )
    keys = sorted(set().union(*map(grid.phasors, hosts)), key=str)
    measured, equations = grid.matrices(keys, balanced)
    left, sizes, _ = np.linalg.svd(measured @ null_space(equations, rcond=1e-12))
    shares = (abs(left[:, (sizes > 1e-8).sum() :]) ** 2).sum(axis=1)
    circuits = network.branches["circuit"].to_pylist()
    found = {(r["bus"], r["to"], r["circuit"]): r for r in audit.phasors.to_pylist()}
    assert len(found) == len(keys)
    for (circuit, side), share in zip(keys, shares, strict=True):
        name = str(side + 1), "", ""
        if circuit != "V":
            ends = grid.branches[circuit][:2]
            name = str(ends[side] + 1), str(ends[1 - side] + 1), circuits[circuit]
        assert found[name]["redundancy"] == pytest.approx(share, rel=1e-4, abs=1e-12)
        assert found[name]["critical"] == (share < 1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_without_impedances_the_critical_phasors_are_the_bridges(seed):
    graph = nx.gnm_random_graph(40, 50, seed)
    sensors = random.Random(seed).sample(list(graph), 14)
    phasors = nx.MultiGraph([(bus, far) for bus in sensors for far in ("ground", *graph[bus])])
    expected = {frozenset(map(str, edge)) for edge in nx.bridges(phasors)}
    found = critical(rayobs.check(graph, sensors))
    assert {frozenset((bus, far or "ground")) for bus, far in found} == expected


@pytest.mark.parametrize("seed", range(20))
def test_an_open_circuit_is_as_good_as_absent(seed, tmp_path):
    grid, rng = random_grid(seed, 12), random.Random(seed)
    network, opened = grid.network(tmp_path), rng.randrange(len(grid.branches))
    hosts = rng.sample(range(grid.size), 1 + grid.size // 2)
    row = network.branches.to_pylist()[opened]
    lost = rng.choice(sorted(set().union(*map(grid.phasors, hosts[1:] or hosts)), key=str))
    down, left = [hosts[0] + 1], set().union(*map(grid.phasors, hosts[1:]))
    if lost[0] != "V":
        ends, circuit = grid.branches[lost[0]][:2], network.branches["circuit"][lost[0]].as_py()
        down.append((ends[lost[1]] + 1, ends[1 - lost[1]] + 1, circuit))
        left -= {lost}
    audit = rayobs.check(
        network,
        [bus + 1 for bus in hosts],
        open=[(row["from"], row["to"], row["circuit"])],
        down=down,
        current_error=0.003,
    )
    errors = grid.errors(left, [], opened)
    assert audit.table["observed"].to_pylist() == np.isfinite(errors).tolist()
    found = np.nan_to_num(audit.table["error"].to_numpy(), nan=np.inf)
    assert found == pytest.approx(errors, rel=1e-6)


def test_the_next_failure_comes_on_top_of_today():
    plan = rayobs.place("case14", survive="pmu")
    assert rayobs.check("case14", plan, survive="pmu").observable
    today = rayobs.check("case14", plan, down=[7], survive="pmu")
    assert not today.unobserved and today.vulnerable["8"] == "PMU 8 fails"
    assert (
        today.vulnerable
        == rayobs.check("case14", {*plan.sensors} - {"7"}, survive="pmu").vulnerable
    )


def test_down_takes_files_stations_and_devices(tmp_path):
    def unobserved(down, sensors=PLAN, **options):
        return rayobs.check("case14", sensors, down=down, **options).unobserved

    (tmp_path / "buses.csv").write_text("bus\n6\n")
    (tmp_path / "phasors.csv").write_text("bus,far bus,circuit\n7,8,1\n2,3,\n")
    assert unobserved(tmp_path / "buses.csv") == unobserved("6") == ("6", "11", "12", "13")
    assert unobserved(tmp_path / "phasors.csv") == ("3", "8")
    assert unobserved("East", substations={7: "East", 9: "East"}) == unobserved([7, 9])
    assert unobserved("S4") == unobserved([7, 9])
    assert unobserved("A", devices=[None, None, "a", "a"]) == unobserved([7, 9])


def test_a_channel_on_an_open_circuit_does_not_move_to_its_neighbour():
    network = rayobs.Network.from_edges([(1, 2), (1, 2)])
    assert rayobs.check(network, [1], open=[(1, 2, 1)]).observable
    assert rayobs.check(network, [1], measured_lines=[[2]], open=[(1, 2, 1)]).unobserved == ("2",)
    assert rayobs.check(network, [1], open=[(1, 2)]).unobserved == ("2",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"open": [(1, 9)]}, "`open`: no line in service joins 1 and 9"),
        ({"open": [(1, 2, "B")]}, "no circuit B between 1 and 2"),
        ({"down": "99"}, "`down`: unknown bus, station or device '99'"),
        ({"down": [(2, 9)]}, "`down`: no line in service joins 2 and 9"),
    ],
)
def test_an_unknown_name_is_refused(options, message):
    with pytest.raises(rayobs.InputError, match=message):
        rayobs.check("case14", PLAN, **options)


def test_down_where_nothing_is_measured_is_told():
    assert rayobs.check("case14", PLAN, down=[3]).note_details[0]["code"] == "nothing_down"


def test_a_study_gives_their_share_and_the_cost_of_removing_them():
    study = rayobs.study("case14", realizations=2, points=3)
    part, plan = study.parts["critical_phasors"], rayobs.place("case14", survive="line")
    audit = study.parts["audit"]
    assert part.share == len(critical(audit)) / len(audit.phasors) > 0.3
    assert (part.line_count, part.line_critical, part.line_optimal) == (plan.count, 0, True)
    assert f"leaves none, for {plan.count} PMUs" in str(study)
