"""The words for sensors and nodes: a grid's own, an equipment plan's, or those of a plain graph."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from rayobs.network import Network
from rayobs.views.text import counted

_EQUIPMENT_SETTINGS = ("site_cost", "device_cost", "channel_cost", "device_channels")
_GRID_SETTINGS = (
    "zero_injection_buses",
    "injection_meters",
    "flow_meters",
    "substations",
    "inventory",
    "contingencies",
)
_PLAIN = {"PMU": "sensor", "bus": "node", "buses": "nodes", "Bus": "Node", "Buses": "Nodes"}


class Terms(NamedTuple):
    sensor: str
    node: str
    nodes: str

    @property
    def sensors(self) -> str:
        return "measured buses" if self == EQUIPMENT else f"{self.sensor}s"

    @property
    def unit(self) -> str:
        """What fails as one, to be followed by its node."""
        return "the device at" if self == EQUIPMENT else self.sensor

    def say(self, text: str) -> str:
        """Text about a grid's PMUs, in these terms. It must hold no id or name of the user's."""
        if self == GRID:
            return text
        if self == EQUIPMENT:
            text = re.sub(r"\b([Tt]he) PMU at\b", r"\1 phasors at", text)
            text = re.sub(r"\bPMU(s?)\b", lambda w: self.sensors if w[1] else self.sensor, text)
            return re.sub(r"(?:^|(?<=\. ))measured", "Measured", text)
        text = re.sub(r"(?:^|(?<=\. ))PMU", "Sensor", text)
        return re.sub(r"\b(PMU|[Bb]uses\b|[Bb]us\b)", lambda word: _PLAIN[word[0]], text)

    def failure(self, clause: str) -> str:
        """A result's clause such as "PMU 4 fails" or "if PMUs 4, 7 fail", in these terms."""
        if self != EQUIPMENT:
            return re.sub("^(if )?PMU", rf"\1{self.sensor}", clause)
        clause = re.sub(r"^(if )?PMU (?=.* fails)", r"\1a device at ", clause, flags=re.S)
        return re.sub(r"^(if )?PMUs (.*) fail\b", r"\1equipment at \2 fails", clause, flags=re.S)


GRID, GRAPH = Terms("PMU", "bus", "buses"), Terms("sensor", "node", "nodes")
# The `sensors` of an equipment plan are buses with phasors, and one device may serve several.
EQUIPMENT = Terms("measured bus", "bus", "buses")


def terms_for(network: Network, settings: Mapping[str, Any] | None = None) -> Terms:
    """A network is a grid if its source has electrical data, or a job's settings treat it so."""
    settings = settings or {}
    if any(settings.get(name) is not None for name in _EQUIPMENT_SETTINGS):
        return EQUIPMENT
    branches = network.stated_branches
    # The cases of even a bare graph are united in a list of branches.
    if branches and len(settings.get("inputs", ())) > 1 and not branches.has_impedances:
        branches = None
    data = network.zero_injection_mask, branches, network.substations
    is_grid = any(item is not None for item in (*data, settings.get("channels")))
    return GRID if is_grid or any(map(settings.get, _GRID_SETTINGS)) else GRAPH


def equipment_text(phasors: int | None, devices: int | None, stations: int | None) -> str:
    text = f"{counted(phasors or 0, 'phasor')} on {counted(devices or 0, 'device')}"
    return text if stations is None else f"{text} in {counted(stations, 'station')}"


def capitalized(words: str) -> str:
    """Unlike `str.capitalize`, this leaves PMU as it is."""
    return words[:1].upper() + words[1:]
