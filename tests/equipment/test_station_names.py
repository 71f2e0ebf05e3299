"""Stations stand wherever buses do, under the names that the user gave."""

import openpyxl
import pytest

import rayobs
from tests.equipment.textbook import PRICES

STATIONS = {4: "North Yard", 7: "North Yard", 9: "North Yard", 5: "Mill", 6: "Mill"}


@pytest.mark.parametrize("option", ["targets", "forbid", "require", "existing", "injection_meters"])
@pytest.mark.parametrize("form", ["list", "text", "file", "file with header"])
def test_a_station_stands_for_its_buses(option, form, tmp_path):
    given = {"list": ["North Yard", "Mill", 1], "text": "north  yard,Mill,1"}.get(form)
    if given is None:
        given = tmp_path / "names.csv"
        given.write_text("station\n" * form.endswith("header") + "North Yard\nMill\n1\n")
    asked = {"substations": STATIONS, "accuracy": "none"}
    plan = rayobs.place("case14", **asked, **{option: given})
    assert plan.settings[option] == ("4", "7", "9", "5", "6", "1")


def test_conditions_and_weights_see_the_stations_given():
    stations = {1: "Plant", 2: "Plant"}
    for condition in ("substation == 'Plant'", "station_generation_mw > 400"):
        plan = rayobs.place("case14", substations=stations, targets=f"where: {condition}")
        assert plan.settings["targets"] == ("1", "2")
    plan = rayobs.place("case14", substations=stations, budget=1, weights={"Plant": 100})
    assert plan.coverage > 200 / 212


def test_a_bus_goes_by_its_name_where_that_is_unique():
    assert rayobs.check("case118", "Riversde V2").sensors == ("1",)
    with pytest.raises(rayobs.InputError, match=r"'Riverside V2' \(nearest: Riversde"):
        rayobs.check("case118", "Riverside V2")


@pytest.mark.parametrize("rows", ["station,bus\nNorth,7\n", "station,bus,far bus\nNorth,7,8\n"])
def test_an_inventory_names_the_stations_that_were_found(rows, tmp_path):
    (tmp_path / "held.csv").write_text(rows)
    asked = {"inventory": tmp_path / "held.csv", **PRICES}
    plan = rayobs.place("case14", explain="North", **asked)
    assert "North" in plan.stations["station"].to_pylist()
    assert plan.explanations[0]["station"] == "North"
    assert rayobs.place("case14", costs={"S4": 1}, **asked).cost == plan.cost


def test_a_plan_says_where_it_buys_outside_the_targets_areas():
    plan = rayobs.place("case_RTS_GMLC", targets=[107], forbid=[107, 108])
    assert "outside the targets' areas, at 203 (area 2)" in str(plan)
    assert "outside" not in str(rayobs.place("case_RTS_GMLC", targets=[107], forbid=[203]))


def test_a_workbook_can_be_signed_and_is_checked_in_its_own_terms(tmp_path):
    path, heading = tmp_path / "plan.xlsx", {"title": "=Plan & more", "currency": "EUR"}
    plan = rayobs.place("case57", forbid=[1, 2], phases=3, out=path, **heading, **PRICES)
    book = openpyxl.load_workbook(path)
    cover = dict(book["Assumptions"].values)
    assert (cover["Title"], cover["Date"]) == (heading["title"], plan.date)
    assert "Approved by" in cover
    assert [row[0] for row in book["Forbidden"].values] == ["bus", "1", "2"]
    phases = [row[4] for row in book["Stations"].values][1:]
    assert phases == sorted(phases)
    assert not [cell for sheet in book for row in sheet.values for cell in row if "`" in str(cell)]
    audit = rayobs.check("case57", path, substations="auto")
    assert str(audit).startswith(f"Observable with {plan.purchases}\n")
    assert {*rayobs.evolve("case57", "case57", sensors=path).sensors} == {*plan.sensors}
