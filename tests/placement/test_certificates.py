"""Certificates: true ones confirm the optimum of brute force, and forged ones are caught."""

import copy
import json
import random
import re
from dataclasses import replace

import pytest

import rayobs
from rayobs.verbs.verification import purchases
from tests import oracle
from tests.equipment.by_hand import random_job
from tests.estimation.dense import Grid
from tests.placement import optima
from tests.placement.brute_force import random_brief
from tests.placement.test_against_brute_force import valid_plans

PRICES = {"site_cost": 60_000, "device_cost": 15_000, "channel_cost": 2000, "device_channels": 6}


def certified(network, **options):
    return json.loads(rayobs.place(network, certificate="json", **options).certificate)


def assert_confirms(network, options, least, solver="highs"):
    proof = rayobs.verify(network, certified(network, **options), solver=solver)
    assert (proof.faults, proof.valid, proof.optimal) == ((), True, True)
    assert proof.cost == proof.lower_bound == pytest.approx(least)


@pytest.mark.parametrize("seed", range(24))
def test_whole_pmus_and_channels_reach_the_optimum_of_brute_force(seed):
    brief = random_brief(seed)
    if best := valid_plans(brief):
        solver = "highs" if seed % 4 else "cbc"
        assert_confirms(brief.case.network(), brief.all_options(), best[0][0], solver)


@pytest.mark.parametrize("kind", ["equipment", "whole", "channels"])
@pytest.mark.parametrize("seed", range(8))
def test_events_and_equipment_reach_the_optimum_of_brute_force(kind, seed):
    job = random_job(seed, kind)
    job.budget = None
    if job.is_feasible():
        assert_confirms(job.case.network(), job.options(), job.least_cost())


@pytest.mark.parametrize("problem", ["group", "matching", "survive line", "channels 2"])
def test_published_optima_are_confirmed(problem):
    network = optima.reference_graph("case118")
    assert_confirms(network, optima.PROBLEMS[problem], optima.OPTIMA["case118", problem])


def test_known_optima_of_accuracy_and_equipment_are_confirmed():
    assert_confirms("case14", {"zero_injection": "matching", "accuracy": 0.0018}, 5)
    assert_confirms("case14", {"substations": "auto", "survive": "line", **PRICES}, 488_000)


def test_pooled_channels_give_the_same_bound(monkeypatch):
    monkeypatch.setattr(purchases, "_MOST_WIRINGS", 1)
    assert_confirms("case14", {"channels": 2}, 5)


def test_directed_sight_is_honoured():
    star = rayobs.Network.from_edges([(leaf, "hub") for leaf in "abc"])
    assert_confirms(star, {"directed": True}, 3)
    forged = certified(star, directed=True) | {"requirements": {}}
    assert "another network" in rayobs.verify(star, forged).faults[0]
    forged["network"] = certified(star)["network"]
    assert "a PMU at hub sees its fort too" in rayobs.verify(star, forged).faults[0]


@pytest.mark.parametrize("seed", range(20))
def test_no_fort_is_accepted_that_the_naive_rule_enters(seed):
    """Rows that leave out one seer, over random sets of buses, each judged by the oracle."""
    rng, case = random.Random(seed), replace(oracle.random_case(seed, 7), depth=1)
    certificate, rows = certified(case.network(), **case.options()), []
    for _ in range(20):
        fort = rng.sample(case.nodes, rng.randint(1, len(case.nodes)))
        observers = sorted({*fort, *(far for node in fort for far in case.neighbours(node))})
        buses = rng.sample(observers, len(observers) - (rng.random() < 0.2))
        rows.append({"buses": buses, "target": fort[0], "fort": fort})
    faults = rayobs.verify(case.network(), certificate | {"rows": rows}).faults
    refused = {int(fault.split()[1]) for fault in faults}
    for number, row in enumerate(rows, 1):
        others = tuple(node for node in case.nodes if node not in row["buses"])
        assert number in refused or row["target"] not in oracle.observed(case, others)


@pytest.fixture(scope="module")
def true_certificate():
    options = {"forbid": [5], "existing": [1], "costs": {6: 2}}
    return certified("case14", zero_injection="iterative", accuracy="none", **options)


@pytest.mark.parametrize(
    ("forge", "fault"),
    [
        (lambda c: c["rows"][0]["buses"].pop(), "Row 1 is false: a PMU at .* sees its fort"),
        (lambda c: c["rows"][0].update(demand=2), "do not ask for 2 PMUs"),
        (lambda c: c["rows"][0].update(failure=["line", "1", "2", "1"]), "no plan has to survive"),
        (lambda c: c["rows"][0].update(fort=["99"]), "the network has no '99'"),
        (lambda c: c["rows"][0].update(fort=[]), "is not a target within its witness"),
        (lambda c: c["rows"][0].update(fort=None, window="all"), "errors have no limit"),
        (
            lambda c: c["rows"].append({"buses": ["7", "8"], "target": "8", "fort": ["8"]}),
            "the equations reveal",
        ),
        (lambda c: c["requirements"].update(targets=["1"]), "is not a target"),
        (lambda c: c["requirements"].update(survive=["line"]), "through every failure"),
        (lambda c: c["requirements"].update(require=["8"]), "does not measure the voltage of 8"),
        (lambda c: c["plan"].pop(), "The plan does not observe"),
        (lambda c: c["plan"].remove("1"), "lacks the existing PMU at 1"),
        (lambda c: c["plan"].append("5"), "may not have a further PMU at 5"),
        (lambda c: c["plan"].append(c["plan"][-1]), "may not have a further PMU"),
        (lambda c: c["plan"].append("99"), "The plan: .*99"),
        (lambda c: c.update(cost=1), "The plan costs .*, not 1"),
        (lambda c: c.update(lower_bound=99), "bound of 99, which is more than its plan costs"),
    ],
)
def test_a_forgery_is_caught(true_certificate, forge, fault):
    forge(certificate := copy.deepcopy(true_certificate))
    proof = rayobs.verify("case14", certificate)
    assert (proof.valid, proof.optimal, proof.lower_bound, proof.verdict) == (
        False,
        False,
        0,
        False,
    )
    assert any(re.search(fault, text) for text in proof.faults), proof.faults


def test_a_forged_window_and_an_inaccurate_plan_are_caught():
    certificate = certified("case14", accuracy=0.0015)
    next(row for row in certificate["rows"] if "window" in row)["buses"] = []
    assert "the error in its window is only" in rayobs.verify("case14", certificate).faults[0]
    loose = certified("case14") | {"requirements": {"accuracy": 0.0015}}
    assert "past the limit on errors" in rayobs.verify("case14", loose).faults[0]


def test_an_excused_bus_makes_no_row():
    certificate = certified("case14", survive="line", skip_islanded=True)
    row = {"buses": ["8"], "target": "8", "failure": ["line", "7", "8", "1"], "fort": ["8"]}
    assert "not a target" in rayobs.verify("case14", certificate | {"rows": [row]}).faults[0]


def test_a_pmu_with_more_lines_than_channels_is_caught():
    certificate = certified("case14", channels=3) | {"requirements": {"channels": 2}}
    assert "has too few channels" in rayobs.verify("case14", certificate).faults[0]


def test_only_a_certificate_whose_claims_are_all_confirmed_ends_with_status_0():
    certificate = certified("case14")
    assert rayobs.verify("case14", certificate).exit_status == 0
    certificate_of_one_row = certificate | {"rows": certificate["rows"][:1]}
    proof = rayobs.verify("case14", certificate_of_one_row)
    assert (proof.exit_status, proof.valid, proof.lower_bound) == (1, False, 1)
    assert proof.faults == ("It claims a bound of 4, but its rows give only 1.",)
    modest = rayobs.verify("case14", certificate_of_one_row | {"lower_bound": 1})
    assert (modest.exit_status, modest.confirmed, modest.optimal) == (0, True, False)
    hurried = rayobs.verify("case14", certificate, time_limit=1e-9)
    assert (hurried.exit_status, hurried.lower_bound, hurried.stopped) == (3, 0, "time_limit")
    assert str(hurried).startswith("Not confirmed in time")


def test_a_choice_that_the_search_lacked_lowers_the_bound():
    """The columns come from the requirements, so rows found without bus 6 prove no more."""
    certificate = certified("case14", zero_injection="iterative", forbid=[6])
    del certificate["requirements"]["forbid"]
    proof = rayobs.verify("case14", certificate)
    assert (proof.valid, proof.cost, proof.lower_bound) == (False, 4, 3)


def test_the_prices_that_a_proof_rests_on_are_shown():
    proof = rayobs.verify("case14", certified("case14", costs={4: 3, 7: 50}, default_cost=2))
    assert "Prices: 50 at 7, 3 at 4; 2 at any other site." in str(proof)
    proof = rayobs.verify("case14", certified("case14", **PRICES))
    assert "Prices: 60,000 at any site; 15,000 a device; 2,000 a channel." in str(proof)


def test_the_digest_covers_ratings_and_idle_generators(tmp_path):
    grid = Grid(3, [(0, 1, 0.0, 0.1, 0.0, 0.0, 0.0), (1, 2, 0.0, 0.1, 0.0, 0.0, 0.0)], [0] * 3, [1])
    certificate = certified(grid.network(tmp_path))
    assert rayobs.verify(grid.network(tmp_path), certificate).confirmed
    for other in (replace(grid, ratings=[50, 0]), replace(grid, idle_generators=[1])):
        assert "another network" in rayobs.verify(other.network(tmp_path), certificate).faults[0]


def test_the_digest_covers_stations():
    def network(*stations):
        return replace(rayobs.Network.from_edges([(1, 2), (2, 3)]), substations=stations)

    certificate = certified(network("A", "A", "B"), substations="auto")
    assert rayobs.verify(network("A", "A", "B"), certificate).confirmed
    assert "another network" in rayobs.verify(network("A", "B", "B"), certificate).faults[0]


def test_another_network_is_caught_but_not_another_name(tmp_path):
    for name, lines in {"a": "1,2\n2,3\n", "b": "1,2\n2,3\n", "c": "1,2\n2,3\n1,3\n"}.items():
        (tmp_path / f"{name}.csv").write_text(lines)
    rayobs.place(tmp_path / "a.csv", certificate=tmp_path / "proof.cert")
    assert rayobs.verify(tmp_path / "b.csv", tmp_path / "proof.cert").optimal
    proof = rayobs.verify(tmp_path / "c.csv", tmp_path / "proof.cert")
    assert not proof.valid
    assert "another network" in str(proof)
    assert "certificate" not in proof.settings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "plan"}, "not a certificate"),
        ({"format_version": 3}, "version 3.*Upgrade"),
        ({"rows": [{"target": "1"}]}, "damaged at rows/0"),
        ({"requirements": {"budget": 3}}, "has a budget, and claims no coverage"),
    ],
)
def test_an_unusable_certificate_is_refused(true_certificate, change, message):
    with pytest.raises(rayobs.InputError, match=message):
        rayobs.verify("case14", true_certificate | change)


def test_what_cannot_be_written_is_refused_before_any_work(tmp_path):
    with pytest.raises(rayobs.InputError, match="another option writes too"):
        rayobs.place("case14", out=tmp_path / "a.json", certificate=tmp_path / "a.json")
