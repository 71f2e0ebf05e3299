"""The sensors that an order or an attack goes through, each with what it sees."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from rayobs.curves.sweep import sweep
from rayobs.kernels.compiled import Ints, kernel
from rayobs.kernels.csr import CSR, as_csr
from rayobs.observe.balls import balls
from rayobs.observe.rule import Rule
from rayobs.observe.state import ObservabilityState, empty_state, switch_to
from rayobs.observe.times import observation_times


@dataclass(frozen=True, eq=False)
class Sensors:
    """Orders and attacks list sensors by their place in `hosts`. Several may share a node."""

    rule: Rule
    hosts: Ints
    # For each, the nodes from which the rule's depth counts: its host, or with its wiring all that
    # it sees, under a rule of depth 0.
    origins: CSR
    # How many further sensors are there from the start, and their origins.
    existing: int = 0
    existing_origins: Ints = field(default_factory=lambda: np.zeros(0, np.int32))

    @classmethod
    def at(cls, rule: Rule, hosts: Ints) -> Self:
        """Sensors that measure all their lines."""
        return cls(rule, hosts, as_csr(np.arange(len(hosts) + 1), hosts))

    @classmethod
    def seeing(cls, rule: Rule, hosts: Ints, neighbourhoods: CSR) -> Self:
        return cls(replace(rule, depth=0), hosts, neighbourhoods)

    def __len__(self) -> int:
        return len(self.hosts)

    @property
    def is_wired(self) -> bool:
        return self.rule.depth == 0

    @cached_property
    def neighbourhoods(self) -> CSR:
        """For each sensor, the nodes that it sees directly."""
        rule = self.rule
        return self.origins if self.is_wired else balls(rule.outgoing, rule.depth, self.hosts)

    @cached_property
    def observers(self) -> CSR:
        """For each node, the sensors that see it directly."""
        return as_csr(*_inverted(self.neighbourhoods, self.rule.graph.size))

    @cached_property
    def seen_already(self) -> Ints:
        """The nodes that the existing sensors see directly."""
        return balls(self.rule.outgoing, self.rule.depth, self.existing_origins).items

    def all_on(self) -> ObservabilityState:
        state = empty_state(self.rule, self.neighbourhoods)
        switch_to(state, np.ones(len(self), np.bool_))
        return state

    def times(self, steps: Ints, never: int) -> Ints:
        """The step from which each node is observed, given that at which each sensor comes."""
        placed = _earliest(*self.origins, steps, self.rule.graph.size, never)
        if len(self.existing_origins):
            placed[self.existing_origins] = 0
        return observation_times(self.rule, placed, never)

    def counts(self, times: Ints, steps: int) -> Ints:
        """Rows of LOC, FON and LUC as node counts, at each step of these `times`."""
        return sweep(self.rule.edges, self.rule.graph.counted, times, steps)


@kernel
def _earliest(starts: Ints, origins: Ints, steps: Ints, size: int, never: int) -> Ints:
    placed = np.full(size, never, np.int32)
    for sensor in range(len(steps)):
        for entry in range(starts[sensor], starts[sensor + 1]):
            node = np.uint32(origins[np.uint32(entry)])
            placed[node] = min(placed[node], steps[sensor])
    return placed


@kernel
def _inverted(neighbourhoods: CSR, size: int) -> tuple[Ints, Ints]:
    starts, sensors = np.zeros(size + 2, np.int32), np.empty(len(neighbourhoods.items), np.int32)
    for node in neighbourhoods.items:
        starts[node + 2] += 1
    for later in range(2, size + 2):
        starts[later] += starts[later - 1]
    for sensor in range(len(neighbourhoods.starts) - 1):
        for node in neighbourhoods.items[
            neighbourhoods.starts[sensor] : neighbourhoods.starts[sensor + 1]
        ]:
            sensors[starts[node + 1]] = sensor
            starts[node + 1] += 1
    return starts[:-1], sensors
