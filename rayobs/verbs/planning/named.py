"""Whether a network has all that one option names, before the rest of a job is known."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

from rayobs.jobs.options import JobOptions, takes_ids
from rayobs.jobs.selections import ids_by_case, places_for
from rayobs.network import Network
from rayobs.network.ids import locate
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.equipment_options import Outage, WiredPmu
from rayobs.verbs.planning.stations import stations_given


def buses_named(
    network: Network, kind: type[JobOptions], option: str, given: Mapping[str, Any]
) -> tuple[str, ...]:
    """The ids of a list of buses. Any unknown bus, station or circuit is an `InputError`.

    `given` has the plain values of that option, of those that come with it, and of the stations.
    """
    value, label, circuits = given[option], f"`{option}`", Circuits(network)
    if isinstance(value, str) or option == "down":
        return ()
    if pmus := _wired(option, given):
        circuits.pmus(list(map(WiredPmu.checked, pmus)), label, [])
    if takes_ids(kind.model_fields[option]):
        places = places_for(kind, network, given)
        by_case = (ids_by_case(item, option, places, [], takes_names=True) for item in value)
        ids = tuple(dict.fromkeys(chain.from_iterable(chain.from_iterable(by_case))))
        network.positions(ids, label)
        return ids
    stations = stations_given(network, {"substations": None, **given})
    if option in ("costs", "weights"):
        known = dict.fromkeys([*network.ids, *network.aliases, *stations.by_name], 0)
        places = places_for(kind, network, given)
        keys = (key for key in value if option == "costs" or key not in places)
        locate(keys, known, label, "bus or station")
    rows = value if option in ("require_currents", "flow_meters", "open") else []
    for outage in map(Outage.checked, value if option == "contingencies" else ()):
        if outage.ends is None:
            stations.find(network, outage.station, label)
        else:
            rows.append((*outage.ends, outage.circuit))
    for near, far, *circuit in rows:
        if not circuits.is_open(near, far, "".join(circuit)):
            circuits.named(near, far, "".join(circuit), label)
    return ()


def _wired(option: str, given: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    if option == "inventory":
        return list(given[option])
    if option == "existing":
        return list(given.get("existing_wiring", ()))
    wiring = zip(given[option], given.get("measured_lines", ()), strict=False)
    circuits = iter(given.get("measured_circuits", ()))
    return [{"bus": bus, "lines": lines, "circuits": next(circuits, None)} for bus, lines in wiring]
