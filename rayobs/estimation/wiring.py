"""From PMUs to the model's phasors."""

import numpy as np

from rayobs.estimation.model import Model
from rayobs.kernels.compiled import Mask
from rayobs.kernels.csr import CSR, grouped
from rayobs.observe.requirement import Pmus


def wiring_of(model: Model, pmus: Pmus, has_voltage: Mask | None = None) -> CSR:
    """The phasors of each PMU: its voltage, unless it is a lone channel, and its currents."""
    hosts, each = pmus.hosts, np.arange(len(pmus.hosts))
    if pmus.lines is None or pmus.circuits is None:
        at_node = model.phasors_at
        owners = each.repeat(np.diff(at_node.starts)[hosts])
        return grouped(owners, at_node.items[at_node.entries(hosts)], len(hosts))
    owners, each = pmus.lines.keys(), each if has_voltage is None else each[has_voltage]
    sides = model.grid.ends[pmus.circuits, 1] == hosts[owners]
    currents = model.nodes + 2 * pmus.circuits + sides
    return grouped(np.append(each, owners), np.append(hosts[each], currents), len(hosts))


def wiring_by_device(model: Model, pmus: Pmus) -> CSR:
    """The phasors that fail together, under the number of their device's first PMU."""
    wiring = wiring_of(model, pmus)
    if pmus.devices is None:
        return wiring
    return grouped(pmus.devices[wiring.keys()], wiring.items, len(pmus.hosts))
