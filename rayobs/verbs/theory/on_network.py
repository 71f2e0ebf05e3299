"""`theory --network`: message passing on one network, beside a simulation of it."""

from contextlib import closing

import numpy as np

from rayobs.context import Context
from rayobs.curves.farm import run_realizations
from rayobs.curves.sensors import Sensors
from rayobs.errors import InputError
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Floats
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.observe.rule import Rule
from rayobs.percolation.equations import DEEPEST
from rayobs.percolation.messages import MessagePassing
from rayobs.percolation.simulation import IndependentSensors
from rayobs.verbs.curves.options import CurveOptions
from rayobs.verbs.curves.sampling import random_curve
from rayobs.verbs.theory.options import TheoryOptions
from rayobs.verbs.theory.results import QUANTITIES, THRESHOLD_NOT_REACHED, Theory

_SECONDS_PER_MESSAGE = 2e-6


def for_network(context: Context, options: TheoryOptions, phi: Floats, network: Network) -> Theory:
    if options.depth > DEEPEST:
        raise InputError(f"`depth={options.depth}`: with `network`, use at most {DEEPEST}.")
    passing, wanted = MessagePassing(network.graph, options.depth), len(phi)
    rows, settled = _passed(context.part("message passing"), passing, phi)
    phi = phi[: rows.shape[1]]
    columns = {"fraction": phi, **dict(zip(QUANTITIES, rows, strict=True))}
    stopped = context.stopped() if len(phi) < wanted else None
    threshold = errors = peak = None
    notes: tuple[Note, ...] = ()
    try:
        threshold = passing.threshold(context.should_stop)
    except TimeoutError:
        stopped, notes = context.stopped(), (THRESHOLD_NOT_REACHED,)
    if options.realizations:
        rule = Rule(network.graph, options.depth)
        sampler = IndependentSensors(rule, phi, options.seed)
        sums, cut = run_realizations(context.part("simulation"), sampler, options.realizations)
        stopped, errors = stopped or cut, {}
        for name, mean, stderr in zip(QUANTITIES, sums.mean(), sums.stderr(), strict=True):
            columns[f"{name}_simulated"] = mean / network.nodes
            columns[f"{name}_simulated_stderr"] = stderr / network.nodes
            errors[name] = float(np.abs(columns[name] - mean / network.nodes).max())
        shared = {"realizations": options.realizations, "seed": options.seed}
        wish = CurveOptions.checked({**shared, "points": 2, "susceptibility": True})
        everywhere = Sensors.at(rule, np.arange(network.nodes))
        peak = random_curve(context.part("threshold"), wish, everywhere)
        stopped = stopped or (context.stopped() if peak.stopped else None)
    degrees = network.graph.degrees()[: network.nodes].astype(np.float64)
    if unsettled := settled.count(False):
        sentence = f"The messages had not quite settled at {unsettled} of {wanted} fractions."
        notes += (Note("messages_unsettled", sentence, count=unsettled),)
    return Theory(
        table=make_table(columns),
        depth=options.depth,
        threshold=threshold,
        threshold_simulated=peak.threshold if peak else None,
        threshold_simulated_stderr=peak.threshold_stderr if peak else None,
        mean_degree=float(degrees.mean()),
        degree_variance=float(degrees.var()),
        branching=float(degrees @ (degrees - 1) / max(degrees.sum(), 1)),
        network=network.name,
        largest_errors=errors,
        stopped=stopped,
        notes=notes,
    )


def _passed(context: Context, passing: MessagePassing, phi: Floats) -> tuple[Floats, list[bool]]:
    messages = len(passing.graph.indices) * passing.depth
    executor = context.executor(_SECONDS_PER_MESSAGE * messages * len(phi))
    rows: list[Floats] = []
    settled = []
    predictions = executor.map(
        MessagePassing.predict, passing, phi.tolist(), lambda: bool(rows) and context.should_stop()
    )
    with closing(predictions):
        for row, has_settled in predictions:
            rows.append(row)
            settled.append(has_settled)
            context.report(len(rows), len(phi))
    return np.clip(rows, 0, 1).T, settled
