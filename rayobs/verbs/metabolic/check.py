"""The runner of `metabolic check`."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from rayobs.context import Context
from rayobs.errors import InputError, listed
from rayobs.flux.fitting import Fit, most_precise_first
from rayobs.flux.linear import TOLERANCE
from rayobs.flux.measuring import Deduction, deduce
from rayobs.flux.model import Model
from rayobs.flux.patience import watch
from rayobs.flux.suggestions import Suggestion, by_gain, by_uncertainty
from rayobs.jobs.tables import make_table
from rayobs.network.graph import simple_graph
from rayobs.notes import Note
from rayobs.verbs.metabolic.check_result import MetabolicCheck
from rayobs.verbs.metabolic.conditions import exchanges_note, under_conditions, unmeasurable, wanted
from rayobs.verbs.metabolic.diagnosis import (
    complete_state,
    diagnose,
    trace_note,
    zeros_against_growth,
)
from rayobs.verbs.metabolic.estimates import Estimates, estimate, flux_ranges
from rayobs.verbs.metabolic.experiment import Experiment
from rayobs.verbs.metabolic.flux_errors import OTHERS
from rayobs.verbs.metabolic.growth import grows
from rayobs.verbs.metabolic.options import MetabolicCheckOptions
from rayobs.verbs.shares import as_number

_MOST_SUGGESTED = 5
# A range takes two linear programs, so more than these are computed only for named targets.
_MOST_UNASKED_RANGES = 500
_Value = TypeVar("_Value")


def run(context: Context, options: MetabolicCheckOptions, model: Model) -> MetabolicCheck:
    model, notes = under_conditions(context, options, model)
    values = _by_position(model, options.values, "`values`")
    errors = _by_position(model, _standard_errors(options, notes), "`errors`")
    given = options.sensors
    sensors = list(values or ()) if given is None else model.positions(given, "`sensors`")
    if unused := model.ids_at(sorted(set(values or ()).difference(sensors))):
        sentence = f"In `values` but not in `sensors`, so not used: {listed(unused)}."
        notes.append(Note("values_unused", sentence, ids=unused))
    goals, (barred, _) = wanted(model, options.targets), unmeasurable(model, options)
    order = sensors
    if errors is not None:
        sensors = sorted(sensors)
        order = most_precise_first(_of_sensors(model, sensors, errors, "`errors`"))
    experiment, traces = None, {}
    if values is not None:
        measured = _of_sensors(model, sensors, values, "`values`")
        experiment = Experiment.of(model, options, measured, errors)
        traces = experiment.traces()
        experiment = experiment.allowing(traces)
        if experiment.bounds is not None:
            notes = [_with_directions(note) for note in notes]
    order = [item for item in order if item not in traces]
    deduction = deduce(model, order, {*barred, *traces}, watch=watch(context))
    determined = sorted({*deduction.determined, *traces})
    undetermined = sorted(goals.difference(determined))
    with _within_floats():
        fit = None if errors is None else Fit(deduction, errors)
        spreads = fit.standard_errors() if fit else None
        variance = None if spreads is None else sum(spreads.get(item, 0) ** 2 for item in goals)
        found = Estimates(held={}, degrees=fit.degrees if fit else None)
        if experiment is not None:
            found = estimate(experiment, deduction, fit, watch(context))
    state, ranges, ranged = None, None, []
    if experiment is not None and found.held is not None:
        state, on_state = complete_state(model, experiment, found.held)
        notes += on_state
    bounds = model.bounds if experiment is None else experiment.bounds
    if options.uses_bounds and found.within_bounds is not False:
        assert bounds is not None and found.held is not None
        ranged = _to_range(options, undetermined, notes)
        ranges = flux_ranges(
            context.part("ranges"), model, bounds, found.held, spreads or {}, ranged
        )
    # Measuring a flux that the bounds leave one value tells nothing.
    pinned = {item for item, (low, high) in (ranges or {}).items() if high - low <= TOLERANCE}
    with _within_floats():
        best = _ranked(deduction, goals.difference(pinned, traces), fit, errors or {}, notes)
    if undetermined or best:
        notes += exchanges_note(options, sorted(deduction.unmeasurable))
    if experiment is not None:
        notes += zeros_against_growth(experiment, watch(context))
        notes += diagnose(experiment, found, watch(context))
    if traces:
        notes.append(trace_note(model, traces))
        found.add_traces(traces, state, options.tolerance)
        spreads = spreads and {item: spreads.get(item, 0.0) for item in determined}
    fluxes = None if state is None else dict(enumerate(state.tolist()))
    numbers = {"value": found.values, "value_error": spreads, "residual": found.residuals}
    for side, name in enumerate(("least", "greatest") if ranges else ()):
        numbers[name] = {item: pair[side] for item, pair in (ranges or {}).items()}
    numbers["flux"] = fluxes
    first = best[:_MOST_SUGGESTED]
    return MetabolicCheck(
        observable=not undetermined,
        fon=len(determined) / len(model.reactions),
        loc=_largest_component(model, determined) / len(model.reactions),
        sensors=model.ids_at(sensors),
        determined=model.ids_at(determined),
        undetermined=model.ids_at(undetermined),
        never_determined=model.ids_at(
            sorted({*undetermined}.intersection(deduction.never_determined))
        ),
        redundant=model.ids_at(deduction.redundant),
        degrees_of_freedom=len(set(deduction.solution.free).difference(sensors)),
        measure_next={model.reactions[item.reactions[0]]: len(item.determines) for item in first},
        suggestions=tuple(_described(model, item, variance) for item in first),
        values=_by_id(model, found.values),
        value_errors=_by_id(model, spreads),
        residuals=_by_id(model, found.residuals),
        inconsistent=model.ids_at(found.inconsistent),
        chi_square=found.chi_square,
        chi_square_degrees=found.degrees,
        p_value=found.p_value,
        suspects=model.ids_at(found.suspects),
        within_bounds=found.within_bounds,
        ranges=_by_id(model, ranges),
        fluxes=_by_id(model, fluxes),
        grows=grows(model, deduction.fixed),
        table=_table(model, deduction, sensors, found.inconsistent, best, numbers),
        stopped=context.stopped() if ranges is not None and len(ranges) < len(ranged) else None,
        notes=tuple(notes),
    )


def _to_range(
    options: MetabolicCheckOptions, undetermined: list[int], notes: list[Note]
) -> list[int]:
    if options.targets is not None or len(undetermined) <= _MOST_UNASKED_RANGES:
        return undetermined
    notes.append(Note("ranges_left_out", "Name the fluxes whose ranges you want in `targets`."))
    return []


def _with_directions(note: Note) -> Note:
    if note.code != "bounds_unused":
        return note
    return note.reworded(
        "Of the model's bounds, only the reactions' directions were used. `bounds=True` uses all.",
        directions=True,
    )


def _standard_errors(options: MetabolicCheckOptions, notes: list[Note]) -> dict[str, float] | None:
    """In the unit of the values, of which a percentage is a share."""
    given, values = options.errors, options.values or {}
    if given is None:
        return None
    sensors = values if options.sensors is None else options.sensors
    errors = dict(given)
    if OTHERS in errors:
        errors = dict.fromkeys(sensors, errors.pop(OTHERS)) | errors
    shares = {key: as_number(error) for key, error in errors.items() if isinstance(error, str)}
    if options.values is None and shares.keys() & sensors:
        raise InputError("`errors` in per cent are shares of the measured fluxes: add `values`.")
    relative = {key: share * abs(values[key]) for key, share in shares.items() if key in values}
    if relative:
        sentence = "Errors in per cent are shares of the measured flux."
        if zeros := [key for key in relative if not values[key]]:
            sentence += f" So a flux of 0 is exact: {listed(zeros, 5)}."
        notes.append(Note("relative_errors", sentence, count=len(relative), exact=zeros))
    return {key: error for key, error in errors.items() if not isinstance(error, str)} | relative


def _ranked(
    deduction: Deduction,
    goals: set[int],
    fit: Fit | None,
    errors: Mapping[int, float],
    notes: list[Note],
) -> list[Suggestion]:
    if fit is None:
        return by_gain(deduction, goals)
    typical = statistics.median([error for error in errors.values() if error] or [0.0])
    best = by_uncertainty(deduction, goals, fit, lambda reaction: errors.get(reaction, typical))
    if any(item.reactions[0] not in errors for item in best[:_MOST_SUGGESTED]):
        sentence = (
            f"A further measurement is taken to have the median error, {typical:.3g}, unless "
            "`errors` lists its own."
        )
        notes.append(Note("median_error", sentence, error=typical))
    return best


def _described(model: Model, suggestion: Suggestion, variance: float | None) -> dict[str, Any]:
    """`variance` is the sum over the targets that are determined now."""
    reaction, *alike = model.ids_at(suggestion.reactions)
    described: dict[str, Any] = {
        "reaction": reaction,
        "determines": model.ids_at(suggestion.determines),
        "alike": tuple(alike),
    }
    if variance is not None:
        added = suggestion.added_variance
        described["target_error"] = math.sqrt(max(variance + added, 0))
        described["variance_removed"] = min(-added / variance, 1) if added < 0 else 0.0
    return described


@contextmanager
def _within_floats() -> Iterator[None]:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except (OverflowError, FloatingPointError):
        raise InputError(
            "`values` and `errors` differ too far in size for a fit in floating point. Give 0 as "
            "the error of an exact value."
        ) from None


def _by_position(
    model: Model, given: Mapping[str, float] | None, option: str
) -> dict[int, float] | None:
    if given is None:
        return None
    return dict(zip(model.positions(given, option), given.values(), strict=True))


def _of_sensors(
    model: Model, sensors: Sequence[int], given: Mapping[int, float], option: str
) -> dict[int, float]:
    if lacking := model.ids_at(item for item in sensors if item not in given):
        noun = "flux" if option == "`values`" else "error"
        raise InputError(
            f"{option} has no {noun} for {listed(lacking)}. Add one, or leave it out of `sensors`."
        )
    return {reaction: given[reaction] for reaction in sensors}


def _by_id(model: Model, values: Mapping[int, _Value] | None) -> dict[str, _Value] | None:
    if values is None:
        return None
    return {model.reactions[reaction]: value for reaction, value in values.items()}


def _largest_component(model: Model, reactions: list[int]) -> int:
    """The most of these reactions that are joined through shared metabolites."""
    count = len(model.reactions)
    kept = np.isin(model.columns, reactions)
    size = count + len(model.metabolites)
    graph, _ = simple_graph(size, model.columns[kept], model.rows[kept] + count, count)
    return int(np.bincount(graph.islands()[reactions]).max(initial=0))


def _table(
    model: Model,
    deduction: Deduction,
    sensors: list[int],
    inconsistent: list[int],
    suggestions: list[Suggestion],
    numbers: Mapping[str, Mapping[int, float] | None],
) -> pa.Table:
    status = ["undetermined"] * len(model.reactions)
    for word, reactions in (
        ("determined", deduction.determined),
        ("fixed", deduction.fixed),
        ("measured", sensors),
        ("redundant", deduction.redundant),
        ("inconsistent", inconsistent),
    ):
        for reaction in reactions:
            status[reaction] = word
    gains = np.zeros(len(status), np.int64)
    for suggestion in suggestions:
        gains[suggestion.reactions] = len(suggestion.determines)
    columns = {
        "reaction": model.reactions,
        "name": model.reaction_names,
        "status": status,
        "gain": gains,
    }
    for name, known in numbers.items():
        if known is not None:
            columns[name] = pa.array(list(map(known.get, range(len(status)))), pa.float64())
    return make_table(columns)
