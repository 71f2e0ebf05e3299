"""Inventories, required phasors, contingency lists and prices, as planners give them."""

import pytest

import rayobs
from tests.equipment.textbook import PRICES
from tests.reference import data_path

DOUBLE = rayobs.Network.from_edges([("A", "B"), ("A", "B"), ("A", "C"), ("A", "C")])


def written(folder, text):
    (folder / "table.csv").write_text(text)
    return folder / "table.csv"


def test_a_channel_measures_one_circuit_of_a_pair():
    plan = rayobs.place(DOUBLE, channels=2, survive="line")
    assert (plan.count, plan.optimal) == (2, True)
    audit = rayobs.check(DOUBLE, ["A"], measured_lines=[["B", "C"]], survive="line")
    assert audit.vulnerable["B"] == "line A - B, circuit 1, is lost"
    assert any("first unused one" in note for note in audit.notes)


@pytest.mark.parametrize("channels", [None, 5])
def test_existing_pmus_keep_their_lines(tmp_path, channels):
    plan = rayobs.place(
        "case14", existing=written(tmp_path, "id,lines\n2,1\n4,3\n6,5\n"), channels=channels
    )
    kept = [row for row in plan.table.to_pylist() if row["existing"]]
    assert [(row["id"], row["lines"]) for row in kept] == [("2", "1"), ("4", "3"), ("6", "5")]
    assert (plan.cost, plan.optimal) == (3, True)


@pytest.mark.parametrize(
    "text",
    [
        "station,bus,far bus,circuit\nX,2,,\nX,2,1,1\nX,2,3,\n",
        "Substation;From Bus;To Bus;CKT\nX;2;1;01\nX;2;3;1.0\n",
        'id,lines,circuits\n2,"1,3","1,1"\n',
    ],
)
@pytest.mark.parametrize("option", ["inventory", "existing"])
def test_an_inventory_is_free_and_its_station_pays_no_site(tmp_path, text, option):
    plan = rayobs.place(
        "case14", targets=[1, 2, 3, 5], **{option: written(tmp_path, text)}, **PRICES
    )
    rows = [(row["to"], row["existing"]) for row in plan.phasors.to_pylist()]
    assert rows == [(None, True), ("1", True), ("3", True), ("5", False)]
    assert plan.cost == 17_000


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.parquet", "plan.xlsx"])
def test_a_written_plan_is_next_years_inventory(tmp_path, name):
    network, path = rayobs.load("case24_ieee_rts"), tmp_path / name
    plan = rayobs.place(network, survive="line", out=path, **PRICES)
    assert "2" in plan.phasors["circuit"].to_pylist()
    for option in ("inventory", "existing"):
        again = rayobs.place(network, survive="line", **{option: path}, **PRICES)
        assert (again.cost, again.channels) == (0, plan.channels)
    audits = [
        rayobs.check(network, path, **PRICES),
        rayobs.check(network, inventory=path, **PRICES),
    ]
    assert [audit.sori for audit in audits] == [plan.sori] * 2


def test_python_takes_a_plan_or_its_tables():
    plan = rayobs.place("case14", **PRICES)
    for given in (plan, plan.phasors, plan.table, plan.phasors.to_pandas(), plan.channels):
        assert rayobs.place("case14", inventory=given, **PRICES).channels == plan.channels


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inventory": [("A", "B", "7")]}, "no circuit 7 between A and B.*are 1, 2"),
        ({"inventory": [("B", "C")]}, "no line joins PMU B to C"),
        ({"contingencies": {"tower": [("A", "B", 3)]}}, "event tower: there is no circuit 3"),
        ({"contingencies": [{"event": "fire", "station": "Z"}]}, "event fire.*Z"),
        ({"contingencies": [{"event": "x", "from": "A"}]}, "`from` and `to` or else a `station`"),
        ({"require_currents": "ties"}, "gives no areas"),
        ({"substations": "auto"}, "names no substations"),
        ({"channel_cost": 5, "channels": 2}, "`channels` cannot be combined with `channel_cost`"),
        ({"skip_islanded": True}, "matters only with"),
        ({"phase_budgets": "2,000,000"}, "write 2000000"),
        ({"phase_budgets": [1], "phases": 2}, "keep one"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(rayobs.InputError, match=message):
        rayobs.place(DOUBLE, **options)


def test_what_cannot_be_measured_or_paid_for_is_named():
    with pytest.raises(rayobs.InfeasibleError, match="the voltage at 8"):
        rayobs.place("case14", require=[8], forbid=[8], **PRICES)
    with pytest.raises(rayobs.InfeasibleError, match="costs 77,000, and `budget` is 76,000"):
        rayobs.place("case14", require=[8], budget=76_000, **PRICES)
    audit = rayobs.check("case14", [2, 6, 7, 9], require=[1], require_currents=[(13, 14)])
    assert audit.unmeasured == ("the voltage at 1", "circuit 1 of 13 - 14")
    assert (audit.observable, audit.verdict, len(audit.additions)) == (True, False, 2)


def test_ties_are_measured_at_one_end():
    network = rayobs.load("case30")
    area = dict(zip(network.ids, network.buses["area"].to_pylist(), strict=True))
    plan = rayobs.place(network, targets="where: area == 2", require_currents="ties", **PRICES)
    pairs = [{row["from"], row["to"]} for row in network.branches.to_pylist()]
    ties = [pair for pair in pairs if sorted(area[bus] == 2 for bus in pair) == [False, True]]
    measured = [{row["bus"], row["to"]} for row in plan.phasors.to_pylist()]
    assert ties and all(tie in measured for tie in ties)


def test_a_list_of_towers_is_survived_on_the_wecc_case(tmp_path):
    network = rayobs.load(data_path("formats", "240busWECC_2018_PSS_fixedshunt.raw"))
    pairs = [tuple(sorted((row["from"], row["to"]))) for row in network.branches.to_pylist()]
    towers = sorted({pair for pair in pairs if pairs.count(pair) > 1})
    rows = "".join(f"T{number},{a},{b},\n" for number, (a, b) in enumerate(towers))
    options = {"contingencies": written(tmp_path, "event,from,to,circuit\n" + rows)}
    audit = rayobs.check(network, rayobs.place(network, survive="line"), **options)
    assert audit.vulnerable and audit.additions
    plan = rayobs.place(network, **options)
    for tower in towers:
        rest = rayobs.Network.from_edges([p for p in pairs if p != tower], nodes=network.ids)
        graph = rest.to_networkx()
        assert all({bus, *graph[bus]} & set(plan.sensors) for bus in network.ids)


def test_excused_buses_are_listed():
    cut = rayobs.place("case14", survive="line", skip_islanded=True)
    assert cut.excused == {"8": "line 7 - 8 is lost"}
    lost = rayobs.place("case14", survive="station", substations={7: "X", 8: "X"})
    assert lost.excused == {"8": "station X is lost"}
    assert any("excused" in note for note in lost.notes)


def test_a_price_that_goes_unused_gets_a_note():
    plan = rayobs.place(
        "case14", substations={4: "X", 7: "X"}, costs={"X": 2, 4: 9, 1: 3}, forbid=[1]
    )
    unused = [note for note in plan.notes if "go unused" in note]
    assert [note.rpartition(": ")[2] for note in unused] == ["4.", "1."]


def test_check_prices_what_is_missing():
    audit = rayobs.check("case14", inventory=[(2, 1)], targets=[1, 2, 3], **PRICES)
    assert (audit.additions, audit.additions_cost) == (("2",), 17_000)
