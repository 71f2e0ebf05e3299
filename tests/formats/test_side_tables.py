"""Id lists, costs, substations, meters and bus data, as people save them."""

import math
import os

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rayobs
from rayobs.errors import InputError
from rayobs.formats.options import ReadOptions
from rayobs.formats.writing import table_bytes
from tests.formats.shapes import read_ids, read_labels, read_numbers, read_pairs, workbook

BUSES = {str(number) for number in range(1, 20)}
NAMED = {"Mill, North", "Old Quay", "PFK", "PGI", "id", "Södra"}


@pytest.mark.parametrize("known", [None, BUSES])
@pytest.mark.parametrize(
    "content",
    [
        "2\n6\n9",
        "\ufeff 2 \r\n\r\n6\r\n9\r\n",
        "2,6,9\n",
        "2 6 9\n",
        "2, 6,\n9\n",
        "2 6\n9\n",
        "bus,name\n-,-\n2,A\n6,B\n9,C\n",
        ",0\n0,2\n1,6\n2,9\n",
        '"","x"\n"1",2\n"2",6\n"3",9\n',
        "Bus\n2\n6\n9\n",
        "Standort\n2\n6\n9\n",
        "PMU sites 2024\n\nBus No.\n2\n6\n9\n",
        "PMU sites, 2024\n2\n6\n9\n",
        "# chosen\n2\n# 3\n6\n9\n",
        "id,name,existing\n2,A,false\n6,B,true\n9,C,false\n",
        "ID;Bus;Note\n1;2;x\n2;6;y\n3;9;z\n",
        "2 # by the river, north\n6\n9  #new\n",
        "2,Riverside\n6,Quay\n9,Mill\n",
        '{"count": 3, "sensors": ["2", "6", "9"]}',
        '{"sensors": [2, 6, 9]}'.encode("utf-16"),
        "[2, 6, 9]",
        workbook(Sheet=[["Bus"], [2], [6.0], ["9"]]),
        table_bytes(pa.table({"rank": [1, 2, 3], "id": ["2", "6", "9"]}), ".parquet"),
    ],
    ids=lambda content: repr(content)[:30],
)
def test_forms_of_an_id_list(save, content, known):
    assert read_ids(save(content), known=known) == ("2", "6", "9")


def test_known_ids_settle_what_a_line_means(save):
    assert read_ids(save("id\nMill, North\nOld Quay\n"), known=NAMED) == (
        "id", "Mill, North", "Old Quay",
    )  # fmt: skip
    assert read_ids(save("reaction\nPFK\nSo\u0308dra\n"), known=NAMED) == ("PFK", "Södra")
    assert read_ids(save("bus\n2.0\n"), known=BUSES) == ("2",)


def test_a_mistyped_first_id_is_never_taken_for_a_header(save):
    assert read_ids(save("99\n2\n"), known=BUSES) == ("99", "2")
    assert read_ids(save("l4\n2\n"), known=BUSES) == ("l4", "2")
    assert "PFKK" in read_numbers(save("PFKK,1\nPGI,2\n"), known=NAMED)
    with pytest.raises(InputError, match=r"'PFKK' is an unknown id \(nearest: PFK.*`header='yes'`"):
        read_ids(save("PFKK\nPGI\n"), known=NAMED)
    assert read_ids(save("Enzyme\nPGI\n"), ReadOptions(header="yes"), known=NAMED) == ("PGI",)
    assert read_ids(save("PFK\nPGI\n"), ReadOptions(header="yes"), known=NAMED) == ("PFK", "PGI")


@pytest.mark.parametrize("known", [None, BUSES])
@pytest.mark.parametrize(
    "content",
    [
        "1,1500.5\n2,-2\n",
        "1 1500.5\n2 -2\n",
        "Bus;Cost (EUR)\n1;1500,5\n2;-2\n",
        "1;1.500,5\n2;\u22122\n",
        "bus\tcost\n1\t1\u00a0500,5\n2\t-2\n",
        'bus,cost\n1,"1,500.5"\n2,-2e0\n',
        'bus,cost\n1,"1500,5"\n2,-2\n',
        "cost,note,BUS\n1500.5,a,1\n-2,b,2\n",
        "bus,name,Betrag\n1,a,1500.5\n2,b,-2\n",
        "bus,kV,cost\n1,110,1500.5\n2,220,-2\n1,110,1500.50\n",
        "Standort;Kosten\n1;1500,5\n2;-2\n",
        "PMU costs,\n,\nbus,cost\n1,1500.5\n2,-2\n",
        "id,flux,flux_sd\n1,1500.5,1\n2,-2,1\n",
        "id,mean,SD of flux,p-value\n1,1500.5,1,1\n2,-2,1,1\n",
        "bus,Rated kV,cost_usd\n1,110,1500.5\n2,220,-2\n",
        "bus;cost\n1;1.500,50 €\n2;\u20132,00 €\n",
        "Bus costs\n1,1500.5\n2,-2\n",
        "1,1500.5 # quoted, firm\n2,-2\n",
        "Site,2024\nbus,cost\n1,1500.5\n2,-2\n",
        '{"1": 1500.5, "2": -2}',
        workbook(Costs=[["Costs"], ["bus", "cost"], [1, 1500.5], [2, "-2"]]),
    ],
    ids=lambda content: repr(content)[:30],
)
def test_forms_of_a_cost_table(save, content, known):
    assert read_numbers(save(content), known=known) == {"1": 1500.5, "2": -2}


def test_three_digits_after_a_mark_need_evidence(save):
    path = save("bus;cost\n1;1,500\n")
    with pytest.raises(InputError, match=r"line 2: '1,500' may mean 1500 or 1.5.*`decimal="):
        read_numbers(path)
    assert read_numbers(path, ReadOptions(decimal="comma")) == {"1": 1.5}
    assert read_numbers(path, ReadOptions(decimal="point")) == {"1": 1500}
    assert read_numbers(save("1;1,500\n2;0,250\n")) == {"1": 1.5, "2": 0.25}
    assert read_numbers(save("1,1.500\n")) == {"1": 1.5}
    assert read_numbers(save(workbook(S=[[1, 1.125], [2, "0,5"]]))) == {"1": 1.125, "2": 0.5}


def test_a_title_in_the_words_of_a_header_yields_to_the_header(save):
    values = save("Measured fluxes, glucose\nreaction,value\nPGI,1\n")
    assert read_numbers(values, known=NAMED) == {"PGI": 1}
    assert read_ids(save("PMUs\nbus\n2\n"), known=BUSES) == ("2",)
    assert read_numbers(save("Sites, north, draft\nbus,cost\n2,5\n"), known=BUSES) == {"2": 5}
    assert read_ids(save("Flux panel\n\nPGI\nPFK\n"), known=NAMED) == ("PGI", "PFK")
    assert read_labels(save("Substations, north\nbus,station\n2,A\n"), known=BUSES) == {"2": "A"}


def test_a_remark_or_a_thousands_mark_does_not_hide_an_id(save):
    assert read_ids(save("PGI # most trusted\nPFK\n"), known=NAMED) == ("PGI", "PFK")
    assert read_numbers(save('bus,cost\n"1,006",2\n'), known={"1006"}) == {"1006": 2}


def test_a_title_is_not_a_header_with_its_columns_swapped(save):
    assert read_numbers(save("Costs, in EUR\n1,500\n"), known=BUSES) == {"1": 500}
    assert read_numbers(save("Costs, in EUR\nPFK,5\n")) == {"PFK": 5}
    assert read_numbers(save("cost,Ort\n500,1\n"), known=BUSES) == {"1": 500}
    with pytest.raises(InputError, match="`columns="):
        read_numbers(save("Costs, in EUR\n1,5\n"), known=BUSES)


def test_one_of_several_columns_of_numbers(save):
    path = save("bus,cost,weight\n1,5,7\n")
    with pytest.raises(InputError, match="`columns="):
        read_numbers(path)
    assert read_numbers(path, option="weights") == {"1": 7}
    assert read_numbers(path, ReadOptions(columns="From,To,cost")) == {"1": 5}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("bus,cost\n1,5\n1,6\n", "line 3: '1' is given 6.0 here and 5.0 above"),
        ("bus,cost\n1,n/a\n", "line 2: 'n/a' is not a number"),
        ("1,n/a\n2,5\n", "line 1: 'n/a' is not a number"),
        ("bus,cost\n1,NaN\n", "line 2"),
        ("bus,cost\n1,1e999\n", "line 2"),
        ("bus,cost\n1,\n2,3\n", "line 2: the number is missing"),
        ("bus,kV,cost\n1,110,\n", "line 2: the number is missing"),
        ("bus,cost\n1,2,5\n", "line 2: 3 values"),
        ("1,2,5\n2,3,5\n", "line 1: expected an id and a number"),
        ("1;2.5\n2;3,5\n", "line 2: .* one decimal mark"),
        ("bus,cost\n1,$5\n2,€5\n", "line 3: .* one currency"),
        ("bus,Rated kV,Kosten\n1,110,5\n", "`columns"),
        ("id,glucose,glycerate\n1,2.5,3.5\n", "`columns"),
        ("ID,At bus,Cost\n1,4,50\n2,7,60\n", "`columns='At bus,Cost'`"),
        ("bus,cost\n", "no rows"),
        ("bus\n1\n2\n", "line"),
    ],
)
def test_a_bad_cost_table(save, content, message):
    with pytest.raises(InputError, match=message):
        read_numbers(save(content), known=BUSES)


@pytest.mark.parametrize(
    "header", ["", "bus,substation\n", "Bus Number,Sub Name\n", "Ort,Anlage\n"]
)
def test_substations(save, header):
    assert read_labels(save(header + "1,A\n2,A\n3,7\n"), known=BUSES) == {
        "1": "A",
        "2": "A",
        "3": "7",
    }


@pytest.mark.parametrize("header", ["", "from;to\n", "Meters\nbus1;bus2\n"])
def test_pairs(save, header):
    options = ReadOptions(columns="2,3", header="no")
    assert read_pairs(save(header + "1;2\n4;3\n"), options, known=BUSES) == (("1", "2"), ("4", "3"))


@given(st.lists(st.text("=+-@'#%\",;\t a1.", min_size=1).map(str.strip).filter(bool), min_size=1))
def test_written_ids_are_inert_and_read_back(tmp_path, ids):
    path = tmp_path / "placement.csv"
    path.write_bytes(table_bytes(pa.table({"id": ids, "cost": [1.0] * len(ids)}), ".csv"))
    assert read_ids(path, known=set(ids)) == tuple(ids)
    assert not any(line.startswith(('"=', '"@', '"+')) for line in path.read_text().splitlines())


def test_bus_data(load, save):
    side = save("Lat;Bus;Name;Station;Lon\n59,9;2;Oslo;N;10,7\n;1;Quay;;\n", "buses.csv")
    grid = load("1,2\n2,3\n", bus_data=str(side))
    assert (grid.names, grid.substations) == (("Quay", "Oslo", ""), ("", "N", ""))
    assert grid.coordinates[1].tolist() == [10.7, 59.9]
    assert math.isnan(grid.coordinates[0, 0])
    with pytest.raises(InputError, match=r"buses\.csv: unknown node '33' \(nearest: 3\)"):
        load("1,2\n2,3\n", bus_data=str(save("bus,name\n33,x\n", "buses.csv")))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("PMU,Installed at\n1,6\n2,9\n", {"columns": "Installed at"}, ("6", "9")),
        ("bus,pmu\n6,0\n9,1\n", {"ignore": "pmu"}, ("6", "9")),
        ("bus,name,status\n6,A,on\n9,B,off\n", {"ignore": "status"}, ("6", "9")),
        ("6,no\n9,yes\n", {"ignore": "2"}, ("6", "9")),
        ("from,to\n6,7\n9,8\n", {"columns": "from"}, ("6", "9")),
    ],
)
def test_known_ids_that_may_not_be_those_meant(save, content, options, expected):
    ((name, value),) = options.items()
    with pytest.raises(InputError, match=f"`{name}='{value}'`"):
        read_ids(save(content), known=BUSES)
    assert read_ids(save(content), ReadOptions(**options), known=BUSES) == expected


def test_fluxes_as_cobrapy_and_people_save_them(save):
    for head in (",fluxes,reduced_costs\n", "reaction,flux,sd\n,mmol/h,mmol/h\n"):
        assert read_numbers(save(head + "PGI,4.5,0\n"), known=NAMED) == {"PGI": 4.5}


def test_a_row_of_units_is_told_from_a_row_without_its_id(save):
    assert read_numbers(save("bus,name,cost\n-,,$\n1,a,5\n"), known=BUSES) == {"1": 5}
    with pytest.raises(InputError, match="line 2: column 1 has no id"):
        read_ids(save("bus,name\n,Mill\n6,Quay\n"), known=BUSES)


def test_one_table_gives_costs_and_weights(save):
    table = save("bus,cost,weight\n1,1,1\n2,1,9\n3,9,1\n4,9,1\n")
    plan = rayobs.place([(1, 3), (2, 4)], costs=table, weights=table, budget=1)
    assert plan.sensors == ("2",)


@pytest.mark.parametrize("option", ["header", "decimal", "separator"])
def test_a_senseless_option_is_refused_without_any_table(option):
    with pytest.raises(InputError, match=f"`{option}` is 'maybe'"):
        rayobs.load("case14", **{option: "maybe"})


@pytest.mark.parametrize(
    "content",
    [
        "id,lines\nŁódź,Brno\n".encode("cp1250"),
        "Plan\nID;existing;Lines\nŁódź;FALSE;Brno\n",
        workbook(Plan=[["id", "lines"], ["Łódź", "Brno"]]),
    ],
    ids=["cp1250", "semicolons", "workbook"],
)
def test_a_plan_keeps_its_channels_however_it_was_saved(save, content):
    grid = [("Łódź", "Brno"), ("Łódź", "Graz")]
    assert rayobs.check(grid, save(content), encoding="cp1250").unobserved == ("Graz",)


def test_sensors_from_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, b'{"sensors": ["2"]}')
    os.close(writing)
    with os.fdopen(reading):
        assert rayobs.check([(1, 2), (2, 3)], f"/dev/fd/{reading}").observable
