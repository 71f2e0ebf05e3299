"""PMUs with named circuits: making, selecting and joining them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from rayobs.kernels.compiled import Ints, Mask, frozen
from rayobs.kernels.csr import CSR, as_csr, grouped
from rayobs.observe.requirement import Pmus, Requirement

# One channel: the far end, and the circuit that leads there.
Wire = tuple[int, int]


def wired(hosts: Sequence[int], wires: Sequence[Sequence[Wire]]) -> Pmus:
    far, circuits = np.array([wire for pmu in wires for wire in pmu], np.int32).reshape(-1, 2).T
    starts = np.cumsum([0, *map(len, wires)])
    return Pmus(np.array(hosts, np.int32), as_csr(starts, far), frozen(circuits))


def channels_of(pmus: Pmus) -> tuple[CSR, Ints]:
    """The lines and circuits of PMUs that name both."""
    assert pmus.lines is not None
    assert pmus.circuits is not None
    return pmus.lines, pmus.circuits


def wires_of(pmus: Pmus, pmu: int) -> list[Wire]:
    lines, circuits = channels_of(pmus)
    run = slice(lines.starts[pmu], lines.starts[pmu + 1])
    return list(zip(lines.items[run].tolist(), circuits[run].tolist(), strict=True))


def fully_wired(requirement: Requirement, is_offered: Mask | None = None) -> Pmus:
    """A PMU on every node, which measures all its circuits or those that are offered."""
    ends, size = requirement.circuit_ends, requirement.rule.graph.size
    circuits = np.arange(len(ends)) if is_offered is None else np.flatnonzero(is_offered)
    hosts, far, circuits = ends[circuits].ravel(), ends[circuits, ::-1].ravel(), circuits.repeat(2)
    order = np.lexsort((far, hosts))
    lines = grouped(hosts[order], far[order], size)
    return Pmus(np.arange(size), lines, frozen(circuits[order], np.int32))


def distinguished_circuits(requirement: Requirement) -> Mask:
    """Each pair's first circuit, and the others where the requirement can tell them apart."""
    ends = np.sort(requirement.circuit_ends, axis=1).astype(np.int64)
    pairs = ends[:, 0] << 32 | ends[:, 1]
    is_distinguished = np.full(len(ends), requirement.accuracy is not None)
    is_distinguished |= np.isin(pairs, pairs[requirement.conditions.opened.items])
    for case in requirement.scenarios:
        is_distinguished |= np.isin(pairs, pairs[np.asarray(case.rows) < 0])
    is_distinguished[np.unique(pairs, return_index=True)[1]] = True
    is_distinguished[requirement.required_currents] = True
    return is_distinguished


def in_service(pmus: Pmus, rows: Ints | None) -> Pmus:
    """In a case that has each circuit in this row, and lacks those with -1."""
    if rows is None or pmus.lines is None or pmus.circuits is None:
        return pmus
    own = rows[pmus.circuits]
    return pmus._replace(
        lines=kept_entries(pmus.lines, own >= 0), circuits=frozen(own[own >= 0], np.int32)
    )


def kept_entries(lists: CSR, is_kept: Mask) -> CSR:
    return as_csr(np.append(0, np.cumsum(is_kept))[lists.starts], lists.items[is_kept])


def merged(pmus: Pmus, picked: Ints, groups: Ints, count: int) -> Pmus:
    """The picked PMUs, with those of one group, which share a node, as one."""
    lines, circuits = channels_of(pmus)
    hosts = np.zeros(count, np.int32)
    hosts[groups] = pmus.hosts[picked]
    owners = np.repeat(groups, np.diff(lines.starts)[picked])
    entries = grouped(owners, lines.entries(picked), count)
    return Pmus(hosts, as_csr(entries.starts, lines.items[entries.items]), circuits[entries.items])


def selected(pmus: Pmus, picked: Ints) -> Pmus:
    return merged(pmus, picked, np.arange(len(picked)), len(picked))


def subset(pmus: Pmus, is_kept: Mask) -> Pmus:
    """Those that are kept, each on the device that it had."""
    kept = np.flatnonzero(is_kept)
    if pmus.lines is None:
        return Pmus(pmus.hosts[kept])
    devices = None if pmus.devices is None else pmus.devices[kept]
    firsts = None if devices is None else np.searchsorted(devices, devices)
    return selected(pmus, kept)._replace(devices=firsts)


def on_devices(pmus: Pmus, devices: Sequence[Hashable]) -> Pmus:
    """Those of one device side by side, and as one PMU where they share a node too."""
    members: dict[Hashable, dict[int, set[Wire]]] = defaultdict(lambda: defaultdict(set))
    for pmu, (device, host) in enumerate(zip(devices, pmus.hosts.tolist(), strict=True)):
        members[device][host].update(wires_of(pmus, pmu))
    hosts = [host for device in members.values() for host in device]
    wires = [sorted(wires) for device in members.values() for wires in device.values()]
    sizes = np.array([len(device) for device in members.values()], np.int64)
    firsts = (np.cumsum(sizes) - sizes).repeat(sizes)
    return wired(hosts, wires)._replace(devices=firsts if len(hosts) > len(members) else None)


def device_numbers(pmus: Pmus) -> Ints:
    """For each PMU, the number of its device, from 0."""
    if pmus.devices is None:
        return np.arange(len(pmus.hosts))
    return np.unique(pmus.devices, return_inverse=True)[1]


def joined(first: Pmus, second: Pmus) -> Pmus:
    (early, circuits), (late, more) = channels_of(first), channels_of(second)
    hosts = np.concatenate((first.hosts, second.hosts))
    return Pmus(hosts, joined_lists(early, late), np.concatenate((circuits, more)))


def joined_lists(first: CSR, second: CSR) -> CSR:
    starts = np.concatenate((first.starts, first.starts[-1] + second.starts[1:]))
    return as_csr(starts, np.concatenate((first.items, second.items)))
