"""The audit of a bill of materials: its wiring, the capacity of its devices, and its total."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple


class PriceList(NamedTuple):
    sites: Mapping[str, float]
    device: float
    channel: float
    device_channels: int | None


def faults_of_bill(
    phasors: Sequence[Mapping[str, Any]],
    stations: Sequence[Mapping[str, Any]],
    total: float,
    prices: PriceList,
    circuits: set[tuple[str, str, str]],
    forbidden: set[str],
) -> Iterator[str]:
    """What is wrong with the rows of the two tables; `circuits` are by both ends, either way."""
    voltages = {row["bus"]: row for row in phasors if row["quantity"] == "voltage"}
    channels = [(row["bus"], row["to"], row["circuit"]) for row in phasors]
    if len(set(channels)) < len(channels):
        yield "a phasor is listed twice"
    for row, channel in zip(phasors, channels, strict=True):
        if row["quantity"] == "current" and channel not in circuits:
            yield f"there is no circuit {row['circuit']} from {row['bus']} to {row['to']}"
        if row["bus"] not in voltages or voltages[row["bus"]]["phase"] > row["phase"]:
            yield f"a current at bus {row['bus']} is measured without its voltage"
        if row["bus"] in forbidden and not row["existing"]:
            yield f"bus {row['bus']} is forbidden"
    bought = Counter(row["station"] for row in phasors if not row["existing"])
    equipped = {row["station"] for row in phasors if row["existing"]}
    if {row["station"] for row in stations} != equipped | set(bought):
        yield "the stations are not those of the phasors"
    for row in stations:
        name, devices = row["station"], row["devices"]
        if bought[name] > devices * (prices.device_channels or bought[name]):
            yield f"the devices of station {name} have too few channels"
        site = 0 if name in equipped else prices.sites[name]
        cost = site + devices * prices.device + bought[name] * prices.channel
        if not math.isclose(cost, row["cost"], rel_tol=1e-9):
            yield f"station {name} costs {cost}"
    if not math.isclose(math.fsum(row["cost"] for row in stations), total, rel_tol=1e-9):
        yield "the stations do not add up to the total"
