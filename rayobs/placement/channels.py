"""The columns of PMUs that measure only some of their lines."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, groupby
from math import comb

import numpy as np

from rayobs.covering.side_rows import SideRows
from rayobs.errors import TooLargeError
from rayobs.kernels.compiled import Floats, Ints, Mask, frozen
from rayobs.kernels.csr import distinct
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.observe.rule import Rule
from rayobs.observe.wiring import (
    Wire,
    channels_of,
    distinguished_circuits,
    fully_wired,
    joined,
    joined_lists,
    lists_of,
    wired,
    wires_of,
)
from rayobs.placement.problem import Sites

# Up to this many choices of lines, each is a column, which reduces and bounds best. Beyond it a
# bus gets a *pool*: PMUs and channels as columns of their own, tied by side rows.
_MOST_CHOICES = 250
_MOST_SEPARATE_CHANNELS, _MOST_REDUNDANCY = 1_000_000, 20


def channel_sites(
    requirement: Requirement, channels: int, costs: Floats, allowed: Mask, existing: Ints,
) -> Sites:  # fmt: skip
    """A channel measures one circuit. The `existing` nodes have a PMU whose wiring is chosen."""
    # So many PMUs of one bus may usefully measure the same line.
    rule, copies, separate = requirement.rule, requirement.redundancy, 0
    if copies > _MOST_REDUNDANCY:
        raise TooLargeError(
            f"With limited channels, `redundancy` may be at most {_MOST_REDUNDANCY}, since every "
            "way to wire a PMU is a column so many times."
        )
    builder = _Builder(channels, can_fail=copies > 1)
    whole = fully_wired(requirement, distinguished_circuits(requirement))
    for bus in existing.tolist():
        builder.add_existing(bus, wires_of(whole, bus))
    for bus in np.flatnonzero(allowed).tolist():
        ends, cost = wires_of(whole, bus), float(costs[bus])
        width = min(channels, len(ends))
        firsts = range(0, len(ends), width) if width else range(1)
        cycle = ends + ends[:width]
        basic = [tuple(sorted(cycle[first : first + width])) for first in firsts]
        is_listed = width == 1 or comb(len(ends), width) <= _MOST_CHOICES
        others = sorted({*combinations(ends, width)} - {*basic}) if is_listed else []
        for _ in range(copies):
            for choice in basic:
                builder.add_unit(bus, choice, cost, is_basic=True)
            for choice in others:
                builder.add_unit(bus, choice, cost)
        if is_listed:
            continue
        if copies == 1 or not (
            rule.propagates or requirement.accuracy or len(dict(ends)) < len(ends)
        ):
            builder.add_pool(bus, ends, cost, copies * len(basic), copies)
            continue
        # With equations, errors or parallel circuits, it matters which channels fail together.
        separate += copies * len(basic) * len(ends)
        if separate > _MOST_SEPARATE_CHANNELS:
            raise TooLargeError(
                "With `channels`, failing PMUs, and zero injection or meters, each PMU of a hub "
                "needs a column for each of the hub's lines. That passes the limit of "
                f"{_MOST_SEPARATE_CHANNELS:,} columns. Leave out one of the three."
            )
        for _ in range(copies * len(basic)):
            builder.add_pool(bus, ends, cost)
    return builder.sites(rule)


def with_installed(requirement: Requirement, sites: Sites, pmus: Pmus) -> Sites:
    """These sites and then these existing PMUs, one column each, wired as they are."""
    lines, count, size = channels_of(pmus)[0], len(pmus.hosts), requirement.rule.graph.size
    new, ones = np.arange(count), np.ones(count, np.bool_)
    devices = new if pmus.devices is None else pmus.devices
    sight = distinct(np.append(new, lines.keys()), np.append(pmus.hosts, lines.items), count)
    return replace(
        sites,
        costs=frozen(np.append(sites.costs, np.zeros(count))),
        is_existing=np.append(sites.is_existing, ones),
        is_basic=np.append(sites.is_basic, ones),
        column=frozen(np.append(sites.column, len(sites.costs) + new), np.int32),
        host=frozen(np.append(sites.host, pmus.hosts), np.int32),
        device=frozen(np.append(sites.device, len(sites.device) + devices), np.int32),
        limited_sight=joined_lists(sites.sight, sight),
        pool=None if sites.pool is None else np.append(sites.pool, len(sites.pool) + new),
        channels=size if sites.channels is None else sites.channels,
        preset=np.append(sites.start(), ones),
        wiring=joined(sites.wiring or fully_wired(requirement), pmus),
        installed=count,
    )


def installed_sites(requirement: Requirement, pmus: Pmus) -> Sites:
    """Just these PMUs with their given wiring, as one column each."""
    nothing = _Builder(requirement.rule.graph.size).sites(requirement.rule)
    return with_installed(requirement, nothing, pmus)


def with_channels_filled(requirement: Requirement, pmus: Pmus, channels: Ints) -> Pmus:
    """The same PMUs, each with its idle channels on lines to further buses."""
    ends, filled = list(enumerate(requirement.circuit_ends.tolist()))[::-1], []
    first = {line: circuit for circuit, (a, b) in ends for line in ((a, b), (b, a))}
    for pmu, bus in enumerate(pmus.hosts.tolist()):
        wires = wires_of(pmus, pmu)
        reached = {far for far, _ in wires}
        lines = requirement.rule.graph.neighbours(bus)[: channels[pmu]].tolist()
        idle = [far for far in lines if far not in reached][: max(0, channels[pmu] - len(wires))]
        wires += [(far, first[bus, far]) for far in idle]
        filled.append(sorted(wires))
    return wired(pmus.hosts.tolist(), filled)


class _Builder:
    """Here every column is one unit."""

    def __init__(self, channels: int, can_fail: bool = False) -> None:
        self._channels, self._can_fail = channels, can_fail
        self._sights: list[tuple[int, ...]] = []
        self._wires: list[Sequence[Wire]] = []
        self._units: list[tuple[int, int, float, bool]] = []
        self._existing: list[int] = []
        self._preset: list[int] = []
        self._pools: list[range] = []
        # For each side row: PMUs, how many channels each serves, the columns and their loads.
        self._side_rows: list[tuple[list[int], int, list[int], list[int]]] = []

    def add_unit(
        self,
        bus: int,
        wires: Sequence[Wire],
        cost: float,
        device: int = -1,
        is_basic: bool = False,
    ) -> int:
        unit = len(self._units)
        voltage = (bus,) if device < 0 else ()
        self._sights.append((*voltage, *dict(wires)))
        self._wires.append(wires)
        self._units.append((bus, unit if device < 0 else device, cost, is_basic))
        return unit

    def add_pool(
        self, bus: int, wires: list[Wire], cost: float, size: int = 1, copies: int = 1
    ) -> None:
        """`size` PMUs that share `copies` channels for each circuit.

        Any chosen channels can be dealt out among the chosen PMUs, if they are no more than those
        hold, and a line has no more than there are PMUs. So the k-th copy needs the k-th PMU.
        """
        pmus = [self.add_unit(bus, (), cost) for _ in range(size)]
        channels = []
        for choices in self._alternatives(wires):
            for copy in range(copies):
                units = [self.add_unit(bus, choice, 0.0, pmus[-1]) for choice in choices]
                self._side_rows.append(([pmus[copy]], 1, units, [1] * len(units)))
                channels += units
        self._pools.append(range(pmus[0], len(self._units)))
        loads = [len(self._wires[unit]) for unit in channels]
        self._side_rows.append((pmus, self._channels, channels, loads))

    def _alternatives(self, wires: list[Wire]) -> Iterator[list[tuple[Wire, ...]]]:
        """A PMU that may fail takes a line's circuits as one column, so that rows count it once."""
        for _, group in groupby(wires, lambda wire: wire[0] if self._can_fail else wire):
            parallel = list(group)
            sizes = range(1, min(len(parallel), self._channels) + 1)
            yield [choice for size in sizes for choice in combinations(parallel, size)]

    def add_existing(self, bus: int, wires: list[Wire]) -> None:
        pmu = len(self._units)
        if len(wires) <= self._channels:
            self.add_unit(bus, wires, 0.0)
        else:
            self.add_pool(bus, wires, 0.0)
        self._existing.append(pmu)
        firsts = {self._sights[unit]: unit for unit in range(len(self._units) - 1, pmu, -1)}
        self._preset.extend([pmu, *sorted(firsts.values())[: self._channels]])

    def sites(self, rule: Rule) -> Sites:
        host, device, costs, is_basic = np.array(self._units, np.float64).reshape(-1, 4).T
        sight, units = lists_of(self._sights), np.arange(len(self._units))
        pool = units.copy()
        for members in self._pools:
            pool[members.start : members.stop] = members.start
        return Sites(
            rule=rule,
            costs=frozen(costs),
            is_existing=np.isin(units, self._existing),
            is_basic=is_basic > 0,
            column=frozen(units, np.int32),
            host=frozen(host, np.int32),
            device=frozen(device, np.int32),
            limited_sight=sight,
            side_rows=SideRows(
                users=lists_of([units for _, _, units, _ in self._side_rows]),
                loads=lists_of([loads for *_, loads in self._side_rows]).items,
                providers=lists_of([pmus for pmus, *_ in self._side_rows]),
                capacities=np.array(
                    [room for pmus, room, *_ in self._side_rows for _ in pmus], np.int32
                ),
            ),
            pool=pool,
            channels=self._channels,
            preset=np.isin(units, self._preset),
            wiring=wired(host.astype(int).tolist(), self._wires),
        )
