"""The runner of `info`."""

from rayobs.context import Context
from rayobs.network import Network
from rayobs.verbs.info.options import InfoOptions
from rayobs.verbs.info.result import NetworkInfo


def run(context: Context, options: InfoOptions, network: Network) -> NetworkInfo:
    return NetworkInfo(
        name=network.name,
        nodes=network.nodes,
        edges=network.edges,
        star_points=network.star_points,
        islands=network.islands,
        mean_degree=2 * network.edges / network.nodes,
        zero_injection=network.zero_injection,
        directed=network.directed,
        notes=network.notes,
    )
