"""What each PMU of a study's plan sees and what its loss hides, for the tables and the cards."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rayobs.curves.sensors import Sensors
from rayobs.kernels.compiled import Ints, Mask
from rayobs.network import Network
from rayobs.observe.state import recount
from rayobs.verbs.planning.sites import station_names
from rayobs.verbs.rule import make_rule
from rayobs.verbs.study.levels import plan_sensors, target_mask
from rayobs.verbs.study.names import Names
from rayobs.verbs.study.parts import GridParts
from rayobs.views.layout import is_drawable

MOST_LISTED = 50_000


@dataclass(frozen=True)
class Observed:
    network: Network
    parts: GridParts

    @cached_property
    def names(self) -> Names:
        return Names.on(self.network, self.parts.terms)

    @cached_property
    def stations(self) -> list[str]:
        """For each bus, or none at all."""
        names = station_names(self.network, self.parts.options)
        stations = (names.get(node, "") for node in range(self.network.nodes))
        return list(map(self.station, stations)) if names else []

    def station(self, name: str) -> str:
        """One that goes by a bus's id is better known by that bus's name."""
        is_made_up = self.parts.options.substations == "auto" and not self.network.substations
        bus = name.lstrip("S") if is_made_up else name
        if name == bus or bus not in self.names.by_id:
            return self.names.of(name)
        return f"{name} ({self.names.by_id[bus]})"

    @cached_property
    def errors_in_failures(self) -> dict[str, tuple[float, str]]:
        """By bus, the error and the failure that brings it."""
        return {
            bus: (own["error"] or np.inf, self.parts.terms.failure(own["failure"]))
            for bus, own in self.parts.audit.errors_in_failures.items()
        }

    @cached_property
    def sensors(self) -> Sensors:
        rule = make_rule(self.network, self.parts.options)
        return plan_sensors(self.network, rule, self.parts.placement)

    @cached_property
    def is_target(self) -> Mask:
        return target_mask(self.network, self.parts.placement)

    @cached_property
    def losses(self) -> dict[int, Ints]:
        """By PMU, the buses that its failure hides. Without a map, only for the most critical."""
        sensors, critical = self.parts.placement.sensors, self.parts.audit.critical
        pmus = list(range(len(sensors)))
        if not is_drawable(self.network):
            pmus = sorted(pmus, key=lambda pmu: -critical.get(sensors[pmu], 0))[:MOST_LISTED]
        state, losses = self.sensors.all_on(), {}
        for pmu in pmus:
            own = self.sensors.neighbourhoods.of(pmu)
            if self.sensors.rule.propagates:
                lost = np.sort(state.changed[: recount(state, own, 0, len(own), False)])
                recount(state, own, 0, len(own), True)
            else:
                lost = np.sort(own[state.tracker.observation_count[own] == 1])
            losses[pmu] = lost[lost < self.network.nodes]
        return losses

    @cached_property
    def wires(self) -> list[list[tuple[str, str]]]:
        """For each wired PMU, the far end and the circuit of each channel.

        The circuit is blank where the pair has no other, or release 0.1.0 did not store it.
        """
        network = self.network
        if not self.parts.placement.channels:
            return []
        pairs = np.column_stack(network.graph.edge_ends())
        doubled = pairs[network.circuits[network.graph.tails() < network.graph.indices] > 1]
        ends = network.ids_at(doubled[:, 0]), network.ids_at(doubled[:, 1])
        parallel = {*zip(*ends, strict=True), *zip(*ends[::-1], strict=True)}
        return [
            [
                (far, circuit if (pmu["bus"], far) in parallel else "")
                for far, circuit in zip(
                    pmu["lines"], pmu.get("circuits") or [""] * len(pmu["lines"]), strict=True
                )
            ]
            for pmu in self.parts.placement.channels
        ]

    def line_to(self, far: str, circuit: str | None) -> str:
        return self.names.of(far) + (f" on circuit {circuit}" if circuit else "")
