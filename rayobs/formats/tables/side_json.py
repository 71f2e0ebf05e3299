"""The JSON that options take: a plan, a list of ids, or a number for each id."""

import math
from typing import Any

from rayobs.errors import shown
from rayobs.formats.building import number
from rayobs.formats.json_text import read_json
from rayobs.formats.source import Source
from rayobs.formats.tables.bills import pmus_of_bill
from rayobs.network.ids import as_id


def json_ids(source: Source) -> tuple[str, ...]:
    content: Any = read_json(source)
    ids = content.get("sensors") if isinstance(content, dict) else content
    if not isinstance(ids, list):
        raise source.error(None, "this JSON has no list `sensors`; give the JSON of a plan.")
    for position, value in enumerate(ids, 1):
        if type(value) not in (str, int, float) or value != value:
            raise source.error(None, f"entry {position} of the list is {shown(value)}, not an id.")
    return tuple(map(as_id, ids))


def json_numbers(source: Source, *, takes_shares: bool) -> dict[str, float | str]:
    content = read_json(source)
    if not isinstance(content, dict):
        raise source.error(None, 'expected JSON that gives a number for each id: {"7": 1.5}.')
    numbers: dict[str, float | str] = {}
    for key, value in content.items():
        is_share = takes_shares and isinstance(value, str) and value.endswith("%")
        if not (is_share or (type(value) in (int, float) and math.isfinite(number(value)))):
            raise source.error(None, f"{shown(key)} is given {shown(value)}, not a number.")
        numbers[key] = value if is_share else float(value)
    return numbers


def json_channels(content: Any) -> Any:
    """The `channels` of a plan, or of a study's plan."""
    plan = content.get("placement", content) if isinstance(content, dict) else None
    if not isinstance(plan, dict):
        return None
    return on_devices(plan.get("channels"), plan.get("phasors"))


def on_devices(channels: Any, phasors: Any) -> Any:
    """An equipment plan has the columns `phasors`, which name its devices. In the plans of
    release 0.1.0 they do not, and a station counts as one.
    """
    if not (isinstance(phasors, dict) and isinstance(channels, list | tuple)):
        return channels
    buses, stations = (phasors.get(name) for name in ("bus", "station"))
    if not (isinstance(buses, list) and isinstance(stations, list)):
        return channels
    if all(isinstance(phasors.get(name), list) for name in ("to", "circuit", "device")):
        rows = zip(*phasors.values(), strict=False)
        return pmus_of_bill([dict(zip(phasors, row, strict=True)) for row in rows])
    station_of = dict(zip(map(str, buses), stations, strict=False))
    return [
        {"device": station_of.get(str(pmu.get("bus"))), **pmu} if isinstance(pmu, dict) else pmu
        for pmu in channels
    ]
