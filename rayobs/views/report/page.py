"""What a report says. Every text is plain text, which the template and the scripts escape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rayobs.kernels.compiled import Ints, Mask
from rayobs.network import Network
from rayobs.views.charts import Chart


class Words(NamedTuple):
    """What the things on the page are called."""

    sensor: str
    sensors: str
    node: str
    nodes: str
    observed: str
    unobserved: str
    # What stands between a sensor and its node.
    at: str = "at"


class Tile(NamedTuple):
    """A headline figure, and the path to it in `summary.json` if it stands there."""

    label: str
    value: str
    path: str


class Listing(NamedTuple):
    """A short table, which is shown whole."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


class Table(NamedTuple):
    """A table of any length, which the reader can sort and filter."""

    anchor: str
    title: str
    # By heading. A column holds texts or numbers.
    columns: Mapping[str, Sequence[Any]]
    # The node that each row's first cell shows on the map.
    nodes: Ints
    caption: str = ""
    # The heading of a column with few values, of which the reader may choose one.
    facet: str | None = None


class Charts(NamedTuple):
    title: str
    charts: Sequence[Chart]
    caption: str = ""


Section = Listing | Table | Charts


class Fact(NamedTuple):
    """A line of the cards of nodes. Each entry is on its owner's: a node, a text, or both."""

    heading: str
    owners: Ints
    nodes: Ints | None = None
    texts: Sequence[str] | None = None
    # Whether the map rings these nodes while the card is open.
    is_ringed: bool = False


class Shading(NamedTuple):
    """A way to colour the map: each node has one of the `keys`, a label with its colour."""

    label: str
    caption: str
    keys: Sequence[tuple[str, str]]
    key_of_node: Ints


class Scenario(NamedTuple):
    """What the slider steps through: sensors that come, or with `is_attack` go, by levels.

    A sensor works, and a node is observed, from its level up. An attack starts at the top level.
    """

    label: str
    caption: str
    is_attack: bool
    sensor_levels: Ints
    node_levels: Ints
    # What else there is to say at each level, if anything.
    remarks: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Page:
    subject: str
    name: str
    title: str | None
    date: str | None
    size: str
    words: Words
    headline: str
    verdict: str
    is_proven: bool
    tiles: Sequence[Tile]
    # A sentence, or several to be listed.
    findings: Mapping[str, str | Sequence[str]]
    notes: Sequence[str]
    network: Network
    # The position of each sensor's node.
    hosts: Ints
    # Whether each is there from the start, even if a later step adds to it.
    is_installed: Sequence[bool] = ()
    # None if all nodes are targets.
    is_target: Mask | None
    # Whether the map labels nodes by their names, and not by their ids.
    shows_names: bool
    # The station of each node, or a blank; none if there are no stations.
    stations: Sequence[str] = ()
    facts: Sequence[Fact]
    # The map opens with the first.
    shadings: Sequence[Shading]
    scenarios: Sequence[Scenario]
    sections: Sequence[Section]
    command: str
    command_caption: str
    settings: Mapping[str, str]
    version: str
