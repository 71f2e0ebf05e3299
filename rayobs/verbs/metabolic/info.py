"""The runner of `metabolic info`."""

from collections.abc import Iterable

import numpy as np

from rayobs.context import Context
from rayobs.flux.elimination import proportional_groups
from rayobs.flux.measuring import conservation_relations, deduce
from rayobs.flux.model import Model
from rayobs.flux.patience import watch
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Mask
from rayobs.verbs.metabolic.conditions import under_conditions, unmeasurable
from rayobs.verbs.metabolic.growth import grows
from rayobs.verbs.metabolic.options import MetabolicInfoOptions
from rayobs.verbs.metabolic.results import MetabolicInfo


def info(context: Context, options: MetabolicInfoOptions, model: Model) -> MetabolicInfo:
    model, notes = under_conditions(context, options, model)
    barred, rule = unmeasurable(model, options)
    deduction = deduce(model, unmeasurable=barred, watch=watch(context))
    groups = proportional_groups(enumerate(deduction.solution.terms))
    coupled = [group for group in groups if len(group) > 1]
    first_of = {reaction: model.reactions[group[0]] for group in coupled for reaction in group}
    pools = tuple(
        {model.metabolites[row]: weight for row, weight in relation.items()}
        for relation in conservation_relations(model, watch(context))
    )
    count, freedom = len(model.reactions), len(deduction.solution.free)
    columns = {
        "reaction": model.reactions,
        "name": model.reaction_names,
        "measurable": ~_mask(count, barred),
        "determined_unmeasured": _mask(count, deduction.determined),
        "coupled_to": [first_of.get(reaction, "") for reaction in range(count)],
    }
    return MetabolicInfo(
        name=model.name,
        metabolites=len(model.metabolites),
        reactions=count,
        rank=count - freedom,
        min_measurements=freedom,
        determined_unmeasured=len(deduction.determined),
        determined_unmeasured_ids=model.ids_at(deduction.determined),
        conservation_relations=len(pools),
        conserved_pools=pools,
        coupled_groups=len(coupled),
        exchange_rule=rule,
        unmeasurable=model.ids_at(barred),
        never_determined=model.ids_at(deduction.never_determined),
        knocked_out=model.ids_at(model.knocked_out),
        grows=grows(model, deduction.determined),
        table=make_table(columns),
        notes=(*model.notes, *notes),
    )


def _mask(count: int, positions: Iterable[int]) -> Mask:
    mask = np.zeros(count, np.bool_)
    mask[list(positions)] = True
    return mask
