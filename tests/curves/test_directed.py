"""Directed observation, against NetworkX's searches and against brute force."""

import itertools
import random
import re

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rayobs
from rayobs.kinds import job_kinds
from rayobs.verbs.rule_options import UndirectedOptions

INTO_ONE = [(leaf, "hub") for leaf in "abcde"]
seeds = st.integers(0, 10**9)


def codes(result):
    return [details["code"] for details in result.note_details]


class Case:
    def __init__(self, seed, most_nodes):
        self.draw = draw = random.Random(seed)
        size = draw.randint(2, most_nodes)
        graph = nx.gnm_random_graph(size, draw.randint(0, 2 * size), seed, directed=True)
        self.graph, self.depth = nx.relabel_nodes(graph, str), draw.choice((1, 1, 2, 3, 50))
        self.nodes = list(self.graph)
        self.network = rayobs.Network.from_edges(self.graph.edges, nodes=self.nodes, directed=True)
        self.options = {"directed": True, "depth": self.depth}
        self.neighbourhoods = {
            node: set(nx.single_source_shortest_path_length(self.graph, node, self.depth))
            for node in self.nodes
        }

    def seen(self, sensors, times=1):
        return {n for n in self.nodes if sum(n in self.neighbourhoods[s] for s in sensors) >= times}

    def largest(self, nodes):
        return max(map(len, nx.weakly_connected_components(self.graph.subgraph(nodes))), default=0)

    def shares(self, sensors):
        seen = self.seen(sensors)
        counts = self.largest(seen), len(seen), self.largest(set(self.nodes) - seen)
        return pytest.approx([count / len(self.nodes) for count in counts])

    def subsets(self):
        sizes = range(len(self.nodes) + 1)
        return (part for size in sizes for part in itertools.combinations(self.nodes, size))


@settings(max_examples=80)
@given(seeds)
def test_placements_equal_brute_force(seed):
    case = Case(seed, 8)
    costs = {node: case.draw.choice((1, 1, 2, 5)) for node in case.nodes}
    times = case.draw.choice((1, 1, 2))
    targets = [node for node in case.seen(case.nodes, times) if case.draw.random() < 0.9]
    options = {"costs": costs, "targets": sorted(targets), "redundancy": times, **case.options}
    valid = [part for part in case.subsets() if case.seen(part, times) >= set(targets)]
    plan = rayobs.place(case.network, **options)
    assert plan.optimal and plan.sensors in valid
    assert plan.cost == min(sum(map(costs.get, part)) for part in valid)
    assert rayobs.place(case.network, method="greedy", **options).sensors in valid


@settings(max_examples=25)
@given(seeds)
def test_budgets_and_preferences_equal_brute_force(seed):
    case = Case(seed, 8)
    plan = rayobs.place(case.network, budget=2, **case.options)
    most = max(len(case.seen(part)) for part in itertools.combinations(case.nodes, 2))
    assert (plan.optimal, len(case.seen(plan.sensors))) == (True, most)
    plan = rayobs.place(case.network, prefer="redundancy", **case.options)
    ranks = (
        (len(part), -sum(len(case.neighbourhoods[node]) for node in part))
        for part in case.subsets()
        if len(case.seen(part)) == len(case.nodes)
    )
    assert (plan.count, -plan.sori) == min(ranks)


@settings(max_examples=40)
@given(seeds)
def test_the_audit_follows_the_arcs(seed):
    case = Case(seed, 12)
    sensors = case.draw.sample(case.nodes, len(case.nodes) // 3)
    audit, seen = rayobs.check(case.network, sensors, **case.options), case.seen(sensors)
    assert set(audit.unobserved) == set(case.nodes) - seen
    assert audit.loc == case.largest(seen) / len(case.nodes)
    losses = {node: len(seen - case.seen(set(sensors) - {node})) for node in sensors}
    assert audit.critical == {node: lost for node, lost in losses.items() if lost}
    assert case.seen([*sensors, *audit.additions]) == set(case.nodes)


@settings(max_examples=60)
@given(seeds, st.sampled_from(["degree", "greedy-fon", "greedy-loc"]))
def test_curves_are_exact_and_each_greedy_step_is_best(seed, order):
    case = Case(seed, 16)
    curve = rayobs.curve(case.network, order=order, **case.options)
    for row in curve.table.to_pylist():
        assert [row["loc"], row["fon"], row["luc"]] == case.shares(curve.order[: row["sensors"]])

    def score(node, placed):
        before, after = case.seen(placed), case.seen([*placed, node])
        if order == "degree":
            return case.graph.out_degree(node)
        if order == "greedy-fon" or before == after:
            return len(after - before)
        return len(nx.node_connected_component(case.graph.subgraph(after).to_undirected(), node))

    for step, node in enumerate(curve.order):
        placed = curve.order[:step]
        assert score(node, placed) == max(score(other, placed) for other in curve.order[step:])


@settings(max_examples=60)
@given(seeds, st.sampled_from(["fon", "community", "random"]))
def test_attacks_are_exact_and_each_fon_step_is_worst(seed, strategy):
    case = Case(seed, 16)
    attack = rayobs.attack(case.network, strategy=strategy, **case.options)
    assert case.seen(attack.order) == set(case.nodes)
    for step, row in enumerate(attack.table.to_pylist()):
        left = attack.order[step:]
        assert [row["loc"], row["fon"], row["luc"]] == case.shares(left)
        if strategy == "fon" and left:
            assert len(case.seen(left[1:])) == min(len(case.seen(set(left) - {n})) for n in left)


def test_random_orders_see_a_node_from_its_tails_only():
    table = rayobs.curve(INTO_ONE, directed=True, realizations=2000).table.to_pylist()
    assert table[1]["fon"] == pytest.approx((5 * 2 + 1) / 36, abs=4 * table[1]["fon_stderr"])


@pytest.mark.system
def test_the_community_method_and_a_study_follow_the_arcs():
    case = Case(5, 60)
    study = rayobs.study(case.network, realizations=2, **case.options)
    for name in ("placement", "community", "greedy"):
        assert case.seen(study.parts[name].sensors) == set(case.nodes)
    assert study.parts["audit"].critical.keys() == set(study.parts["placement"].sensors)
    assert "Skipped rewiring: it does not cover direction." in study.notes
    assert b"outgoing arc" in study.file_content("report.html")


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"zero_injection": "group"}, "`zero_injection`"),
        ({"injection_meters": ["a"]}, "`injection_meters`"),
        ({"flow_meters": [("a", "hub")]}, "`flow_meters`"),
        ({"channels": 1}, "`channels`"),
        ({"substations": {"a": "A"}}, "`substations`"),
        ({"survive": ["pmu", "line"]}, "`survive='line'`"),
    ],
)
def test_options_about_grids_are_refused_by_name(options, name):
    with pytest.raises(rayobs.InputError, match=f"`directed` cannot be combined with {name}:"):
        rayobs.place(INTO_ONE, directed=True, **options)


def test_a_network_without_direction_is_refused():
    with pytest.raises(rayobs.InputError, match="case14 have no direction"):
        rayobs.curve("case14", directed=True)


@pytest.mark.parametrize("name", ["web.graphml", "web.gml", "web.net", None])
def test_a_declared_direction_is_followed_unless_it_is_ignored(tmp_path, name):
    source = graph = nx.DiGraph(INTO_ONE)
    if name:
        write = {"graphml": nx.write_graphml, "gml": nx.write_gml, "net": nx.write_pajek}
        write[name[4:]](graph, source := tmp_path / name)
    plan = rayobs.place(source)
    assert (plan.count, plan.optimal, plan.settings["directed"], plan.notes) == (5, True, True, ())
    assert rayobs.info(source).directed
    assert not rayobs.load(source, undirected=True).directed
    for ignoring in ({"undirected": True}, {"directed": False}):
        plan = rayobs.place(source, **ignoring)
        assert (plan.count, plan.settings["directed"]) == (1, False)
        assert plan.note_details == (
            {"code": "direction_ignored", "level": "note", "fields": {"count": 5}},
        )


_UNDIRECTED_ONLY = {
    "defend": lambda graph, **reading: rayobs.defend(graph, budget=1, **reading),
    "rewire": lambda graph, **reading: rayobs.rewire(graph, realizations=1, **reading),
    "evolve": lambda graph, **reading: rayobs.evolve(graph.to_undirected(), graph, **reading),
    "theory": lambda graph, **reading: rayobs.theory(network=graph, points=2, **reading),
    "`degrees`": lambda graph, **reading: rayobs.theory(graph, points=2, **reading),
    "`channels`": lambda graph, **reading: rayobs.place(graph, channels=1, **reading),
    "`survive='line'`": lambda graph, **reading: rayobs.place(graph, survive="line", **reading),
}


@pytest.mark.parametrize("subject", _UNDIRECTED_ONLY)
def test_what_cannot_follow_direction_refuses_unless_every_arc_has_its_reverse(subject):
    ask, graph = _UNDIRECTED_ONLY[subject], nx.DiGraph(INTO_ONE)
    with pytest.raises(rayobs.InputError, match=f"{subject} cannot follow .*`undirected=True`"):
        ask(graph)
    assert "direction_ignored" in codes(ask(graph, undirected=True))
    assert "direction_ignored" not in codes(ask(graph.to_undirected().to_directed()))


def test_every_kind_of_job_whose_answer_depends_on_direction_follows_or_refuses_it():
    indifferent = {
        name
        for name, kind in job_kinds().items()
        if kind.input_type == "network" and kind.input_count[1] != 0
        if not issubclass(kind, UndirectedOptions)
    }
    # A certificate says for itself whether it follows direction.
    assert indifferent == {"info", "verify"}


def test_direction_cannot_be_both_followed_and_ignored():
    with pytest.raises(rayobs.InputError, match="`directed` cannot be combined with `undirected`"):
        rayobs.place(INTO_ONE, directed=True, undirected=True)


@pytest.mark.parametrize(("reading", "count"), [({}, 5), ({"undirected": True}, 1)])
def test_a_certificate_holds_the_direction_that_was_used(reading, count):
    graph = nx.DiGraph(INTO_ONE)
    plan = rayobs.place(graph, certificate="json", **reading)
    assert plan.count == count
    assert rayobs.verify(graph, plan).verdict


def test_an_edge_list_is_directed_on_request_only(tmp_path):
    (tmp_path / "links.csv").write_text("source,target\na,hub\nb,hub\nc,hub\nhub,a\n")
    assert rayobs.place(tmp_path / "links.csv", directed=True).count == 3
    plain = rayobs.place(tmp_path / "links.csv")
    (merged,) = plain.note_details
    assert (plain.count, merged["code"]) == (1, "mirrored_lines")


def test_answers_say_that_weights_and_times_were_not_used(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,weight,time\na,b,0.5,7\nb,c,2,9\n")
    (note,) = rayobs.place(tmp_path / "links.csv").notes
    assert re.search("not used.*weight.*time", note)
