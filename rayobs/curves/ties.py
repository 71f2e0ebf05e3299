"""Breaking ties by the seed.

Heaps, the search for communities and the solver all prefer the first of equal nodes. So they are
given a network whose nodes stand in a random order, which the ids and the seed alone decide.
"""

from dataclasses import replace

import numpy as np

from rayobs.kernels.compiled import Ints, frozen
from rayobs.kernels.streams import shuffle, stream
from rayobs.network import Graph, Network
from rayobs.network.branches import BranchList

# Past the streams of all realizations.
_STREAM = 2**40


def seeded_positions(network: Network, seed: int) -> Ints:
    """For each node, its place in the random order. Star points stay where they are."""
    by_id = sorted(range(network.nodes), key=network.ids.__getitem__)
    places = np.arange(network.nodes, dtype=np.int32)
    shuffle(places, stream(seed, _STREAM))
    positions = np.arange(network.graph.size, dtype=np.int32)
    positions[by_id] = places
    return positions


def shuffled(network: Network, seed: int) -> Network:
    """The same ids, circuits and zero injection in that order, without other data of the buses."""
    graph, new = network.graph, seeded_positions(network, seed)
    old = np.argsort(new)
    entries = np.argsort(new[graph.tails()].astype(np.int64) << 32 | new[graph.indices])
    indptr, indices = np.append(0, np.cumsum(graph.degrees()[old])), new[graph.indices[entries]]
    mask, idle = network.zero_injection_mask, network.idle_mask
    arcs, branches = network.stated_arcs, network.stated_branches
    return replace(
        network,
        graph=Graph(frozen(indptr, np.int32), frozen(indices), graph.counted),
        labels=network.ids_at(old),
        circuits=frozen(network.circuits[entries]),
        zero_injection_mask=None if mask is None else frozen(mask[old]),
        idle_mask=None if idle is None else frozen(idle[old[: network.nodes]]),
        aliases={alias: int(new[node]) for alias, node in network.aliases.items()},
        stated_arcs=None if arcs is None else frozen(new[arcs]),
        stated_branches=branches and BranchList(frozen(new[branches.ends]), branches.circuits),
        names=None,
        substations=None,
        coordinates=None,
        bus_values={},
    )
