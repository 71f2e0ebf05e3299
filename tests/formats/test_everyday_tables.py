"""Everyday columns and sheets need no flag, and their look-alikes are not lost in silence."""

import pytest

from rayobs.errors import InputError
from tests.formats.shapes import circuits, lines, pairs, read_ids, read_numbers, workbook
from tests.formats.test_inventories import BUSES, REACTIONS, observed

LINES = [["From", "To", "x"], [1, 2, 0.1], [2, 3, 0.2]]


def beside_lines(name, first, second):
    return f"from,to,x,{name}\n1,2,0.1,{first}\n2,3,0.2,{second}\n"


@pytest.mark.parametrize(
    "column",
    [
        *((name, 1, 0) for name in ("is_friend", "same_team", "database_annotated", "OPGW")),
        *((name, 45, 120) for name in ("Vbase", "Towers", "OBJECTID", "Cross section (mm2)")),
        ("selected", "true", "false"),
        ("Fibre available", "yes", "no"),
        ("direction", "in", "out"),
        ("effect", "on", "off"),
        ("In service", 1987, 2004),
        ("Circuit name", "North", "South"),
        ("Short circuit MVA", 500, 700),
    ],
    ids=lambda column: column[0],
)
def test_an_everyday_column_changes_nothing(load, column):
    network = load(beside_lines(*column))
    assert lines(network) == pairs("1-2 2-3")
    assert network.admittance()[1, 1] == pytest.approx(-15j)


@pytest.mark.parametrize(
    "name",
    ["is_on", "is_valid", "built", "Line is up", "is_out_of_order", "Availability", "Asset health"],
)
def test_a_status_in_other_words_is_refused(load, name):
    with pytest.raises(InputError, match=f"`ignore='{name}'`"):
        load(beside_lines(name, 1, 0))


@pytest.mark.parametrize(
    "name", ["Phase", "Base", "Base power", "Line capacitance", "Line compensation"]
)
def test_electrical_data_under_a_plain_name_leaves_the_errors_in_doubt(load, name):
    assert repr(name) in load(beside_lines(name, 0, 30)).impedance_problem


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("from,to,n_lines\n1,2,3\n2,3,1\n", 3),
        ("from,to,value\n1,2,5\n2,1,4\n2,3,6\n", 1),
        ("from,to,P (MW)\n1,2,5\n2,1,-4.9\n2,3,6\n", 1),
        ("from,to,kV\n1,2,110\n2,1,220\n2,3,110\n3,2,220\n", 2),
        ("from,to,x,b\n1,2,0.1,0.1\n2,1,0.1,0.3\n2,3,0.1,0\n", 2),
        ("1 2 5 100\n1 3 4 101\n2 3 2 102\n1 2 3 103\n1 2 4 104\n2 4 1 105\n2 5 3 106\n", 3),
    ],
)
def test_the_circuits_between_1_and_2(load, text, count):
    assert circuits(load(text))[frozenset("12")] == count


def test_complex_entries_with_decimal_commas(load):
    network = load("3,0-12,0i;-1+4i;0\n-1+4i;2,5-1i;-1+2i\n0;-1+2i;1-1i\n")
    assert lines(network) == pairs("1-2 2-3")


@pytest.mark.parametrize(
    ("title", "rows", "doubted"),
    [
        ("Transformer types", [["Type", "uk"], ["A", 12]], None),
        ("Switching log", [["Date", "What"], ["May", "opened"]], None),
        ("Buses", [["Bus", "Gs", "Bs"], [1, 0, 0], [2, 0, 0], [3, 0, 0]], None),
        ("Buses", [["Bus", "Gs", "Bs"], [1, 0, 0], [2, 0, 19], [3, 0, 0]], "Bs"),
        ("Compensation", [["Bus", "Mvar"], [2, 40]], "Compensation"),
    ],
)
def test_only_sheets_with_shunts_leave_the_errors_in_doubt(load, title, rows, doubted):
    book = workbook(Lines=LINES, **{title: rows})
    if doubted:
        assert repr(doubted) in load(book).impedance_problem
    network = load(book, ignore=doubted) if doubted else load(book)
    assert network.admittance()[1, 1] == pytest.approx(-15j)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bus,S/N,Bay,Latency (ms),No. of lines\n8,3,7,12,1\n", "7 8"),
        ("bus,Installed,Version,Tag\n8,8/6/2019,8.1.4,PMU-8-1\n", "7 8"),
        ("bus,Current firmware,Remote access,Current channels\n8,R1,VPN,4\n", "7 8"),
        ("bus,Measurement,Type\n8,synchrophasor,I\n8,synchrophasor,II\n", "7 8"),
        ("bus,Qty\n8,2\n9,0\n", "7 8"),
        ("I,J,CKT\n4,7,1\n", "4 7"),
        ("bus,far bus,Health\n4,7,good\n9,14,dead\n", "4 7"),
        ("bus,far bus,Zustand\n4,7,in Betrieb\n9,14,außer Betrieb\n", "4 7"),
    ],
)
def test_an_everyday_inventory(save, text, expected):
    assert observed(save(text)) == set(expected.split())


@pytest.mark.parametrize(
    ("name", "cells"), [("Commissioned", "yes no"), ("Link", "up down"), ("Station 2", "7 14")]
)
def test_a_doubtful_inventory_is_refused(save, name, cells):
    with pytest.raises(InputError, match=f"`ignore='{name}'`"):
        observed(save("bus,{}\n4,{}\n9,{}\n".format(name, *cells.split())))


def test_a_list_of_sites_may_say_which_have_fibre(save):
    path = save("Bus,Reason,Fibre\n2,flood,yes\n6,no room,no\n")
    assert read_ids(path, known=BUSES, option="forbid") == ("2", "6")


@pytest.mark.parametrize(
    "column",
    ["direction in out", "replicates 3 4", "extracellular yes no", "unit mmol/gDW/h 1/h"],
)
def test_an_everyday_column_of_fluxes(save, column):
    path = save("id,flux,{}\nPGI,4,{}\nPFK,7,{}\n".format(*column.split()))
    assert read_numbers(path, known=REACTIONS, option="values") == {"PGI": 4, "PFK": 7}


@pytest.mark.parametrize(
    ("names", "cells"), [("sd_perc", "5"), ("error_pc", "5"), ("sd,Error type", "5,%")]
)
def test_further_ways_to_say_per_cent(save, names, cells):
    path = save(f"id,flux,{names}\nPGI,4,{cells}\n")
    assert read_numbers(path, known=REACTIONS, option="errors") == {"PGI": "5%"}


@pytest.mark.parametrize(
    ("text", "option", "message"),
    [
        ("id,flux,SD (relative)\nPGI,4,0.5\n", "errors", "5 or 0.05"),
        ("id,flux,sd,sd type\nPGI,4,0.5,relative\n", "errors", "5 or 0.05"),
        ("id,uptake,Culture medium\nPGI,10,M9\nPFK,5,LB\n", "medium", "several media"),
    ],
)
def test_doubtful_fluxes_are_refused(save, text, option, message):
    with pytest.raises(InputError, match=message):
        read_numbers(save(text), known=REACTIONS, option=option)
