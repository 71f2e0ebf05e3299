"""The PMUs of a bill of materials that rayobs wrote."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

# Between the names of devices that count as one.
TOGETHER = " + "


def pmus_of_bill(rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """A PMU for each bus and device, from rows of `bus`, `to`, `circuit` and `device`.

    A current whose voltage is on another device is lost with either, so those two count as one.
    """
    voltages: dict[str, list[str]] = defaultdict(list)
    together, sizes = dict[str, list[str]](), dict[str, Any]()
    for row in rows:
        together.setdefault(row["device"], [row["device"]])
        sizes[row["device"]] = row.get("device_channels") or sizes.get(row["device"])
        if not row["to"]:
            voltages[row["bus"]].append(row["device"])
    for row in rows:
        holders, own = voltages[row["bus"]], together[row["device"]]
        if holders and row["device"] not in holders and own is not together[holders[0]]:
            both = [*together[holders[0]], *own]
            together |= dict.fromkeys(both, both)
    used = Counter(row["device"] for row in rows)
    pmus: dict[tuple[str, str], dict[str, Any]] = {}
    for row in rows:
        names = together[row["device"]]
        bus, device = row["bus"], TOGETHER.join(names)
        pmu = pmus.setdefault((bus, device), {"bus": bus, "lines": [], "circuits": []})
        pmu |= {"device": device, "station": row.get("station")}
        if any(sizes[name] for name in names):
            pmu["device_channels"] = sum(sizes[name] or used[name] for name in names)
        if row["to"]:
            pmu["lines"].append(row["to"])
            pmu["circuits"].append(row["circuit"])
    return list(pmus.values())
