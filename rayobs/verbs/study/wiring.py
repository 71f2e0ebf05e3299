"""A plan's PMUs as the options with which `check`, `curve` and `attack` take them."""

from collections import defaultdict
from itertools import compress
from operator import itemgetter
from typing import Any

from rayobs.formats.tables.bills import pmus_of_bill
from rayobs.verbs.planning.place_result import Placement


def wiring_values(plan: Placement) -> dict[str, Any]:
    if plan.channels is None:
        return {}
    return {
        "measured_lines": [pmu["lines"] for pmu in plan.channels],
        "measured_circuits": [pmu["circuits"] for pmu in plan.channels],
    }


def sensor_values(plan: Placement) -> dict[str, Any]:
    """For `check`, which also tells the devices apart."""
    pmus = plan.channels if plan.phasors is None else pmus_of_bill(plan.phasors.to_pylist())
    if pmus is None:
        return {"sensors": plan.sensors}
    keys = {
        "sensors": "bus",
        "measured_lines": "lines",
        "measured_circuits": "circuits",
        "devices": "device",
        "device_sizes": "device_channels",
    }
    return {option: [pmu.get(key) for pmu in pmus] for option, key in keys.items()}


def curve_values(plan: Placement) -> dict[str, Any]:
    """For a curve that adds the plan's new PMUs to its existing ones."""
    is_existing = plan.table["existing"].to_pylist()
    if plan.channels is None:
        return {"candidates": plan.sensors, "existing": [*compress(plan.sensors, is_existing)]}
    existing = [*compress(plan.channels, is_existing)]
    if plan.phasors is not None:
        # A bus may get further phasors beside some that exist.
        rows: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for row in filter(itemgetter("existing"), plan.phasors.to_pylist()):
            rows[row["bus"]] += [(row["to"], row["circuit"])] if row["to"] else []
        existing = [
            {"bus": bus, "lines": [far for far, _ in own], "circuits": [id_ for _, id_ in own]}
            for bus, own in rows.items()
        ]
    return {"candidates": plan.sensors, "existing_wiring": existing, **wiring_values(plan)}
