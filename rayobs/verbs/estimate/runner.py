"""The runner of `estimate`."""

import numpy as np

from rayobs.context import Context
from rayobs.errors import ExecutionError, InputError
from rayobs.estimation.bad_data import Sources
from rayobs.estimation.estimator import Measured
from rayobs.estimation.frames import FrameEstimator
from rayobs.estimation.model import measurement_model
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.estimate.blocks import Shared, estimate_block
from rayobs.verbs.estimate.channels import Channels, channels_of
from rayobs.verbs.estimate.findings import findings, no_fit
from rayobs.verbs.estimate.options import EstimateOptions
from rayobs.verbs.estimate.plausibility import check_plausible
from rayobs.verbs.estimate.result import Estimate
from rayobs.verbs.estimate.tally import Tally
from rayobs.verbs.planning.check_phasors import model_rows
from rayobs.verbs.planning.limit import why_no_errors
from rayobs.verbs.planning.options import RequirementOptions
from rayobs.verbs.planning.specification import mask_of
from rayobs.verbs.rule import make_rule
from rayobs.verbs.shares import as_number

# A block has about so many values, of phasors and buses.
_BLOCK_VALUES, _FEWEST_FRAMES, _MOST_FRAMES = 2**19, 8, 1000
_SECONDS_A_VALUE = 1e-7


def run(context: Context, options: EstimateOptions, network: Network) -> Estimate:
    notes: list[Note] = []
    if network.impedance_problem:
        raise InputError(f"`estimate` needs the grid's impedances. {network.impedance_problem}")
    is_target = ~mask_of(network, network.dummy_buses, "The dummy buses")
    if options.targets is not None:
        is_target = mask_of(network, options.targets, "`targets`")
    channels = channels_of(network, options, notes)
    estimator = _estimator(channels, options)
    check_plausible(channels, estimator, options.units, notes)

    count, width = len(options.measurements.times), len(channels.each) + network.nodes
    size = min(max(_BLOCK_VALUES // width, _FEWEST_FRAMES), _MOST_FRAMES)
    blocks = (channels.polar(first, size) for first in range(0, count, size))
    tally = Tally(channels, is_target[: network.nodes])
    executor = context.executor(_SECONDS_A_VALUE * count * width)
    shared = Shared(estimator, network.nodes)

    def abandon() -> bool:
        return tally.count > 0 and context.should_stop()

    for block in executor.map(estimate_block, shared, blocks, abandon):
        tally.add(block)
        context.report(tally.count, count, f"{tally.count:,} of {count:,} frames")
    if not tally.count:
        raise ExecutionError("The job was stopped before it had a result.")
    if tally.rejected == tally.count:
        raise InputError(f"{options.measurements.name}: {no_fit(network)}")
    whole = estimator.of(np.ones(len(channels.each), np.bool_))
    result = tally.result(whole.redundancies)
    stopped = context.stopped() if tally.count < count else None
    return Estimate(**result, notes=(*findings(tally), *notes), stopped=stopped)


def _estimator(channels: Channels, options: EstimateOptions) -> FrameEstimator:
    network, names = channels.network, ("zero_injection", "zero_injection_buses")
    planning = RequirementOptions.checked({name: getattr(options, name) for name in names})
    rule = make_rule(network, planning)
    if problem := why_no_errors(network, planning, rule):
        raise InputError(problem)
    model = measurement_model(
        network.electrical,
        np.flatnonzero(rule.balanced),
        as_number(options.voltage_error),
        as_number(options.current_error),
        is_of_rating=isinstance(options.current_error, str),
    )
    measured = Measured.of(model, model_rows(network, channels.nodes, channels.rows))
    return FrameEstimator(measured, Sources(channels.devices, channels.is_voltage))
