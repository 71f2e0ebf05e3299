"""Conditions under which the cell cannot grow, or no target can run, and their cause."""

from collections.abc import Sequence

import numpy as np

from rayobs.errors import listed
from rayobs.flux.elimination import Watch
from rayobs.flux.measuring import deduce
from rayobs.flux.model import Model
from rayobs.kernels.compiled import Floats
from rayobs.notes import Note
from rayobs.verbs.metabolic.medium import apply_medium, exchanges_of

# Each costs two linear programs at every step of the search for a cause.
_MOST_EXPLAINED = 3
_RICH_UPTAKE = 1000.0


def grows(model: Model, zeros: Sequence[int]) -> bool | None:
    """Of a model under its conditions, with these fluxes fixed at zero.

    None if the bounds are not used or no growth is expected, as when that is knocked out itself.
    """
    if model.blocked is None:
        return None
    from rayobs.flux.causes import growth_reactions

    growth = set(growth_reactions(model))
    if not growth or growth.intersection(model.knocked_out):
        return None
    return not growth.issubset(zeros)


def growth_notes(model: Model, watch: Watch) -> list[Note]:
    from rayobs.flux.causes import growth_reactions

    growth = growth_reactions(model)
    if not growth or grows(model, deduce(model, watch=watch).determined) is not False:
        return []
    ids = model.ids_at(growth)
    remedy, fields = cause(model, growth, watch)
    clause = f"The cell cannot grow: {listed(ids, 3)} can carry no flux. {remedy}"
    return [Note.warning("no_growth", clause, ids=ids, **fields)]


def cause(
    model: Model, reactions: Sequence[int], watch: Watch
) -> tuple[str, dict[str, tuple[str, ...]]]:
    """What would let one of these blocked reactions run, as a sentence and as a note's fields."""
    from rayobs.flux.causes import obstacles

    bounds = model.bounds
    assert bounds is not None
    own = (
        np.tile([-np.inf, np.inf], (len(bounds), 1))
        if model.own_bounds is None
        else model.own_bounds
    )
    rich = own.copy()
    apply_medium(model, dict.fromkeys(model.ids_at(exchanges_of(model)), _RICH_UPTAKE), rich)
    usual, wider = _spanning(bounds, own), _spanning(bounds, own, rich)
    # The likeliest causes first: knock-outs, then what the model's own medium offers.
    changed = (np.flatnonzero((other != bounds).any(axis=1)).tolist() for other in (usual, wider))
    candidates = list(dict.fromkeys([*model.knocked_out, *next(changed), *next(changed)]))
    found = obstacles(model, reactions[:_MOST_EXPLAINED], bounds, wider, candidates, watch) or []
    lost = model.ids_at(item for item in found if item in model.knocked_out)
    lacking = model.ids_at(item for item in found if item not in model.knocked_out)
    changes = [f"with an uptake of {listed(lacking, 20)}"] * bool(lacking)
    changes += [f"without the knock-out of {listed(lost)}"] * bool(lost)
    sentence = f"It could {' and '.join(changes)}." if found else "No medium would change that."
    return sentence, {"lacking": lacking, "knocked_out": lost}


def _spanning(*bounds: Floats) -> Floats:
    lower, upper = np.array(bounds).T
    return np.column_stack((np.nanmin(lower, axis=1), np.nanmax(upper, axis=1)))
