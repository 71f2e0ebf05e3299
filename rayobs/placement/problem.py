"""A placement problem, and the columns among which a plan chooses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rayobs.covering.side_rows import SideRows
from rayobs.kernels.compiled import Floats, Ints, Mask, frozen
from rayobs.kernels.csr import CSR, as_csr, grouped
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.observe.rule import Rule
from rayobs.observe.state import ObservabilityState, empty_state
from rayobs.observe.wiring import merged
from rayobs.placement.witnesses import Witnesses


class SiteArrays(NamedTuple):
    """`Sites` as kernels take them."""

    costs: Floats
    column: Ints
    host: Ints
    device: Ints
    sight: CSR
    seers: CSR
    units: CSR


@dataclass(frozen=True, eq=False)
class Sites:
    """A column is one purchase: a PMU, a substation, or one channel of a PMU.

    It switches on *units*, each of which sees some nodes. Without channel limits, unit `n` is
    the PMU of node `n`. Units that fail together share a device number, and stand side by side.
    """

    rule: Rule
    costs: Floats
    is_existing: Mask
    # Enough columns to achieve all that can be achieved, none of them tied by a side row.
    is_basic: Mask
    # For each unit: its column (-1 where no PMU may go), node and device.
    column: Ints
    host: Ints
    device: Ints
    # What each unit sees, where that is less than the rule says.
    limited_sight: CSR | None = None
    # The rows that tie channels to their PMU, and a first choice that meets them.
    side_rows: SideRows | None = None
    # For each unit, the first of its pool, whose PMUs share their channels.
    pool: Ints | None = None
    channels: int | None = None
    preset: Mask | None = None
    # With `channels`, the lines and circuits of each unit.
    wiring: Pmus | None = None
    # So many columns, at the end, keep their wiring: no idle channel of theirs is filled.
    installed: int = 0

    @property
    def sight(self) -> CSR:
        """For each unit, the nodes that it sees. At a depth, that is too long a list for some."""
        return self.rule.sight if self.limited_sight is None else self.limited_sight

    @cached_property
    def seers(self) -> CSR:
        """For each node, the units that see it."""
        if self.limited_sight is None:
            return self.rule.seers
        return grouped(self.sight.items, self.sight.keys(), self.rule.graph.size)

    @cached_property
    def units(self) -> CSR:
        """For each column, its units."""
        usable = np.flatnonzero(self.column >= 0)
        return grouped(self.column[usable], usable, len(self.costs))

    @cached_property
    def is_one_per_node(self) -> bool:
        """Whether column `n` is simply a PMU on node `n`."""
        size = self.rule.graph.size
        return (
            self.channels is None
            and len(self.costs) == size
            and (bool((self.column == np.arange(size)).all()))
        )

    @property
    def has_voltage(self) -> Mask:
        """For each unit, whether it measures its node's voltage, as all but lone channels do."""
        is_first = self.device == np.arange(len(self.device))
        return np.asarray(is_first | (self.host != self.host[self.device]))

    @property
    def shares_devices(self) -> bool:
        """Whether PMUs at different nodes fail together."""
        return bool((self.host != self.host[self.device]).any())

    def arrays(self, is_usable: Mask | None = None) -> SiteArrays:
        """The units of a column that is not usable get none."""
        column = self.column
        if is_usable is not None:
            column = frozen(np.where(np.append(is_usable, False)[column], column, -1), np.int32)
        return SiteArrays(
            costs=self.costs, column=column, host=self.host, device=self.device,
            sight=self.sight, seers=self.seers, units=self.units,
        )  # fmt: skip

    def start(self) -> Mask:
        """What is there before anything is bought."""
        return (self.is_existing if self.preset is None else self.preset).copy()

    def switched_on(self, chosen: Mask) -> Ints:
        """The units of these columns, in order."""
        return np.flatnonzero(np.append(chosen, False)[self.column])

    def pmus(self, chosen: Mask) -> tuple[Pmus, Ints]:
        """The PMUs that these columns stand for, and the column that pays for each."""
        units = self.switched_on(chosen)
        if self.wiring is None:
            return Pmus(units), self.column[units]
        _, leaders, pmu_of = np.unique(self._dealt(units), return_index=True, return_inverse=True)
        pmus = merged(self.wiring, units, pmu_of, len(leaders))
        if self.shares_devices:
            devices = self.device[units[leaders]]
            pmus = pmus._replace(devices=np.searchsorted(devices, devices))
        return pmus, self.column[units[leaders]]

    def _dealt(self, units: Ints) -> Ints:
        """The PMU of each of these units, once a pool's channels go to its PMUs in turn."""
        if self.pool is None:
            return self.device[units]
        # In each pool the PMUs come first.
        pool = self.pool[units]
        first = np.searchsorted(pool, pool)
        count = np.bincount(first, self.has_voltage[units]).astype(np.int64)[first]
        return np.asarray(units[first + (np.arange(len(units)) - first) % count])


@dataclass(frozen=True, eq=False)
class Problem:
    requirement: Requirement
    sites: Sites
    # Where to record why each separated row holds, if that is wanted.
    witnesses: Witnesses | None = None

    def with_costs(self, costs: Floats) -> "Problem":
        return replace(self, sites=replace(self.sites, costs=frozen(costs, np.float64)))

    def for_targets(self, is_target: Mask) -> "Problem":
        return replace(self, requirement=replace(self.requirement, is_target=is_target))

    def empty_state(self) -> ObservabilityState:
        """Its sensors are the columns, and all are off."""
        sight, units = self.sites.sight, self.sites.units
        if not self.sites.is_one_per_node:
            ends = np.append(0, np.cumsum(np.diff(sight.starts)[units.items]))
            sight = as_csr(ends[units.starts], sight.items[sight.entries(units.items)])
        return empty_state(self.requirement.rule, sight, self.requirement.is_target)

    def line_ends_seen(self) -> Ints:
        """For each entry of `sites.seers` at depth 1, the contingency line by which it is seen.

        That is the node's place among the ends of those lines, two by two; or -1.
        """
        lines, seers = self.requirement.contingency_lines.astype(np.int64), self.sites.seers
        if not len(lines):
            return np.full(len(seers.items), -1, np.int32)
        ends = (lines << 32 | lines[:, ::-1]).ravel()
        seen = seers.keys().astype(np.int64) << 32 | self.sites.host[seers.items]
        order = np.argsort(ends)
        place = order[np.searchsorted(ends[order], seen) % len(ends)]
        return np.where(ends[place] == seen, place, -1)


def whole_sites(rule: Rule, site_of: Ints, costs: Floats, existing: Ints) -> Sites:
    """PMUs that measure all their lines; `site_of` is each node's column, or -1 for none.

    An existing PMU becomes a column of its own, at no cost.
    """
    column = site_of.astype(np.int32)
    column[existing] = len(costs) + np.arange(len(existing))
    costs = np.concatenate((costs, np.zeros(len(existing))))
    is_used = np.zeros(len(costs) + 1, np.bool_)
    is_used[column] = True
    used = np.flatnonzero(is_used[:-1])
    if len(used) < len(costs):
        column = np.where(column < 0, -1, np.cumsum(is_used)[column] - 1)
    nodes = frozen(np.arange(len(column), dtype=np.int32))
    return Sites(
        rule=rule,
        costs=frozen(costs[used]),
        is_existing=used >= len(costs) - len(existing),
        is_basic=np.ones(len(used), np.bool_),
        column=frozen(column, np.int32),
        host=nodes,
        device=nodes,
    )
