"""Communities by fast-greedy modularity (Clauset, Newman and Moore), as the paper uses."""

import hashlib
from typing import NamedTuple

import numpy as np

from rayobs.compiled import Ints, frozen
from rayobs.network.graph import Graph


class Communities(NamedTuple):
    membership: Ints
    count: int  # type: ignore[assignment]
    modularity: float


# A study asks for the same graph's communities several times.
_latest: dict[bytes, Communities] = {}


def find_communities(graph: Graph) -> Communities:
    """The partition of highest modularity on the greedy path. No community spans two islands."""
    key = hashlib.sha256(graph.indptr.tobytes() + graph.indices.tobytes()).digest()
    found = _latest.get(key) or _fast_greedy(graph)
    _latest.clear()
    _latest[key] = found
    return found


def _fast_greedy(graph: Graph) -> Communities:
    if not len(graph.indices):
        return Communities(frozen(np.arange(graph.size), np.int32), graph.size, 0.0)
    import igraph

    whole = igraph.Graph(graph.size, np.column_stack(graph.edge_ends()).tolist())
    clustering = whole.community_fastgreedy().as_clustering()
    membership = frozen(np.array(clustering.membership), np.int32)
    return Communities(membership, len(clustering), float(clustering.modularity))
