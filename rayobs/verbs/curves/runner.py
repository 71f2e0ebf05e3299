"""The runner of `curve`."""

from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.curves.orders import degree_order, greedy_fon_order, greedy_loc_order
from rayobs.curves.sampling import counts_in_order, times_in_order
from rayobs.curves.sums import Sums
from rayobs.curves.transition import counts_with_susceptibility
from rayobs.errors import InputError, listed
from rayobs.kernels.compiled import Ints
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.observe.rule import Rule
from rayobs.verbs.curves.fractions import sensor_counts
from rayobs.verbs.curves.options import CurveOptions
from rayobs.verbs.curves.result import Curve, OrderedCurve
from rayobs.verbs.curves.sampling import curve_table, random_curve
from rayobs.verbs.planning.sensors import given_or_optimal
from rayobs.verbs.rule import make_rule

_BEFORE_WINDOW = Note(
    "window_not_reached", "The order has not reached `window`: these rows precede it."
)


def run(context: Context, options: CurveOptions, network: Network) -> Curve:
    rule = make_rule(network, options)
    candidates, notes = _candidates(context, options, network)
    if options.order == "random":
        curve = random_curve(context.part("realizations"), options, rule, candidates)
        return replace(curve, notes=(*notes, *curve.notes))
    order = _fixed_order(context.part("order"), options, network, rule, candidates)
    is_short = isinstance(options.order, str) and len(order) < len(candidates)
    window = options.window
    if is_short and window and len(order) < window[0] * network.nodes:
        window, notes = None, (*notes, _BEFORE_WINDOW)
    sensors = sensor_counts(len(order), network.nodes, options.points, window)
    if options.susceptibility:
        counts = counts_with_susceptibility(
            rule, times_in_order(rule, order, sensors), len(sensors)
        )
    else:
        counts = counts_in_order(rule, order, sensors)
    method = options.order if isinstance(options.order, str) else "given"
    return OrderedCurve(
        table=curve_table(Sums.of(counts), sensors, network.nodes, exact=True),
        realizations=1,
        method=method,
        order=network.ids_at(order),
        stopped=context.stopped() if is_short else None,
        notes=notes,
    )


def _candidates(
    context: Context, options: CurveOptions, network: Network
) -> tuple[Ints, tuple[Note, ...]]:
    if options.candidates == "all":
        return np.arange(network.nodes, dtype=np.int32), ()
    ids = None if options.candidates == "optimal" else options.candidates
    if ids is not None and len(ids) == 1 and ids[0] not in network.known_ids:
        raise InputError(
            f"`candidates={ids[0]!r:.60}` is no node. Choose all or optimal, or list nodes."
        )
    return given_or_optimal(context, options, network, ids, "`candidates`")


def _fixed_order(
    context: Context, options: CurveOptions, network: Network, rule: Rule, candidates: Ints
) -> Ints:
    if options.order == "greedy-fon":
        return greedy_fon_order(context, rule, candidates)
    if options.order == "greedy-loc":
        return greedy_loc_order(context, rule, candidates)
    if options.order == "degree":
        return degree_order(rule.outgoing, candidates)
    if len(options.order) == 1 and options.order[0] not in network.known_ids:
        raise InputError(
            f"`order={options.order[0]!r:.60}` is no order and no node. Choose random, greedy-fon, "
            "greedy-loc or degree, or list nodes."
        )
    order = np.array(list(dict.fromkeys(network.positions(options.order, "`order`"))), np.int32)
    outside = order[~np.isin(order, candidates)]
    if len(outside):
        raise InputError(f"`order`: not among the `candidates`: {listed(network.ids_at(outside))}.")
    return order
