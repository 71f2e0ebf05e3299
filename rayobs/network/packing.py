"""A network as bytes, as result folders keep it and clients upload it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from rayobs import storage
from rayobs.network.contents import Contents
from rayobs.network.labels import star_labels
from rayobs.notes import details_of, restored

# Version 2 adds direction and the data of buses and branches; version 3 ratings, open circuits,
# dummy buses and the codes of notes. A network takes the lowest version that holds all of it, so
# one that was stored earlier keeps its digest.
GRAPH_VERSION, GRID_VERSION, VERSION = 1, 2, 3
# The codes of the notes that no reader made before version 3.
_LATER_NOTES = frozenset(
    {"ignored", "dummy_buses"}
    | {f"{part}_unread" for part in ("parts", "columns", "ratings", "circuits")}
)
_Network = TypeVar("_Network", bound=Contents)


def as_version_2(network: _Network) -> _Network:
    """The network as it was read before version 3, which certificates of version 1 refer to.

    Its circuits and star points are numbered among those in service, and it has no ratings.
    """
    labels, branches = network.labels, network.stated_branches
    if network.star_points:
        ids = labels[: network.nodes]
        taken = {*ids, *network.aliases, *network.dropped}
        labels = (*ids, *star_labels(network.star_points, taken))
    if branches is not None:
        branches = replace(branches, ratings=None, renumbered=(), doubt=None)
        described = (branches.stated_circuits, branches.is_transformer, branches.problem)
        if network.open_circuits and all(part is None for part in described):
            branches = None
    sentences = [str(note) for note in network.notes if note.code not in _LATER_NOTES]
    return replace(
        network,
        labels=labels,
        stated_branches=branches,
        notes=restored(sentences, None),
        open_circuits=(),
        dummy_buses=(),
    )


def earlier_forms(network: Contents) -> Iterator[bytes]:
    """What versions 2 and 1 stored of the same source, by which their result folders name it."""
    earlier = as_version_2(network)
    yield pack_network(earlier)
    later: Any = dict.fromkeys(("stated_branches", "idle_mask", "stated_arcs"))
    yield pack_network(replace(earlier, **later, directed=False, bus_values={}))


def pack_network(network: Contents) -> bytes:
    branches = network.stated_branches
    tails, heads = network.circuit_ends() if branches is None else branches.ends.T
    content: dict[str, Any] = {
        "name": network.name,
        "labels": list(network.labels),
        "tails": tails,
        "heads": heads,
        "star_points": network.star_points,
        "zero_injection": network.zero_injection_mask,
        "names": network.names,
        "substations": network.substations,
        "coordinates": network.coordinates,
        "aliases": dict(network.aliases),
        "notes": network.notes,
        "dropped": network.dropped,
    }
    further = (branches, network.idle_mask, network.stated_arcs)
    newest = _added_in_version_3(network)
    is_bare = not (network.bus_values or network.directed or newest)
    if is_bare and all(part is None for part in further):
        return storage.pack("network", GRAPH_VERSION, content)
    content["bus_values"] = dict(sorted(network.bus_values.items()))
    content["arcs"] = None if network.stated_arcs is None else network.stated_arcs.astype(np.int32)
    content["directed"] = network.directed
    content["idle_mask"] = network.idle_mask
    content["branches"] = branches and {
        "stated_circuits": branches.stated_circuits,
        "is_transformer": branches.is_transformer,
        "names": branches.names,
        "models": None if branches.models is None else branches.models.view(np.float64),
        "shunts": None if branches.shunts is None else branches.shunts.view(np.float64),
        "problem": branches.problem,
    }
    return storage.pack("network", VERSION if newest else GRID_VERSION, content | newest)


def _added_in_version_3(network: Contents) -> dict[str, Any]:
    """Those of its parts that the network has."""
    branches = network.stated_branches
    has_codes = any(note.code != "text" for note in network.notes)
    parts: dict[str, Any] = {
        "note_details": details_of(network.notes) if has_codes else None,
        "ratings": branches and branches.ratings,
        "renumbered": branches and branches.renumbered,
        "doubt": branches and branches.doubt,
        "open_circuits": network.open_circuits,
        "dummy_buses": network.dummy_buses,
    }
    return {name: part for name, part in parts.items() if part is not None and len(part)}
