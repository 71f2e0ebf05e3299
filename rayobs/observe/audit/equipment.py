"""The audit of a bill of materials: its wiring, the capacity of its devices, and its total."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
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
    latest_first = sorted(phasors, key=itemgetter("phase"), reverse=True)
    voltages = {row["bus"]: row for row in latest_first if row["quantity"] == "voltage"}
    channels = [(row["bus"], row["to"], row["circuit"]) for row in phasors]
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
        site = 0 if name in equipped else prices.sites[name]
        cost = site + devices * prices.device + bought[name] * prices.channel
        if not math.isclose(cost, row["cost"], rel_tol=1e-9):
            yield f"station {name} costs {cost}"
    if not math.isclose(math.fsum(row["cost"] for row in stations), total, rel_tol=1e-9):
        yield "the stations do not add up to the total"


def faults_of_devices(
    phasors: Sequence[Mapping[str, Any]],
    stations: Sequence[Mapping[str, Any]],
    prices: PriceList,
    may_fail: bool,
) -> Iterator[str]:
    """A device that `may_fail` holds the voltage of each current. Otherwise no copy is bought."""
    copies = Counter((row["bus"], row["to"], row["circuit"]) for row in phasors)
    bought_copies = (copies[r["bus"], r["to"], r["circuit"]] for r in phasors if not r["existing"])
    if not may_fail and max(bought_copies, default=0) > 1:
        yield "a phasor is listed twice"
    by_device, bought = defaultdict(list), Counter[str]()
    for row in phasors:
        by_device[row["device"]].append(row)
    for name, rows in by_device.items():
        held = {(row["bus"], row["to"], row["circuit"]) for row in rows}
        new = [row for row in rows if not row["existing"]]
        size = prices.device_channels or len(rows)
        if len(new) < len(rows):
            size = rows[0]["device_channels"] or len(rows) - len(new)
        else:
            bought[rows[0]["station"]] += 1
        if len(held) < len(rows):
            yield f"device {name} holds a phasor twice"
        if len(rows) > size:
            yield f"device {name} has too few channels"
        if any(row["station"] != rows[0]["station"] for row in new):
            yield f"device {name} serves two stations"
        if may_fail and any((bus, None, None) not in held for bus, _, _ in held):
            yield f"device {name} holds a current without its voltage"
    if bought != +Counter({row["station"]: row["devices"] for row in stations}):
        yield "the devices are not those of the phasors"
