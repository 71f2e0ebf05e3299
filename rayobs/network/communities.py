"""Communities by fast-greedy modularity (Clauset, Newman and Moore), as the paper uses.

It merges one pair at a time, each at a cost of the degrees, which adds up to the square of a hub's
degree, or of a random network's size. So a network that has a hub or is large is given to the
Leiden algorithm, which raises modularity too.
"""

import hashlib
import random
import threading
from typing import Literal, NamedTuple

import numpy as np

from rayobs.kernels.compiled import Ints, frozen
from rayobs.network.graph import Graph
from rayobs.notes import Note

_MOST_NEIGHBOURS, _MOST_EDGES = 200, 300_000
LEIDEN_NOTE = Note(
    "leiden",
    "The communities are those of the Leiden algorithm: the paper's fast-greedy one is too slow "
    f"above {_MOST_EDGES:,} edges, or {_MOST_NEIGHBOURS} at one node.",
)
# igraph has one random generator for the whole process.
_generator_lock = threading.Lock()


class Communities(NamedTuple):
    membership: Ints
    count: int  # type: ignore[assignment]
    modularity: float
    algorithm: Literal["fast-greedy", "leiden"] = "fast-greedy"

    @property
    def notes(self) -> tuple[Note, ...]:
        """What a result must say if these are not the paper's communities."""
        return (LEIDEN_NOTE,) if self.algorithm == "leiden" else ()


# A study asks for the same graph's communities several times.
_latest: dict[bytes, Communities] = {}


def find_communities(graph: Graph) -> Communities:
    """The same for the same graph. No community spans two islands."""
    key = hashlib.sha256(graph.indptr.tobytes() + graph.indices.tobytes()).digest()
    found = _latest.get(key) or _partition(graph)
    _latest.clear()
    _latest[key] = found
    return found


def is_large(graph: Graph) -> bool:
    """Whether the paper's method, to the letter, would take many minutes."""
    return len(graph.indices) > 2 * _MOST_EDGES


def _partition(graph: Graph) -> Communities:
    if not len(graph.indices):
        return Communities(frozen(np.arange(graph.size), np.int32), graph.size, 0.0)
    import igraph

    tails, heads = graph.edge_ends()
    whole = igraph.Graph(graph.size, zip(tails.tolist(), heads.tolist(), strict=True))
    is_greedy = graph.degrees().max() <= _MOST_NEIGHBOURS and not is_large(graph)
    if is_greedy:
        members = whole.community_fastgreedy().as_clustering().membership
    else:
        # A second pass takes as long as the first, and adds less than 0.01 to the modularity.
        passes = 1 if is_large(graph) else 2
        with _generator_lock:
            igraph.set_random_number_generator(random.Random(0))
            try:
                members = whole.community_leiden("modularity", n_iterations=passes).membership
            finally:
                igraph.set_random_number_generator(random)
    return Communities(
        frozen(np.array(members), np.int32),
        max(members) + 1,
        float(whole.modularity(members)),
        "fast-greedy" if is_greedy else "leiden",
    )
