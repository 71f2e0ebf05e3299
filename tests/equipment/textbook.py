"""The textbook program of equipment planning, on HiGHS: a peer for tests and benchmarks."""

import math

import highspy
import networkx as nx
import numpy as np

SITE, DEVICE, CHANNEL, CAPACITY = 60_000, 15_000, 2_000, 6
PRICES = {
    "site_cost": SITE, "device_cost": DEVICE, "channel_cost": CHANNEL, "device_channels": CAPACITY,
    "substations": "auto",
}  # fmt: skip
BACKBONE = "where: kv >= 230"


class _Program:
    def __init__(self):
        self.costs, self.most, self.rows = [], [], []

    def column(self, cost, upper=1):
        self.costs.append(cost)
        self.most.append(upper)
        return len(self.costs) - 1


def _grid(network, least_kv):
    branches = network.branches.to_pylist()
    joined = nx.Graph((b["from"], b["to"]) for b in branches if b["kind"] == "transformer")
    joined.add_nodes_from(network.ids)
    targets = [bus["id"] for bus in network.buses.to_pylist() if (bus["kv"] or 0) >= least_kv]
    return branches, list(map(sorted, nx.connected_components(joined))), targets


def textbook_cost(network, least_kv=0, survives_lines=False, seconds=math.inf, outages=()):
    """The best cost that HiGHS finds on one thread, and its bound.

    Each of `outages` is a scenario: the rows of the branches that it lacks.
    """
    (branches, stations, targets), program = _grid(network, least_kv), _Program()
    rows, column, circuit = program.rows, program.column, {}
    voltage = {bus: column(CHANNEL) for bus in network.ids}
    leaving, arriving = ({bus: [] for bus in network.ids} for _ in range(2))
    for row, branch in enumerate(branches):
        for near, far in ((branch["from"], branch["to"]), (branch["to"], branch["from"])):
            leaving[near].append(current := column(CHANNEL))
            arriving[far].append(current)
            circuit[current] = row
            rows.append(({voltage[near]: 1, current: -1}, 0))
    for station in stations:
        phasors = [item for bus in station for item in (voltage[bus], *leaving[bus])]
        site, devices = column(SITE), column(DEVICE, math.ceil(len(phasors) / CAPACITY))
        rows += [({site: 1, voltage[bus]: -1}, 0) for bus in station]
        rows.append(({devices: CAPACITY, **dict.fromkeys(phasors, -1)}, 0))
    for bus in targets:
        cases = (tuple(c for c in arriving[bus] if circuit[c] not in out) for out in ((), *outages))
        for currents in dict.fromkeys(cases):
            for lost in (None, *currents * survives_lines):
                rows.append(({item: 1 for item in (voltage[bus], *currents) if item != lost}, 1))
    return _solved(program, seconds)


def textbook_cost_of_devices(network, least_kv, seconds=math.inf):
    """The same where any device may fail. Only phasors that can serve a target are offered."""
    (branches, stations, targets), program = _grid(network, least_kv), _Program()
    rows, column, observers = program.rows, program.column, {bus: {} for bus in targets}
    sees = {bus: {bus} & observers.keys() for bus in network.ids}
    for branch in branches:
        for near, far in ((branch["from"], branch["to"]), (branch["to"], branch["from"])):
            sees[near] |= {far} & observers.keys()
    for station in ([bus for bus in own if sees[bus]] for own in stations):
        earlier = column(SITE) if station else None
        for _ in range(2 * sum(math.ceil(len(sees[bus]) / (CAPACITY - 1)) for bus in station)):
            device, held, seen = column(DEVICE), [], {}
            rows.append(({earlier: 1, device: -1}, 0))
            for bus in station:
                phasors = {far: column(CHANNEL) for far in sorted(sees[bus] | {bus})}
                rows += [({phasors[bus]: 1, phasors[far]: -1}, 0) for far in phasors if far != bus]
                rows.append(({device: 1, phasors[bus]: -1}, 0))
                held += phasors.values()
                for far in sorted(sees[bus]):
                    seen.setdefault(far, []).append(phasors[far])
            rows.append(({device: CAPACITY, **dict.fromkeys(held, -1)}, 0))
            for far, own in seen.items():
                counted = own[0] if len(own) == 1 else column(0)
                rows += [({counted: -1, **dict.fromkeys(own, 1)}, 0)] * (len(own) > 1)
                observers[far][counted] = 1
            earlier = device
    rows += [(own, 2) for own in observers.values()]
    return _solved(program, seconds)


def _solved(program, seconds):
    costs, most, rows = program.costs, program.most, program.rows
    highs, starts = highspy.Highs(), np.cumsum([0, *(len(row) for row, _ in rows)], dtype=np.int32)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": float(seconds)}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        len(costs), len(rows), int(starts[-1]), int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize), 0.0, np.array(costs, float), np.zeros(len(costs)),
        np.array(most, float), np.array([least for _, least in rows], float),
        np.full(len(rows), math.inf), starts[:-1],
        np.array([item for row, _ in rows for item in row], np.int32),
        np.array([value for row, _ in rows for value in row.values()], float),
        np.ones(len(costs), np.int32),
    )  # fmt: skip
    highs.run()
    info, is_solved = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    cost = info.objective_function_value
    return cost, cost if is_solved else max(0.0, info.mip_dual_bound)
