"""Where the sensors go, and how good that is proven to be."""

import statistics
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice, repeat
from typing import Any

import pyarrow as pa

from rayobs.errors import listed, room_for
from rayobs.jobs.result import OnNetwork
from rayobs.notes import Note
from rayobs.verbs.planning.cases import scenario_lines
from rayobs.verbs.planning.limit import worst_error_line
from rayobs.verbs.planning.options import WORKBOOK_SUFFIX
from rayobs.verbs.unpriced import implied_cost_text
from rayobs.views.maps import NetworkMap
from rayobs.views.terms import Terms, capitalized, equipment_text, terms_for
from rayobs.views.text import (
    aligned,
    amount_text,
    counted,
    error_text,
    gap_text,
    number,
    reach,
    share,
)

_MOST_LISTED, _MOST_STATIONS = 60, 12


@dataclass(frozen=True, kw_only=True, repr=False)
class Placement(OnNetwork):
    """A placement that has passed the audit. Fields that were not asked for are None.

    `sensors` and `count` include existing PMUs, and a bus appears once for each PMU that it
    holds. `cost` and `lower_bound` are for the new ones. `optimal` is true only with a proof:
    of the least cost or, under a budget, of the largest `coverage`.
    """

    sensors: tuple[str, ...]
    count: int
    cost: float
    lower_bound: float
    optimal: bool
    fon: float
    # The sum over buses of the PMUs that see each.
    sori: int
    method: str
    # A row for each PMU: `id`, `existing`, `cost`, and where they apply `name`, `substation`,
    # `lines`, `circuits`, `step` and `phase`.
    table: pa.Table
    communities: int | None = None
    modularity: float | None = None
    count_by_start: tuple[int | None, ...] | None = None
    # "fast-greedy" or "leiden".
    community_algorithm: str | None = None
    # For each PMU, its `bus`, the far ends of the `lines` that it measures, and their `circuits`.
    channels: tuple[Mapping[str, Any], ...] | None = None
    substations: tuple[str, ...] | None = None
    coverage: float | None = None
    coverage_bound: float | None = None
    # For each `phase`, its `sensors` and `cost`; and by its end the `coverage` while nothing fails,
    # the share `secured` against every requirement, and the `worst_error` of the targets that stay
    # observed, or None. With `phase_budgets` also its `budget`, and whether it is `funded`.
    phases: tuple[Mapping[str, Any], ...] | None = None
    # Phase 0, which is what exists, with the same keys but for those two.
    before_phases: Mapping[str, Any] | None = None
    # `sensors`, `cost` and `coverage` after each purchase, in the order that secures most first.
    rollout: pa.Table | None = None
    # A row for each purchase, which is a `station` or a PMU named by its bus: its first `row` in
    # `table`, and a clause on what happens `without_it`. Its `kind` is required, observation,
    # failure, limit, spare or unknown. `target`, `failure` and `scenario` are blank if it has none.
    # Only in a study, or with `explain`.
    reasons: pa.Table | None = None
    # For each `station` of `explain`: whether it is `bought`, and `without_it` as in `reasons`.
    # Then, of the best plan that buys nothing there, `cost`, `extra_cost`, `lower_bound`, `optimal`
    # and `coverage`; or the `obstacle` to any such plan. `text` says all that.
    explanations: tuple[Mapping[str, Any], ...] | None = None
    # Different plans of the same cost; this one is the first.
    alternatives: tuple[tuple[str, ...], ...] | None = None
    # The largest estimation error of a target, per unit, through the failures asked for; None
    # if errors were not worked out, or if `worst_error_bus` is undetermined.
    worst_error: float | None = None
    worst_error_bus: str | None = None
    # The targets past the limit, or without one past 0.01, worst first.
    inaccurate: tuple[str, ...] | None = None
    # The limit on errors that was held, if any. The default one excuses a target where all allowed
    # phasors together miss it: those are `beyond_reach`, each with such a condition.
    accuracy_limit: float | None = None
    beyond_reach: Mapping[str, str] | None = None
    # How many sites `costs` does not name, if any, and what each was taken to cost.
    unpriced: int | None = None
    default_cost: float | None = None
    # With `targets`: how many they are, and how many are observed while nothing fails.
    target_count: int | None = None
    targets_observed: int | None = None
    # The targets that need not be observed in some event, each with such an event.
    excused: Mapping[str, str] | None = None
    # The bill of materials. A row for each phasor: `station`, `bus`, `quantity`, `to`, `circuit`,
    # `existing`, `phase`, `device`, `channel` and `device_channels`. A row for each `station` that
    # has any: the `devices` and `phasors` to buy, their `cost` and `phase`, and `existing_phasors`.
    phasors: pa.Table | None = None
    stations: pa.Table | None = None
    # With scenarios, a row for each case: `scenario`, `verdict`, how many `targets` it has, how
    # many are `unobserved` and `vulnerable`, its `worst_error` and `worst_error_bus`.
    scenarios: pa.Table | None = None
    # The day on which it was made, as in 2027-01-31.
    date: str | None = field(default=None, compare=False)
    # The content of the MPS or LP file.
    export: bytes | None = field(default=None, metadata={"json": False})
    # The content of the file that `verify` checks.
    certificate: bytes | None = field(default=None, metadata={"json": False})

    @property
    def gap(self) -> float:
        """How far from the optimum this can be at most, as a share."""
        if self.coverage is not None and self.coverage_bound:
            return 1 - self.coverage / self.coverage_bound
        return 1 - self.lower_bound / self.cost if self.cost else 0.0

    def to_dict(self, *, tables: bool = True) -> dict[str, Any]:
        return {**super().to_dict(tables=tables), "gap": self.gap}

    @property
    def purchases(self) -> str | None:
        """What an equipment plan buys, in words."""
        if self.stations is None:
            return None
        devices, phasors = (self.stations[name].to_pylist() for name in ("devices", "phasors"))
        return equipment_text(sum(phasors), sum(devices), len(phasors) - phasors.count(0))

    def file_content(self, name: str) -> bytes:
        if not name.lower().endswith(WORKBOOK_SUFFIX):
            return super().file_content(name)
        from rayobs.verbs.planning.workbook import plan_workbook

        answer = [
            *islice(self._lines(), 2 + (self.worst_error_bus is not None) + bool(self.unpriced))
        ]
        answer += self._explanation_lines()
        tables = {"PMUs": self._with_reasons(self.table)}
        if self.stations is not None:
            tables = {"Stations": self._with_reasons(self.stations), "Phasors": self.phasors}
        return plan_workbook(
            self.network,
            self.settings,
            self.date,
            answer,
            self._remarks(),
            tables if self.scenarios is None else tables | {"Scenarios": self.scenarios},
            self._phase_figures(),
        )

    def _with_reasons(self, table: pa.Table) -> pa.Table:
        """The table of stations, or that of PMUs."""
        if self.reasons is None:
            return table
        key = "station" if table is self.stations else "row"
        reasons = {
            row[key]: f"Without it, {row['without_it']}." for row in self.reasons.to_pylist()
        }
        keys = table[key].to_pylist() if key == "station" else range(table.num_rows)
        return table.append_column("reason", pa.array(map(reasons.get, keys), pa.string()))

    def describe(self) -> str:
        return "\n".join(self._lines())

    def _remarks(self, notes: Iterable[Note] | None = None) -> list[str]:
        """The implied price stands in the answer itself."""
        notes = self.notes if notes is None else notes
        return super()._remarks(note for note in notes if note.code != "unpriced")

    def _lines(self) -> Iterator[str]:
        terms = terms_for(self.network, self.settings)
        existing = sum(self.table["existing"].to_pylist())
        headline = counted(self.count, terms.sensor) + (
            f" ({existing:,} existing)" if existing else ""
        )
        if self.purchases or self.cost != self.count - existing or self.coverage is not None:
            headline = self.purchases or headline
            headline += f" at cost {amount_text(self.cost, self.settings.get('currency'))}"
        if self.coverage is None or self.coverage_bound is None:
            limit = f"at least {number(self.lower_bound)}" + " new" * (
                existing > 0 and not self.purchases
            )
        else:
            headline += f" with coverage {share(self.coverage, 2)}"
            limit = f"at most {share(self.coverage_bound, 2)}"
        verdict = "proven optimal" if self.optimal else f"not proven: {limit}, {gap_text(self.gap)}"
        yield f"{headline}, {verdict}"
        if self.unpriced and self.default_cost is not None:
            yield implied_cost_text(self.unpriced, self.default_cost, "sites")
        if self.target_count is None:
            yield f"Observed: {share(self.fon, 2)} of the nodes, SORI {self.sori:,}"
        else:
            sori = f", SORI {self.sori:,}" if self.settings.get("prefer") else ""
            targets = reach(self.targets_observed or 0, self.target_count, "target")
            yield f"Observed: {targets}{sori}"
        if self.worst_error_bus is not None:
            yield worst_error_line(self)
        yield from scenario_lines(self.scenarios)
        if counts := [count for count in self.count_by_start or () if count is not None]:
            yield (
                f"Communities: {self.communities:,} (modularity {self.modularity:.2f}); "
                f"{counted(len(counts), 'start')} gave {min(counts):,} to {max(counts):,} "
                f"{terms.sensors} (standard deviation {statistics.pstdev(counts):.2f})"
            )
        if self.stations is None:
            yield from self._pmu_lines(terms)
        else:
            yield from _station_lines(self.stations)
        if self.phases:
            yield self._phase_lines(terms)
        yield from self._explanation_lines()
        for place, other in enumerate((self.alternatives or ())[1:], 2):
            lacking, further = set(self.sensors) - set(other), set(other) - set(self.sensors)
            yield f"Plan {place}: {listed(sorted(further))} in place of {listed(sorted(lacking))}"
        if self.alternatives is not None and len(self.alternatives) == 1:
            yield "No other plan of this cost was found."

    def _explanation_lines(self) -> list[str]:
        return [f"{entry['station']}: {entry['text']}" for entry in self.explanations or ()]

    def _phase_figures(self) -> list[Mapping[str, Any]]:
        """The phases, after phase 0 if anything exists."""
        before = self.before_phases
        return [*([before] if before and before["sensors"] else []), *(self.phases or ())]

    def _phase_lines(self, terms: Terms) -> str:
        phases = self._phase_figures()
        bought = [len(phase["sensors"]) for phase in phases]
        if self.stations is not None:
            bought = [self.stations["phase"].to_pylist().count(p["phase"]) for p in phases]
        columns = {
            "phase": list(map(phase_label, phases)),
            "stations" if self.purchases else terms.sensors: [
                f"{count:,}" if phase["phase"] else ""
                for count, phase in zip(bought, phases, strict=True)
            ],
            "cost": [number(phase["cost"]) if phase["phase"] else "" for phase in phases],
            "coverage": [share(phase["coverage"], 2) for phase in phases],
        }
        if any(phase.get("secured", phase["coverage"]) != phase["coverage"] for phase in phases):
            columns["secured"] = [share(phase["secured"], 2) for phase in phases]
        if any(errors := [phase.get("worst_error") for phase in phases]):
            columns["worst error"] = [error_text(error) if error else "" for error in errors]
        return aligned([tuple(columns), *zip(*columns.values(), strict=True)])

    def _pmu_lines(self, terms: Terms) -> Iterator[str]:
        hosts = listed(self.sensors, _MOST_LISTED) or f"no {terms.node}"
        yield f"{capitalized(terms.sensors)} at: {hosts}"
        if self.substations:
            yield f"Substations: {listed(self.substations, _MOST_LISTED)}"
        for pmu in (self.channels or ())[: room_for(_MOST_LISTED)]:
            wires = zip(pmu["lines"], pmu.get("circuits") or repeat("1"), strict=False)
            ends = [
                far if circuit == "1" else f"{far} (circuit {circuit})" for far, circuit in wires
            ]
            yield f"  {pmu['bus']} measures the lines to: {listed(ends) or 'none'}"

    def _map(self) -> NetworkMap:
        wanted = "id", "existing", "phase", "lines", "circuits"
        shown = [name for name in wanted if name in self.table.column_names]
        details = {row.pop("id"): row for row in self.table.select(shown).to_pylist()}
        return NetworkMap(self._headline(), self.network, self.sensors, None, details)


def phase_label(phase: Mapping[str, Any]) -> str:
    return f"{phase['phase'] or 'existing'}" + " (unfunded)" * (phase.get("funded") is False)


def _station_lines(stations: pa.Table) -> Iterator[str]:
    """The dearest first."""
    rows = sorted(stations.to_pylist(), key=lambda row: -row["cost"])
    if old := sum(row["existing_phasors"] for row in rows):
        yield f"Kept: {counted(old, 'existing phasor')}"
    rows = [row for row in rows if row["phasors"]]
    names = "devices", "phasors", "cost"
    cells = [(row["station"], *(number(row[name]) for name in names)) for row in rows]
    if cells:
        yield aligned([("station", *names), *cells[: room_for(_MOST_STATIONS)]], left=1)
    if more := len(cells[room_for(_MOST_STATIONS) :]):
        yield f"and {counted(more, 'more station')}"
