"""The program behind a plan, in the user's ids and prices: what `export` writes."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress
from urllib.parse import quote

import numpy as np

from rayobs.covering.export import program_file
from rayobs.covering.program import Program, singletons, stacked
from rayobs.kernels.compiled import Floats
from rayobs.network import Network
from rayobs.observe.wiring import wires_of
from rayobs.placement import Budget, Plan
from rayobs.placement.budget.incumbent import reachable_targets
from rayobs.placement.budget.penalties import with_penalties
from rayobs.placement.columns.equipment import EquipmentColumns
from rayobs.placement.rows.cuts import with_cuts
from rayobs.placement.rows.pool import RowPool
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.problem import Planning

_LEGEND = (
    "Sensor placement by rayobs. All columns are binary. pmu_ID is a PMU at a bus, and "
    "station_NAME equips a substation. With channel limits, pmu_ID(A,B) measures the lines to A "
    "and B, and channel_ID(A) is one channel of a plain pmu_ID. A repeated name ends in #2, #3 and "
    "so on. Ids are percent-encoded, as in a URL."
)
_EQUIPMENT_LEGEND = (
    "Equipment planning by rayobs. All columns are binary, and what exists has none. station_NAME "
    "is a station's site and first device, device_NAME(N) its Nth device, voltage_ID a bus's "
    "voltage, and current_ID(FAR,CIRCUIT) a current measured there. idle_NAME(N) uses the idle "
    "channels of existing devices. Where devices may fail, each has its own copy of a phasor, "
    "which ends in #2, #3 and so on; and split_NAME(N) divides an overfull one, with a voltage "
    "again. Ids are percent-encoded, as in a URL."
)
_COST = "The objective is the cost."
_COMPLETE = "The rows are complete: every solution meets the requirements."
_PARTIAL = (
    "The rows are ONLY THOSE FOUND SO FAR. Every valid plan meets them, so their optimum is a "
    "bound. But a solution may not meet the requirements: audit it with `rayobs check`."
)


def exported(
    network: Network, options: PlaceOptions, planning: Planning, plan: Plan, budget: Budget | None
) -> bytes:
    pool, columns, limit = plan.pool, planning.problem.columns, None
    prices = columns.costs * planning.unit
    if isinstance(columns, EquipmentColumns):
        names, remarks = list(_equipment_names(network, planning, columns)), [_EQUIPMENT_LEGEND]
        existing = columns.is_existing
    else:
        names, remarks = (
            list(_site_names(network, planning, options.channels is not None)),
            [_LEGEND],
        )
        existing = np.zeros_like(columns.is_existing)
    if budget is None:
        rows = with_cuts(pool)
        program = rows.extended() or rows.program
        program = program.with_costs(program.costs * planning.unit)
        names += [f"equation_use_{number}" for number in range(program.column_count - len(names))]
        is_kept = np.append(~existing, np.ones(len(names) - len(prices), np.bool_))
        remarks.append(_COST)
    else:
        program = _with_misses(pool, budget.weights)
        names += [f"miss_{_escaped(bus)}" for bus in network.labels]
        is_kept = np.append(~existing, budget.weights > 0)
        limit = prices[~existing], budget.amount * planning.unit
        remarks += [
            "miss_ID gives up a target, and the objective is the weight given up.",
            f"Coverage is 1 - objective / {budget.weights.sum():.15g}.",
        ]
    taken = np.pad(existing, (0, len(is_kept) - len(existing)))
    program = program.restricted(np.arange(program.row_count), np.flatnonzero(is_kept), taken)
    program = program.with_rows(np.flatnonzero(program.can_fail()))
    remarks.append(_COMPLETE if pool.is_complete else _PARTIAL)
    return program_file(program, [*compress(names, is_kept)], str(options.export), remarks, limit)


def _with_misses(pool: RowPool, weights: Floats) -> Program:
    reachable = reachable_targets(pool)
    program = with_penalties(pool, weights * reachable, 0.0)
    count = len(pool.problem.columns.costs)
    program = program.with_costs(np.append(np.zeros(count), weights))
    out_of_reach = count + np.flatnonzero((weights > 0) & ~reachable)
    return stacked([program, singletons(out_of_reach, program.costs)])


def _equipment_names(
    network: Network, planning: Planning, equipment: EquipmentColumns
) -> Iterator[str]:
    assert equipment.wiring is not None
    ids, circuits = [_escaped(bus) for bus in network.labels], network.branch_list.circuits
    uses = Counter[str]()
    for phasor, host in enumerate(equipment.host.tolist()):
        wires = [
            f"({ids[far]},{_escaped(circuits[c])})" for far, c in wires_of(equipment.wiring, phasor)
        ]
        name = f"current_{ids[host]}{wires[0]}" if wires else f"voltage_{ids[host]}"
        uses[name] += not equipment.is_existing[phasor]
        yield name if uses[name] < 2 else f"{name}#{uses[name]}"
    devices, holders = equipment.devices, equipment.holders
    for holder, threshold in zip(equipment.holder[devices], equipment.thresholds, strict=True):
        name = _escaped(planning.specification.stations.name(network, holders.station[holder]))
        kind = "split" if threshold and equipment.redundancy > 1 else "device"
        if not threshold and holders.is_idle[holder]:
            kind = "idle"
        uses[counter := f"{kind}_{name}"] += 1
        yield (
            f"station_{name}"
            if (kind, uses[counter]) == ("device", 1)
            else f"{counter}({uses[counter]})"
        )


def _site_names(network: Network, planning: Planning, has_channels: bool) -> Iterator[str]:
    columns, ids = planning.problem.columns, [_escaped(bus) for bus in network.labels]
    substations, uses = planning.specification.stations.labels, Counter[str]()
    for column, unit in enumerate(columns.units.items[columns.units.starts[:-1]].tolist()):
        host = int(columns.host[unit])
        name = f"pmu_{ids[host]}"
        if has_channels or column >= len(columns.costs) - columns.installed:
            seen = columns.neighbourhoods.of(unit).tolist()
            lines = ",".join(ids[far] for far in seen if far != host)
            name = (name if host in seen else f"channel_{ids[host]}") + f"({lines})" * bool(lines)
        elif host in substations and not columns.is_existing[column]:
            name = f"station_{_escaped(substations[host])}"
        uses[name] += 1
        yield name if uses[name] == 1 else f"{name}#{uses[name]}"


def _escaped(text: str) -> str:
    """`urllib.parse.unquote` undoes it. In an LP file, a hyphen would be a minus."""
    return quote(text, safe="").replace("-", "%2D")
