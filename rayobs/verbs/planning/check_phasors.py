"""Each measured phasor's redundancy, and whether a bad value of it could be noticed at all."""

import numpy as np
import pyarrow as pa

from rayobs.jobs.tables import finite_or_null, make_table
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.network import Network
from rayobs.network.bridges import bridges
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.verbs.planning.limit import why_no_errors
from rayobs.verbs.planning.options import USUAL_LIMIT, CheckOptions


def phasor_table(
    network: Network, options: CheckOptions, requirement: Requirement, pmus: Pmus
) -> pa.Table | None:
    """None where sensors measure no phasors: beyond a depth of 1, or along arcs."""
    if options.depth > 1 or options.directed:
        return None
    nodes, circuits = _phasors(network, pmus)
    ends = network.branch_list.ends
    far = np.full(len(nodes), network.graph.size)
    is_current = circuits >= 0
    far[is_current] = ends[circuits[is_current]].sum(axis=1) - nodes[is_current]
    if why_no_errors(network, options, requirement.rule) is None:
        redundancies = _redundancies(network, options, requirement, nodes, circuits)
        critical = make_table({"critical": redundancies == 0})[0].chunk(0)
    else:
        # A voltage joins its bus to the ground, which is one more node.
        is_bridge = bridges(network.graph.size + 1, nodes, far)
        # Equations may check what the phasors alone do not.
        is_known = ~(is_bridge & requirement.rule.propagates)
        redundancies, critical = (
            np.where(is_bridge & is_known, 0, np.nan),
            _flags(is_bridge, is_known),
        )
    to, names = np.full(len(nodes), "", object), np.full(len(nodes), "", object)
    to[is_current] = network.ids_at(far[is_current])
    names[is_current] = np.array(network.branch_list.circuits, object)[circuits[is_current]]
    return make_table(
        {
            "bus": network.ids_at(nodes),
            "to": to.tolist(),
            "circuit": names.tolist(),
            "critical": critical,
            "redundancy": finite_or_null(redundancies),
        }
    )


def model_rows(network: Network, nodes: Ints, circuits: Ints) -> Ints:
    """The phasors of the measurement model, for these nodes and circuits; -1 is the voltage."""
    rows, is_current = nodes.astype(np.int64), circuits >= 0
    sides = network.branch_list.ends[circuits[is_current], 1] == nodes[is_current]
    rows[is_current] = network.graph.size + 2 * circuits[is_current] + sides
    return rows


def _phasors(network: Network, pmus: Pmus) -> tuple[Ints, Ints]:
    """The node and circuit of each, PMU by PMU with the voltage first."""
    each = np.arange(len(pmus.hosts))
    if pmus.lines is None or pmus.circuits is None:
        pmu_at = np.full(network.graph.size, -1)
        pmu_at[pmus.hosts] = each
        at_ends = pmu_at[network.branch_list.ends.ravel()]
        owners, circuits = at_ends[at_ends >= 0], np.flatnonzero(at_ends >= 0) // 2
    else:
        owners, circuits = pmus.lines.keys(), pmus.circuits
    owners, circuits = np.append(each, owners), np.append(np.full(len(each), -1), circuits)
    order = np.argsort(owners, kind="stable")
    return pmus.hosts[owners[order]], circuits[order]


def _redundancies(
    network: Network, options: CheckOptions, requirement: Requirement, nodes: Ints, circuits: Ints
) -> Floats:
    from rayobs.estimation.estimator import Measured
    from rayobs.verbs.planning.errors import make_accuracy

    if not len(nodes):
        return np.empty(0)
    accuracy = requirement.accuracy or make_accuracy(network, options, requirement, USUAL_LIMIT)
    phasors = model_rows(network, nodes, circuits)
    return Measured.of(accuracy.model, phasors).estimator().redundancies


def _flags(values: Mask, is_known: Mask) -> pa.Array:
    buffers = [pa.py_buffer(np.packbits(mask, bitorder="little")) for mask in (is_known, values)]
    return pa.Array.from_buffers(pa.bool_(), len(values), buffers)
