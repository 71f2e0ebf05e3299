"""The stored form of a network, as result folders keep it and clients upload it."""

import numpy as np

from rayobs import storage
from rayobs.errors import InputError
from rayobs.network.network import Network, build_network

VERSION = 1


def pack_network(network: Network) -> bytes:
    tails, heads = network.circuit_ends()
    content = {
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
    return storage.pack("network", VERSION, content)


def unpack_network(packed: bytes) -> Network:
    """The network in these bytes, which are checked as any outside input is."""
    content = storage.unpack("network", VERSION, packed)
    try:
        if _is_consistent(**content):
            return build_network(**content)
    except (TypeError, AttributeError):
        pass
    raise InputError("The stored network is damaged: its parts do not fit together.")


def _is_consistent(**parts: object) -> bool:
    def is_array(key: str, dtype: type, shape: tuple[int, ...]) -> bool:
        value = parts[key]
        return isinstance(value, np.ndarray) and value.dtype == dtype and value.shape == shape

    def is_text(values: object, length: int | None = None) -> bool:
        fits = isinstance(values, tuple) and length in (None, len(values))
        return fits and isinstance(values, tuple) and all(type(text) is str for text in values)

    match parts:
        case {
            "name": str(), "labels": tuple(labels), "star_points": int(stars),
            "tails": np.ndarray() as tails, "heads": np.ndarray() as heads,
            "aliases": dict(aliases), "notes": notes, "names": names, "substations": substations,
            "zero_injection": mask, "coordinates": coordinates,
        }:  # fmt: skip
            nodes = len(labels) - stars
            return (
                0 <= stars < len(labels)
                and is_text(labels) and is_text(notes) and is_text(tuple(aliases))
                and is_text(parts.get("dropped", ()))
                and len(set(labels)) == len(labels)
                and all(is_array(key, np.int32, (tails.size,)) for key in ("tails", "heads"))
                and all(((ends >= 0) & (ends < len(labels))).all() for ends in (tails, heads))
                and all(type(node) is int and 0 <= node < nodes for node in aliases.values())
                and all(texts is None or is_text(texts, nodes) for texts in (names, substations))
                and (mask is None or is_array("zero_injection", np.bool_, (len(labels),)))
                and (coordinates is None or is_array("coordinates", np.float64, (nodes, 2)))
            )  # fmt: skip
    return False
