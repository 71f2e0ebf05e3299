"""The runner of `rewire`."""

from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.curves.farm import run_realizations
from rayobs.curves.rewiring import RandomRewiring
from rayobs.jobs.tables import make_table
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.robustness.options import RewireOptions
from rayobs.verbs.robustness.results import Rewiring
from rayobs.verbs.robustness.sensors import given_or_optimal
from rayobs.verbs.rule import make_rule

# The random limit is taken after rewiring every line this often.
_PASSES = 2
# It costs far more than the curve and varies little on a large network, so its realizations are
# at most this over the number of lines, but two at least.
_LIMIT_WORK = 200_000


def run(context: Context, options: RewireOptions, network: Network) -> Rewiring:
    rule, nodes = make_rule(network, options), network.nodes
    notes: list[Note] = []
    sensors = np.unique(given_or_optimal(context, options, network, notes))
    each = 2 if options.mode == "swap" else 1
    fractions = np.linspace(0, options.up_to, options.points)
    goals = each * np.round(fractions * network.edges / each).astype(np.int64)
    sampler = RandomRewiring(rule, sensors, goals, options.mode == "swap", options.seed)
    target = None if options.target_stderr is None else options.target_stderr * nodes
    sums, stopped = run_realizations(
        context.part("rewiring"), sampler, options.most_realizations(), target
    )
    (loc, fon, rewired), (loc_stderr, fon_stderr, _) = sums.mean(), sums.stderr()
    if rewired[-1] < goals[-1]:
        sentence = (
            f"Only {rewired[-1]:,.4g} of {goals[-1]:,} lines could be rewired: no other "
            f"{options.mode} was found that keeps the graph simple and every island whole."
        )
        notes.append(Note("rewiring_fell_short", sentence, rewired=rewired[-1], wanted=goals[-1]))
    if network.edges and not goals[-1]:
        sentence = f"`up_to={options.up_to:g}` is less than one {options.mode} in this network."
        notes.append(Note("nothing_rewired", sentence, up_to=options.up_to))
    limits: dict[str, float | None] = {}
    # Its first realization would run to the end, however late.
    stopped = stopped or context.stopped()
    if not stopped:
        complete = replace(sampler, goals=np.array([_PASSES * network.edges]))
        most = min(sums.count, max(2, _LIMIT_WORK // (network.edges + 1)))
        limit, stopped = run_realizations(context.part("random limit"), complete, most)
        for name, mean, stderr in zip(("loc", "fon"), limit.mean(), limit.stderr(), strict=False):
            limits[f"{name}_limit"] = float(mean[0] / nodes)
            limits[f"{name}_limit_stderr"] = float(stderr[0] / nodes)
    table = {
        "fraction": fractions,
        "rewired": rewired,
        "loc": loc / nodes,
        "loc_stderr": loc_stderr / nodes,
        "fon": fon / nodes,
        "fon_stderr": fon_stderr / nodes,
    }
    return Rewiring(
        table=make_table(table),
        mode=options.mode,
        realizations=sums.count,
        **limits,  # type: ignore[arg-type]
        stopped=stopped,
        notes=tuple(notes),
    )
