"""The runner of `metabolic place`."""

import math
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from rayobs.context import Context
from rayobs.errors import ExecutionError, listed
from rayobs.flux.measuring import Deduction, deduce
from rayobs.flux.model import Model
from rayobs.flux.patience import watch
from rayobs.flux.targets import cheapest_for_targets
from rayobs.jobs.tables import make_table
from rayobs.notes import Note
from rayobs.verbs.metabolic.conditions import exchanges_note, under_conditions, unmeasurable, wanted
from rayobs.verbs.metabolic.growth import cause, grows
from rayobs.verbs.metabolic.options import TARGET_SEARCH_SECONDS, MetabolicPlaceOptions
from rayobs.verbs.metabolic.results import MetabolicPlacement
from rayobs.verbs.unpriced import check_implied_cost, implied_cost_text
from rayobs.views.text import number

_MOST_NAMED = 5


def run(context: Context, options: MetabolicPlaceOptions, model: Model) -> MetabolicPlacement:
    model, notes = under_conditions(context, options, model)
    barred, _ = unmeasurable(model, options)
    existing, goals = (
        model.positions(options.existing, "`existing`"),
        wanted(model, options.targets),
    )
    default = 1.0 if options.default_cost is None else options.default_cost
    costs = _costs(model, options.costs or {}, default)
    deduction = deduce(model, existing, barred, costs, watch(context))
    unpriced = _unpriced(model, options.costs, deduction)
    if options.costs and options.default_cost is None:
        check_implied_cost(options.costs.values(), unpriced, default, "reactions")
    never = goals.intersection(deduction.never_determined)
    reachable = sorted(goals - never)
    added, bound, stopped = deduction.missing, None, None
    if options.targets is not None:
        search = context.part("targets", options.time_limit or TARGET_SEARCH_SECONDS)
        added, bound = cheapest_for_targets(
            search, model, deduction, reachable, costs, watch(context)
        )
        stopped = search.stopped()
        # Not watched: the best set so far is returned, and only once it is checked.
        deduction = deduce(model, existing + added, barred)
    sensors = existing + added
    steps = deduction.steps(sensors)
    if not steps.keys() >= set(reachable):
        raise ExecutionError("The chosen measurements fail their check: this is a bug in rayobs.")
    cost = math.fsum(costs[reaction] for reaction in added)
    optimal = bound is None or bound >= cost
    paid = [0.0] * len(existing) + [costs[reaction] for reaction in added]
    if chosen := sorted(set(model.ids_at(added)).intersection(unpriced)):
        sentence = f"Not in `costs`, and so chosen at cost {number(default)}: {listed(chosen)}."
        notes.insert(0, Note("unpriced_chosen", sentence, ids=chosen, cost=default))
    if unpriced:
        sentence = f"{implied_cost_text(len(unpriced), default, 'reactions')}."
        notes.insert(0, Note("unpriced", sentence, count=len(unpriced), cost=default))
    losses, does_grow = deduction.losses(reachable), grows(model, deduction.fixed)
    idle = [] if options.targets is None else sorted(goals.intersection(deduction.fixed))
    if idle and does_grow is not False:
        notes.append(_idle_note(context, model, idle))
    return MetabolicPlacement(
        sensors=model.ids_at(sensors),
        count=len(sensors),
        cost=cost,
        lower_bound=cost if bound is None else bound,
        optimal=optimal,
        fon=len(steps) / len(model.reactions),
        existing=model.ids_at(existing),
        redundant=model.ids_at(deduction.redundant),
        never_determined=model.ids_at(sorted(never)),
        determined_at={model.reactions[reaction]: step for reaction, step in steps.items()},
        table=_table(model, sensors, len(existing), paid, steps, losses),
        stopped=None if optimal else stopped,
        unpriced=len(unpriced) or None,
        default_cost=default if unpriced else None,
        grows=does_grow,
        targets_blocked=options.uses_bounds and 0 < len(idle) == len(goals),
        lost_first={model.reactions[item]: _first(model, item, losses[item]) for item in sensors},
        notes=(*notes, *exchanges_note(options, barred)),
    )


def _idle_note(context: Context, model: Model, idle: list[int]) -> Note:
    ids = model.ids_at(idle)
    clause = f"{listed(ids, 5)} can carry no flux, and so needs no measurement."
    if model.blocked is None:
        return Note("targets_fixed", f"Among the `targets`, {clause}", ids=ids)
    remedy, fields = cause(model, idle, watch(context))
    return Note.warning(
        "targets_blocked", f"Among the `targets`, {clause} {remedy}", ids=ids, **fields
    )


def _first(model: Model, sensor: int, lost: list[int]) -> tuple[str, ...]:
    """The measured flux itself tells least, so it comes last."""
    return model.ids_at(sorted(lost[: _MOST_NAMED + 1], key=sensor.__eq__)[:_MOST_NAMED])


def _costs(model: Model, given: Mapping[str, float], default: float) -> list[float]:
    costs = [default] * len(model.reactions)
    for reaction, cost in zip(model.positions(given, "`costs`"), given.values(), strict=True):
        costs[reaction] = cost
    return costs


def _unpriced(model: Model, given: Mapping[str, float] | None, deduction: Deduction) -> list[str]:
    """Those that could be bought. The existing measurements may leave no use for others."""
    if given is None:
        return []
    undetermined = (reaction for reaction, terms in enumerate(deduction.open_terms) if terms)
    for_sale = model.ids_at(item for item in undetermined if item not in deduction.unmeasurable)
    return [reaction for reaction in for_sale if reaction not in given]


def _table(
    model: Model,
    sensors: list[int],
    existing: int,
    paid: list[float],
    steps: Mapping[int, int],
    losses: Mapping[int, list[int]],
) -> pa.Table:
    gains = np.bincount(np.fromiter(steps.values(), np.int64), minlength=len(sensors) + 1)
    return make_table(
        {
            "reaction": model.ids_at(sensors),
            "name": [model.reaction_names[reaction] for reaction in sensors],
            "existing": np.arange(len(sensors)) < existing,
            "cost": np.array(paid, np.float64),
            "newly_determined": gains[1:],
            "fon": gains.cumsum()[1:] / len(model.reactions),
            "lost_without": np.array([len(losses[reaction]) for reaction in sensors], np.int64),
        }
    )
