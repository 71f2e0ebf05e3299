"""The words for sensors and nodes: a grid's own, or those of a plain graph."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from rayobs.network import Network

_GRID_SETTINGS = (
    "zero_injection_buses",
    "injection_meters",
    "flow_meters",
    "substations",
    "inventory",
    "contingencies",
    "site_cost",
    "device_cost",
    "channel_cost",
    "device_channels",
)
_PLAIN = {"PMU": "sensor", "bus": "node", "buses": "nodes", "Bus": "Node", "Buses": "Nodes"}


class Terms(NamedTuple):
    sensor: str
    node: str
    nodes: str

    @property
    def sensors(self) -> str:
        return f"{self.sensor}s"

    def say(self, text: str) -> str:
        """Text about a grid, in these terms. It must hold no id or name of the user's."""
        if self == GRID:
            return text
        text = re.sub(r"(?:^|(?<=\. ))PMU", "Sensor", text)
        return re.sub(r"\b(PMU|[Bb]uses\b|[Bb]us\b)", lambda word: _PLAIN[word[0]], text)


GRID, GRAPH = Terms("PMU", "bus", "buses"), Terms("sensor", "node", "nodes")


def terms_for(network: Network, settings: Mapping[str, Any] | None = None) -> Terms:
    """A network is a grid if its source has electrical data, or a job's settings treat it so."""
    settings = settings or {}
    data = network.zero_injection_mask, network.stated_branches, network.substations
    is_grid = any(item is not None for item in (*data, settings.get("channels")))
    return GRID if is_grid or any(map(settings.get, _GRID_SETTINGS)) else GRAPH


def capitalized(words: str) -> str:
    """Unlike `str.capitalize`, this leaves PMU as it is."""
    return words[:1].upper() + words[1:]
