"""The rules written out naively over sets, as the truth that tests compare with."""

import random
from dataclasses import dataclass, field, replace
from functools import cached_property

import rayobs


@dataclass(frozen=True)
class Case:
    """A small network with a rule. Nodes are ids."""

    nodes: tuple
    edges: tuple
    depth: int = 1
    rule: str = "none"
    buses: frozenset = field(default_factory=frozenset)
    meters: frozenset = field(default_factory=frozenset)
    flow: tuple = ()

    def network(self):
        return rayobs.Network.from_edges(self.edges, nodes=self.nodes, zero_injection=self.buses)

    def options(self):
        return {
            "depth": self.depth,
            "zero_injection": self.rule,
            "injection_meters": sorted(self.meters),
            "flow_meters": self.flow,
        }

    def neighbours(self, node):
        return self._ends_at.get(node, set()) - {node}

    @cached_property
    def _ends_at(self):
        ends = {}
        for a, b in self.edges:
            ends.setdefault(a, set()).add(b)
            ends.setdefault(b, set()).add(a)
        return ends

    def cut(self, line):
        def others(pairs):
            return tuple(pair for pair in pairs if set(pair) != set(line))

        return replace(self, edges=others(self.edges), flow=others(self.flow))


def random_case(seed, most_nodes=9, rules=("none", "forcing", "iterative", "group", "matching")):
    """Shuffled ids, islands and lone nodes, under a random rule."""
    rng = random.Random(seed)
    nodes = tuple(str(node) for node in rng.sample(range(100), rng.randint(1, most_nodes)))
    pairs = {
        tuple(sorted((node, rng.choice(nodes[:place]))))
        for place, node in enumerate(nodes)
        for chance in (0.88, 0.3, 0.1)
        if place and rng.random() < chance
    }
    edges = tuple(sorted(pairs))
    rule = rng.choice(rules)
    if rule == "none" and rng.random() < 0.75:
        return Case(nodes, edges, depth=rng.choice((1, 1, 2, 3)))
    share, metered = rng.choice((0.3, 0.6, 1.0)), rng.choice((0, 0, 0.25)) or (rule == "none") / 4
    return Case(
        nodes,
        edges,
        rule=rule,
        buses=frozenset(node for node in nodes if rng.random() < share),
        meters=frozenset(node for node in nodes if rng.random() < metered),
        flow=tuple(edge for edge in edges if rng.random() < metered),
    )


def components(case, nodes):
    left, found = set(nodes), []
    while left:
        part = {left.pop()}
        while more := {other for node in part for other in case.neighbours(node)} & left:
            part |= more
            left -= more
        found.append(part)
    return found


def largest(case, nodes):
    return max(map(len, components(case, nodes)), default=0)


def observed(case, sensors, lines=None):
    """The observed ids; `lines` gives, for each sensor, the far ends that it measures."""
    known = set(sensors)
    if lines is None:
        for _ in range(case.depth):
            known |= {other for node in known for other in case.neighbours(node)}
    else:
        for sensor, ends in zip(sensors, lines, strict=True):
            known |= set(ends) & case.neighbours(sensor)
    buses = case.meters | (case.buses if case.rule != "none" else frozenset())
    equations = [(bus, case.neighbours(bus) | {bus}) for bus in sorted(buses)]
    equations += [(None, set(pair)) for pair in case.flow]
    if case.rule == "matching":
        unknown = set(case.nodes) - known
        most = _matched(unknown, equations)
        known |= {node for node in unknown if _matched(unknown - {node}, equations) < most}
    else:
        while more := _revealed(case, known, buses, equations):
            known |= more
    lit = [island for island in components(case, case.nodes) if island & set(sensors)]
    return known & set().union(*lit)


def _revealed(case, known, buses, equations):
    for bus, members in equations:
        if len(members - known) == 1 and (case.rule != "forcing" or bus in known or bus is None):
            return members - known
    if case.rule == "group":
        for group in components(case, set(case.nodes) - known):
            if group <= buses and any(case.neighbours(node) & known for node in group):
                return group
    return set()


def _matched(unknown, equations):
    holder = {}

    def assign(node, tried):
        for number, (_, members) in enumerate(equations):
            if node in members and number not in tried:
                tried.add(number)
                if number not in holder or assign(holder[number], tried):
                    holder[number] = node
                    return True
        return False

    return sum(assign(node, set()) for node in unknown)
