"""Tables and networks as the bytes of a file."""

import gzip
import json
import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any
from urllib.parse import quote
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from rayobs.errors import InputError, shown
from rayobs.formats.graphs.pace import ENCODED_IDS
from rayobs.formats.tables.table import FORMULA, PLAIN_NUMBER
from rayobs.network.export import node_attributes
from rayobs.network.labels import NumberLabels
from rayobs.network.network import Network
from rayobs.network.stored import pack_network

_GRAPHML_TYPES = {
    "zero_injection": "boolean",
    "star_point": "boolean",
    "x": "double",
    "y": "double",
}
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def table_bytes(table: pa.Table, suffix: str) -> bytes:
    """A table as Parquet, an Arrow file or CSV. The first two keep its metadata."""
    sink = pa.BufferOutputStream()
    match suffix.lower():
        case ".parquet":
            from pyarrow import parquet

            parquet.write_table(table, sink)
        case ".arrow":
            with pa.ipc.new_file(sink, table.schema) as writer:
                writer.write_table(table)
        case ".csv":
            names = _guarded(pa.array(table.column_names, pa.string())).to_pylist()
            header = ",".join(n if n.isidentifier() else _quoted(n) for n in names)
            sink.write(header.encode() + b"\n")
            sink.write(_rows([_for_csv(column) for column in table.columns], ","))
        case _:
            raise InputError(
                f"A table cannot be written as {suffix or 'a file without a suffix'}: "
                "end its name in .parquet, .arrow or .csv."
            )
    return bytes(sink.getvalue())


def network_bytes(network: Network, file_name: str) -> bytes:
    """A network in the format that a file name's suffix picks."""
    name = file_name.lower()
    suffix = PurePath(name.removesuffix(".gz")).suffix
    if suffix not in _WRITERS:
        raise InputError(
            f"A network cannot be written as {file_name}: end its name in "
            f"{', '.join(_WRITERS)}, with or without .gz."
        )
    if network.star_points and suffix in (".gr", ".csv"):
        raise InputError(f"{suffix} cannot hold the star points of {network.name}; use .graphml.")
    content = _WRITERS[suffix](network)
    return gzip.compress(content, compresslevel=1, mtime=0) if name.endswith(".gz") else content


def _rows(columns: list[Any], separator: str) -> bytes:
    sink = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=separator)
    pyarrow.csv.write_csv(pa.table(columns, [""] * len(columns)), sink, options)
    return bytes(sink.getvalue())


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _for_csv(column: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_nested(column.type):
        cells = column.to_pylist()
        return pa.array([None if cell is None else json.dumps(cell) for cell in cells], pa.string())
    if pa.types.is_float64(column.type) and len(column):
        # Arrow would write a large sum of money as 3e+12.
        amounts = column.to_numpy(zero_copy_only=False)
        if 1e10 <= np.abs(amounts).max() < 1e16 and (amounts == amounts.round(2)).all():
            return column.cast(pa.decimal128(19, 2 * bool((amounts % 1).any())))
    is_text = column.type in (pa.string(), pa.large_string(), pa.string_view())
    return _guarded(column.cast(pa.string())) if is_text else column


def _guarded(texts: Any) -> Any:
    risky = pc.and_not(
        pc.match_substring_regex(texts, FORMULA), pc.match_substring_regex(texts, PLAIN_NUMBER)
    )
    return pc.if_else(risky, pc.binary_join_element_wise("'", texts, ""), texts)


def _pace(network: Network) -> bytes:
    tails, heads = network.circuit_ends()
    labels, head = network.labels, b""
    if not (
        isinstance(labels, NumberLabels)
        and np.array_equal(labels.numbers, np.arange(1, len(labels) + 1))
    ):
        ids = list(labels)
        if " ".join(ids).split() != ids or not "".join(ids).isprintable():
            head, ids = ENCODED_IDS, [quote(text) for text in ids]
        head += f"c bus {' '.join(ids)}\n".encode()
    if network.zero_injection_mask is not None:
        numbers = (np.flatnonzero(network.zero_injection_mask) + 1).tolist()
        head += " ".join(["c zib", *map(str, numbers)]).encode() + b"\n"
    head += f"p ds {network.nodes} {len(tails)}\n".encode()
    return head + _rows([tails + 1, heads + 1], " ")


def _edge_list(network: Network) -> bytes:
    """A lone node is a row from itself to itself, which every reader of edge lists accepts."""
    labels = network.labels
    is_numbered = isinstance(labels, NumberLabels)
    ids = pa.array(labels.numbers) if is_numbered else _guarded(pa.array(list(labels)))  # type: ignore[attr-defined]
    lone = np.flatnonzero(network.graph.degrees() == 0)
    columns = [ids.take(np.concatenate((ends, lone))) for ends in network.circuit_ends()]
    return b"source,target\n" + _rows(columns, ",")


def _graphml(network: Network) -> bytes:
    columns = node_attributes(network, "name")
    ids = [f'"{text}"' if text.isalnum() else quoteattr(text) for text in network.labels]

    def data(node: int) -> str:
        return "".join(
            f'<data key="{key}">{escape(value) if isinstance(value, str) else json.dumps(value)}'
            "</data>"
            for key, values in columns.items()
            if (value := values[node]) is not None
        )

    tails, heads = (ends.tolist() for ends in network.circuit_ends())
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'<key id="{key}" for="node" attr.name="{key}" '
            f'attr.type="{_GRAPHML_TYPES.get(key, "string")}"/>'
            for key in columns
        ),
        '<graph edgedefault="undirected">',
        *(
            f"<node id={text}>{data(node)}</node>" if columns else f"<node id={text}/>"
            for node, text in enumerate(ids)
        ),
        *(f"<edge source={ids[a]} target={ids[b]}/>" for a, b in zip(tails, heads, strict=True)),
        "</graph>\n</graphml>\n",
    ]
    text = "\n".join(lines)
    if odd := _NOT_IN_XML.search(text):
        raise InputError(
            f"GraphML cannot hold the character {shown(odd[0])}, which an id or a name of "
            f"{network.name} has; use .rayobs or .gr."
        )
    return text.replace("\r", "&#13;").encode()


_WRITERS: dict[str, Callable[[Network], bytes]] = {
    ".gr": _pace,
    ".csv": _edge_list,
    ".graphml": _graphml,
    ".rayobs": pack_network,
}
