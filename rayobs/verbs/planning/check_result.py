"""The audit of a placement, with its reasons."""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.errors import listed, room_for
from rayobs.jobs.result import OnNetwork
from rayobs.network.ids import as_id, locate
from rayobs.verbs.planning.cases import scenario_lines
from rayobs.verbs.planning.limit import worst_error_line
from rayobs.verbs.planning.options import USUAL_LIMIT
from rayobs.verbs.planning.phasor_names import phasor_name
from rayobs.views.maps import NetworkMap
from rayobs.views.terms import EQUIPMENT, GRAPH, capitalized, equipment_text, terms_for
from rayobs.views.text import counted, error_text, number, share

_MOST_NAMED = 5


@dataclass(frozen=True, kw_only=True, repr=False)
class Check(OnNetwork):
    """`observable` says whether every target is observed, through all the failures asked for."""

    observable: bool
    fon: float
    loc: float
    # The targets that are unobserved although nothing fails.
    unobserved: tuple[str, ...]
    # The targets that one of the failures asked for would hide, each with such a failure.
    vulnerable: Mapping[str, str]
    sensors: tuple[str, ...]
    sori: int
    # The sizes of the observable islands, largest first.
    islands: tuple[int, ...]
    # The PMUs whose failure hides a target, each with how many.
    critical: Mapping[str, int]
    # The PMUs of which any one can go with no loss to the requirement.
    redundant: tuple[str, ...]
    # The failure that hides most targets: `kind` (pmu, line, station or event), `ids`, `lost`.
    worst_loss: Mapping[str, Any] | None
    # Further PMUs that meet the requirement; None if none can.
    additions: tuple[str, ...] | None
    additions_optimal: bool
    # A row for each bus: `id`, `observed`, `island`, `sightings`, `how` it is observed, the
    # `source` (a PMU, a bus's equation or a meter's far end), the buses that this `needs`, and its
    # estimation `error` while nothing fails, which is null if the bus is undetermined;
    # how many of the `additions` to `add` there, and the failure that it is `lost_if`.
    table: pa.Table
    # The chains of the buses that `explain` named.
    explanations: Mapping[str, tuple[str, ...]]
    # The largest estimation error of a target, per unit, through the failures asked for; None
    # if errors were not worked out, or if `worst_error_bus` is undetermined.
    worst_error: float | None = None
    worst_error_bus: str | None = None
    # The targets past the limit, or without one past 0.01, worst first.
    inaccurate: tuple[str, ...] | None = None
    # For those and the worst one, where a failure makes it worse: the `failure` with its `error`.
    errors_in_failures: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # The limit on errors that was held, if any. The default one excuses a target where all allowed
    # phasors together miss it: those are `beyond_reach`, each with such a condition.
    accuracy_limit: float | None = None
    beyond_reach: Mapping[str, str] | None = None
    # Whether no target is past the limit; None without one.
    accurate: bool | None = None
    # For the buses that `explain` named, their `error_chain`.
    error_chains: Mapping[str, tuple[Mapping[str, Any], ...]] = field(default_factory=dict)
    # With `targets`: how many they are, and how many are observed while nothing fails.
    target_count: int | None = None
    targets_observed: int | None = None
    # The targets that need not be observed in some event, each with such an event.
    excused: Mapping[str, str] | None = None
    # What `require` and `require_currents` ask for and no PMU measures.
    unmeasured: tuple[str, ...] = ()
    # With the prices of equipment, `additions` are the buses that need new phasors, at this cost.
    additions_cost: float | None = None
    # A row for each measured phasor: its `bus`, for a current `to` and `circuit`, its `redundancy`
    # and whether it is `critical`. None beyond a depth of 1, and along arcs.
    phasors: pa.Table | None = None
    # As in `Placement`. The tables above, `fon`, `loc` and `islands` are those of the main case.
    scenarios: pa.Table | None = None
    # With scenarios, `unobserved` for each case that has any.
    unobserved_by_scenario: Mapping[str, tuple[str, ...]] | None = None
    # Of equipment, as opposed to whole PMUs: how many `phasors`, `devices` and `stations` it has.
    # The last is None without `substations`.
    equipment: Mapping[str, int | None] | None = None

    @property
    def verdict(self) -> bool:
        return self.observable and self.accurate is not False and not self.unmeasured

    def explain(self, bus: object) -> tuple[str, ...]:
        """The PMUs and the chain of equations that observe a bus, as sentences in order."""
        table = self.table.to_pydict()
        row_of = {node: row for row, node in enumerate(table["id"])}
        locate([bus], row_of, "`explain`", "node")
        chain, visited, stack = [], set(), [(as_id(bus), False)]
        while stack:
            node, is_ready = stack.pop()
            if node not in row_of:
                continue
            how, source, needs = (table[key][row_of[node]] for key in ("how", "source", "needs"))
            if is_ready:
                chain.append(_SENTENCES[how].format(node=node, source=source, needs=needs))
            elif node not in visited:
                visited.add(node)
                stack.append((node, True))
                stack.extend((other, False) for other in reversed(next(csv.reader([needs]))))
        return tuple(chain)

    def error_chain(self, bus: object) -> tuple[Mapping[str, Any], ...]:
        """How a bus's error builds up: each `bus` on the way from a PMU, with its `error`.

        Going back from the bus, each step is to the worst known of the buses that it needs.
        """
        table = self.table.to_pydict()
        row_of = {node: row for row, node in enumerate(table["id"])}
        locate([bus], row_of, "`explain`", "node")
        errors = dict(zip(table["id"], table.get("error", [None] * len(row_of)), strict=True))
        chain, node = {}, as_id(bus)
        while errors.get(node) is not None:
            chain[node], row = errors[node], row_of[node]
            needs = next(csv.reader([table["needs"][row]])) or [table["source"][row]]
            earlier = [other for other in needs if other not in chain]
            node = max(earlier, key=lambda other: errors.get(other) or 0, default="")
        return tuple({"bus": node, "error": error} for node, error in reversed(chain.items()))

    def describe(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        terms = EQUIPMENT if self.equipment else terms_for(self.network, self.settings)
        pmus = (
            equipment_text(**self.equipment)
            if self.equipment
            else counted(len(self.sensors), terms.sensor)
        )
        if self.observable and self.accurate is False:
            past = counted(len(self.inaccurate or ()), "bus", "buses")
            yield f"Observable with {pmus}, but not accurate: {past} past the limit"
        elif self.observable and self.unmeasured:
            missing = counted(len(self.unmeasured), "required phasor")
            yield f"Observable with {pmus}, but without {missing}"
        elif self.observable and self.equipment:
            yield f"Observable with {pmus}"
        elif self.observable:
            yield f"Observable with {pmus}, {len(self.critical):,} of them critical"
        else:
            yield (
                f"Not observable with {pmus}: {len(self.unobserved):,} unobserved"
                + (f", {len(self.vulnerable):,} lost in a failure" if self.vulnerable else "")
            )
        if self.target_count is None:
            yield f"FON {share(self.fon, 2)}, LOC {share(self.loc, 2)}, SORI {self.sori:,}"
        else:
            yield f"Targets observed: {self.targets_observed:,} of {self.target_count:,}"
        yield from scenario_lines(self.scenarios)
        if self.unmeasured:
            yield f"Required and not measured: {listed(self.unmeasured, 30)}"
        if self.unobserved:
            yield from self._unobserved_lines()
        if self.vulnerable:
            losses = (
                f"{node} (if {terms.failure(failure)})" for node, failure in self.vulnerable.items()
            )
            yield f"Lost in a failure: {listed(losses, 5)}"
        yield from self._error_lines()
        if len(self.islands) > 1:
            yield f"Observable islands: {len(self.islands):,}, of sizes {listed(self.islands)}"
        critical, redundant = (
            ("devices at", "phasors at") if self.equipment else [terms.sensors] * 2
        )
        yield f"Critical {critical}: {listed(self.critical) or 'none'}"
        yield f"Redundant {redundant}: {listed(dict.fromkeys(self.redundant)) or 'none'}"
        yield from self._phasor_lines()
        if loss := self.worst_loss:
            what = f"{loss['kind'].replace('pmu', terms.unit)} {' - '.join(loss['ids'])}"
            what += f" in {loss['scenario']}" if "scenario" in loss else ""
            hidden = counted(loss["lost"], terms.node, terms.nodes)
            yield f"Worst single loss: {what}, which hides {hidden}"
        if self.additions and self.additions_cost is not None:
            least = "the least possible" if self.additions_optimal else "not proven least"
            buses = listed(self.additions, 30)
            yield f"To complete it, spend {number(self.additions_cost)} ({least}) at: {buses}"
        elif self.additions:
            fewest = "the fewest possible" if self.additions_optimal else "not proven fewest"
            buses = listed(self.additions, 30)
            yield f"To complete it, add {len(self.additions):,} ({fewest}): {buses}"
        for node, chain in self.explanations.items():
            steps = (step.replace(" seen by PMU ", f" seen by {terms.unit} ") for step in chain)
            yield "\n  ".join([f"{capitalized(terms.node)} {node}:", *steps])
            if links := self.error_chains.get(node):
                errors = (f"{link['bus']} ({error_text(link['error'])})" for link in links)
                yield f"  Its error, from the {terms.sensor} on: {' -> '.join(errors)}"

    def _unobserved_lines(self) -> Iterator[str]:
        if not self.unobserved_by_scenario:
            yield f"Unobserved: {listed(self.unobserved, 30)}"
        for scenario, buses in (self.unobserved_by_scenario or {}).items():
            yield f"Unobserved in {scenario}: {listed(buses, 30)}"

    def _phasor_lines(self) -> Iterator[str]:
        is_grid = terms_for(self.network, self.settings) != GRAPH
        if not is_grid or not self.phasors or self.phasors["critical"].null_count:
            return
        critical = self.phasors.filter(self.phasors["critical"])
        names = [phasor_name(row) for row in critical.slice(0, room_for(_MOST_NAMED)).to_pylist()]
        named = listed(names + [""] * (len(critical) - len(names)), _MOST_NAMED)
        yield (
            f"Critical phasors: {len(critical):,} of {len(self.phasors):,}"
            + f" ({named})" * bool(names)
        )

    def _error_lines(self) -> Iterator[str]:
        if self.worst_error is not None:
            yield worst_error_line(self)
        hidden = {*self.unobserved, *self.vulnerable}
        if past := [bus for bus in self.inaccurate or () if bus not in hidden]:
            limit = self.accuracy_limit or self.settings.get("accuracy")
            limit = limit if isinstance(limit, float) else USUAL_LIMIT
            yield f"Error above {limit:g}: {listed(past, 30)}"

    def _map(self) -> NetworkMap:
        islands = np.array(self.table["island"].to_pylist())
        details = {bus: {"lost_without": self.critical.get(bus, 0)} for bus in self.sensors}
        return NetworkMap(self._headline(), self.network, self.sensors, islands, details)


_SENTENCES = {
    "": "{node} is unobserved.",
    "pmu": "{node} is seen by PMU {source}.",
    "injection": "{node} follows from the current balance at {source}, with {needs}.",
    "flow": "{node} follows from the flow meter on its line to {source}.",
}
