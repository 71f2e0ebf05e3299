"""The runners of `generate` and `ensemble`."""

from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.network import Network
from rayobs.network.labels import numbered
from rayobs.notes import Note
from rayobs.percolation import thresholds
from rayobs.percolation.configuration import Model, configuration_model
from rayobs.percolation.degrees import distribution
from rayobs.percolation.equations import DEEPEST, Equations
from rayobs.verbs.curves.fractions import sensor_counts
from rayobs.verbs.theory.options import EnsembleOptions, GenerateOptions
from rayobs.verbs.theory.results import EnsembleCurve, Generated
from rayobs.views.text import counted

# A simulated threshold gets a note if it misses the theory's by this share, beyond its error.
_MISLEADING = 0.25


def generate(context: Context, options: GenerateOptions) -> Generated:
    model = configuration_model(distribution(options.degrees), options.nodes)
    graph, loops, repeats = model.draw(options.seed)
    circuits = np.ones(len(graph.indices), np.int32)
    network = Network("configuration model", graph, numbered(options.nodes), circuits)
    dropped = Note.description(
        "drawn_edges_dropped",
        f"Dropped {counted(loops, 'self-loop')} and {counted(repeats, 'repeated edge')}.",
        self_loops=loops,
        repeated_edges=repeats,
    )
    return Generated(
        network=replace(network, notes=(dropped, *_notes(model))),
        nodes=network.nodes,
        edges=network.edges,
        mean_degree=2 * network.edges / network.nodes,
        self_loops=loops,
        repeated_edges=repeats,
        notes=_notes(model),
    )


def ensemble(context: Context, options: EnsembleOptions) -> EnsembleCurve:
    # Imported here because `generate` needs no Numba, which is slow to load.
    from rayobs.percolation.simulation import (
        FEWEST_AT_THRESHOLD,
        Ensemble,
        mean_and_error,
        run_ensemble,
    )
    from rayobs.verbs.curves.sampling import table_at, transition_counts

    degrees, nodes = distribution(options.degrees), options.nodes
    model = configuration_model(degrees, nodes)
    sensors = sensor_counts(nodes, nodes, options.points, options.window)
    close = transition_counts(nodes, options.susceptibility)
    kept = np.union1d(sensors, close)
    drawn = Ensemble(
        model, options.depth, kept, options.realizations, options.seed, options.susceptibility
    )
    sums = run_ensemble(context.part("networks"), drawn, options.networks)
    sums = [part for part in sums if part.count == sums[0].count]
    mean, stderr = mean_and_error(sums)
    means, errors = mean[:-3].reshape(-1, len(kept)), stderr[:-3].reshape(-1, len(kept))
    is_whole = len(sums) * sums[0].count == options.networks * options.realizations
    notes = _notes(model)
    if degrees.has_giant and mean[-3] < FEWEST_AT_THRESHOLD:
        sentence = (
            f"The threshold is reached with under {FEWEST_AT_THRESHOLD} sensors, so these "
            "networks are too small to resolve it and it may be far lower. Raise `nodes`."
        )
        notes += (Note("threshold_unresolved", sentence, sensors=mean[-3]),)
    elif degrees.has_giant and options.depth <= DEEPEST:
        limit = thresholds.threshold(Equations(degrees, options.depth, printed=False)) or 0
        if abs(mean[-3] / nodes - limit) > _MISLEADING * limit + 3 * stderr[-3] / nodes:
            sentence = (
                f"This size is far from infinite, where the theory's threshold is {limit:.3g}. "
                "`scaling` extrapolates from several sizes."
            )
            notes += (Note("far_from_infinite", sentence, theory_threshold=limit),)
    return EnsembleCurve(
        table=table_at(sensors, kept, means, errors, nodes),
        transition=table_at(close, kept, means, errors, nodes),
        networks=len(sums),
        realizations=sums[0].count,
        nodes=nodes,
        threshold=float(mean[-3] / nodes) if degrees.has_giant else None,
        threshold_stderr=float(stderr[-3] / nodes) if degrees.has_giant else None,
        self_loops=float(mean[-2]),
        repeated_edges=float(mean[-1]),
        stopped=None if is_whole else context.stopped(),
        notes=notes,
    )


def _notes(model: Model) -> tuple[Note, ...]:
    if model.left_out * model.nodes < 0.1:
        return ()
    sentence = (
        f"Degrees of {model.nodes:,} and more, which have probability {model.left_out:.2g}, do "
        "not fit this many nodes and were left out."
    )
    return (Note("degrees_left_out", sentence, least=model.nodes, probability=model.left_out),)
