"""The columns among which a plan chooses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rayobs.covering.program import Program, singletons, stacked
from rayobs.covering.side_rows import SideRows
from rayobs.kernels.compiled import Floats, Ints, Mask, frozen
from rayobs.kernels.csr import CSR, grouped
from rayobs.observe.requirement import Case, Pmus
from rayobs.observe.rule import Rule
from rayobs.observe.wiring import channels_of, in_service, kept_entries, merged


class ColumnArrays(NamedTuple):
    """`Columns` as kernels take them."""

    costs: Floats
    column: Ints
    host: Ints
    device: Ints
    neighbourhoods: CSR
    observers: CSR
    units: CSR


@dataclass(frozen=True, eq=False)
class Columns:
    """A column is one purchase at its true price: a PMU, a station, a device or a channel.

    It switches on *units*, each of which sees some nodes. Without channel limits, unit `n` is
    the PMU of node `n`. Units that fail together share a device number, and stand side by side.
    """

    rule: Rule
    costs: Floats
    is_existing: Mask
    # A choice that achieves all that any can. Any part of it can be bought, once `supported`.
    fullest: Mask
    # For each unit: its column (-1 where no PMU may go), node and device.
    column: Ints
    host: Ints
    device: Ints
    # What each unit sees, where that is less than the rule says.
    wired_neighbourhoods: CSR | None = None
    # The rows that tie channels to their devices, and those to their stations.
    side_rows: tuple[SideRows, ...] = ()
    # For each unit, the first of its *bank*: PMUs of one bus that share their channels.
    bank: Ints | None = None
    channels: int | None = None
    # A first choice that meets the side rows, if the existing columns do not.
    preset: Mask | None = None
    # With `channels`, the lines and circuits of each unit.
    wiring: Pmus | None = None
    # So many columns, at the end, keep their wiring: no idle channel of theirs is filled.
    installed: int = 0

    @property
    def neighbourhoods(self) -> CSR:
        """For each unit, the nodes that it sees. At a depth, that is too long a list for some."""
        return (
            self.rule.neighbourhoods
            if self.wired_neighbourhoods is None
            else self.wired_neighbourhoods
        )

    @cached_property
    def observers(self) -> CSR:
        """For each node, the units that see it."""
        if self.wired_neighbourhoods is None:
            return self.rule.observers
        return grouped(self.neighbourhoods.items, self.neighbourhoods.keys(), self.rule.graph.size)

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

    @cached_property
    def has_voltage(self) -> Mask:
        """For each unit, whether it measures its node's voltage, as all but lone channels do."""
        is_first = np.diff(self.device, prepend=-1) != 0
        return np.asarray(is_first | (np.diff(self.host, prepend=-1) != 0))

    @cached_property
    def voltage(self) -> Ints:
        """For each unit, the one that measures the voltage at its node for it."""
        return np.asarray(np.flatnonzero(self.has_voltage)[np.cumsum(self.has_voltage) - 1])

    @property
    def shares_devices(self) -> bool:
        """Whether PMUs at different nodes fail together."""
        return bool((self.host != self.host[self.device]).any())

    @property
    def has_split_devices(self) -> bool:
        """Whether a device may see a node through several units, which a row would count singly."""
        return self.shares_devices or (self.bank is None and not self.has_voltage.all())

    @cached_property
    def fixed_rows(self) -> Program:
        """What exists stays, and the side rows hold."""
        existing = singletons(np.flatnonzero(self.is_existing), self.costs)
        return stacked([existing, *(rows.as_program(self.costs) for rows in self.side_rows)])

    @cached_property
    def is_addable(self) -> Mask:
        """The columns by which any plan can be repaired, whatever else it has."""
        return self.fullest | ~self.fixed_rows.side_columns()

    @property
    def has_stations(self) -> bool:
        """Whether phasors are bought singly, and their stations and devices besides."""
        return bool(self.side_rows) and self.bank is None

    @property
    def places(self) -> Ints:
        """For each column, a number for where it is bought: its first unit's node."""
        return self.host[self.units.items[self.units.starts[:-1]]]

    def with_costs(self, costs: Floats) -> "Columns":
        return replace(self, costs=frozen(costs, np.float64))

    def in_case(self, case: Case) -> "Columns":
        """The same columns, with what they see and measure there."""
        rule, seen = case.requirement.rule, self.wired_neighbourhoods
        if self.wiring is None or seen is None:
            return replace(self, rule=rule)
        wiring = in_service(self.wiring, case.rows)
        lines = channels_of(wiring)[0]
        units = seen.keys().astype(np.int64)
        is_wired = np.isin(
            units << 32 | seen.items, lines.keys().astype(np.int64) << 32 | lines.items
        )
        seen = kept_entries(seen, is_wired | (seen.items == self.host[units]))
        return replace(self, rule=rule, wiring=wiring, wired_neighbourhoods=seen)

    def supported(self, chosen: Mask) -> Mask:
        """These addable columns, with just what they need besides."""
        return chosen

    def settled(self, chosen: Mask) -> Mask:
        """A plan as it can be built, no dearer and no weaker than this one from a search."""
        return chosen

    def full_costs(self, chosen: Mask) -> Floats:
        """What each column would add to the cost of this plan, once `supported`."""
        return self.costs

    def sori(self) -> Floats:
        """What each column adds to the system observability redundancy index, once `filled`."""
        usable = np.flatnonzero(self.column >= 0)
        is_bus = self.neighbourhoods.items < self.rule.graph.counted
        seen = np.diff(np.append(0, np.cumsum(is_bus))[self.neighbourhoods.starts])
        if self.bank is not None:
            # Idle channels are filled in the end, so a PMU counts in full and its channels not.
            lines = np.minimum(self.rule.graph.degrees()[self.host], self.channels or 0)
            is_installed = self.column >= len(self.costs) - self.installed
            seen = np.where(is_installed, seen, (1 + lines) * self.has_voltage)
        return np.bincount(self.column[usable], seen[usable], len(self.costs)).astype(np.float64)

    def filled(self, chosen: Mask) -> tuple[Mask, bool]:
        """With the phasors that cost nothing more, and whether that reaches its `sori`."""
        return chosen, True

    def as_purchases(self, wanted: Mask, start: Mask) -> "tuple[Columns, Ints]":
        """What `wanted` adds to `start`, as columns that can be bought in any order.

        Also returns for each column the one that now pays for it, or -1.
        """
        payer = np.where(wanted & ~start, np.arange(len(start)), -1)
        return replace(self, preset=start), payer

    def arrays(self, is_usable: Mask | None = None) -> ColumnArrays:
        """The units of a column that is not usable get none."""
        column = self.column
        if is_usable is not None:
            column = frozen(np.where(np.append(is_usable, False)[column], column, -1), np.int32)
        return ColumnArrays(
            costs=self.costs,
            column=column,
            host=self.host,
            device=self.device,
            neighbourhoods=self.neighbourhoods,
            observers=self.observers,
            units=self.units,
        )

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
        """The PMU of each of these units, once a bank's channels go to its PMUs in turn."""
        if self.bank is None:
            return self.voltage[units]
        # In each bank the PMUs come first.
        bank = self.bank[units]
        first = np.searchsorted(bank, bank)
        count = np.bincount(first, self.has_voltage[units]).astype(np.int64)[first]
        return np.asarray(units[first + (np.arange(len(units)) - first) % count])


def whole_columns(rule: Rule, site_of: Ints, costs: Floats, existing: Ints) -> Columns:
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
    return Columns(
        rule=rule,
        costs=frozen(costs[used]),
        is_existing=used >= len(costs) - len(existing),
        fullest=np.ones(len(used), np.bool_),
        column=frozen(column, np.int32),
        host=nodes,
        device=nodes,
    )
