"""A plan's sites as its workbook and its report name them."""

from rayobs.network import Network
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.stations import make_stations
from rayobs.views.text import natural_order


def station_names(network: Network, options: PlaceOptions) -> dict[int, str]:
    """By node, without the buses that are a station by themselves and give it their id."""
    labels = dict(enumerate(network.substations or ()))
    if options.substations:
        labels = make_stations(network, options).labels
    return {node: name for node, name in labels.items() if name and name != network.ids[node]}


def forbidden_sites(network: Network, options: PlaceOptions) -> dict[str, list[str]]:
    """The columns `bus` and, where there are any, `name` and `station`; none without such sites."""
    if not options.forbid:
        return {}
    stations, names = station_names(network, options), network.names
    nodes = sorted(
        {*network.positions(options.forbid, "`forbid`").tolist()},
        key=lambda node: (natural_order(stations.get(node, "")), natural_order(network.ids[node])),
    )
    columns = {
        "bus": [network.ids[node] for node in nodes],
        "name": [names[node] for node in nodes] if names else [],
        "station": [stations.get(node, "") for node in nodes],
    }
    return {heading: cells for heading, cells in columns.items() if any(cells)}
