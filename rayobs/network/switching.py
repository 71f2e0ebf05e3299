"""The network that is left when circuits open."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from rayobs.kernels.compiled import Mask, frozen
from rayobs.network.branches import BranchList
from rayobs.network.graph import simple_graph
from rayobs.network.network import Network
from rayobs.network.scenarios import GridCase, Scenarios


def with_open_circuits(network: Network, is_open: Mask) -> Network:
    """The nodes keep their positions, and the other circuits their ids and their order."""
    branches, is_closed = network.branch_list, ~is_open

    def closed(values: Any) -> Any:
        if isinstance(values, tuple):
            return tuple(compress(values, is_closed))
        return None if values is None else frozen(values[is_closed])

    left: BranchList = replace(
        branches,
        ends=closed(branches.ends),
        stated_circuits=closed(branches.circuits),
        is_transformer=closed(branches.is_transformer),
        names=closed(branches.names),
        models=closed(branches.models),
        ratings=closed(branches.ratings),
        renumbered=(),
    )
    opened = [
        (*network.ids_at(branches.ends[row]), branches.circuits[row])
        for row in np.flatnonzero(is_open).tolist()
    ]
    tails, heads = left.ends.T
    graph, circuits = simple_graph(network.graph.size, tails, heads, network.nodes)
    if isinstance(network, Scenarios):
        network = replace(network, cases=tuple(_opened(case, is_open) for case in network.cases))
    return replace(
        network,
        graph=graph,
        circuits=circuits,
        stated_branches=left,
        stated_arcs=None,
        open_circuits=(*network.open_circuits, *opened),  # type: ignore[arg-type]
    )


def _opened(case: GridCase, is_open: Mask) -> GridCase:
    is_own_open = np.isin(np.arange(len(case.network.branch_list.ends)), case.rows[is_open])
    renumbered = np.append(np.cumsum(~is_own_open) - 1, -1)
    return case._replace(
        network=with_open_circuits(case.network, is_own_open), rows=renumbered[case.rows[~is_open]]
    )
