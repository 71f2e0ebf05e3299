"""Tables of PMUs and of fluxes mean what their further columns say."""

import io

import openpyxl
import pandas as pd
import pytest

import rayobs
from rayobs.errors import InputError
from rayobs.formats.options import ReadOptions
from tests.formats.shapes import read_ids, read_numbers, workbook

BUSES = {str(number) for number in range(1, 15)}
REACTIONS = {"PGI", "PFK", "FBA"}


def observed(sensors, **options):
    return BUSES - set(rayobs.check("case14", sensors, **options).unobserved)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bus,Neighbour\n4,7\n", "4 7"),
        ("bus,Towards bus\n4,7\n", "4 7"),
        ("bus,far bus,status\n4,7,in service\n9,14,out of service\n", "4 7"),
        ("bus,far bus,Condition\n4,7,working\n9,14,failed\n", "4 7"),
        ("bus,far bus,retired\n4,7,no\n9,14,yes\n", "4 7"),
        ("bus,far bus,In service\n4,7,x\n9,14,\n", "4 7"),
        ("bus,in_service\n8,1\n9,0\n", "7 8"),
        ("bus,status\n8,planned\n14,existing\n", "7 8 9 13 14"),
        ("bus,quantity\n4,voltage\n9,V\n", "4 9"),
        ("bus,Signal\n4,Voltage phasor\n", "4"),
        ("bus,far bus,Kind\n4,7,V\n9,14,I\n", "4 9 14"),
        ("bus,quantity,vendor,channels,kV,Installed in\n8,1,Acme,4,13,2019\n", "7 8"),
        ("No.,bus,far bus,Line name,Rack\n1,4,7,4-7,top\n2,4,9,4-9,top\n", "4 7 9"),
    ],
)
def test_what_an_inventory_observes(save, text, expected):
    assert observed(save(text)) == set(expected.split())
    assert observed(pd.read_csv(io.StringIO(text))) == set(expected.split())


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("bus,Gegenstelle\n8,7\n", "Gegenstelle"),
        ("bus,Bus 2\n8,7\n", "Bus 2"),
        ("bus,far bus,Retired on\n8,7,\n8,7,2020-01-01\n", "Retired on"),
        ("bus,line\n8,8-7\n", "line"),
        ("bus,Channel\n8,L8_7\n", "Channel"),
        ("bus,Monitored branch\n8,North feeder\n", "Monitored branch"),
        ('bus,Sees\n8,"7, 4"\n', "Sees"),
        ("bus,far bus,Circuit tag\n8,7,2\n", "Circuit tag"),
        ("bus,far bus,status\n8,7,unknown\n8,7,fine\n", "status"),
        ("bus,far bus,quantity\n8,7,MW flow\n", "quantity"),
        ("8,7,1\n8,7,1\n", "2,3"),
    ],
)
def test_what_could_change_an_inventory_is_refused_until_it_is_ignored(save, text, name):
    with pytest.raises(InputError, match=f"`ignore='{name}'`"):
        observed(save(text))
    assert observed(save(text), ignore=name) == {"7", "8"}


def test_a_current_needs_its_far_end(save):
    with pytest.raises(InputError, match="far end"):
        observed(save("bus,quantity\n4,voltage\n4,current\n"))


def test_a_circuit_may_be_called_id(save):
    grid = save("from,to,status\n1,2,0\n1,2,1\n", "grid.csv")
    for circuit, is_closed in ((1, False), (2, True)):
        phasors = save(f"From Bus,To Bus,Id\n1,2,{circuit}\n")
        assert rayobs.check(grid, phasors).observable == is_closed
    assert rayobs.check(grid, save("Id,From Bus,To Bus\n1,1,2\n")).observable


def test_an_inventory_takes_the_rows_that_exist(save):
    table = save("bus,far bus,existing\nA,B,yes\nC,D,no\n")
    assert rayobs.place([("A", "B"), ("C", "D")], inventory=table, site_cost=1).cost == 1


@pytest.mark.parametrize(("second", "survives"), [("ONE", False), ("two", True), ("", True)])
def test_phasors_of_one_device_fail_together(save, second, survives):
    phasors = save(f"bus,far bus,device\nA,C,one\nB,C,{second}\n")
    options = {"substations": {"A": "S", "B": "S"}, "targets": "C", "survive": "pmu"}
    assert rayobs.check([("A", "C"), ("B", "C")], phasors, **options).observable == survives


@pytest.mark.parametrize("form", ["plan.xlsx", "plan.json", "plan.csv", None])
def test_an_equipment_plan_keeps_its_one_device(tmp_path, form):
    grid, options = [("A", "C"), ("B", "C")], {"substations": {"A": "S", "B": "S"}, "targets": "C"}
    path = form and tmp_path / form
    plan = rayobs.place(grid, forbid="C", device_cost=5, survive="line", out=path, **options)
    assert plan.stations["devices"].to_pylist() == [1]
    assert not rayobs.check(grid, path or plan, survive="pmu", **options).observable


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".arrow", ".json", ".xlsx"])
@pytest.mark.parametrize("channels", [None, 2])
def test_odd_ids_read_back_from_a_plan(tmp_path, suffix, channels):
    hubs = ["a\nb", "c,\nd", "'=e", "=f", "g\rh", "#i"]
    grid = [(hub, f"{n}\n{leaf}") for n, hub in enumerate(hubs) for leaf in "xy"]
    rayobs.place(grid, channels=channels, out=tmp_path / f"plan{suffix}")
    check = rayobs.check(grid, tmp_path / f"plan{suffix}")
    assert check.observable and set(check.sensors) == set(hubs)


@pytest.mark.parametrize(
    "header",
    ["EXISTING BUSES,FORBIDDEN BUSES", "Existing PMUs,Forbidden", "existing bus,no-go bus"],
)
@pytest.mark.parametrize(
    "rows", [[[2, 7], [6, 9]], [[2, 1], [6, None]], [[1, 7], [2, 8], [None, 9]]]
)
@pytest.mark.parametrize("step", [1, -1])
def test_two_lists_of_one_sheet_go_to_their_options(save, header, rows, step):
    path = save(workbook(Sheet1=[row[::step] for row in (header.split(","), *rows)]))
    for column, option in enumerate(("existing", "forbid")):
        expected = tuple(str(row[column]) for row in rows if row[column])
        assert read_ids(path, known=BUSES, option=option) == expected


def test_a_short_list_beside_a_long_one_between_semicolons(save):
    path = save("Buses with PMU;Forbidden buses\n2;7\n6;\n9;\n12;\n")
    assert read_ids(path, known=BUSES, option="forbid") == ("7",)
    assert read_ids(path, known=BUSES, option="existing") == ("2", "6", "9", "12")


def test_further_columns_of_contingencies(save):
    def survives(text):
        return rayobs.check("case14", "2,6,7,9", contingencies=save(text)).observable

    assert not survives("event,from,to,Action\nstorm,1,2,open\n")
    with pytest.raises(InputError, match="`ignore='Study'`"):
        survives("event,from,to,Study\nstorm,1,2,yes\nice,2,3,no\n")


def percent_cells():
    book = openpyxl.load_workbook(io.BytesIO(workbook(S=[["id", "flux", "sd"], ["PGI", 4, 0.05]])))
    book["S"]["C2"].number_format = "0%"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("id,flux,SD (%)\nPGI,4,5\n", "5%"),
        ("id,flux,error_pct\nPGI,4,5\n", "5%"),
        ("id,flux,CV %\nPGI,4,5\n", "5%"),
        ("id;flux;sd\nPGI;4;2,5 %\n", "2.5%"),
        ("id,flux,sd\n,mmol/h,%\nPGI,4,5\n", "5%"),
        ("id,flux,sd,sd unit\nPGI,4,5,%\n", "5%"),
        ('{"PGI": "5%"}', "5%"),
        (percent_cells(), "5%"),
        ("id,flux (% of uptake),sd (%)\nPGI,40,5\n", 5),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_errors_in_per_cent(save, content, expected):
    assert read_numbers(save(content), known=REACTIONS, option="errors") == {"PGI": expected}


@pytest.mark.parametrize(
    ("text", "option", "message"),
    [
        ("id,flux,relative error\nPGI,4,0.5\n", "errors", "5 or 0.05"),
        ("id,variance\nPGI,0.5\n", "errors", "no standard errors"),
        ("id,flux,error (95% CI)\nPGI,4,0.5\n", "errors", "no standard errors"),
        ("medium,id,uptake\nM9,PGI,10\nLB,PFK,5\n", "medium", "several media"),
        ("Satz,id,uptake\nM9,PGI,10\nLB,PGI,7\nLB,PFK,5\n", "medium", "several media"),
        ("id,M9,LB\nPGI,10,5\n", "medium", "`columns"),
        ("id,flux,unit\nPGI,4,mmol/h\nPFK,7,umol/h\n", "values", "several units"),
        ("id,flux,use\nPGI,4,yes\nPFK,7,no\n", "values", "`ignore='use'`"),
    ],
)
def test_a_doubtful_table_of_fluxes_is_refused(save, text, option, message):
    with pytest.raises(InputError, match=message):
        read_numbers(save(text), known=REACTIONS, option=option)


def test_one_medium_among_other_columns(save):
    def read(text, **options):
        return read_numbers(save(text), ReadOptions(**options), known=REACTIONS, option="medium")

    assert read("medium,id,uptake\nM9,PGI,10\nM9,EX_zn,1\n") == {"PGI": 10, "EX_zn": 1}
    assert read("id,uptake,group\nPGI,10,sugars\nPFK,1,salts\n") == {"PGI": 10, "PFK": 1}
    assert read("id,M9,LB\nPGI,10,5\n", ignore="M9") == {"PGI": 5}
