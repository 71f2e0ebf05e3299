"""The stored form of a result, as result folders keep it and the service sends it."""

import importlib
import pkgutil
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pyarrow as pa

import rayobs.results
from rayobs import storage
from rayobs.errors import InputError
from rayobs.network import Network
from rayobs.network.stored import pack_network, unpack_network
from rayobs.results.base import Result

VERSION = 1


def pack_result(result: Result) -> bytes:
    return storage.pack("result", VERSION, _tagged(result))


def unpack_result(packed: bytes) -> Result:
    for module in pkgutil.iter_modules(rayobs.results.__path__):
        importlib.import_module(f"rayobs.results.{module.name}")
    content = storage.unpack("result", VERSION, packed)
    try:
        result: Result = _untagged(content)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError("The stored result is damaged, or from a later rayobs.") from error
    return result


def _tagged(value: Any) -> Any:
    """Every dict in the stored form is one tag, so users' keys cannot be mistaken for tags."""
    if isinstance(value, Result):
        content = {item.name: _tagged(getattr(value, item.name)) for item in fields(value)}
        return {"result": (type(value).__name__, content)}
    if isinstance(value, pa.Table):
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, value.schema) as writer:
            writer.write_table(value)
        return {"table": sink.getvalue().to_pybytes()}
    if isinstance(value, Network):
        return {"network": pack_network(value)}
    if isinstance(value, Mapping):
        return {"mapping": [(key, _tagged(item)) for key, item in value.items()]}
    if isinstance(value, tuple | list):
        return [_tagged(item) for item in value]
    return value


def _untagged(value: Any) -> Any:
    match value:
        case {"result": (name, content)}:
            return Result.types[name](**{key: _untagged(item) for key, item in content.items()})
        case {"table": content}:
            return pa.ipc.open_stream(content).read_all()
        case {"network": content}:
            return unpack_network(content)
        case {"mapping": content}:
            return {key: _untagged(item) for key, item in content}
        case tuple():
            return tuple(map(_untagged, value))
    return value
