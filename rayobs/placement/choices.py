"""Choosing among plans of the same cost: the one of largest SORI, or several different ones."""

from collections.abc import Iterator

import numpy as np

from rayobs.context import Context
from rayobs.covering.bounds import Cover, is_at_most
from rayobs.covering.constraints import made_minimal
from rayobs.covering.incumbent import Incumbent
from rayobs.covering.program import Program, make_program, transposed
from rayobs.covering.solve import Strategy, improve
from rayobs.kernels.compiled import Mask
from rayobs.kernels.csr import lists_of
from rayobs.placement.columns.model import Columns
from rayobs.placement.methods import Method
from rayobs.placement.problem import Problem
from rayobs.placement.rows.cuts import with_cuts
from rayobs.placement.rows.pool import RowPool, Rows

# Above this, a sum of costs is too coarse to show one more observation.
_LARGEST_TOTAL, _LARGEST_SCALE = 1e14, 1e9


def largest_sori(
    problem: Problem, cheapest: Mask, method: Method, context: Context
) -> tuple[Mask, bool]:
    """A plan that costs no more, with the largest SORI; and whether that is proven.

    The system observability redundancy index is the sum over nodes of the PMUs that see each,
    or of the phasors where those are bought singly.
    The optimum of `scale * cost - SORI` is such a plan whenever it costs no more. A small scale
    is the easier to prove, so the scale grows only until that holds.
    """
    columns = problem.columns
    sori, is_paid = columns.sori(), columns.costs > 0
    is_free_gain = ~is_paid & ~columns.is_existing & (sori > 0)
    # With channels a bus takes any number of PMUs, so free ones leave the SORI without a limit.
    has_limit = columns.bank is None or not is_free_gain.any()
    free = is_free_gain & (columns.bank is None)
    cheapest, is_proven = cheapest | free, False
    scale, cost = 2.0 * sori.max(initial=1), float(columns.costs[cheapest].sum())
    # A column that is dearer than the whole plan stays out at any such price.
    costs = np.minimum(columns.costs, 2 * cost + 1)
    while not context.should_stop() and scale * cost < _LARGEST_TOTAL:
        weighted = problem.with_costs((scale * costs - sori) * is_paid)
        cover = method.cheapest(weighted, context.part("redundancy")).cover
        chosen = cover.chosen | free
        if is_at_most(columns.costs[chosen].sum(), cost):
            # A proof holds for plans of the new one's cost, which may be less.
            is_cheaper = not is_at_most(cost, columns.costs[chosen].sum())
            if is_cheaper or sori[chosen].sum() >= sori[cheapest].sum():
                cheapest, is_proven = chosen, cover.is_optimal and has_limit
            break
        scale *= 8
        if scale > _LARGEST_SCALE:
            break
    filled, is_full = columns.filled(cheapest)
    return filled, is_proven and is_full


def alternative_optima(
    problem: Problem, plan: Cover, wanted: int, strategy: Strategy, context: Context
) -> list[Mask]:
    """This plan and up to `wanted` - 1 others of its cost, each with a site that the others lack.

    Exchanging single sites finds most. No-good rows find the rest, or prove that there is none.
    """
    columns, plans = problem.columns, [plan.chosen]
    pool = RowPool(problem, context, strategy.seed, keeps_optima=True)
    excluded = [_at_new_sites(columns, plan.chosen)]

    def keep_if_new(other: Mask) -> None:
        if all((other & outside).any() for outside in excluded):
            plans.append(other)
            excluded.append(_at_new_sites(columns, other))

    for done, known in enumerate(plans, 1):
        for other in _exchanges(pool.program, known):
            if len(plans) == wanted or context.should_stop():
                return plans
            if (pool.repaired(other) == other).all():
                keep_if_new(other)
        if (
            done == len(plans) < wanted
            and (found := _another(pool, excluded, plan, strategy)) is not None
        ):
            keep_if_new(found)
    return plans


def _at_new_sites(columns: Columns, plan: Mask) -> Mask:
    """The paid columns at buses or stations where this plan buys nothing."""
    new = plan & ~columns.is_existing
    used = np.append(columns.places[new], columns.host[columns.switched_on(new)])
    return np.asarray((columns.costs > 0) & ~np.isin(columns.places, used))


def _exchanges(program: Program, plan: Mask) -> Iterator[Mask]:
    """The plan with one column exchanged for another of its cost, so that the rows stay met."""
    costs = program.costs
    starts, rows, entries = transposed(program.rows, program.column_count)
    slack = program.supply(plan) - program.demands
    for column in np.flatnonzero(plan & (costs > 0)).tolist():
        place = slice(starts[column], starts[column + 1])
        needy = rows[place][slack[rows[place]] < program.coefficients[entries[place]]]
        substitutes, shared = np.unique(
            program.rows.items[program.rows.entries(needy)], return_counts=True
        )
        substitutes = substitutes[(shared == len(needy)) & ~plan[substitutes]]
        for substitute in substitutes[costs[substitutes] == costs[column]].tolist():
            other = plan.copy()
            other[column], other[substitute] = False, True
            if program.is_met_by(other):
                yield other


def _another(pool: RowPool, excluded: list[Mask], plan: Cover, strategy: Strategy) -> Mask | None:
    columns = pool.problem.columns
    if not all((outside & columns.is_addable).any() for outside in excluded):
        return None
    no_goods = make_program(lists_of([np.flatnonzero(o).tolist() for o in excluded]), columns.costs)
    pool.add_new(Rows(no_goods))
    best = Incumbent(with_cuts(pool), pool.context, strategy.unit, cutoff=plan.cost)
    best.prove(plan.bound)
    improve(best, strategy, plan.chosen)
    if not is_at_most(best.cover.cost, plan.cost):
        return None
    found = columns.supported(made_minimal(pool, best.cover.chosen, pool.context))
    return found if is_at_most(plan.cost, pool.program.cost(found)) else None
