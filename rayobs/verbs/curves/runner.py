"""The runner of `curve`."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.curves.orders import degree_order, greedy_fon_order, greedy_loc_order
from rayobs.curves.sampling import times_in_order
from rayobs.curves.sensors import Sensors
from rayobs.curves.sums import Sums
from rayobs.curves.ties import shuffled
from rayobs.curves.transition import counts_with_susceptibility
from rayobs.errors import InputError, listed
from rayobs.kernels.compiled import Ints
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.curves.fractions import sensor_counts
from rayobs.verbs.curves.options import CurveOptions
from rayobs.verbs.curves.result import Curve, OrderedCurve
from rayobs.verbs.curves.sampling import curve_table, random_curve
from rayobs.verbs.curves.sensors import lines_of, optimal_set, sensors_at

_BEFORE_WINDOW = Note(
    "window_not_reached", "The order has not reached `window`: these rows precede it."
)


def run(context: Context, options: CurveOptions, network: Network) -> Curve:
    notes: list[Note] = []
    if options.order != "random":
        network = shuffled(network, options.seed)
    hosts, option = _candidates(context, options, network, notes)
    sensors, existing = sensors_at(network, options, hosts, option, notes)
    if options.order == "random":
        curve = random_curve(context.part("realizations"), options, sensors)
        return replace(curve, notes=(*notes, *curve.notes))
    order = _fixed_order(context.part("order"), options, network, sensors, existing.hosts)
    is_short = isinstance(options.order, str) and len(order) < len(sensors)
    window, most = options.window, len(existing) + len(order)
    if is_short and window and most < window[0] * network.nodes:
        window = None
        notes.append(_BEFORE_WINDOW)
    rows = sensor_counts(most, network.nodes, options.points, window, len(existing))
    times = times_in_order(sensors, order, rows)
    if options.susceptibility:
        counts = counts_with_susceptibility(sensors.rule, times, len(rows))
    else:
        counts = sensors.counts(times, len(rows))
    lines = None
    if sensors.is_wired:
        lines = lines_of(network, existing, range(len(existing))) + lines_of(
            network, sensors, order
        )
    return OrderedCurve(
        table=curve_table(Sums.of(counts), rows, network.nodes, exact=True),
        realizations=1,
        method=options.order if isinstance(options.order, str) else "given",
        order=network.ids_at(np.append(existing.hosts, sensors.hosts[order])),
        measured_lines=lines,
        stopped=context.stopped() if is_short else None,
        notes=tuple(notes),
    )


def _candidates(
    context: Context, options: CurveOptions, network: Network, notes: list[Note]
) -> tuple[Ints, str]:
    """Their nodes, and the option that lists them."""
    ids, order = options.candidates, options.order
    if isinstance(order, tuple) and len(order) == 1 and order[0] not in network.known_ids:
        raise InputError(
            f"`order={order[0]!r:.60}` is no order and no node. Choose random, greedy-fon, "
            "greedy-loc or degree, or list nodes."
        )
    if ids == "all" and isinstance(order, tuple):
        return network.positions(order, "`order`"), "`order`"
    if isinstance(ids, str) and options.measured_lines is not None:
        raise InputError("`measured_lines` needs a list of `candidates`, or of nodes in `order`.")
    if ids == "all":
        return np.arange(network.nodes, dtype=np.int32), "`candidates`"
    if ids == "optimal":
        ids = optimal_set(context, options, network, options.seed, notes)
    elif len(ids) == 1 and ids[0] not in network.known_ids:
        raise InputError(
            f"`candidates={ids[0]!r:.60}` is no node. Choose all or optimal, or list nodes."
        )
    return network.positions(ids, "`candidates`"), "`candidates`"


def _fixed_order(
    context: Context, options: CurveOptions, network: Network, sensors: Sensors, existing: Ints
) -> Ints:
    if options.order == "greedy-fon":
        return greedy_fon_order(context, sensors)
    if options.order == "greedy-loc":
        return greedy_loc_order(context, sensors)
    if options.order == "degree":
        return degree_order(sensors)
    hosts = network.positions(options.order, "`order`")
    outside = np.setdiff1d(hosts, np.append(sensors.hosts, existing))
    if len(outside):
        raise InputError(f"`order`: not among the `candidates`: {listed(network.ids_at(outside))}.")
    # Each mention of a node takes its next sensor, as long as it has one.
    waiting = defaultdict(list)
    for sensor in reversed(range(len(sensors))):
        waiting[sensors.hosts[sensor]].append(sensor)
    return np.array([waiting[host].pop() for host in hosts if waiting[host]], np.int32)
