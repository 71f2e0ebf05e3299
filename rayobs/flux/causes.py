"""Why a reaction cannot run, and why measured values have no steady state."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from rayobs.flux.blocked import with_sums
from rayobs.flux.elimination import Watch
from rayobs.flux.linear import SteadyStates
from rayobs.flux.model import Model
from rayobs.flux.nearest import Nearest
from rayobs.kernels.compiled import Floats

_GROWTH = re.compile(r".*biomass.*|(R_)?growth( rate| reaction)?", re.IGNORECASE | re.DOTALL)
# An objective with fewer metabolites is some product, or arbitrary, as in Recon 1.
_FEWEST_PRECURSORS = 10
# cobrapy's cutoff for a flux is 1e-7.
_LEAST_FLUX = 1e-6
_MOST_FLIPS_TRIED = 8


def growth_reactions(model: Model) -> list[int]:
    """Those named for biomass or growth, the objective's if it has any; else a large objective."""
    texts = enumerate(zip(model.reactions, model.reaction_names, strict=True))
    named = [reaction for reaction, pair in texts if any(map(_GROWTH.fullmatch, pair))]
    sizes = np.bincount(model.columns, minlength=len(model.reactions))
    pooling = [item for item in model.objective if sizes[item] >= _FEWEST_PRECURSORS]
    return [item for item in model.objective if item in named] or named or pooling


def obstacles(
    model: Model,
    reactions: Sequence[int],
    bounds: Floats,
    wider: Floats,
    candidates: Sequence[int],
    watch: Watch,
) -> list[int] | None:
    """Candidates whose `wider` bounds let one of the reactions run, none of them needlessly.

    Early candidates are preferred. None if all of them together do not suffice.
    """
    states, changed = SteadyStates(*with_sums(model, bounds)), np.array(candidates, np.int32)

    def suffice(widened: list[int]) -> bool:
        watch()
        is_widened = np.isin(changed, widened)[:, None]
        states.set_bounds(changed, np.where(is_widened, wider[changed], bounds[changed]))
        return states.cheapest() is not None and any(
            max(map(abs, states.flux_range(reaction))) > _LEAST_FLUX for reaction in reactions
        )

    if suffice([]):
        return []
    return _needed([], list(candidates), suffice) if suffice(list(candidates)) else None


def _needed(kept: list[int], rest: list[int], suffice: Callable[[list[int]], bool]) -> list[int]:
    """By halving. `kept` suffices with all of `rest`, and not alone."""
    if len(rest) == 1:
        return rest
    early, late = rest[: len(rest) // 2], rest[len(rest) // 2 :]
    of_late = [] if suffice(kept + early) else _needed(kept + early, late, suffice)
    if of_late and suffice(kept + of_late):
        return of_late
    return _needed(kept + of_late, early, suffice) + of_late


def wrong_signs(
    nearest: Nearest, values: Floats, errors: Floats, exchanges: Collection[int], watch: Watch
) -> list[int]:
    """The places of values whose opposites remove nearly all the distance to a steady state.

    `exchanges` are places too. All of them are wrong if uptake was taken to be positive.
    """
    is_clear = np.abs(values) > 3 * errors

    def distance(signs: Floats) -> float:
        watch()
        approach = nearest.approach(signs * values)
        return np.inf if approach is None else approach.distance

    signs = np.ones(len(values))
    first = least = distance(signs)
    opposite = np.where(np.isin(np.arange(len(values)), list(exchanges)) & is_clear, -1.0, 1.0)
    if (found := distance(opposite)) < least / 2:
        signs, least = opposite, found
    while least and (approach := nearest.approach(signs * values)):
        # The distance is convex, so a flip gains at most what its slope promises.
        promises = 2 * approach.slopes * signs * values * is_clear
        places = [at for at in np.argsort(-promises)[:_MOST_FLIPS_TRIED] if promises[at] > 0]
        tried = [np.where(np.arange(len(values)) == at, -signs, signs) for at in places]
        distances = list(map(distance, tried))
        if not tried or min(distances) > 0.9 * least:
            break
        signs, least = tried[int(np.argmin(distances))], min(distances)
    for place in np.flatnonzero(signs < 0):
        restored = np.where(np.arange(len(values)) == place, 1.0, signs)
        if distance(restored) <= least + 1e-6 * first:
            signs = restored
    # Noise alone leaves each measurement less than a standard error from the state.
    is_mended = least <= first / 10 or least <= min(first / 2, int(np.count_nonzero(errors)))
    return np.flatnonzero(signs < 0).tolist() if is_mended else []
