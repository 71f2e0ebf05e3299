"""Simulated annealing within a budget: Metropolis steps at geometrically falling temperatures."""

import math
from collections.abc import Iterator

import numpy as np

from rayobs.context import Context
from rayobs.kernels.compiled import frozen
from rayobs.kernels.streams import stream
from rayobs.observe.state import switch_to
from rayobs.placement.budget.incumbent import BudgetIncumbent
from rayobs.placement.budget.metropolis import (
    BEST_WEIGHT,
    COST,
    MULTIPLIER,
    Chain,
    metropolis_steps,
)
from rayobs.placement.budget.row_counts import row_counts

# The temperature of each stage, against the mean weight of a target.
_TEMPERATURES = np.geomspace(0.5, 0.08, 40).tolist()
# Between looks at the clock. A step at a hub costs its degree.
_STEPS_A_CALL, _WORK_A_CALL = 20_000, 20_000_000


def anneal(budget: BudgetIncumbent, passes: int, context: Context) -> None:
    """From the best plan, in this many steps for each column. Sets the multiplier too."""
    problem, pool, chosen = budget.problem, budget.pool, budget.best.chosen.copy()
    costs, size = problem.columns.costs, len(budget.weights)
    is_movable = budget.is_loose & (costs > 0) & (costs <= budget.amount)
    # What the plan has for a required phasor stays.
    obliged = budget.obligatory.rows.items
    is_movable[obliged[chosen[obliged]]] = False
    if not is_movable.any() or budget.best.is_optimal or context.should_stop():
        return
    chosen |= budget.is_loose & (costs == 0)
    columns, state = problem.columns.arrays(), None
    if problem.requirement.has_one_state and not (pool.is_complete or problem.requirement.accuracy):
        state = problem.empty_state()
        switch_to(state, chosen)
    bought, usual_weight = chosen & is_movable, float(budget.weights[budget.weights > 0].mean())
    chain = Chain(
        columns=columns,
        counts=row_counts(budget.rows, chosen, size),
        weights=frozen(budget.weights),
        is_movable=frozen(is_movable),
        chosen=chosen,
        best=chosen.copy(),
        totals=np.array([0, 0, -math.inf, budget.multiplier]),
        budget=float(budget.amount),
        usual_cost=float(costs[bought if bought.any() else is_movable].mean()),
        random=stream(pool.seed, passes),
    )
    steps, multipliers = math.ceil(passes * len(costs) / len(_TEMPERATURES)), []
    stint = min(
        _STEPS_A_CALL, 1 + _WORK_A_CALL // int(np.diff(columns.neighbourhoods.starts).max())
    )
    for temperature, stage in _stages(context):
        chain.totals[COST], record = costs[chosen].sum(), chain.totals[BEST_WEIGHT]
        for done in range(0, steps, stint):
            metropolis_steps(chain, state, temperature * usual_weight, min(stint, steps - done))
            if stage.should_stop():
                break
        multipliers.append(chain.totals[MULTIPLIER])
        if chain.totals[BEST_WEIGHT] > record:
            budget.offer(chain.best.copy())
        if budget.best.is_optimal:
            return
        if state is None and not pool.is_complete:
            # The chain has been drawn to targets whose rows were not yet known.
            chain = chain._replace(counts=row_counts(budget.rows, chosen, size))
            chain.totals[BEST_WEIGHT] = -math.inf
    if late := multipliers[2 * len(multipliers) // 3 :]:
        budget.multiplier = float(np.mean(late)) or budget.multiplier


def _stages(context: Context) -> Iterator[tuple[float, Context]]:
    """Short of time, stages are cut or left out: it is better to cool fast than to stop hot."""
    seconds = context.remaining()
    for number, temperature in enumerate(_TEMPERATURES, 1):
        reserve = seconds * (1 - number / len(_TEMPERATURES)) if seconds < math.inf else 0
        if context.remaining() > reserve:
            yield temperature, context.part(seconds=context.remaining() - reserve)
