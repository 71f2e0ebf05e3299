import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rayobs
from rayobs.context import Context
from rayobs.curves import wiring
from rayobs.curves.evolution import changes, grown
from rayobs.curves.rewiring import RandomRewiring
from rayobs.curves.ties import shuffled
from rayobs.jobs.stored import pack_result, unpack_result
from rayobs.network.communities import find_communities
from rayobs.verbs.rule import make_rule
from rayobs.verbs.rule_options import RuleOptions
from rayobs.verbs.study.science import science_parts
from tests import oracle

seeds = st.integers(0, 10**9)
STAR = rayobs.Network.from_edges((0, leaf) for leaf in range(1, 6))


@pytest.fixture(scope="module")
def continent():
    grid = rayobs.load("case_ACTIVSg70k")
    return grid, rayobs.place(grid).sensors


@pytest.mark.system
def test_the_community_attack_shatters_the_continent(continent):
    grid, sensors = continent
    rows = rayobs.attack(grid, sensors=sensors, strategy="community").table.to_pylist()
    shattered = next(row for row in rows if row["loc"] < 0.05)
    assert shattered["fraction"] <= 0.07
    assert shattered["fon"] > 0.9


@pytest.mark.system
def test_the_continent_withstands_rewiring(continent):
    grid, sensors = continent
    result = rayobs.rewire(grid, sensors=sensors, up_to=0.12, points=2, realizations=1)
    last = result.table.to_pylist()[-1]
    assert (last["fraction"], last["rewired"]) == (0.12, 9998)
    # The upper end shows that lines did move. Optimal sets differ: FON is 0.966 to 0.971.
    assert 0.95 < last["loc"] <= last["fon"] < 0.98
    assert result.loc_limit < result.fon_limit < 0.85


@pytest.mark.parametrize(
    ("rule", "share"), [({}, 0.5), ({"depth": 2}, 0.53), ({"zero_injection": "iterative"}, 0.5)]
)
def test_the_community_attack_parts_every_two_communities_early(rule, share):
    """At depth 2 it takes 47% to 51% of the sensors, as the ties fall."""
    grid = rayobs.load("case2383wp")
    attack = rayobs.attack(grid, strategy="community", **rule)
    hidden = rayobs.check(grid, attack.order[int(share * attack.count) :], **rule).unobserved
    seeded = shuffled(grid, 0)
    community = dict(zip(seeded.ids, find_communities(seeded.graph).membership, strict=True))
    left = grid.to_networkx()
    left.remove_nodes_from(hidden)
    assert all(community[first] == community[second] for first, second in left.edges)
    assert attack.area < rayobs.attack(grid, strategy="fon", **rule).area


def test_the_cheapest_large_cut_comes_first():
    """Four cliques in a row: cutting the middle halves the LOC for the price of any other cut."""
    graph = nx.disjoint_union_all([nx.complete_graph(6)] * 4)
    graph.add_edges_from([(5, 6), (11, 12), (17, 18)])
    attack = rayobs.attack(graph, sensors=[1, 8, 14, 20])
    assert attack.order[0] in ("8", "14")
    assert attack.table["loc"][1].as_py() == 0.5


def test_a_defence_beats_random_extra_sensors_and_its_attack_is_planned_anew():
    grid = rayobs.load("case300")
    sensors = rayobs.place(grid).sensors
    defence = rayobs.defend(grid, 2, sensors=sensors)
    assert len(set(defence.added) - set(sensors)) == 2
    assert defence.before.order == rayobs.attack(grid, sensors=sensors).order
    assert defence.after.table == rayobs.attack(grid, sensors=sensors + defence.added).table
    free, rng = sorted(set(grid.ids) - set(sensors)), np.random.default_rng(0)
    chance = [
        rayobs.attack(grid, sensors=[*sensors, *rng.choice(free, 2, replace=False)]).area
        for _ in range(20)
    ]
    assert defence.after.area > max(defence.before.area, *chance)
    assert unpack_result(pack_result(defence)) == defence


def test_a_budget_beyond_the_free_nodes_is_noted():
    defence = rayobs.defend(STAR, 99)
    assert len(defence.added) == 5
    assert "not spent" in str(defence)
    assert rayobs.defend(STAR, 0).added == ()


@settings(max_examples=150)
@given(seeds, st.booleans())
def test_rewiring_splits_no_island_and_its_counts_match_brute_force(seed, swapping):
    case = oracle.random_case(seed, 16)
    network, sensors = case.network(), np.arange(0, len(case.nodes), 3)
    rule = make_rule(network, RuleOptions.checked(case.options()))
    sampler = RandomRewiring(rule, sensors, np.arange(0, 2 * len(case.edges) + 1, 2), swapping, 1)
    islands = oracle.components(case, case.nodes)
    for (graph, _), counts in zip(sampler.graphs(0), sampler(0).T, strict=True):
        edges = tuple(zip(*map(network.ids_at, graph.edge_ends()), strict=True))
        flow = tuple(line for line in case.flow if line in edges or line[::-1] in edges)
        now = replace(case, edges=edges, flow=flow)
        assert len(edges) == len(case.edges)
        assert not swapping or (graph.degrees() == network.graph.degrees()).all()
        later = oracle.components(now, now.nodes)
        assert all(any(island <= other for other in later) for island in islands)
        seen = oracle.observed(now, network.ids_at(sensors))
        assert counts[:2].tolist() == [oracle.largest(now, seen), len(seen)]
        islands = later


@pytest.mark.parametrize("swapping", [True, False])
@pytest.mark.parametrize("lines", [150, 200, 300])
def test_heights_accept_the_same_moves_as_a_search_between_the_ends(lines, swapping):
    for seed in range(10):
        graph = nx.gnm_random_graph(200, lines, seed)
        edges = make_rule(rayobs.load(graph), RuleOptions()).edges
        quick, plain = (wiring.wire(edges, 200, 200, seed, seed, 0) for _ in range(2))
        plain.heights[:] = wiring._NO_HEIGHT
        for each in (quick, plain):
            wiring.rewire_until(each, 3 * lines, swapping)
        assert quick.node_at.tolist() == plain.node_at.tolist()


@pytest.mark.parametrize("swapping", [True, False])
def test_the_fraction_counts_distinct_lines(swapping):
    grid = rayobs.load("case2383wp")
    rule = make_rule(grid, RuleOptions())
    ((graph, rewired),) = RandomRewiring(rule, np.arange(3), np.array([1000]), swapping, 0).graphs(
        0
    )
    gone = {*zip(*grid.graph.edge_ends(), strict=True)} - {*zip(*graph.edge_ends(), strict=True)}
    assert rewired == 1000
    assert 995 <= len(gone) <= 1000
    assert graph.islands().max() == 0


def test_a_star_has_no_swap():
    result = rayobs.rewire(STAR, up_to=1, realizations=2)
    assert set(result.table["fon"].to_pylist()) == {1}
    assert "Only 0 of 4 lines" in result.notes[0]


def test_rewiring_and_defence_are_the_same_on_ray(ray_runtime):
    for verb, options in ((rayobs.rewire, {"realizations": 6}), (rayobs.defend, {"budget": 1})):
        assert verb("case30", executor="ray", **options) == verb("case30", **options)


def test_evolution_matches_nodes_by_id_and_names_the_sensors_to_add():
    first = rayobs.Network.from_edges(itertools.pairwise("abcdef"), name="first")
    later = rayobs.Network.from_edges(itertools.pairwise("zyxedcb"), name="later")
    last = rayobs.Network.from_edges(itertools.pairwise("abc"), name="last")
    result = rayobs.evolve(first, later, last, sensors="b,e")
    assert result.table.to_pydict() == {
        "network": ["first", "later", "last"],
        "loc": [1, 5 / 6, 3 / 6],
        "fon": [1, 5 / 6, 3 / 6],
        "net_nodes": [0, 1 / 6, -3 / 6],
        "modified_nodes": [0, 7 / 6, 4 / 6],
        "nodes": [6, 7, 3],
        "sensors_lost": [0, 0, 1],
        "sensors_to_add": [0, 1, 0],
    }
    assert result.to_add[1] in (("y",), ("z",))


def test_evolution_applies_each_meter_where_it_exists():
    first = rayobs.Network.from_edges(itertools.pairwise("abc"))
    later = rayobs.Network.from_edges(itertools.pairwise("abcd"))
    result = rayobs.evolve(first, [later], sensors=["b"], flow_meters=[("c", "d")])
    assert result.table["fon"].to_pylist() == [1, 4 / 3]
    with pytest.raises(rayobs.InputError, match="unknown node 'q'"):
        rayobs.evolve(first, later, injection_meters=["q"])


def test_synthetic_growth_stays_connected_and_its_changes_are_counted():
    grid = rayobs.load("case300")
    later = grown(grid, 40, 1, "later")
    before, after = grid.to_networkx(), later.to_networkx()
    moved = sum(set(before[node]) != set(after[node]) for node in before if node in after)
    assert changes(grid, later) == (len({*after} - {*before}), len({*before} - {*after}), moved)
    assert min(changes(grid, later)) > 0
    assert later.islands == 1


@settings(max_examples=60)
@given(seeds)
def test_a_study_has_each_part_or_says_why_not(seed):
    case = oracle.random_case(seed, 12)
    sensors = case.nodes[seed % 3 :: 2]
    parts, notes = science_parts(
        Context(),
        case.network(),
        case.options(),
        {"candidates": sensors},
        seed=1,
        realizations=2,
        points=5,
    )
    assert len(parts) + len(notes) == 9
    assert ("attack_fon" in parts) == bool(sensors)
    assert all(str(part) and part.to_dict() for part in parts.values())


def test_the_text_does_not_pass_off_a_part_as_the_whole():
    assert "for the first 0 only" in str(rayobs.attack("case118", time_limit=1e-9))
    assert "less than one swap" in str(rayobs.rewire("case14", up_to=0.01, realizations=2))
    assert "so it can fall" in str(rayobs.defend(STAR, 2))


def test_the_random_limit_is_not_begun_after_the_time_limit():
    result = rayobs.rewire("case14", sensors=[2, 6, 7, 9], realizations=1, time_limit=1e-9)
    assert (result.stopped, result.loc_limit) == ("time_limit", None)
