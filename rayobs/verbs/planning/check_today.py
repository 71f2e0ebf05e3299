"""What `check` starts from, once circuits are open and phasors are down."""

from collections.abc import Sequence
from typing import Any

from rayobs.errors import InputError, listed
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.observe.requirement import Pmus
from rayobs.observe.wiring import wired, wires_of
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.equipment_options import WiredPmu
from rayobs.verbs.planning.inventory import Device
from rayobs.verbs.planning.options import CheckOptions
from rayobs.verbs.planning.stations import make_stations
from rayobs.verbs.planning.today import Today, note_down, today_of

# One for each PMU.
Devices = Sequence[Device]


def as_of_today(
    network: Network, options: CheckOptions, pmus: Pmus, devices: Devices, notes: list[Note]
) -> tuple[Network, CheckOptions, Pmus, Devices]:
    """The same four, as a job without `open` and `down` would have them."""
    if not (options.open or options.down or options.down_phasors):
        return network, options, pmus, devices
    today = today_of(network, options, options.substations, [d.name for d in devices], notes)
    if pmus.lines is None and any(circuit >= 0 for _, circuit in today.lost):
        if options.depth > 1:
            raise InputError("`depth` above 1 cannot be combined with currents that are `down`.")
        whole = [WiredPmu(bus=bus) for bus in network.ids_at(pmus.hosts)]
        pmus = Circuits(network).pmus(whole, "`sensors`", notes)
    hosts = pmus.hosts.tolist()
    kept = [n for n, host in enumerate(hosts) if not today.is_down(host, -1, devices[n].name)]
    if blind := tuple(network.ids[host] for host in sorted({*hosts}) if (host, -1) in today.lost):
        sentence = f"Without its voltage, a PMU's currents do not count either: {listed(blind)}."
        notes.append(Note("voltage_down", sentence, buses=blind))
    left, currents = _left(today, pmus, kept)
    if currents:
        note_down(today, pmus.hosts, currents, "current", notes)
    if len(kept) < len(hosts) or not currents:
        note_down(today, pmus.hosts, len(hosts) - len(kept), "PMU", notes)
    changes = _changes(network, today.network, options)
    return today.network, options.model_copy(update=changes), left, [devices[n] for n in kept]


def _left(today: Today, pmus: Pmus, kept: list[int]) -> tuple[Pmus, int]:
    """These PMUs without their idle and lost channels, and the number of the lost ones."""
    hosts = pmus.hosts[kept]
    if pmus.lines is None:
        return Pmus(hosts), 0
    wires, lost = [], 0
    for pmu, host in zip(kept, hosts.tolist(), strict=True):
        closed = [(far, row) for far, row in wires_of(pmus, pmu) if today.rows[row] >= 0]
        wires.append(
            [(far, today.rows[row]) for far, row in closed if (host, row) not in today.lost]
        )
        lost += len(closed) - len(wires[-1])
    return wired(hosts.tolist(), wires), lost


def _changes(before: Network, today: Network, options: CheckOptions) -> dict[str, Any]:
    """Nothing is asked of an open circuit, and an open transformer parts no station."""
    if today is before:
        return {}
    circuits = Circuits(today)
    meters = tuple(pair for pair in options.flow_meters if not circuits.is_open(*pair, ""))
    changes: dict[str, Any] = {"flow_meters": meters}
    if not isinstance(required := options.require_currents, str):
        changes["require_currents"] = tuple(row for row in required if not circuits.is_open(*row))
    if options.substations == "auto":
        labels = make_stations(before, options).labels
        changes["substations"] = {before.ids[node]: name for node, name in labels.items()}
    return changes
