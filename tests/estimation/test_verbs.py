"""Errors and their limit as users meet them in `check`, `place` and `study`."""

import json

import numpy as np
import pytest
from pyarrow.parquet import read_table
from scipy.linalg import null_space

import rayobs
from rayobs.placement.rows import accuracy
from tests.estimation.dense import Grid
from tests.reference import data_path

ITERATIVE = {"zero_injection": "iterative"}


def errors_of(audit):
    return audit.table["error"].to_pylist()


def test_the_errors_of_case14_are_those_of_a_dense_computation():
    thousandths = "1792 1785 1879 1816 1800 1958 2070 3108 2043 2061 2067 2135 2007 2231"
    audit = rayobs.check("case14", [2, 6, 9], explain=[8], **ITERATIVE)
    assert errors_of(audit) == pytest.approx(np.array(thousandths.split(), float) / 1e6, abs=5e-7)
    assert (audit.worst_error_bus, audit.inaccurate, audit.accurate) == ("8", (), True)
    assert [link["bus"] for link in audit.error_chains["8"]] == ["9", "7", "8"]
    plain = rayobs.check("case14", [2, 6, 7, 9])
    assert (round(plain.worst_error, 6), plain.worst_error_bus) == (0.001939, "12")


@pytest.mark.parametrize(
    ("rule", "count", "least"),
    [("none", 5, 0.001600), ("none", 7, 0.001303), ("matching", 4, 0.001872)],
)
def test_a_limit_on_either_side_of_the_least_worst_error_of_case14(rule, count, least):
    plans = [rayobs.place("case14", zero_injection=rule, accuracy=least + e) for e in (1e-6, -1e-6)]
    assert [(plan.count, plan.optimal) for plan in plans] == [(count, True), (count + 1, True)]


@pytest.mark.parametrize(("rule", "fewest"), [("none", {93}), ("matching", range(74, 82))])
def test_case300_is_proven_within_the_range_of_an_outside_solver(rule, fewest):
    plan = rayobs.place("case300", zero_injection=rule, accuracy=0.01, current_error=0.003)
    assert plan.optimal
    assert plan.count in fewest
    assert plan.worst_error <= 0.01


def test_check_names_the_buses_past_the_limit_and_the_pmus_to_add():
    options = {"accuracy": 0.003, **ITERATIVE}
    audit = rayobs.check("case14", [2, 6, 9], **options)
    assert (audit.observable, audit.verdict, audit.inaccurate) == (True, False, ("8",))
    assert len(audit.additions) == 1
    completed = rayobs.check("case14", [2, 6, 9, *audit.additions], **options)
    assert completed.verdict
    assert audit.additions[0] not in completed.redundant


def test_an_undetermined_bus_has_no_error_and_hides_none():
    audit = rayobs.check("case14", [2, 6, 9], accuracy=0.01)
    assert [error is None for error in errors_of(audit)] == [bus == 8 for bus in range(1, 15)]
    assert (audit.worst_error, audit.worst_error_bus, audit.inaccurate) == (None, "8", ("8",))


def test_equal_impedances_defeat_the_matching_rule_but_not_the_limit(tmp_path):
    pairs = [(0, 1), (0, 2), (1, 3), (1, 4), (2, 3), (2, 4)]
    branches = [(*pair, 0.01, 0.1, 0.0, 0.0, 0.0) for pair in pairs]
    network = Grid(5, branches, [0.0] * 5, [1, 2]).network(tmp_path)
    options = {"zero_injection": "matching", "existing": [1]}
    assert rayobs.place(network, accuracy="none", **options).inaccurate == ("4", "5")
    assert rayobs.place(network, **options).count == 2


def test_a_plan_without_a_limit_warns_of_large_errors_or_says_that_they_are_unchecked():
    assert "give `accuracy='1%'`" in str(rayobs.place("case300", accuracy="none", **ITERATIVE))
    assert "Warning" not in str(rayobs.place("case14", accuracy="none", **ITERATIVE))
    graph = rayobs.Network.from_edges([(1, 2), (2, 3), (3, 4)], zero_injection=[3])
    assert "unchecked" in str(rayobs.place(graph, **ITERATIVE))
    with pytest.raises(rayobs.InputError, match=r"`accuracy` needs .* has no impedances"):
        rayobs.place(graph, accuracy=0.01)


def test_a_note_counts_the_zero_injection_buses_with_an_idle_generator():
    audit = rayobs.check("case_ACTIVSg2000", [1001], time_limit=0.01, **ITERATIVE)
    assert {note.code: note.fields for note in audit.notes}["idle_generators_left_out"] == {
        "count": 92
    }


def test_what_the_limit_does_not_combine_with_is_refused_by_name():
    with pytest.raises(rayobs.InputError, match=r"`accuracy` cannot .* `depth`"):
        rayobs.place("case14", accuracy=0.01, depth=2)


def test_a_limit_out_of_reach_names_the_buses_and_their_best_errors():
    best = rayobs.check("case14", range(1, 15))
    with pytest.raises(rayobs.InfeasibleError) as raised:
        rayobs.place("case14", accuracy=0.9999 * best.worst_error)
    assert raised.value.reasons == {best.worst_error_bus: f"at best, {best.worst_error:.4g}"}


def test_the_audit_catches_a_planner_that_ignores_the_limit(monkeypatch):
    monkeypatch.setattr(accuracy.Family, "_learned", lambda *_: [])
    with pytest.raises(rayobs.ExecutionError, match="audit rejected"):
        rayobs.place("case14", accuracy=0.003, **ITERATIVE)


def test_a_study_has_the_errors_and_the_trade_off(tmp_path):
    rayobs.study("case14", realizations=2, out=tmp_path / "study", **ITERATIVE)
    summary = json.loads((tmp_path / "study" / "summary.json").read_text())
    assert (round(summary["worst_error"], 6), summary["worst_error_bus"]) == (0.003108, "8")
    tradeoff = read_table(tmp_path / "study" / "tradeoff.parquet").to_pydict()
    assert (tradeoff["limit"], tradeoff["count"]) == ([None, 0.01, 0.005, 0.003], [3, 3, 3, 4])
    assert "What accuracy costs" in (tmp_path / "study" / "report.html").read_text()


def test_a_star_point_passes_its_equation_on_to_the_errors():
    network = rayobs.load(data_path("traps", "three_winding_status.raw"))
    plan = rayobs.place(network, accuracy=0.05, **ITERATIVE)
    grid, hosts = network.electrical, network.positions(plan.sensors, "sensors")
    unit, admittance = np.eye(network.graph.size), network.admittance().toarray()
    currents = [
        block[end] @ unit[ends]
        for ends, block in zip(grid.ends, grid.blocks, strict=True)
        for end in (0, 1)
        if ends[end] in hosts
    ]
    is_balanced = np.append(
        network.zero_injection_mask[: network.nodes], unit[0, network.nodes :] == 0
    )
    basis = null_space(admittance[is_balanced])
    gain = basis @ np.linalg.pinv(np.vstack((unit[hosts], *currents)) @ basis)
    errors = errors_of(rayobs.check(network, plan, **ITERATIVE))[: network.nodes]
    assert network.graph.size > network.nodes
    assert errors == pytest.approx(0.003 * np.linalg.norm(gain, axis=1)[: network.nodes], rel=1e-6)


@pytest.mark.system
def test_ray_gives_the_same_plan_as_one_process(ray_runtime):
    options = {"accuracy": 0.0031, "survive": "line", **ITERATIVE}
    on_ray = rayobs.place("case14", executor="ray", **options)
    assert on_ray.executor == "ray"
    assert on_ray == rayobs.place("case14", executor="inline", **options)
