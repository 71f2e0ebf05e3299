"""What is said of measured values: why they fail, and which complete state they give."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from rayobs.errors import listed
from rayobs.flux.causes import growth_reactions, obstacles, wrong_signs
from rayobs.flux.elimination import Watch
from rayobs.flux.model import Model
from rayobs.kernels.compiled import Floats
from rayobs.notes import Note
from rayobs.verbs.metabolic.estimates import Estimates
from rayobs.verbs.metabolic.experiment import Experiment
from rayobs.verbs.metabolic.medium import exchanges_of

# What the solver takes for infinity.
_ENDLESS = 1e20


def diagnose(experiment: Experiment, found: Estimates, watch: Watch) -> list[Note]:
    """The notes on rejected values. Wrong signs take the place of the suspects in `found`."""
    if not found.is_rejected:
        return []
    model, notes = experiment.model, []
    if found.within_bounds is False:
        notes.append(_breach(experiment, found))
    if flipped := _flipped(experiment, watch):
        ids = model.ids_at(flipped)
        clause = (
            f"The likely cause is the sign of {listed(ids)}: with the opposite one, the values fit "
            "far better. A flux is negative where its reaction runs backwards, as an exchange "
            "usually does in uptake."
        )
        notes.append(Note.warning("wrong_sign", clause, ids=ids))
        if found.suspects and found.values is not None and found.residuals is not None:
            if set(found.suspects) <= set(found.inconsistent):
                found.inconsistent = sorted({*found.inconsistent} - {*found.suspects} | {*flipped})
                for item in flipped:
                    found.residuals.setdefault(item, experiment.values[item] - found.values[item])
            found.suspects, found.other_suspects = flipped, []
    if others := model.ids_at(found.other_suspects):
        sentence = "Less likely at fault, but the rest also agree without any one of"
        notes.append(Note("other_suspects", f"{sentence}: {listed(others)}.", ids=others))
    return [*notes, *_closed_uptakes(experiment)]


def trace_note(model: Model, traces: Mapping[int, float]) -> Note:
    fluxes = dict(zip(model.ids_at(traces), traces.values(), strict=True))
    needs = listed(f"{reaction} at {flux:.2g}" for reaction, flux in fluxes.items())
    clause = (
        f"An exact 0 contradicts the other measurements, which need {needs}. So much was allowed. "
        "Give a zero its detection limit as its error."
    )
    return Note.warning("obligatory_flux", clause, ids=list(fluxes), fluxes=fluxes)


def zeros_against_growth(experiment: Experiment, watch: Watch) -> Iterator[Note]:
    """Exact zeros can rule out growth without contradicting any measurement."""
    model, bounds, values = experiment.model, experiment.bounds, experiment.values
    zeros = [item for item in values if not (values[item] or experiment.errors[item])]
    growth = growth_reactions(model)[:1]
    if bounds is None or not zeros or not growth or growth[0] in zeros:
        return
    closed = bounds.copy()
    closed[zeros] = 0
    if ids := model.ids_at(obstacles(model, growth, closed, bounds, zeros, watch) or ()):
        clause = (
            f"The exact 0 of {listed(ids)} rules out growth ({model.reactions[growth[0]]}). Give a "
            "zero its detection limit as its error."
        )
        yield Note.warning("zeros_stop_growth", clause, ids=ids)


def complete_state(
    model: Model, experiment: Experiment, held: Mapping[int, float]
) -> tuple[Floats | None, list[Note]]:
    """Every flux of the leanest steady state that has these values.

    Where only the directions hold, it keeps to the model's other bounds too, if any such does.
    """
    if experiment.bounds is None or model.bounds is None:
        return None, []
    lower = np.maximum(model.bounds[:, 0], experiment.bounds[:, 0])
    upper = np.minimum(model.bounds[:, 1], experiment.bounds[:, 1])
    is_usable = ((lower <= upper) & (lower < _ENDLESS) & (upper > -_ENDLESS)).all()
    values = np.array([*held.values()])
    if model.blocked is None and is_usable:
        own = np.column_stack((lower, upper))
        nearest = replace(experiment, model=model, bounds=own).nearest(list(held))
        approach = nearest.approach(values)
        if approach and np.abs(approach.moves).max(initial=0) <= 1e-6 * experiment.typical_error:
            return nearest.leanest(), []
    nearest = experiment.nearest(list(held))
    nearest.approach(values)
    state = nearest.leanest()
    if model.blocked is not None:
        return state, []
    outside = _outside(model, dict(enumerate(state.tolist())), model.bounds)
    sentence = (
        "The fluxes keep to the reactions' directions, but not to the model's other limits"
        f"{_as_cause(outside)}. `bounds=True` fits within those too."
    )
    return state, [Note("beyond_limits", sentence, ids=list(outside))]


def _flipped(experiment: Experiment, watch: Watch) -> list[int]:
    if experiment.bounds is None:
        return []
    reactions, exchanges = list(experiment.values), set(exchanges_of(experiment.model))
    values, errors = (np.array([*by.values()]) for by in (experiment.values, experiment.errors))
    places = [place for place, reaction in enumerate(reactions) if reaction in exchanges]
    found = wrong_signs(experiment.nearest(reactions, 0.1), values, errors, places, watch)
    return sorted(reactions[place] for place in found)


def _breach(experiment: Experiment, found: Estimates) -> Note:
    assert experiment.bounds is not None
    model = experiment.model
    outside = _outside(model, found.free_values, experiment.bounds)
    limits = "the reactions' directions" if model.blocked is None else "the bounds"
    clause = f"No steady state within {limits} has the measured values{_as_cause(outside)}."
    if found.misses:
        gaps = (f"{model.reactions[item]} by {abs(gap):.3g}" for item, gap in found.misses.items())
        clause += (
            f" The nearest one misses {listed(gaps, 5)}: `errors` or `tolerance` can allow that."
        )
    if model.blocked is None:
        clause += " `any_direction=True` lets every reaction run both ways."
    return Note.warning("values_outside_bounds", clause, ids=list(outside))


def _outside(model: Model, values: Mapping[int, float], bounds: Floats) -> dict[str, str]:
    """The fluxes beyond their bounds, the farthest first, each with its value and those."""
    excess = {i: max(bounds[i, 0] - value, value - bounds[i, 1]) for i, value in values.items()}
    beyond = sorted((item for item in excess if excess[item] > 1e-9), key=lambda i: -excess[i])
    return {
        model.reactions[item]: f"{values[item]:.6g} ({bounds[item, 0]:g} to {bounds[item, 1]:g})"
        for item in beyond
    }


def _as_cause(outside: Mapping[str, str]) -> str:
    cause = listed((f"{reaction} is {where}" for reaction, where in outside.items()), 5)
    return cause and f": {cause}"


def _closed_uptakes(experiment: Experiment) -> Iterator[Note]:
    """A model's own medium is often not the experiment's."""
    model, bounds, values = experiment.model, experiment.bounds, experiment.values
    if bounds is None:
        return
    closed = [item for item in exchanges_of(model) if item in values and bounds[item, 0] == 0]
    limits = {item: -3 * experiment.errors[item] - experiment.tolerance for item in closed}
    taken_up = (item for item in closed if values[item] < limits[item])
    if ids := model.ids_at(item for item in taken_up if item not in model.knocked_out):
        sentence = f"No uptake of {listed(ids)} is allowed. If there was one, list it in `medium`."
        yield Note("uptake_closed", sentence, ids=ids)
