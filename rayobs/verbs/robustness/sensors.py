"""The nodes whose sensors a job keeps."""

from rayobs.context import Context
from rayobs.kernels.compiled import Ints
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.curves.sensors import optimal_set
from rayobs.verbs.robustness.options import SensorOptions


def given_or_optimal(
    context: Context, options: SensorOptions, network: Network, notes: list[Note]
) -> Ints:
    ids = options.sensors
    if ids is None:
        ids = optimal_set(context, options, network, options.seed, notes)
    return network.positions(ids, "`sensors`")
