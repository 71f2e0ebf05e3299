"""The set of sensors that a job starts from: the user's, or an optimal one."""

from collections.abc import Sequence

import numpy as np

from rayobs.context import Context
from rayobs.jobs.driver import run_part
from rayobs.kernels.compiled import Ints
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.rule import rule_values
from rayobs.verbs.rule_options import RuleOptions


def given_or_optimal(
    context: Context, options: RuleOptions, network: Network, ids: Sequence[str] | None, option: str
) -> tuple[Ints, tuple[Note, ...]]:
    """Sorted positions of `ids`, or of an optimal set under the job's rule; and notes on it."""
    if ids is not None:
        return np.unique(network.positions(ids, option)), ()
    within = context.part(seconds=context.remaining() / 2)
    topological = PlaceOptions.checked(rule_values(options) | {"accuracy": "none"})
    plan = run_part(within, "optimal set", topological, network)
    unproven = Note(
        "optimal_set_unproven",
        f"The {plan.count:,} sensors are the best set found in the time, not a proven optimum; "
        f"at least {plan.lower_bound:,.0f} are needed.",
        count=plan.count,
        lower_bound=plan.lower_bound,
    )
    return np.unique(network.positions(plan.sensors, option)), () if plan.optimal else (unproven,)
