"""The edges of a multigraph that lie on no cycle."""

import numpy as np

from rayobs.kernels.compiled import Ints, Mask, frozen, kernel
from rayobs.kernels.csr import CSR, grouped


def bridges(size: int, tails: Ints, heads: Ints) -> Mask:
    """For each edge, whether its loss parts its ends."""
    edges = np.arange(len(tails))
    at_node = grouped(np.append(tails, heads), np.append(edges, edges), size)
    return _bridges(at_node, frozen(tails ^ heads, np.int32))


@kernel
def _bridges(at_node: CSR, other_end: Ints) -> Mask:
    """Tarjan's search. An edge's `other_end`, exclusive-or one end, is the other."""
    size, clock = len(at_node.starts) - 1, 0
    is_bridge = np.zeros(len(other_end), np.bool_)
    entered, lowest = np.zeros(size, np.int32), np.zeros(size, np.int32)
    came_by, tried = np.full(size, -1, np.int32), np.zeros(size, np.int32)
    for root in range(size):
        node = root if entered[root] == 0 else -1
        while node >= 0:
            if entered[node] == 0:
                clock += 1
                entered[node] = lowest[node] = clock
            entry = at_node.starts[node] + tried[node]
            if entry < at_node.starts[node + 1]:
                tried[node] += 1
                edge = at_node.items[entry]
                far = other_end[edge] ^ node
                if entered[far] == 0:
                    came_by[far], node = edge, far
                elif edge != came_by[node]:
                    lowest[node] = min(lowest[node], entered[far])
            elif node == root:
                node = -1
            else:
                is_bridge[came_by[node]] = lowest[node] == entered[node]
                parent = other_end[came_by[node]] ^ node
                lowest[parent], node = min(lowest[parent], lowest[node]), parent
    return is_bridge
