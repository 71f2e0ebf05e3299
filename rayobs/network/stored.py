"""A network from its stored form, which is checked as any outside input is."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from rayobs import storage
from rayobs.errors import InputError
from rayobs.kernels.compiled import frozen
from rayobs.network.branches import BranchList, distinct_circuits
from rayobs.network.buses import GROUPS, VALUE_COLUMNS
from rayobs.network.electrical import Pi
from rayobs.network.network import Network, build_network
from rayobs.network.packing import GRAPH_VERSION, VERSION, pack_network
from rayobs.notes import details_of, restored

__all__ = ["pack_network", "unpack_network"]
_LATER_OF_BRANCHES = ("ratings", "renumbered", "doubt")


def unpack_network(packed: bytes) -> Network:
    content = storage.unpack("network", VERSION, packed, oldest=GRAPH_VERSION)
    with suppress(TypeError, AttributeError, ValueError):
        if _graph_fits(**content) and _buses_fit(**content) and _arcs_fit(**content):
            content["notes"] = restored(content["notes"], content.pop("note_details", None))
            json.dumps(details_of(content["notes"]), allow_nan=False)
            if (stored := content.pop("branches", None)) is None:
                return build_network(**content, stated_branches=None)
            stored |= {key: content.pop(key) for key in _LATER_OF_BRANCHES if key in content}
            ends = frozen(np.column_stack((content["tails"], content["heads"])))
            if _branches_fit(ends, len(content["labels"]), **stored):
                for key in ("models", "shunts"):
                    stored[key] = None if stored[key] is None else stored[key].view(np.complex128)
                branches = BranchList(ends, **stored)
                if _circuits_differ(branches):
                    return build_network(**content, stated_branches=branches)
    raise InputError("The stored network is damaged: its parts do not fit together.")


def _is_array(value: object, dtype: type, *shape: int) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == dtype and value.shape == shape


def _is_text(values: object, length: int | None = None) -> bool:
    fits = isinstance(values, tuple) and length in (None, len(values))
    return fits and isinstance(values, tuple) and all(type(text) is str for text in values)


def _graph_fits(**parts: object) -> bool:
    match parts:
        case {
            "name": str(),
            "labels": tuple(labels),
            "star_points": int(stars),
            "tails": np.ndarray() as tails,
            "heads": np.ndarray() as heads,
            "aliases": dict(aliases),
            "notes": notes,
            "names": names,
            "substations": substations,
            "zero_injection": mask,
            "coordinates": coordinates,
        }:
            nodes = len(labels) - stars
            return (
                0 <= stars < len(labels)
                and _is_text(labels)
                and _is_text(notes)
                and _is_text(tuple(aliases))
                and _is_text(parts.get("dropped", ()))
                and len(set(labels)) == len(labels)
                and all(_is_array(ends, np.int32, tails.size) for ends in (tails, heads))
                and all(((ends >= 0) & (ends < len(labels))).all() for ends in (tails, heads))
                and all(type(node) is int and 0 <= node < nodes for node in aliases.values())
                and all(texts is None or _is_text(texts, nodes) for texts in (names, substations))
                and (mask is None or _is_array(mask, np.bool_, len(labels)))
                and (coordinates is None or _is_array(coordinates, np.float64, nodes, 2))
            )
    return False


def _buses_fit(labels: tuple[str, ...], star_points: int, **parts: Any) -> bool:
    nodes, idle = len(labels) - star_points, parts.get("idle_mask")
    dummies, opened = parts.get("dummy_buses", ()), parts.get("open_circuits", ())
    if not (_is_text(dummies) and (not dummies or set(dummies) <= set(labels[:nodes]))):
        return False
    if not (isinstance(opened, tuple) and all(_is_text(circuit, 3) for circuit in opened)):
        return False
    return (idle is None or _is_array(idle, np.bool_, nodes)) and all(
        column in VALUE_COLUMNS
        and (
            any(_is_array(values, dtype, nodes) for dtype in (np.float64, np.int64))
            or (column in GROUPS and _is_text(values, nodes))
        )
        for column, values in parts.get("bus_values", {}).items()
    )


def _arcs_fit(
    labels: tuple[str, ...], arcs: Any = None, directed: object = False, **_: Any
) -> bool:
    return isinstance(directed, bool) and (
        arcs is None
        or (_is_array(arcs, np.int32, len(arcs), 2) and ((arcs >= 0) & (arcs < len(labels))).all())
    )


def _branches_fit(
    ends: Any,
    size: int,
    *,
    stated_circuits: Any,
    is_transformer: object,
    names: object,
    models: object,
    shunts: object,
    problem: object,
    ratings: object = None,
    renumbered: Any = (),
    doubt: object = None,
) -> bool:
    count = len(ends)
    has_data = _is_array(models, np.float64, count, 2 * len(Pi._fields))
    return (
        (ends[:, 0] != ends[:, 1]).all()
        and all(texts is None or _is_text(texts, count) for texts in (stated_circuits, names))
        and (ratings is None or _is_array(ratings, np.float64, count))
        and all(type(row) is int and 0 <= row < count and type(c) is str for row, c in renumbered)
        and (is_transformer is None or _is_array(is_transformer, np.bool_, count))
        and (_is_array(shunts, np.float64, 2 * size) if has_data else models is shunts is None)
        and all(isinstance(clause, str | None) for clause in (problem, doubt))
    )


def _circuits_differ(branches: BranchList) -> bool:
    if not (branches.stated_circuits or branches.renumbered):
        return True
    return distinct_circuits(branches.ends, branches.circuits)[0] == branches.circuits
