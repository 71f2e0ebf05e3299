"""The starts that are tried, and the sequence of communities that each goes through."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from rayobs.kernels.compiled import Ints
from rayobs.kernels.csr import as_csr, grouped
from rayobs.network import Graph
from rayobs.network.communities import is_large
from rayobs.notes import Note
from rayobs.placement.community.shard import CommunityShard, Turn

# Each start costs a pass over the whole network, and the more communities there are, the less the
# first one matters.
_MOST_STARTS, _MOST_COMMUNITIES = 32, 1_000
STARTS_NOTE = Note(
    "starts_limited",
    f"The community method starts only from the {_MOST_STARTS} largest communities of an island, "
    "and not from all: each start takes a pass over the whole island.",
    count=_MOST_STARTS,
)


def schedule(
    shards: list[CommunityShard], graph: Graph, shard_of_node: Ints, communities: int
) -> Ints:
    """Give every shard its turn in each start, and return the group of each.

    Shards that no chain of neighbours connects cannot affect each other, so a start runs through
    its own group only.
    """
    count, lists = len(shards), [shard.neighbours for shard in shards]
    links = as_csr(np.cumsum([0, *map(len, lists)]), np.concatenate(lists))
    linked = csr_array((np.ones(len(links.items)), links.items, links.starts), (count, count))
    group: Ints = connected_components(linked)[1]
    tails, heads = shard_of_node[graph.tails()], shard_of_node[graph.indices]
    crosses = tails != heads
    lines = csr_array((np.ones(crosses.sum()), (tails[crosses], heads[crosses])), (count, count))
    groups = grouped(group, np.arange(count), int(group.max()) + 1)
    nodes, rank = np.bincount(shard_of_node, minlength=count), np.zeros(count, np.int32)
    for members in np.split(groups.items, groups.starts[1:-1]):
        between, firsts = lines[members][:, members], np.arange(len(members))
        if is_large(graph) or communities > _MOST_COMMUNITIES:
            firsts = np.sort(np.argsort(-nodes[members], kind="stable")[:_MOST_STARTS])
        for first in firsts.tolist():
            rank[members[sequence_from(first, between)]] = np.arange(len(members))
            start = int(members[first])
            for number, place in zip(members.tolist(), rank[members].tolist(), strict=True):
                is_later = (rank[lists[number]] > place).tobytes()
                shards[number].turns[start] = Turn(place, is_later.count(0), is_later)
    return group


def sequence_from(first: int, lines: csr_array) -> list[int]:
    """Always on to the community with most lines to those already solved; the lowest on a tie."""
    order, pull, starts = [first], np.zeros(lines.shape[0]), lines.indptr.tolist()
    while len(order) < len(pull):
        row = slice(starts[order[-1]], starts[order[-1] + 1])
        pull[lines.indices[row]] += lines.data[row]
        pull[order[-1]] = -np.inf
        order.append(int(pull.argmax()))
    return order
