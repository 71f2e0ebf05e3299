"""The phasors of one device fail together."""

import random
from itertools import combinations

import pytest

import rayobs
from tests import oracle

TRIANGLE = [("A", "B"), ("B", "C"), ("A", "C")]


@pytest.mark.parametrize("seed", [*range(60), 118, 146, 330, 681])
def test_check_agrees_with_trying_every_loss_of_devices(seed):
    rng, case = random.Random(seed), oracle.random_case(seed, 7)
    case = oracle.Case(**vars(case) | {"depth": 1})
    station = {node: rng.choice("PQ") for node in case.nodes}
    sensors = rng.choices(case.nodes, k=rng.randint(1, 2 * len(case.nodes)))
    lines = [[far for far in sorted(case.neighbours(bus)) if rng.random() < 0.8] for bus in sensors]
    names = [rng.choice(("x", "y", None)) for _ in sensors]
    device = [
        pmu if name is None else (station[sensors[pmu]], name) for pmu, name in enumerate(names)
    ]

    def observed(lost):
        left = [pmu for pmu in range(len(sensors)) if device[pmu] not in lost]
        return oracle.observed(case, [sensors[pmu] for pmu in left], [lines[pmu] for pmu in left])

    failing = rng.choice((1, 1, 2))
    losses = combinations({*device}, min(failing, len({*device})))
    safe = set(case.nodes).intersection(*map(observed, losses))
    audit = rayobs.check(
        case.network(),
        sensors,
        measured_lines=lines,
        devices=names,
        substations=station,
        redundancy=failing + 1,
        **case.options(),
    )
    assert {*audit.vulnerable} == {*observed(())} - safe
    assert audit.observable == (safe == {*case.nodes})


@pytest.mark.parametrize("suffix", [None, ".json", ".csv", ".parquet", ".xlsx"])
def test_a_plan_of_one_device_does_not_survive_its_loss(suffix, tmp_path):
    network, out = rayobs.Network.from_edges(TRIANGLE), suffix and tmp_path / f"plan{suffix}"
    asked = {"substations": {"A": "S", "B": "S"}, "targets": ["C"]}
    prices = {"site_cost": 10, "forbid": ["C"], "require_currents": [("A", "C"), ("B", "C")]}
    plan = rayobs.place(network, out=out, **asked, **prices)
    assert plan.sensors == ("A", "B")
    assert rayobs.check(network, out or plan, **asked).observable
    assert not rayobs.check(network, out or plan, survive="pmu", **asked).observable
    assert not rayobs.check(network, out or plan, survive="pmu", targets=["C"]).observable
    assert rayobs.place(network, inventory=out or plan, survive="pmu").cost == 1


@pytest.mark.parametrize(("stations", "survives"), [("SS", False), ("ST", True)])
def test_each_station_of_an_inventory_numbers_its_own_devices(stations, survives, tmp_path):
    rows = (f"{station},{bus},C,1" for station, bus in zip(stations, "AB", strict=True))
    (path := tmp_path / "inventory.csv").write_text("\n".join(["station,bus,to,device", *rows]))
    network = rayobs.Network.from_edges(TRIANGLE)
    assert rayobs.check(network, path, survive="pmu", targets=["C"]).observable == survives
