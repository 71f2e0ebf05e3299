"""The runner of `metabolic curve`."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from rayobs.context import Context
from rayobs.curves.sampling import evenly_spaced
from rayobs.errors import listed
from rayobs.flux.frozen_form import frozen_form
from rayobs.flux.measuring import deduce
from rayobs.flux.model import Model
from rayobs.flux.patience import watch
from rayobs.flux.sampling import RandomMeasurements
from rayobs.flux.sweep import null_space
from rayobs.jobs.tables import make_table
from rayobs.notes import Note
from rayobs.verbs.curves.result import Curve
from rayobs.verbs.curves.sampling import sampled_curve
from rayobs.verbs.metabolic.conditions import exchanges_note, under_conditions, unmeasurable
from rayobs.verbs.metabolic.options import (
    MetabolicCurveOptions,
)

_FROZEN = Note(
    "frozen_form",
    "Frozen echelon form: it misses fluxes that are in truth determined, so it overstates the "
    "measurements needed. Use it only to compare with the published curve.",
)


def run(context: Context, options: MetabolicCurveOptions, model: Model) -> Curve:
    model, conditions = under_conditions(context, options, model)
    barred, _ = unmeasurable(model, options)
    deduction = deduce(model, unmeasurable=barred, watch=watch(context))
    count = len(model.reactions)
    is_optimal = options.candidates == "optimal"
    candidates = np.array(deduction.missing) if is_optimal else np.delete(np.arange(count), barred)
    # Within an optimal set, the form reduced for that set needs no new pivot: frozen is exact.
    is_frozen = options.elimination == "frozen" and not is_optimal
    system = frozen_form(model, watch(context)) if is_frozen else null_space(deduction.solution)
    # How many measurements the frozen form takes varies, so every count is kept at first.
    sensors = (
        np.arange(len(candidates) + 1)
        if is_frozen
        else evenly_spaced(len(deduction.missing), options.points)
    )
    sampler = RandomMeasurements.of(model, system, candidates, sensors, options.seed)
    curve = sampled_curve(context.part("realizations"), options, sampler, sensors, count)
    notes = [_FROZEN] * is_frozen
    if deduction.never_determined:
        never = model.ids_at(deduction.never_determined)
        sentence = f"FON stays below 1: no measurable reactions determine {listed(never)}."
        notes.append(Note("never_determined", sentence, ids=never))
    table = _up_to_top(curve.table, options.points) if is_frozen else curve.table
    return replace(
        curve, table=table, notes=(*notes, *conditions, *exchanges_note(options, barred))
    )


def _up_to_top(table: pa.Table, points: int) -> pa.Table:
    """Evenly spaced rows, up to the one at which the slowest realization finishes."""
    columns = {name: np.array(values) for name, values in table.to_pydict().items()}
    rows = evenly_spaced(int(columns["fon"].argmax()), points)
    return make_table({name: values[rows] for name, values in columns.items()})
