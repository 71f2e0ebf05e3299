"""What every metabolic runner starts from: the model under the experiment's conditions."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.errors import InputError, listed
from rayobs.flux.measuring import exchange_reactions
from rayobs.flux.model import Model
from rayobs.flux.patience import watch
from rayobs.kernels.compiled import Floats
from rayobs.notes import Note
from rayobs.verbs.metabolic.growth import growth_notes
from rayobs.verbs.metabolic.id_lists import EXCHANGES
from rayobs.verbs.metabolic.knock_outs import knocked_out
from rayobs.verbs.metabolic.medium import apply_medium
from rayobs.verbs.metabolic.options import MetabolicOptions
from rayobs.views.text import counted

_NO_BOUNDS = (
    "has no flux bounds: its source gave none, or it was stored by rayobs 0.1.0, which kept none"
)
_EXCHANGES_LEFT_OUT = Note(
    "exchanges_left_out",
    "Exchange reactions are not offered as measurements, as in the paper. "
    "`unmeasurable='none'` allows them.",
)


def under_conditions(
    context: Context, options: MetabolicOptions, model: Model
) -> tuple[Model, list[Note]]:
    """The model with the job's bounds and with its blocked reactions, and the notes on that."""
    if not options.uses_bounds:
        return model, _unused_bounds(model)
    if model.blocked is not None:  # A study has done this for its parts.
        return model, []
    from rayobs.flux.blocked import steady_state, tight_bounds, with_sums, with_zeros
    from rayobs.flux.linear import TOLERANCE

    given, notes = _bounds(model, options)
    lost, on_genes = knocked_out(model, options.knock_out)
    given[lost] = 0
    notes += on_genes
    widened, bounds = with_sums(model, given)
    _check_usable(widened, options, bounds)
    state = steady_state(widened, bounds)
    if state is None:
        raise _infeasible(widened, options, bounds, widened.ids_at(lost))
    tight = tight_bounds(widened, bounds, state, watch(context))
    sentence = (
        "Reactions that the bounds block are known zeros. Linear programs found them, with a "
        f"tolerance of {TOLERANCE:.0e}."
    )
    notes.append(Note("blocked_reactions", sentence, tolerance=TOLERANCE))
    if names := [constraint.name for constraint in model.constraints]:
        sentence = f"The model's constraints on sums of fluxes hold too: {listed(names, 5)}."
        notes.append(Note("constraints_used", sentence, count=len(names)))
    if model.bounds is None:
        clause = f"{model.name} {_NO_BOUNDS}. Other reactions can run either way."
        notes.append(Note.warning("no_bounds", clause))
    if pinned := {widened.reactions[item]: flux for item, flux in tight.items() if flux}:
        held = listed((f"{name} at {flux:g}" for name, flux in pinned.items()), 5)
        sentence = f"The bounds hold {held}. Only zeros count as known unmeasured."
        notes.append(Note("pinned_fluxes", sentence, fluxes=pinned))
    limited = replace(
        with_zeros(model, given, tight, watch(context)),
        knocked_out=tuple(lost),
        own_bounds=model.bounds,
    )
    return limited, notes + growth_notes(limited, watch(context))


def _unused_bounds(model: Model) -> list[Note]:
    if model.bounds is None and not model.constraints and not model.bounds_problem:
        return []
    count = len(model.constraints)
    unused = f"bounds and its {counted(count, 'constraint')}" if count else "bounds"
    sentence = f"The model's {unused} were not used, so fluxes that they block count as unknown."
    if model.bounds_problem:
        sentence += f" They are in doubt: {model.bounds_problem}."
        return [Note("bounds_in_doubt", sentence, problem=model.bounds_problem)]
    return [Note("bounds_unused", f"{sentence} `bounds=True` uses them.", constraints=count)]


def unmeasurable(model: Model, options: MetabolicOptions) -> tuple[list[int], str]:
    """The reactions that cannot be measured, and the rule that chose them."""
    barred = set()
    if not isinstance(options.unmeasurable, str):
        barred = _listed(model, options.unmeasurable, "`unmeasurable`")
    elif options.measurable is None:
        return exchange_reactions(model) if options.unmeasurable == EXCHANGES else ([], "none")
    if options.measurable is not None:
        barred |= {*range(len(model.reactions))} - _listed(
            model, options.measurable, "`measurable`"
        )
    return sorted(barred), "given"


def _listed(model: Model, given: Sequence[str], option: str) -> set[int]:
    if EXCHANGES not in given or EXCHANGES in model.known_ids:
        return set(model.positions(given, option))
    others = model.positions((text for text in given if text != EXCHANGES), option)
    return {*others, *exchange_reactions(model)[0]}


def exchanges_note(options: MetabolicOptions, barred: list[int]) -> list[Note]:
    is_default = options.unmeasurable == EXCHANGES and options.measurable is None
    return [_EXCHANGES_LEFT_OUT] if is_default and barred else []


def wanted(model: Model, targets: tuple[str, ...] | None) -> set[int]:
    """The fluxes that must be determined."""
    if targets is None:
        return set(range(len(model.reactions)))
    return set(model.positions(targets, "`targets`"))


def _bounds(model: Model, options: MetabolicOptions) -> tuple[Floats, list[Note]]:
    if model.bounds_problem:
        raise InputError(f"The bounds of {model.name} are in doubt: {model.bounds_problem}.")
    if model.bounds is not None:
        bounds = model.bounds.copy()
    elif options.medium is None and not options.knock_out and not model.constraints:
        raise InputError(f"`bounds=True`: {model.name} {_NO_BOUNDS}. Give a file that has them.")
    else:
        bounds = np.tile([-math.inf, math.inf], (len(model.reactions), 1))
    notes = [] if options.medium is None else apply_medium(model, options.medium, bounds)
    return bounds, notes


def _check_usable(model: Model, options: MetabolicOptions, bounds: Floats) -> None:
    lower, upper = bounds.T
    unusable = np.flatnonzero(~(lower <= upper) | np.isposinf(lower) | np.isneginf(upper))
    if len(unusable):
        pairs = (f"{model.reactions[at]} ({lower[at]:g} to {upper[at]:g})" for at in unusable)
        where = "the model" if options.medium is None else "the model or in `medium`"
        raise InputError(
            f"{model.name}: no flux lies within the bounds of {listed(pairs, 5)}. Correct them in "
            f"{where}."
        )


def _infeasible(
    model: Model, options: MetabolicOptions, bounds: Floats, lost: Sequence[str]
) -> InputError:
    forced = [
        f"{name} " + (f"at least {lower:g}" if lower > 0 else f"at most {upper:g}")
        for name, (lower, upper) in zip(model.reactions, bounds.tolist(), strict=True)
        if lower > 0 or upper < 0
    ]
    setting = "within its bounds" if options.medium is None else "in this `medium`"
    remedy = "Allow more uptake"
    if lost:
        setting += f" with {counted(len(lost), 'reaction')} in `knock_out`"
        remedy += ", knock out less"
    return InputError(
        f"{model.name} is infeasible: it has no steady state {setting}, since it cannot carry "
        f"{listed(forced, 5)}. {remedy}, or relax that in the model."
    )
