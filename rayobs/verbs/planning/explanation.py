"""The table that says, bus by bus, what observes it."""

import numpy as np
import pyarrow as pa

from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Ints
from rayobs.network import Network
from rayobs.network.graph import simple_graph
from rayobs.observe.audit.verdict import Audit
from rayobs.verbs.planning.plan_fields import id_list


def explanation_table(network: Network, audit: Audit) -> tuple[pa.Table, tuple[int, ...]]:
    """The table, and the sizes of the observable islands that its column `island` numbers."""
    _, sightings, first_observer, observed, system = audit.state
    labels, size = list(network.labels), network.graph.size
    how, source, needs = [""] * size, [""] * size, [""] * size
    seen = np.flatnonzero(sightings)
    for node, host in zip(
        seen.tolist(), audit.pmus.hosts[first_observer[seen]].tolist(), strict=True
    ):
        how[node], source[node] = "pmu", labels[host]
    derived = np.flatnonzero(observed & (sightings == 0)).tolist()
    if system is not None:
        members = {}
        for node in derived:
            equation = int(system.source[node])
            terms = system.terms[system.term_starts[equation] : system.term_starts[equation + 1]]
            members[node] = [other for other in terms.tolist() if other != node]
            is_meter = equation >= size
            how[node] = "flow" if is_meter else "injection"
            source[node] = labels[members[node][0] if is_meter else equation]
            needs[node] = id_list(labels[other] for other in members[node])
    island, sizes = _observable_islands(network, audit)
    columns = {
        "id": labels,
        "observed": observed,
        "island": island,
        "sightings": sightings,
        "how": how,
        "source": source,
        "needs": needs,
    }
    return make_table(columns), sizes


def _observable_islands(network: Network, audit: Audit) -> tuple[Ints, tuple[int, ...]]:
    """Each node's island, from 1 for the largest and 0 if it is unobserved; and their sizes."""
    graph, observed = network.graph, audit.state.observed
    tails, heads = graph.edge_ends()
    kept = observed[tails] & observed[heads]
    part = simple_graph(graph.size, tails[kept], heads[kept], graph.counted)[0].islands()
    sizes = np.bincount(part[: network.nodes], observed[: network.nodes], graph.size).astype(int)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    number = np.zeros(graph.size, np.int64)
    number[order] = np.arange(1, len(order) + 1)
    return number[part], tuple(sizes[order].tolist())
