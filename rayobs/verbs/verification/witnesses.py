"""Why every valid plan meets a row.

A further phasor never hides a bus, nor raises an error. So if a target fails although all is
measured that a row does not list, every plan has a PMU in the row. It has K there if K - 1 may
fail. Failures come one at a time, so a row that assumes a lost line or an event asks for one.
The default limit on errors excuses a target where no plan meets it, so a row must not rest on that.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rayobs.kernels.compiled import Mask
from rayobs.network import Network
from rayobs.network.scenarios import cases_of
from rayobs.observe.conditions import INTACT, Condition
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.verbs.verification.certificate import StatedRow

if TYPE_CHECKING:
    from rayobs.observe.audit.errors import ErrorAudit

# The node at which it is measured, and its circuit.
Current = tuple[int, int]


class WitnessedRow(NamedTuple):
    """`demand` PMUs stand at one of the buses, or measure one of the currents."""

    buses: frozenset[int]
    currents: frozenset[Current]
    demand: int = 1
    # Under a budget, only the plans that keep this target need meet the row.
    target: int | None = None


_INTACT = Condition()


class FalseRowError(Exception):
    pass


class PlainGrid:
    """A network and what is asked of it, in plain Python."""

    def __init__(self, network: Network, requirement: Requirement) -> None:
        self.network, self.requirement = network, requirement
        self.labels, self.circuits = list(network.labels), network.branch_list.circuits
        self.ends: list[list[int]] = network.branch_list.ends.tolist()
        self._node = {label: node for node, label in enumerate(self.labels)}
        # For each node, the far end of each of its circuits.
        self.far_ends: list[dict[int, int]] = [{} for _ in self.labels]
        for circuit, (first, second) in enumerate(self.ends):
            self.far_ends[first][circuit], self.far_ends[second][circuit] = second, first
        self._balanced = set(np.flatnonzero(requirement.rule.balanced).tolist())
        self._metered = set(map(frozenset, requirement.rule.flow_meters.tolist()))

    @cached_property
    def cases(self) -> "list[PlainGrid]":
        """The main one and each scenario; or else just this."""
        both = zip(cases_of(self.network), self.requirement.cases, strict=False)
        return [PlainGrid(case.network, own.requirement) for case, own in both] or [self]

    def from_case(self, case: "PlainGrid", row: WitnessedRow) -> WitnessedRow:
        """A case numbers its circuits by itself, but their names are the same in all."""
        if case is self:
            return row
        names = (case.current_name(*current) for current in row.currents)
        return row._replace(currents=frozenset(self._currents[name] for name in names))

    def checked(self, stated: StatedRow) -> WitnessedRow:
        """The row, if its witness holds. Raises `FalseRowError` with the reason if not."""
        if stated.scenario >= len(self.cases):
            raise FalseRowError(f"there is no scenario {stated.scenario}")
        case = self.cases[stated.scenario]
        return self.from_case(case, case._checked_here(stated))

    def _checked_here(self, stated: StatedRow) -> WitnessedRow:
        try:
            buses = frozenset(self._node[bus] for bus in stated.buses)
            currents = frozenset(self._currents[name] for name in stated.currents)
            target = self._node[stated.target]
            row = WitnessedRow(buses, currents, stated.demand, target)
            named = self.labels if stated.window == "all" else stated.window or stated.fort or ()
            nodes = {self._node[bus] for bus in named}
        except KeyError as error:
            raise FalseRowError(f"the network has no {error}") from None
        failure = self.condition_named(stated.failure)
        if failure is None:
            raise FalseRowError(f"no plan has to survive {' '.join(stated.failure)}")
        if row.demand > (1 if stated.failure else self.requirement.redundancy):
            raise FalseRowError(f"the requirements do not ask for {row.demand} PMUs")
        if not self.is_owed(target, failure) or target not in nodes:
            raise FalseRowError(f"{stated.target} is not a target within its witness")
        if stated.fort is None:
            self._check_window(row, nodes, target, failure)
        else:
            self._check_fort(row, nodes, target, failure)
        return row

    def condition_named(self, name: tuple[str, ...]) -> Condition | None:
        """None unless every plan has to survive it."""
        if name[:1] != ("pmu",):
            number = self._numbers.get(name)
            return None if number is None else self.requirement.conditions[number]
        nodes = frozenset(self._node.get(bus, -1) for bus in name[1:])
        accuracy = self.requirement.accuracy
        if -1 in nodes or len(nodes) >= self.requirement.redundancy:
            return None
        # The failure of one PMU silences its bus only if no other may stand there.
        if accuracy is None or accuracy.reach is None or any(accuracy.reach.supply[[*nodes]] > 1):
            return None
        return Condition(silenced=nodes)

    def is_owed(self, node: int, failure: Condition) -> bool:
        return bool(self.requirement.is_target[node]) and node not in failure.excused

    def current_name(self, node: int, circuit: int) -> tuple[str, str, str]:
        return self.labels[node], self.labels[self.far_ends[node][circuit]], self.circuits[circuit]

    def line_name(self, circuit: int) -> tuple[str, ...]:
        return "line", *self.current_name(self.ends[circuit][0], circuit)

    def condition_name(self, number: int) -> tuple[str, ...]:
        conditions = self.requirement.conditions
        if number == INTACT:
            return ()
        kind, ids = conditions.names[number] if number < len(conditions.names) else ("line", ())
        return (
            self.line_name(int(conditions.opened.of(number)[0])) if kind == "line" else (kind, *ids)
        )

    @cached_property
    def _numbers(self) -> dict[tuple[str, ...], int]:
        numbers = INTACT, *range(len(self.requirement.conditions))
        return {self.condition_name(number): number for number in numbers}

    def can_measure(self, node: int, failure: Condition) -> bool:
        return node < self.network.nodes and node not in failure.silenced

    def neighbours(self, node: int, failure: Condition) -> set[int]:
        return {far for c, far in self.far_ends[node].items() if c not in failure.opened}

    def observers(self, nodes: Collection[int], failure: Condition = _INTACT) -> WitnessedRow:
        """All that observes one of these nodes directly."""
        rule, reached, currents = self.requirement.rule, set(nodes), set[Current]()
        if rule.depth == 1 and rule.arcs is None:
            for node in nodes:
                for circuit, far in self.far_ends[node].items():
                    is_live = circuit not in failure.opened and self.can_measure(far, failure)
                    if is_live and far not in reached:
                        currents.add((far, circuit))
        else:
            reached = self.ball(nodes, failure)
        buses = (node for node in reached if self.can_measure(node, failure))
        return WitnessedRow(frozenset(buses), frozenset(currents))

    def ball(self, nodes: Collection[int], failure: Condition = _INTACT) -> set[int]:
        """The nodes from which one of these is within the rule's depth."""
        rule, reached, rim = self.requirement.rule, set(nodes), set(nodes)
        for _ in range(rule.depth):
            if rule.arcs is None:
                rim = {far for node in rim for far in self.neighbours(node, failure)}
            else:
                rim = {far for node in rim for far in rule.incoming.neighbours(node).tolist()}
            if not (rim := rim - reached):
                break
            reached |= rim
        return reached

    def equations(
        self, nodes: Collection[int], failure: Condition = _INTACT
    ) -> dict[Hashable, list[int]]:
        """Which of these nodes stand in each bus's balance, and in each flow meter's equation."""
        members: dict[Hashable, list[int]] = defaultdict(list)
        for node in nodes:
            around = self.neighbours(node, failure)
            for bus in self._balanced & (around | {node}) if around else ():
                members[bus].append(node)
            for far in around if self._metered else ():
                if (line := frozenset((node, far))) in self._metered:
                    members[line].append(node)
        return members

    def _check_fort(
        self, row: WitnessedRow, fort: set[int], target: int, failure: Condition
    ) -> None:
        buses, currents, *_ = self.observers(fort, failure)
        unlisted = (buses | {node for node, _ in currents - row.currents}) - row.buses
        if unlisted:
            raise FalseRowError(f"a PMU at {self.labels[min(unlisted)]} sees its fort too")
        if self.requirement.rule.propagates and not self._stays_hidden(fort, target, failure):
            raise FalseRowError("the equations reveal a bus of its fort")

    def _stays_hidden(self, fort: set[int], target: int, failure: Condition) -> bool:
        """Whether the target stays unobserved when all outside the fort is observed."""
        rule = self.requirement.rule.propagation
        if all(self.neighbours(node, failure) <= fort for node in fort):
            # Nothing is observed on an island without a PMU.
            return True
        equations = self.equations(fort, failure)
        if rule == "matching":
            return _can_go_unmatched(target, fort, equations)
        for bus, members in equations.items():
            if len(members) == 1 and not (rule == "forcing" and members == [bus]):
                return False
        if rule != "group":
            return True
        # A connected part of the fort is solved as a group unless it has a bus with no equation.
        waiting, groups = list(fort - self._balanced), fort & self._balanced
        while waiting:
            waiting += (joined := self.neighbours(waiting.pop(), failure) & groups)
            groups -= joined
        return all(self.neighbours(node, failure) <= fort for node in groups)

    def _check_window(
        self, row: WitnessedRow, window: set[int], target: int, failure: Condition
    ) -> None:
        """To hold the voltages outside the window as known can only lower the target's error."""
        if (accuracy := self.requirement.accuracy) is None:
            raise FalseRowError("it has a window, and errors have no limit")
        is_silent = np.arange(len(self.labels)) >= self.network.nodes
        is_silent[[*row.buses, *failure.silenced]] = True
        ends = self.network.branch_list.ends
        is_unmeasured = is_silent[ends]
        for node, circuit in row.currents:
            is_unmeasured[circuit, self.ends[circuit].index(node)] = True
        error = self._errors.error_within(
            target,
            np.array(sorted(window)),
            ~np.append(is_silent, is_unmeasured.T),
            tuple(sorted(failure.opened)),
        )
        if not error > accuracy.limit * (1 + 5e-10):
            raise FalseRowError(f"without it the error in its window is only {error:.6g}")
        if accuracy.reach is None:
            return
        silenced, opened = tuple(sorted(failure.silenced)), tuple(sorted(failure.opened))
        if not self._errors.is_within_reach(target, accuracy.limit, silenced, opened):
            raise FalseRowError("no plan keeps its target within the limit, so that is excused")
        if row.demand > 1 and not self._outlasts_failures[target]:
            raise FalseRowError("the failure of its PMUs may excuse its target from the limit")

    @cached_property
    def _outlasts_failures(self) -> Mask:
        accuracy = self.requirement.accuracy
        assert accuracy is not None and accuracy.reach is not None
        return accuracy.reach.outlasts(self.requirement.redundancy - 1)

    @cached_property
    def _currents(self) -> dict[tuple[str, str, str], Current]:
        every = ((node, circuit) for node, at in enumerate(self.far_ends) for circuit in at)
        return {self.current_name(*current): current for current in every}

    @cached_property
    def _errors(self) -> "ErrorAudit":
        from rayobs.observe.audit.errors import ErrorAudit

        return ErrorAudit.of(self.requirement, Pmus(np.arange(0)))


def _can_go_unmatched(target: int, fort: set[int], equations: dict[Hashable, list[int]]) -> bool:
    """Whether some maximum matching of nodes to equations does without the target."""
    uses: dict[int, list[Hashable]] = defaultdict(list)
    for equation, members in equations.items():
        for node in members:
            uses[node].append(equation)
    owner: dict[Hashable, int] = {}
    owned: dict[int, Hashable] = {}

    def augment(start: int) -> bool:
        reached_from: dict[Hashable, int] = {}
        for node in (queue := [start]):
            for equation in uses[node]:
                if equation in reached_from:
                    continue
                reached_from[equation] = node
                if equation in owner:
                    queue.append(owner[equation])
                    continue
                free: Hashable = equation
                while free is not None:
                    owner[free] = taker = reached_from[free]
                    owned[taker], free = free, owned.get(taker)
                return True
        return False

    for node in fort - {target}:
        augment(node)
    return not augment(target)
