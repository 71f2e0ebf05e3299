"""From the phasors chosen to an audited bill of materials."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.errors import ExecutionError
from rayobs.formats.tables.bills import pmus_of_bill
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Ints, Mask
from rayobs.network import Network
from rayobs.observe.audit.equipment import PriceList, faults_of_bill, faults_of_devices
from rayobs.placement.columns.equipment import EquipmentColumns
from rayobs.placement.planner import plan_pmus
from rayobs.verbs.planning.mounting import Mounted, mounted
from rayobs.verbs.planning.options import PlanningOptions
from rayobs.verbs.planning.plan_fields import pmu_fields, shared_out
from rayobs.verbs.planning.problem import Planning
from rayobs.verbs.planning.specification import Specification
from rayobs.views.text import money


def bill_fields(
    network: Network,
    options: PlanningOptions,
    planning: Planning,
    chosen: Mask,
    pmu_phases: Ints | None,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The result's fields about the equipment, and the columns of its table."""
    problem, unit, specification, inventory, price_list, *_ = planning
    equipment, stations, size = problem.columns, specification.stations, network.graph.size
    assert isinstance(equipment, EquipmentColumns)
    assert price_list is not None
    name_of = partial(stations.name, network)
    devices = mounted(
        equipment, chosen, inventory, stations.of_node, options.device_channels, name_of
    )
    costs = np.bincount(equipment.station, equipment.costs * chosen, size).astype(np.float64) * unit
    (pmus, voltages), new = plan_pmus(problem, chosen), chosen & ~equipment.is_existing
    new_phasors = equipment.switched_on(new)
    channels = np.bincount(equipment.voltage[new_phasors], minlength=len(chosen))[voltages]
    station = stations.of_node[pmus.hosts]
    bought = np.bincount(equipment.station[new_phasors], minlength=size)
    paid, is_old = shared_out(costs, station, channels), equipment.is_existing[voltages]
    fields, columns = pmu_fields(network, pmus, channels == 0, paid, stations)
    columns |= {"existing": is_old, "extended": is_old & (channels > 0)}
    phase = (bought > 0).astype(np.int64)
    if pmu_phases is not None:
        np.maximum.at(phase, station, pmu_phases)
    hosts = [phasor.node for device in devices for phasor in device.phasors if phasor.is_existing]
    old = np.bincount(stations.of_node[np.array(hosts, np.int64)], minlength=size)
    new_devices = [device.station for device in devices if not device.is_existing]
    used = np.flatnonzero(bought + old)
    fields["stations"] = make_table(
        {
            "station": list(map(name_of, used.tolist())),
            "devices": np.bincount(np.array(new_devices, np.int64), minlength=size)[used],
            "phasors": bought[used],
            "cost": np.array([money(cost) for cost in costs[used].tolist()], np.float64),
            "phase": phase[used],
            "existing_phasors": old[used],
        }
    )
    fields["phasors"] = _phasor_table(network, specification, devices, phase)
    columns["device"] = _devices_of(fields)
    _audit(network, specification, price_list, fields, float(equipment.costs[chosen].sum()) * unit)
    return fields, columns


def _phasor_table(
    network: Network, specification: Specification, devices: list[Mounted], phase: Ints
) -> pa.Table:
    holders = [device for device in devices for _ in device.phasors]
    phasors = np.array([row for device in devices for row in device.phasors], np.int64)
    nodes, far, circuits, is_old = phasors.reshape(-1, 4).T
    is_current, stations = circuits >= 0, specification.stations
    station, ids = stations.of_node[nodes], network.branch_list.circuits

    def of_currents(texts: Any) -> pa.Array:
        each = iter(texts)
        return pa.array([next(each) if has else None for has in is_current.tolist()], pa.string())

    channels = [number for device in devices for number in range(1, len(device.phasors) + 1)]
    return make_table(
        {
            "station": [stations.name(network, first) for first in station.tolist()],
            "bus": network.ids_at(nodes),
            "quantity": np.where(is_current, "current", "voltage").tolist(),
            "to": of_currents(network.ids_at(far[is_current])),
            "circuit": of_currents(ids[row] for row in circuits[is_current].tolist()),
            "existing": is_old > 0,
            "phase": phase[station] * (is_old == 0),
            "device": [device.name for device in holders],
            "channel": np.array(channels, np.int64),
            "device_channels": pa.array([device.channels for device in holders], pa.int64()),
        }
    )


def _devices_of(fields: dict[str, Any]) -> list[str]:
    """For each PMU, so that its table reads back with the same ones failing together."""
    at_bus: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for pmu in pmus_of_bill(fields["phasors"].to_pylist()):
        at_bus[pmu["bus"]].append(pmu)

    def wires(pmu: Mapping[str, Any]) -> set[tuple[str, str]]:
        return {*zip(pmu["lines"], pmu["circuits"], strict=True)}

    names = []
    for pmu in fields["channels"]:
        billed = at_bus[pmu["bus"]]
        place = next((n for n, other in enumerate(billed) if wires(other) == wires(pmu)), 0)
        names.append(billed.pop(place)["device"])
    return names


def _audit(
    network: Network,
    specification: Specification,
    prices: PriceList,
    fields: dict[str, Any],
    total: float,
) -> None:
    """Observability was audited on `channels`, so the phasors must be the same."""
    ends, circuits = network.branch_list.ends, network.branch_list.circuits
    sides = network.ids_at(ends[:, 0]), network.ids_at(ends[:, 1])
    known = {*zip(*sides, circuits, strict=True), *zip(*sides[::-1], circuits, strict=True)}
    phasors, stations = fields["phasors"].to_pylist(), fields["stations"].to_pylist()
    forbidden = set(network.ids_at(np.flatnonzero(~specification.allowed)))
    faults = list(faults_of_bill(phasors, stations, total, prices, known, forbidden))
    faults += faults_of_devices(phasors, stations, prices, specification.requirement.redundancy > 1)
    audited = {
        (pmu["bus"], *wire)
        for pmu in fields["channels"]
        for wire in ((None, None), *zip(pmu["lines"], pmu["circuits"], strict=True))
    }
    if audited != {(row["bus"], row["to"], row["circuit"]) for row in phasors}:
        faults.append("its phasors are not those of the plan")
    if faults:
        raise ExecutionError(
            f"The audit rejected the bill of materials, since {faults[0]}, so none is returned. "
            "This is a fault in rayobs: please report it with the network and the options."
        )
