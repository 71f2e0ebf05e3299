"""The runner of `theory`, for a degree distribution or for one network."""

import math

import numpy as np

from rayobs.context import Context
from rayobs.errors import InputError
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Floats
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.percolation import thresholds
from rayobs.percolation.degrees import distribution
from rayobs.percolation.equations import DEEPEST, Equations
from rayobs.percolation.prediction import predict
from rayobs.verbs.theory.options import TheoryOptions
from rayobs.verbs.theory.results import QUANTITIES, Theory

_NO_GIANT = Note("no_giant", "These degrees make no giant component, since c is at most 1.")
_DIVERGES = Note(
    "variance_diverges", "The threshold is 0 because the variance of the degrees diverges."
)
_TOO_DEEP = Note(
    "too_deep", f"LOC and its threshold are solved up to depth {DEEPEST} only.", deepest=DEEPEST
)
_PAPERS_EQUATIONS = Note(
    "papers_equations",
    "These are the paper's depth-2 equations, which overstate LOC, by about 0.005 at c = 2 and "
    "more below; `equations='exact'` does not.",
)


def run(context: Context, options: TheoryOptions, network: Network | None = None) -> Theory:
    if (options.degrees is None) == (network is None):
        raise InputError(
            "theory takes either `degrees=SPEC`, for random networks, or `network=NETWORK`, for "
            "message passing on that one. Give exactly one of them."
        )
    low, high = options.window or (0, 1)
    evenly = low + (high - low) * np.arange(options.points) / (options.points - 1)
    phi = np.array(options.phi or evenly.clip(low, high))
    if network is None:
        return _for_degrees(context, options, phi)
    # Imported here because it alone needs Numba, which takes longer to load than the theory to run.
    from rayobs.verbs.theory.on_network import for_network

    return for_network(context, options, phi, network)


def _for_degrees(context: Context, options: TheoryOptions, phi: Floats) -> Theory:
    degrees = distribution(options.degrees or "")
    equations = Equations(degrees, options.depth, printed=options.equations == "paper")
    threshold = thresholds.threshold(equations) if options.depth <= DEEPEST else None
    luc_threshold = thresholds.luc_threshold(equations)
    bounds = thresholds.bounds(degrees) if options.depth == 1 else None
    rows = predict(context, equations, phi, threshold, luc_threshold)
    window = None
    if threshold is not None and luc_threshold is not None and threshold < luc_threshold:
        window = threshold, luc_threshold
    notes = {
        _NO_GIANT: not degrees.has_giant,
        _DIVERGES: math.isinf(degrees.branching),
        _TOO_DEEP: options.depth > DEEPEST,
        _PAPERS_EQUATIONS: options.depth == 2 and equations.printed,
    }
    return Theory(
        table=make_table(
            {"fraction": phi[: rows.shape[1]], **dict(zip(QUANTITIES, rows, strict=True))}
        ),
        depth=options.depth,
        threshold=threshold,
        threshold_lower=bounds.lower if bounds else None,
        threshold_upper=bounds.upper if bounds else None,
        threshold_asymptote=bounds.asymptote if bounds else None,
        luc_threshold=luc_threshold,
        coexistence=window,
        mean_degree=degrees.mean,
        degree_variance=degrees.variance,
        branching=degrees.branching,
        stopped=context.stopped() if rows.shape[1] < len(phi) else None,
        notes=tuple(note for note, applies in notes.items() if applies),
    )
