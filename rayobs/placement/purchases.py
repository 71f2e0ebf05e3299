"""A plan as purchases, each of which can be made without the others."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_

import numpy as np

from rayobs.kernels.compiled import Ints, Mask, frozen
from rayobs.kernels.csr import CSR
from rayobs.observe.requirement import Pmus
from rayobs.observe.wiring import subset
from rayobs.placement.columns.equipment import EquipmentColumns
from rayobs.placement.planner import plan_pmus
from rayobs.placement.problem import Problem

_MOST_BATCHES = 16


@dataclass(frozen=True, eq=False)
class Purchases:
    """A purchase is a column of `problem`: a PMU, or all that a plan buys in one station."""

    problem: Problem
    is_new: Mask
    pmus: Pmus
    # For each PMU, the purchase that brings it or adds to it; or -1.
    paid_by: Ints
    # Whether a purchase adds channels to a PMU that exists.
    extends: Mask
    # The PMUs that exist, with these purchases.
    pmus_with: Callable[[Mask], Pmus]

    @cached_property
    def seen(self) -> CSR:
        """For each purchase, the nodes that it observes directly in some case."""
        return self.problem.empty_state().neighbourhoods

    def pmus_without(self, purchases: Ints) -> Pmus:
        is_kept = self.is_new.copy()
        is_kept[purchases] = False
        return self.pmus_with(is_kept)


def purchases_of(problem: Problem, chosen: Mask) -> Purchases:
    if isinstance(problem.columns, EquipmentColumns):
        return _stations(problem, problem.columns, chosen)
    pmus, paid_by = plan_pmus(problem, chosen)
    if problem.columns.bank is not None:
        problem, paid_by = _as_whole_pmus(problem, pmus, paid_by), np.arange(len(paid_by))
    is_old = problem.columns.is_existing[paid_by]
    is_new = np.bincount(paid_by[~is_old], minlength=len(problem.columns.costs)) > 0
    return Purchases(
        problem,
        is_new,
        pmus,
        paid_by=np.where(is_old, -1, paid_by),
        extends=np.zeros_like(is_new),
        pmus_with=lambda is_bought: subset(pmus, is_old | is_bought[paid_by]),
    )


def _stations(problem: Problem, equipment: EquipmentColumns, chosen: Mask) -> Purchases:
    is_old = equipment.is_existing
    columns, payer = equipment.as_purchases(chosen, is_old)
    pmus, voltages = plan_pmus(problem, chosen)
    new, by_voltage = equipment.switched_on(chosen & ~is_old), np.full(len(payer), -1)
    by_voltage[equipment.voltage[new]] = payer[new]
    paid_by, numbers = by_voltage[voltages], np.arange(len(payer))

    def pmus_with(is_bought: Mask) -> Pmus:
        return equipment.pmus(is_old | ((payer >= 0) & is_bought[payer]))[0]

    extends = np.isin(numbers, paid_by[is_old[voltages]])
    stations = replace(problem, columns=columns)
    return Purchases(stations, payer == numbers, pmus, paid_by, extends, pmus_with)


def _as_whole_pmus(problem: Problem, pmus: Pmus, paid_by: Ints) -> Problem:
    """The same PMUs as one column each, whatever channels they were put together from."""
    from rayobs.placement.columns.channels import installed_columns

    columns = replace(
        installed_columns(problem.requirement, pmus),
        costs=frozen(problem.columns.costs[paid_by]),
        is_existing=problem.columns.is_existing[paid_by],
        preset=None,
    )
    return replace(problem, columns=columns)


def batches(purchases: Ints, nodes: CSR) -> Iterator[Ints]:
    """Few groups, in each of which no two purchases share one of their nodes, except at hubs.

    One audit then tells of a whole group.
    """
    taken_at: dict[int, int] = {}
    groups = np.empty(len(purchases), np.int64)
    for place, purchase in enumerate(purchases.tolist()):
        own = nodes.of(purchase).tolist()
        taken = reduce(or_, (taken_at.get(node, 0) for node in own), 0)
        first_free = (~taken & (taken + 1)).bit_length() - 1
        groups[place] = group = first_free if first_free < _MOST_BATCHES else place % _MOST_BATCHES
        for node in own:
            taken_at[node] = taken_at.get(node, 0) | 1 << group
    return (purchases[groups == group] for group in np.unique(groups))
