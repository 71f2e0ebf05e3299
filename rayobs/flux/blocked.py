"""The reactions that the bounds block, from a few linear programs, in the manner of FASTCC.

The steady states within the bounds form a polytope. Its affine hull is S v = 0 together with the
bounds that are *tight*: met with equality at every point. So programs are needed only to find
those, and exact elimination gives all the other blocked reactions, the reversible ones included.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rayobs.flux.elimination import Watch, unwatched
from rayobs.flux.linear import TOLERANCE, SteadyStates
from rayobs.flux.measuring import deduce
from rayobs.flux.model import Model
from rayobs.kernels.compiled import Floats

# Of a step that moves some other flux by 1. Anything less is taken for rounding, in that round.
_LEAST_MOVE = 1e-6


def with_sums(model: Model, bounds: Floats) -> tuple[Model, Floats]:
    """The model with a further reaction for each constraint, whose flux is its sum."""
    constraints, count = model.constraints, len(model.reactions)
    if not constraints:
        return model, bounds
    entries = [
        (len(model.metabolites) + number, reaction, weight)
        for number, constraint in enumerate(constraints)
        for reaction, weight in (*constraint.terms, (count + number, Fraction(-1)))
    ]
    rows, columns, weights = zip(*entries, strict=True)
    names = tuple(constraint.name for constraint in constraints)
    widened = replace(
        model,
        reactions=model.reactions + names,
        metabolites=model.metabolites + names,
        rows=np.append(model.rows, rows),
        columns=np.append(model.columns, columns),
        codes=np.append(model.codes, len(model.coefficients) + np.arange(len(weights))),
        coefficients=model.coefficients + weights,
        constraints=(),
    )
    return widened, np.vstack((bounds, [(item.lower, item.upper) for item in constraints]))


def steady_state(model: Model, bounds: Floats) -> Floats | None:
    """Any one within the bounds, if there is one."""
    if (bounds[:, 0] <= 0).all() and (bounds[:, 1] >= 0).all():
        return np.zeros(len(bounds))
    return SteadyStates(model, bounds).cheapest()


def tight_bounds(
    model: Model, bounds: Floats, state: Floats, watch: Watch = unwatched
) -> dict[int, float]:
    """The reactions that are at one of their bounds in every steady state, with that bound.

    Only a bound that `state` meets can be tight, and it is if no step from there leaves it. Each
    program moves as many fluxes off their bounds as it can, by at most 1. A bound that has been
    left binds no later step, since enough of the earlier step can be added to that.
    """
    at_lower, at_upper = (np.abs(bounds - state[:, None]) <= TOLERANCE).T
    inward = 1.0 * at_lower - at_upper
    reach = np.where(at_lower | at_upper, 1, math.inf)
    steps = SteadyStates(
        model, np.column_stack((np.where(at_lower, 0, -reach), np.where(at_upper, 0, reach)))
    )
    held = np.flatnonzero(inward)
    steps.set_costs(held, -inward[held])
    while len(held):
        watch()
        step = steps.cheapest()
        assert step is not None, "standing still is a step"
        has_moved = inward[held] * step[held] > _LEAST_MOVE
        if not has_moved.any():
            break
        steps.release(held[has_moved])
        held = held[~has_moved]
    tight = np.union1d(held, np.flatnonzero(at_lower & at_upper))
    met = np.where(at_lower, bounds[:, 0], bounds[:, 1])
    return dict(zip(tight.tolist(), met[tight].tolist(), strict=True))


def with_zeros(
    model: Model, bounds: Floats, tight: dict[int, float], watch: Watch = unwatched
) -> Model:
    """The model in whose elimination exactly the blocked reactions are fixed at zero.

    `tight` is of the model with its sums.
    """
    zeros = tuple(item for item, bound in tight.items() if not bound)
    if pinned := {item: Fraction(str(bound)) for item, bound in tight.items() if bound}:
        # Fluxes that are pinned elsewhere than at zero can cancel, and leave nothing for a third.
        widened = replace(with_sums(model, bounds)[0], blocked=zeros)
        values = deduce(widened, list(pinned), watch=watch).values(pinned)
        zeros = tuple(item for item in values if abs(values[item]) <= TOLERANCE)
    count = len(model.reactions)
    return replace(
        model,
        bounds=bounds,
        blocked=tuple(item for item in zeros if item < count),
        equations=tuple(model.constraints[item - count] for item in zeros if item >= count),
    )
