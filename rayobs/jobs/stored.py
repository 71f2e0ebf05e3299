"""The stored form of a result, as result folders keep it and the service sends it."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pyarrow as pa

import rayobs
from rayobs import storage
from rayobs.errors import InputError
from rayobs.jobs.result import Result
from rayobs.network import Network
from rayobs.network.stored import pack_network, unpack_network
from rayobs.notes import restored

VERSION = 1


def pack_result(result: Result) -> bytes:
    return storage.pack("result", VERSION, _tagged(result, []))


def unpack_result(packed: bytes) -> Result:
    content = storage.unpack("result", VERSION, packed)
    try:
        result: Result = _untagged(content, [])
    except (LookupError, TypeError, ValueError) as error:
        raise InputError("The stored result is damaged, or from a later rayobs.") from error
    return result


def _tagged(value: Any, networks: list[Network]) -> Any:
    """Every dict in the stored form is one tag, so users' keys cannot be mistaken for tags."""
    if isinstance(value, Result):
        stored = (item.name for item in fields(value) if item.metadata.get("stored", True))
        names = (*stored, "note_details")
        content = {name: _tagged(getattr(value, name), networks) for name in names}
        return {"result": (type(value).__name__, content)}
    if isinstance(value, pa.Table):
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, value.schema) as writer:
            writer.write_table(value)
        return {"table": sink.getvalue().to_pybytes()}
    if isinstance(value, Network):
        # The parts of a study share one network, which is stored once.
        if value in networks:
            return {"earlier_network": networks.index(value)}
        networks.append(value)
        return {"network": pack_network(value)}
    if isinstance(value, Mapping):
        return {"mapping": [(key, _tagged(item, networks)) for key, item in value.items()]}
    if isinstance(value, tuple | list):
        return [_tagged(item, networks) for item in value]
    return value


def _untagged(value: Any, networks: list[Network]) -> Any:
    match value:
        case {"result": (name, content)}:
            given = {key: _untagged(item, networks) for key, item in content.items()}
            given["notes"] = restored(given["notes"], given.pop("note_details", None))
            # Every type of result is public, and asking for it imports it.
            getattr(rayobs, name, None)
            return Result.types[name](**given)
        case {"table": content}:
            return pa.ipc.open_stream(content).read_all()
        case {"network": content}:
            networks.append(unpack_network(content))
            return networks[-1]
        case {"earlier_network": place}:
            return networks[place]
        case {"mapping": content}:
            return {key: _untagged(item, networks) for key, item in content}
        case tuple():
            return tuple(_untagged(item, networks) for item in value)
    return value
