"""What the runners that average realizations share."""

import math

import numpy as np
import pyarrow as pa

from rayobs.context import Context
from rayobs.curves.farm import Sampler, run_realizations
from rayobs.curves.sampling import RandomOrder
from rayobs.curves.sensors import Sensors
from rayobs.curves.sums import Sums
from rayobs.curves.transition import (
    LOG_UNIT,
    PeakSampler,
    fine_counts,
    logarithmic_counts,
    susceptibility_unit,
)
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Floats, Ints
from rayobs.notes import Note
from rayobs.verbs.curves.fractions import sensor_counts
from rayobs.verbs.curves.options import CurveOptions, SamplingOptions
from rayobs.verbs.curves.result import Curve

# The ratio between the rows of `transition`: the susceptibility's peak is narrower than LOC's rise.
_RATIOS = {False: 1.25, True: 1.04}
_NO_PEAK = Note(
    "no_peak",
    "The susceptibility has no clear peak, so there is no threshold: the observed nodes form one "
    "cluster throughout, or several large ones to the end, as on a network of several islands.",
)


def sampled_curve(
    context: Context, options: SamplingOptions, sampler: Sampler, sensors: Ints, nodes: int
) -> Curve:
    """Average a sampler whose rows count LOC, FON and LUC at these numbers of sensors."""
    target = None if options.target_stderr is None else options.target_stderr * nodes
    sums, stopped = run_realizations(context, sampler, options.most_realizations(), target)
    return Curve(table=curve_table(sums, sensors, nodes), realizations=sums.count, stopped=stopped)


def random_curve(context: Context, options: CurveOptions, candidates: Sensors) -> Curve:
    """The mean over random orders of the candidates, and on request its threshold."""
    nodes, least = candidates.rule.graph.counted, candidates.existing
    most = least + len(candidates)
    sensors = sensor_counts(most, nodes, options.points, options.window, least)
    close = np.unique(transition_counts(most, options.susceptibility).clip(least))
    kept = np.union1d(sensors, close)
    sampler: Sampler = RandomOrder(candidates, kept, options.seed)
    if options.susceptibility:
        rows = np.union1d(kept, fine_counts(most).clip(least))
        sampler = PeakSampler(RandomOrder(candidates, rows, options.seed), rows.searchsorted(kept))
    target = None if options.target_stderr is None else options.target_stderr * nodes
    shares = np.s_[:3, np.searchsorted(kept, sensors)]
    sums, stopped = run_realizations(
        context, sampler, options.most_realizations(), target, tested=shares
    )
    mean, stderr = sums.mean(), sums.stderr()
    table, transition = (table_at(rows, kept, mean, stderr, nodes) for rows in (sensors, close))
    threshold = error = None
    if options.susceptibility and mean[3, -2] < mean[3, :-1].max() / 2:
        threshold = math.exp(mean[0, -1] / LOG_UNIT) / nodes
        error = threshold * float(stderr[0, -1]) / LOG_UNIT
    return Curve(
        table=table,
        transition=transition,
        realizations=sums.count,
        threshold=threshold,
        threshold_stderr=error,
        stopped=stopped,
        notes=(_NO_PEAK,) if options.susceptibility and threshold is None else (),
    )


def transition_counts(most: int, susceptibility: bool) -> Ints:
    """The numbers of sensors in a curve's `transition`."""
    return logarithmic_counts(most, _RATIOS[susceptibility])


def curve_table(sums: Sums, sensors: Ints, nodes: int, *, exact: bool = False) -> pa.Table:
    """The columns of a curve; an `exact` one has a fixed order and so no error."""
    mean = sums.mean()
    return table_at(sensors, sensors, mean, 0 * mean if exact else sums.stderr(), nodes)


def table_at(sensors: Ints, among: Ints, mean: Floats, stderr: Floats, nodes: int) -> pa.Table:
    """From rows of counts with a column for each of `among`; a fourth row is the susceptibility."""
    units = {"loc": nodes, "fon": nodes, "luc": nodes, "susceptibility": susceptibility_unit(nodes)}
    columns, picked = {"sensors": sensors, "fraction": sensors / nodes}, among.searchsorted(sensors)
    for (name, unit), values, errors in zip(units.items(), mean, stderr, strict=False):
        columns[name], columns[f"{name}_stderr"] = values[picked] / unit, errors[picked] / unit
    return make_table(columns)
