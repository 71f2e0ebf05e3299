"""Objects of other libraries, recognised by their classes without importing those libraries."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rayobs.errors import InputError, shown
from rayobs.formats.building import (
    NODE_KEYS,
    graph_network,
    rows_both_ways,
    text_of,
    unused_notes,
    with_circuits,
    without_mirrored,
)
from rayobs.formats.detection import metabolic_error
from rayobs.formats.files import parsing
from rayobs.formats.graphs import matrix
from rayobs.formats.graphs.edge_statuses import is_status
from rayobs.formats.grid import Grid
from rayobs.formats.grids import pandapower, powsybl, pypsa
from rayobs.formats.options import ReadOptions
from rayobs.formats.source import Source
from rayobs.formats.tables import edge_list
from rayobs.formats.tables.typed import ArrowTable
from rayobs.network.ids import as_id
from rayobs.network.labels import numbered
from rayobs.network.network import Network


def from_object(value: Any, options: ReadOptions | None) -> Network:
    classes = {f"{c.__module__.partition('.')[0]}.{c.__name__}" for c in type(value).__mro__}
    source = Source(f"the {type(value).__name__}", "network", b"", options)
    if "networkx.Graph" in classes:
        return _from_networkx(_named(source, value.name), value)
    if "igraph.Graph" in classes:
        name = value["name"] if "name" in value.attributes() else ""
        return _from_igraph(_named(source, name), value)
    if "pandapower.pandapowerNet" in classes:
        return pandapower.from_net(_named(source, value.get("name")), value)
    if "pypsa.Network" in classes:
        return pypsa.from_network(_named(source, value.name), value)
    if "pypowsybl.Network" in classes:
        return powsybl.from_network(_named(source, value.id), value)
    if "cobra.Model" in classes:
        raise metabolic_error(source.where)
    if hasattr(type(value), "tocoo"):
        return matrix.from_matrix(source, value)
    if "numpy.ndarray" in classes:
        return _from_array(source, value)
    if "pandas.DataFrame" in classes or hasattr(value, "__arrow_c_stream__"):
        return edge_list.from_tables([ArrowTable(source, _arrow_table(source, value, classes))])
    if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes | bytearray):
        return _from_pairs(source, value)
    raise InputError(
        f"Cannot make a network from a {type(value).__name__}. Give a path, a standard case's "
        "name, a NetworkX, igraph, pandapower or PyPSA object, a sparse matrix or an edge table."
    )


def _named(source: Source, name: object) -> Source:
    # The suffix keeps a dot in the name from being taken for one.
    return replace(source, file_name=f"{text_of(name).replace('/', ' ') or 'network'}.object")


def _distinct_ids(source: Source, nodes: Iterable[object]) -> tuple[str, ...]:
    ids = tuple(map(as_id, nodes))
    if len(set(ids)) < len(ids):
        twice = Counter(ids).most_common(1)[0][0]
        raise source.error(None, f"two nodes have the id {shown(twice)} as text. Rename one.")
    return ids


def _from_pairs(source: Source, edges: Iterable[Any]) -> Network:
    """A list that gives each of its lines from both ends has no parallel circuits for that."""
    network = Network.from_edges(edges)
    pairs = network.stated_arcs
    if pairs is None or network.edges < 2 or not rows_both_ways(pairs)[1]:
        return network
    grid = Grid(network.name, source.where, network.ids, pairs, arcs=pairs)
    grid.branches = without_mirrored(pairs, grid.notes)
    return grid.network()


def _from_edges(
    source: Source,
    ids: Sequence[str],
    pairs: Sequence[tuple[int, int]],
    of_nodes: Mapping[str, Sequence[Any]],
    of_edges: Mapping[str, Sequence[Any]],
    directed: bool,
) -> Network:
    rows = np.arange(len(pairs))
    if "circuits" in of_edges:
        rows = with_circuits(source.where, rows, of_edges["circuits"])
    statuses = {
        k: [values[row] for row in rows.tolist()] for k, values in of_edges.items() if is_status(k)
    }
    ends, notes = np.array(pairs, np.int32).reshape(-1, 2)[rows], unused_notes(of_edges)
    return graph_network(
        source, ids, ends, of_nodes, directed=directed, notes=notes, statuses=statuses
    )


def _from_networkx(source: Source, graph: Any) -> Network:
    position = {node: number for number, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    pairs = [(position[tail], position[head]) for tail, head, _ in edges]
    edge_keys = dict.fromkeys(key for *_, values in edges for key in values)
    of_edges = {str(key): [values.get(key) for *_, values in edges] for key in edge_keys}
    described = [values for _, values in graph.nodes(data=True)]
    keys = {key for values in described for key in values}
    columns: dict[str, Sequence[Any]] = {
        str(key).lower(): [values.get(key) for values in described]
        for key in sorted(keys, key=str)
        if str(key).lower() in NODE_KEYS
    }
    if "pos" in keys and "x" not in columns:
        places = [values.get("pos") for values in described]
        for axis, key in enumerate("xy"):
            columns[key] = [p[axis] if np.shape(p) in ((2,), (3,)) else None for p in places]
    ids = _distinct_ids(source, graph)
    return _from_edges(source, ids, pairs, columns, of_edges, graph.is_directed())


def _from_igraph(source: Source, graph: Any) -> Network:
    columns = {k.lower(): graph.vs[k] for k in graph.vs.attributes() if k.lower() in NODE_KEYS}
    names = columns.pop("name", None)
    ids = numbered(graph.vcount(), 0) if names is None else _distinct_ids(source, names)
    of_edges = {key: graph.es[key] for key in graph.es.attributes()}
    return _from_edges(source, ids, graph.get_edgelist(), columns, of_edges, graph.is_directed())


def _from_array(source: Source, array: Any) -> Network:
    if array.shape == (2, 2):
        problem = "a 2 by 2 array may be two edges or a matrix. Give a list, or a sparse matrix."
        raise source.error(None, problem)
    if array.ndim == 2 and array.shape[1] == 2:
        return _from_pairs(source, array.tolist())
    return matrix.from_matrix(source, array)


def _arrow_table(source: Source, frame: Any, classes: set[str]) -> Any:
    import pyarrow as pa

    with parsing(source.where, "an edge table"):
        if "pandas.DataFrame" not in classes:
            return pa.table(frame)
        arrays = []
        for _, column in frame.items():
            try:
                arrays.append(pa.array(column, from_pandas=True))
            except (pa.ArrowException, TypeError, OverflowError):
                # Ids of mixed types.
                cells = zip(column.tolist(), column.isna().tolist(), strict=True)
                arrays.append(pa.array([None if gap else as_id(cell) for cell, gap in cells]))
        return pa.table(arrays, [str(name) for name in frame.columns])
