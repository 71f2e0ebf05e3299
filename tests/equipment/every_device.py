"""The best plan of devices that may fail, from a list of every device that could be built.

It knows only that a further phasor hides nothing. Each plan that fails is ruled out together with
all that measure no more, until SciPy's solver offers one that holds.
"""

from itertools import combinations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.equipment.by_hand import subsets


def failures(job, devices, redundancy):
    """Each lost target with the phasors left, the test that they fail, and how many must help."""
    for own, circuits in job.cases:
        for place, (opened, lost, excused) in enumerate(own.scenarios):
            most = 0 if place else min(redundancy - 1, len(devices))

            def observed(phasors, own=own, circuits=circuits, opened=opened, lost=lost):
                phasors = [item for item in phasors if item[0] in own.case.nodes]
                return own._observed(job.in_case(circuits, phasors), opened, lost)

            for left in combinations(devices, len(devices) - most):
                phasors = frozenset().union(*left)
                for target in sorted(own.targets - excused - observed(phasors)):
                    yield target, phasors, observed, 1 if place else redundancy


def cost_of(job, devices):
    """`devices` begin with the existing ones, in their order."""
    old = job.old_pmus
    site = job.prices.get("site_cost", job.costs is None and {*job.prices} == {"device_channels"})
    stations = {job.station(bus) for device in devices for bus, _ in device}
    stations -= {job.station(bus) for bus, _ in job.inventory}
    return (
        sum((job.costs or {}).get(station, site) for station in stations)
        + job.prices.get("device_cost", 0) * (len(devices) - len(old))
        + job.prices.get("channel_cost", 0) * (sum(map(len, devices)) - sum(map(len, old)))
    )


def _buildable(job, station):
    choices = [
        [(), *(((bus, None), *currents) for currents in subsets(job.currents(bus)))]
        for bus in job.allowed
        if job.station(bus) == station
    ]
    return [frozenset().union(*choice) for choice in product(*choices)]


def best_value(job, redundancy):
    """The least cost or, under a budget, the fewest targets lost; None if no plan will do."""
    old, stations = job.old_pmus, sorted(set(map(job.station, job.allowed)))
    device, channel = (job.prices.get(name, 0) for name in ("device_cost", "channel_cost"))
    # Each has its phasors and cost, and the existing device that it extends or else its station.
    kinds = []
    for place, pmu in enumerate(old):
        bus = min(pmu, key=str)[0]
        wider = {pmu | more for more in _buildable(job, job.station(bus))}
        fitting = (kind for kind in wider if len(kind - pmu) <= job.spare.get(bus, 0))
        kinds += [(kind, channel * len(kind - pmu), place) for kind in fitting]
    for station in stations:
        for kind in _buildable(job, station):
            if 0 < len(kind) <= job.prices.get("device_channels", len(kind)):
                kinds.append((kind, device + channel * len(kind), station))
    sites = [
        cost_of(job, [*old, {(next(b for b in job.allowed if job.station(b) == s), None)}])
        - device
        - channel
        for s in stations
    ]
    targets = sorted(job.targets) if job.budget is not None else []
    costs = np.array([*(cost for _, cost, _ in kinds), *sites, *[0] * len(targets)], float)
    first_miss, rows = len(kinds) + len(sites), []

    def require(terms, least, most=np.inf):
        row = np.zeros(len(costs))
        row[list(terms)] = list(terms.values())
        rows.append((row, least, most))

    def holding(test):
        return {n: 1 for n, (kind, _, _) in enumerate(kinds) if test(kind)}

    for place in range(len(old)):
        require({n: 1 for n, (*_, own) in enumerate(kinds) if own == place}, 1, 1)
    for n, (*_, own) in enumerate(kinds):
        if isinstance(own, str):
            require({n: -1, len(kinds) + stations.index(own): redundancy}, 0)
    for bus in job.require:
        require(holding(lambda kind, bus=bus: (bus, None) in kind), 1)
    for circuit in job.required_currents:
        require(holding(lambda kind, circuit=circuit: circuit in {n for _, n in kind}), 1)
    require(dict(enumerate(costs)), 0, np.inf if job.budget is None else job.budget)
    is_count = np.arange(len(costs)) < len(kinds)
    objective = costs if job.budget is None else np.arange(len(costs)) >= first_miss
    if not len(costs):
        return None if job.targets or job.require or job.required_currents else 0
    every = [{(bus, None), item} for bus in job.case.nodes for item in job.whole(bus)]
    while True:
        found = milp(
            objective,
            constraints=LinearConstraint(*map(np.array, zip(*rows, strict=True))),
            integrality=1,
            bounds=Bounds(0, np.where(is_count, redundancy, 1)),
            options={"mip_rel_gap": 0},
        )
        if found.x is None:
            return None
        counts, known = found.x.round().astype(int), len(rows)
        devices = [kind for (kind, *_), n in zip(kinds, counts, strict=False) for _ in range(n)]
        done = {target for target, n in zip(targets, counts[first_miss:], strict=True) if n}
        for target, phasors, observed, demand in failures(job, devices, redundancy):
            if target not in done:
                done.add(target)
                for more in sorted(every, key=lambda more: sorted(map(str, more))):
                    phasors |= more if target not in observed(phasors | more) else set()
                miss = {first_miss + targets.index(target): demand} if targets else {}
                require(holding(lambda kind, phasors=phasors: not kind <= phasors) | miss, demand)
        if len(rows) == known:
            return round(found.fun, 6)
