import os
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass

import msgpack
import numpy as np
import pytest

import rayobs
from rayobs.context import Context
from rayobs.executor import DRIVER, OPENING, InlineExecutor
from rayobs.network import communities
from rayobs.network.communities import find_communities
from rayobs.observe.rule import Rule
from rayobs.placement.community import schedule
from rayobs.placement.community.method import community_shards
from rayobs.placement.community.shard import CommunityShard
from rayobs.placement.rows.pool import RowPool
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.problem import make_planning


@pytest.mark.parametrize(
    ("case", "count", "shared", "optimum"),
    [
        ("case118", 7, 32, 32),
        ("case300", 12, 88, 87),
        pytest.param("case_ACTIVSg70k", 81, 22_800, 22_777, marks=pytest.mark.system),
    ],
)
def test_the_best_start_is_near_the_optimum(case, count, shared, optimum):
    plan, strict = (
        rayobs.place(case, method="community", boundary=boundary, executor="inline")
        for boundary in ("shared", "strict")
    )
    assert plan.communities == len(plan.count_by_start) == count
    assert plan.community_algorithm == "fast-greedy"
    assert plan.lower_bound <= optimum <= plan.count == min(plan.count_by_start) <= shared
    assert plan.count < strict.count <= 1.07 * optimum
    assert plan.optimal == (plan.count == plan.lower_bound)


def shards_of(network, is_shared=True):
    problem = make_planning(network, PlaceOptions()).problem
    rows = RowPool(problem, Context()).program
    return community_shards(problem, rows, Context(), is_shared=is_shared, solver="highs")[0]


def reports_of(executor, shards):
    opening = [(shard.number, OPENING) for shard in shards]
    with closing(executor.exchange(shards, opening, lambda: False)) as reports:
        return sorted(reports)


def test_a_shard_holds_its_community_and_a_halo_of_two_lines():
    network = rayobs.load("case300")
    graph, membership = network.graph, find_communities(network.graph).membership
    for shard in shards_of(network):
        near = own = np.flatnonzero(membership == shard.number)
        for _ in range(2):
            near = np.union1d(near, graph.indices[np.isin(graph.tails(), near)])
        assert shard.row_numbers.tolist() == near.tolist()
        assert shard.row_numbers[shard.is_own].tolist() == own.tolist()


@pytest.mark.parametrize("is_shared", [True, False])
def test_the_pipeline_equals_a_plain_run_of_each_start(is_shared):
    network = rayobs.load("case300")
    shards, neighbourhoods = shards_of(network, is_shared), Rule(network.graph).neighbourhoods
    choices = {
        tuple(report[:2]): report[2]
        for report in map(msgpack.unpackb, reports_of(InlineExecutor(), shards))
    }
    for start in range(len(shards)):
        has_sensor, is_seen = np.zeros((2, network.nodes), np.bool_)
        for shard in sorted(shards, key=lambda shard: shard.turns[start].sequence):
            unseen = ~is_seen[shard.row_numbers] & (is_shared | shard.is_own)
            answer = shard._answer(unseen.astype(np.int32), ~has_sensor[shard.column_numbers])
            assert answer.packed_choice == choices[start, shard.number]
            bits = np.unpackbits(np.frombuffer(answer.packed_choice, np.uint8))
            sensors = shard.column_numbers[bits[: shard.program.column_count] > 0]
            has_sensor[sensors] = is_seen[neighbourhoods.items[neighbourhoods.entries(sensors)]] = (
                True
            )
        assert is_seen.all()


def test_restored_shards_solve_nothing_that_they_had_reported(monkeypatch):
    network = rayobs.load("case300")
    reports, restored = reports_of(InlineExecutor(), shards_of(network)), shards_of(network)
    for start, number, choice in map(msgpack.unpackb, reports):
        if restored[number].turns[start].sequence < 6:
            restored[number].reported[start] = choice
    assert reports_of(InlineExecutor(), deepcopy(restored)) == reports
    for start, number, choice in map(msgpack.unpackb, reports):
        restored[number].reported[start] = choice
    monkeypatch.delattr(CommunityShard, "solve")
    assert reports_of(InlineExecutor(), restored) == reports


@dataclass
class Witness:
    """Wraps a shard: sends every message twice, and tells where and on what each turn is taken."""

    shard: object

    @property
    def number(self):
        return self.shard.number

    @property
    def size(self):
        return self.shard.size

    def receive(self, messages):
        shard, turns = self.shard, []

        def take_turn(start, earlier):
            sequences = sorted(int.from_bytes(place, "little") for place in earlier)
            turns.append(("turn", start, shard.number, os.getpid(), sequences))
            return type(shard).take_turn(shard, start, earlier)

        shard.take_turn = take_turn
        outgoing = shard.receive([*reversed(messages), *messages])
        repeated = [envelope for envelope in outgoing if envelope[0] != DRIVER]
        return [*outgoing, *repeated, *((DRIVER, msgpack.packb(turn)) for turn in turns)]


@pytest.mark.system
@pytest.mark.usefixtures("ray_runtime")
def test_on_ray_shards_sit_apart_and_apply_each_message_once():
    import sys

    from ray import cloudpickle

    from rayobs.cluster.ray_executor import RayExecutor

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    network = rayobs.load("case300")
    shards = shards_of(network)
    reports = reports_of(RayExecutor(2), [Witness(shard) for shard in shards])
    turns = [turn[1:] for turn in map(msgpack.unpackb, reports) if turn[0] == "turn"]
    assert len(turns) == len(shards) ** 2
    assert len({process for *_, process, _ in turns} - {os.getpid()}) == 2
    for start, number, _, sequences in turns:
        neighbours = sorted(
            shards[other].turns[start].sequence for other in shards[number].neighbours
        )
        assert sequences == [n for n in neighbours if n < shards[number].turns[start].sequence]
    choices = [report for report in reports if msgpack.unpackb(report)[0] != "turn"]
    assert choices == reports_of(InlineExecutor(), shards_of(network))


@pytest.mark.system
@pytest.mark.usefixtures("ray_runtime")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_study_is_the_same_on_ray(workers):
    options = {"zero_injection": "iterative", "realizations": 50, "seed": 4}
    on_ray = rayobs.study("case118", executor="ray", workers=workers, **options)
    assert on_ray.parts["community"].executor == "ray"
    assert on_ray == rayobs.study("case118", executor="inline", **options)


def test_communities_around_hubs_are_the_hubs_with_their_leaves():
    lines = [(f"hub {hub}", f"{hub} {leaf}") for hub in range(3) for leaf in range(7000)]
    network = rayobs.Network.from_edges([*lines, ("hub 0", "hub 1"), ("hub 1", "hub 2")])
    found = find_communities(network.graph)
    assert np.bincount(found.membership).tolist() == [7001] * 3
    assert found.modularity == pytest.approx(2 / 3, abs=1e-3)


def test_a_large_network_gets_leiden_and_few_starts_and_its_study_says_so(monkeypatch):
    monkeypatch.setattr(communities, "_MOST_EDGES", 100)
    monkeypatch.setattr(communities, "_latest", {})
    monkeypatch.setattr(schedule, "_MOST_STARTS", 3)
    network = rayobs.load("case300")
    study = rayobs.study(network, realizations=2, executor="inline")
    plan, sizes = study.parts["community"], np.bincount(find_communities(network.graph).membership)
    tried = np.array([count is not None for count in plan.count_by_start])
    assert (plan.community_algorithm, tried.sum()) == ("leiden", 3)
    assert sizes[tried].min() >= sizes[~tried].max()
    assert rayobs.check(network, plan.sensors).observable
    assert {communities.LEIDEN_NOTE, schedule.STARTS_NOTE} <= set(study.notes)
    assert {"attack_community", "rewiring"} <= set(study.parts)


def test_small_islands_share_a_shard_and_are_each_solved_exactly():
    paths = [(f"{path} {node}", f"{path} {node + 1}") for path in range(500) for node in range(2)]
    network = rayobs.Network.from_edges(paths)
    plan = rayobs.place(network, method="community")
    assert (len(shards_of(network)), plan.communities, plan.count) == (1, 500, 500)
    assert plan.count_by_start == (500,) * 500
