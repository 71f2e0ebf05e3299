"""The bill of materials, its phases, its audit and its files."""

import json

import openpyxl
import pytest

import rayobs
from rayobs.observe.audit.equipment import PriceList, faults_of_bill, faults_of_devices
from tests.equipment.textbook import PRICES


@pytest.mark.parametrize("prices", [PRICES, {"costs": dict.fromkeys(range(1, 31), 70_000)}])
@pytest.mark.parametrize("budgets", [(90_000, 0, 300_000), (200_000, 5_000_000)])
def test_phases_keep_to_their_budgets_and_end_at_the_optimum(prices, budgets):
    plan = rayobs.place("case30", phase_budgets=budgets, **prices)
    funded, rest = plan.phases[: len(budgets)], plan.phases[len(budgets) :]
    assert [(phase["budget"], phase["funded"]) for phase in funded] == [(b, True) for b in budgets]
    assert all(phase["cost"] <= phase["budget"] for phase in funded)
    assert [phase["funded"] for phase in rest] == [False] * (sum(budgets) < plan.cost)
    assert ("4 (unfunded)" in str(plan)) == bool(rest)
    assert sum(phase["cost"] for phase in plan.phases) == rayobs.place("case30", **prices).cost
    for phase in plan.phases:
        built = [row for row in plan.table.to_pylist() if row["phase"] <= phase["phase"]]
        assert rayobs.check("case30", built).fon == pytest.approx(phase["coverage"])


def test_the_tables_agree():
    plan = rayobs.place("case14", inventory=[(4, 5)], require=[8], phases=2, **PRICES)
    phasors, stations = plan.phasors.to_pylist(), plan.stations.to_pylist()
    assert (
        {row["bus"] for row in phasors if row["quantity"] == "voltage"} == {*plan.sensors} >= {"8"}
    )
    assert sum(row["cost"] for row in stations) == sum(plan.table["cost"].to_pylist()) == plan.cost
    for phase in plan.phases:
        assert (
            sum(row["cost"] for row in stations if row["phase"] == phase["phase"]) == phase["cost"]
        )
    assert all((row["phase"] == 0) == row["existing"] for row in phasors)


@pytest.mark.parametrize(
    ("table", "change", "fault"),
    [
        ("phasors", {"circuit": "2"}, "there is no circuit 2"),
        ("phasors", {"bus": "B", "to": "A"}, "without its voltage"),
        ("phasors", {"to": None, "circuit": None}, "listed twice"),
        ("phasors", {"to": None, "circuit": None, "device": "A #1"}, "holds a phasor twice"),
        ("phasors", {"device": "A #1"}, "too few channels"),
        ("stations", {"devices": 1, "cost": 13}, "devices are not those of the phasors"),
        ("stations", {"cost": 1}, "costs 14"),
    ],
)
def test_the_audit_rejects_a_wrong_bill(table, change, fault):
    prices = {"site_cost": 10, "device_cost": 1, "channel_cost": 1, "device_channels": 1}
    plan = rayobs.place(rayobs.Network.from_edges([("A", "B")]), forbid=["B"], **prices)
    rows = {"phasors": plan.phasors.to_pylist(), "stations": plan.stations.to_pylist()}
    known = 14, PriceList({"A": 10}, 1, 1, 1), {("A", "B", "1"), ("B", "A", "1")}, set()

    def faults():
        of_devices = faults_of_devices(*rows.values(), known[1], may_fail=False)
        return [*faults_of_bill(*rows.values(), *known), *of_devices]

    assert not faults()
    rows[table][-1] |= change
    assert any(fault in text for text in faults())


def test_the_workbook_keeps_names_as_text_and_states_its_assumptions(tmp_path):
    network = rayobs.Network.from_edges([("007", "=1+1"), ("007", "1e3")])
    rayobs.place(network, site_cost=3e12, channel_cost=0.5, out=tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Assumptions", "Stations", "Phasors"]
    far_ends = [(cell.value, cell.data_type) for cell in book["Phasors"]["D"][2:]]
    assert far_ends == [("=1+1", "s"), ("1e3", "s")]
    station, *_, cost = book["Stations"][2][:4]
    assert (station.value, cost.value, cost.number_format[:5]) == ("007", 3e12 + 1.5, "#,##0")
    assert any("A site costs 3,000,000,000,000." in cell.value for cell in book["Assumptions"]["B"])


def test_money_is_written_in_full(tmp_path):
    options = {"substations": dict.fromkeys(range(1, 12), "X"), "targets": [1, 14]}
    for price, shown in ((60_000, "5454.54"), (33e12, "3000000000000")):
        costs = {"X": price, **dict.fromkeys([12, 13, 14], 1e14)}
        plan = rayobs.place("case14", costs=costs, out=tmp_path / "plan.csv", **options)
        assert f"at cost {price:,.0f}," in str(plan)
        assert f",{shown}," in (tmp_path / "plan.csv").read_text()
        assert sum(plan.table["cost"].to_pylist()) == pytest.approx(price, abs=1e-6)


@pytest.mark.system
def test_a_study_holds_the_bill_and_speaks_of_the_targets(tmp_path):
    options = {"targets": range(1, 11), "survive": "station", "phase_budgets": [200_000], **PRICES}
    options |= {"inventory": [(2, 1)], "contingencies": {"tower": [(1, 2), (1, 5)]}}
    study = rayobs.study("case14", realizations=20, out=tmp_path, **options)
    plan = study.parts["placement"]
    assert "observe all 10 targets" in str(study)
    assert study.parts["audit"].verdict
    assert json.loads((tmp_path / "summary.json").read_text())["cost"] == plan.cost
    assert (tmp_path / "stations.csv").read_text().count("\n") == plan.stations.num_rows + 1
    for name in ("phasors.csv", "phasors.parquet", "placement.xlsx", "summary.json"):
        assert rayobs.check("case14", tmp_path / name).sori == plan.sori
    report = (tmp_path / "report.html").read_text()
    assert "any one station" in report and "(unfunded)" in report
    assert "--phase-budgets 200000" in report
