"""From the phasors chosen to an audited bill of materials."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.errors import ExecutionError
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Ints, Mask
from rayobs.network import Network
from rayobs.observe.audit.equipment import PriceList, faults_of_bill
from rayobs.observe.wiring import channels_of
from rayobs.placement.columns.equipment import EquipmentColumns
from rayobs.placement.planner import plan_pmus
from rayobs.verbs.planning.options import PlanningOptions
from rayobs.verbs.planning.phases import rollout_of
from rayobs.verbs.planning.plan_fields import pmu_fields, shared_out
from rayobs.verbs.planning.problem import Planning
from rayobs.verbs.planning.specification import Specification
from rayobs.views.text import money


def bill_fields(
    network: Network, options: PlanningOptions, planning: Planning, chosen: Mask
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The result's fields about the equipment, and the columns of its table."""
    problem, unit, specification, price_list, _ = planning
    equipment, stations, size = problem.columns, specification.stations, network.graph.size
    assert isinstance(equipment, EquipmentColumns)
    assert price_list is not None
    costs = np.bincount(equipment.station, equipment.costs * chosen, size).astype(np.float64) * unit
    pmus, new = (
        plan_pmus(problem, chosen)[0],
        equipment.switched_on(chosen & ~equipment.is_existing),
    )
    channels = np.bincount(equipment.host[new], minlength=size)[pmus.hosts]
    station, bought = stations.of_node[pmus.hosts], equipment.bought(chosen)
    paid = shared_out(costs, station, channels)
    fields, columns = pmu_fields(network, pmus, channels == 0, paid, stations)
    # So that the table reads back with a station's phasors failing together.
    columns["device"] = [stations.name(network, first) for first in station.tolist()]
    phase = (bought > 0).astype(np.int64)
    if options.has_rollout:
        purchases, payer = equipment.as_purchases(chosen, equipment.is_existing)
        is_purchase = payer == np.arange(len(payer))
        rollout = rollout_of(
            network, options, replace(problem, columns=purchases), is_purchase, unit
        )
        # By station, and one more entry for what exists.
        step = np.zeros(size + 1, np.int64)
        step[equipment.station[is_purchase]] = rollout.step[is_purchase]
        rollout, paid_by = rollout._replace(step=step), np.where(channels > 0, station, size)
        fields |= rollout.fields(network, pmus.hosts, paid_by, columns, options.is_phased)
        phase = rollout.phase(np.arange(size))
    old = np.bincount(equipment.station[equipment.is_existing], minlength=size)
    used = np.flatnonzero(bought + old)
    fields["stations"] = make_table(
        {
            "station": [stations.name(network, first) for first in used.tolist()],
            "devices": equipment.prices.devices_for(bought[used]),
            "phasors": bought[used],
            "cost": np.array([money(cost) for cost in costs[used].tolist()], np.float64),
            "phase": phase[used],
            "existing_phasors": old[used],
        }
    )
    fields["phasors"] = _phasor_table(
        network, specification, equipment, equipment.switched_on(chosen), phase
    )
    _audit(network, specification, price_list, fields, float(equipment.costs[chosen].sum()) * unit)
    return fields, columns


def _phasor_table(
    network: Network,
    specification: Specification,
    equipment: EquipmentColumns,
    phasors: Ints,
    phase: Ints,
) -> pa.Table:
    wiring = equipment.wiring
    assert wiring is not None
    lines, circuits = channels_of(wiring)
    is_current, is_old = equipment.voltage[phasors] != phasors, equipment.is_existing[phasors]
    entries, station = lines.entries(phasors), equipment.station[phasors]
    ids = network.branch_list.circuits

    def of_currents(texts: Any) -> pa.Array:
        each = iter(texts)
        return pa.array([next(each) if has else None for has in is_current.tolist()], pa.string())

    return make_table(
        {
            "station": [specification.stations.name(network, first) for first in station.tolist()],
            "bus": network.ids_at(wiring.hosts[phasors]),
            "quantity": np.where(is_current, "current", "voltage").tolist(),
            "to": of_currents(network.ids_at(lines.items[entries])),
            "circuit": of_currents(ids[row] for row in circuits[entries].tolist()),
            "existing": is_old,
            "phase": phase[station] * ~is_old,
        }
    )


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
