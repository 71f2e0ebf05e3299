"""What a placement must achieve, and the PMUs that it consists of."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, Mask
from rayobs.kernels.csr import CSR
from rayobs.observe.rule import Rule

if TYPE_CHECKING:
    from rayobs.estimation.failures import Accuracy


class Events(NamedTuple):
    """Contingencies, one at a time. In each, circuits open and the phasors at nodes are lost."""

    # For each, its kind (event, line or station) and the ids that name it.
    names: Sequence[tuple[str, tuple[str, ...]]]
    opened: CSR
    silenced: CSR
    # The nodes that need not be observed during each.
    excused: CSR


@dataclass(frozen=True, eq=False)
class Requirement:
    """The targets stay observed after `redundancy` - 1 PMUs fail, a line is lost, or an event."""

    rule: Rule
    is_target: Mask
    redundancy: int
    # Rows of two ends: the lines that may be lost. Parallel circuits are not among them.
    contingency_lines: Ints
    # A limit on the targets' estimation errors, through the same failures.
    accuracy: "Accuracy | None" = None
    # The two ends of every circuit, by whose rows all else names circuits.
    circuit_ends: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int32))
    events: Events | None = None
    # The nodes whose voltage must be measured, and the circuits to be measured at either end.
    required_voltages: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    required_currents: Ints = field(default_factory=lambda: np.zeros(0, np.int32))

    @property
    def has_contingencies(self) -> bool:
        return self.redundancy > 1 or len(self.contingency_lines) > 0 or self.events is not None

    @property
    def requires_phasors(self) -> bool:
        return len(self.required_voltages) + len(self.required_currents) > 0


class Pmus(NamedTuple):
    """The node of each PMU and, unless all measure every circuit, the far end of each channel."""

    hosts: Ints
    lines: CSR | None = None
    # The circuit of each entry of `lines`. A far end is listed once for each of its circuits.
    circuits: Ints | None = None
    # Where some fail together: for each PMU, the first of its device. Those stand side by side.
    devices: Ints | None = None
