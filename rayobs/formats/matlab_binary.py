"""MATLAB's binary files up to version 7, checked before SciPy reads them.

SciPy trusts the types and sizes that a file states, and a damaged one can crash the interpreter.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

from rayobs.formats import limits
from rayobs.formats.files import parsing
from rayobs.formats.source import Source

_HEADER = 128
_KIND = "a MATLAB file"
# Types of element.
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
# Classes of matrix.
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_IS_COMPLEX = 0x800
_Element = tuple[int, memoryview]


def read_variables(source: Source) -> dict[str, Any]:
    """What `scipy.io.loadmat` gives."""
    from scipy.io import loadmat

    with parsing(source.where, _KIND), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        size = 0
        for variable in _variables(source, limits.most_unpacked(len(source.content))):
            size += len(variable)
            limits.check_unpacked(source.where, size, len(source.content))
            for element in _elements(variable, _byte_order(source)):
                _check_matrix(element, _byte_order(source), 0)
        variables: dict[str, Any] = loadmat(io.BytesIO(source.content))
    return variables


def variable_starts(source: Source, size: int) -> bytes:
    """The first bytes of each variable, which hold its name and its fields' names."""
    with parsing(source.where, _KIND):
        return b"".join(variable[:size] for variable in _variables(source, size))


def _byte_order(source: Source) -> str:
    if source.content[126:128] not in (b"IM", b"MI"):
        raise ValueError("it lacks the header of version 5 or later")
    return "<" if source.content[126:128] == b"IM" else ">"


def _variables(source: Source, most: int) -> Iterator[memoryview]:
    """Each variable's element, unpacked up to a little more than `most` bytes."""
    content, at = memoryview(source.content), _HEADER
    while at < len(content):
        kind, size = struct.unpack_from(_byte_order(source) + "II", content, at)
        element, at = content[at : at + 8 + size], at + 8 + size
        if at > len(content):
            raise ValueError("it ends inside a variable")
        if kind == _COMPRESSED:
            element = memoryview(zlib.decompressobj().decompress(element[8:], most + 1))
        yield element


def _elements(body: memoryview, order: str) -> Iterator[_Element]:
    at = 0
    while at < len(body):
        kind, size = struct.unpack_from(order + "II", body, at)
        start, following = at + 8, at + 8 + size + -size % 8
        if kind >> 16:
            kind, size, start, following = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        if start + size > min(following, len(body)):
            raise ValueError("an element is longer than its variable")
        yield kind, body[start : start + size]
        at = following


def _check_matrix(element: _Element, order: str, depth: int) -> None:
    kind, body = element
    if kind != _MATRIX or depth > limits.MOST_NESTING:
        raise ValueError("a variable is of no known type, or nested too deeply")
    if not body:
        return
    parts = list(_elements(body, order))
    flags, _ = struct.unpack(order + "II", parts[0][1])
    group = flags & 0xFF
    if group in (_FUNCTION, _OPAQUE):
        plain, nested = (3 if group == _FUNCTION else 4), 1
    else:
        shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}I", parts[1][1])
        cells = math.prod(shape)
        if len(shape) < 2 or (group != _SPARSE and cells > max(len(body), 2**16)):
            raise ValueError("a variable's shape does not fit its size")
        if group == _CELL:
            plain, nested = 3, cells
        elif group in (_STRUCT, _OBJECT):
            plain = 5 if group == _STRUCT else 6
            (name_length,) = struct.unpack(order + "I", parts[plain - 2][1])
            nested = cells * (len(parts[plain - 1][1]) // name_length)
        else:
            imaginary = bool(flags & _IS_COMPLEX) and group != _CHAR
            plain, nested = (6 if group == _SPARSE else 4) + imaginary, 0
    if len(parts) != plain + nested or any(kind not in _PLAIN for kind, _ in parts[:plain]):
        raise ValueError("a variable's parts do not fit together")
    for part in parts[plain:]:
        _check_matrix(part, order, depth + 1)
