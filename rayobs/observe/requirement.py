"""What a placement must achieve, and the PMUs that it consists of."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, Mask
from rayobs.kernels.csr import CSR
from rayobs.observe.conditions import Conditions, pmu_losses
from rayobs.observe.rule import Rule

if TYPE_CHECKING:
    from rayobs.estimation.failures import Accuracy


class Case(NamedTuple):
    """One case of a grid, on the nodes of all its cases."""

    name: str
    requirement: "Requirement"
    # For each circuit of all the cases, its row in this one, or -1; None if it is the only case.
    rows: Ints | None


@dataclass(frozen=True, eq=False)
class Requirement:
    """The targets are observed in the intact grid, and in each of the conditions.

    With `scenarios`, only what those ask counts. The rest then describes what can be bought and
    named: all their circuits and targets together, and a limit if any of them has one.
    """

    rule: Rule
    is_target: Mask
    conditions: Conditions = field(default_factory=pmu_losses)
    # A limit on the targets' estimation errors, through the same conditions.
    accuracy: "Accuracy | None" = None
    # The two ends of every circuit, by whose rows all else names circuits.
    circuit_ends: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int32))
    # The nodes whose voltage must be measured, and the circuits to be measured at either end.
    required_voltages: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    required_currents: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    # Every case of the grid, the main one first; none if there is only that.
    scenarios: tuple[Case, ...] = ()

    @property
    def cases(self) -> tuple[Case, ...]:
        """The scenarios, which follow a change of the targets or the limit; or else just this."""

        def narrowed(own: Requirement) -> Requirement:
            accuracy = self.accuracy and own.accuracy
            return replace(own, is_target=own.is_target & self.is_target, accuracy=accuracy)

        cases = (case._replace(requirement=narrowed(case.requirement)) for case in self.scenarios)
        return tuple(cases) or (Case("", self, None),)

    def without_equations(self) -> "Requirement":
        return replace(
            self,
            rule=Rule(self.rule.graph),
            accuracy=self.accuracy and self.accuracy.without_equations(),
            scenarios=tuple(
                case._replace(requirement=case.requirement.without_equations())
                for case in self.scenarios
            ),
        )

    @property
    def has_one_state(self) -> bool:
        """Whether all that counts is what `rule` observes while nothing fails."""
        return not (self.conditions.can_hide or self.scenarios)

    @property
    def redundancy(self) -> int:
        return self.conditions.lost_pmus + 1

    @property
    def further_parts(self) -> list[str]:
        """What is asked beyond the rule's own rows, each by its file in `placement/rows/`."""
        is_asked = {
            "required": self.requires_phasors,
            "events": self.conditions.event_count > 0,
            "accuracy": self.accuracy is not None,
        }
        return [name for name in is_asked if is_asked[name]]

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
