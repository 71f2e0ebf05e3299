"""What a column holds counts for more than what it is called."""

import json
import random

import numpy as np
import pandas as pd
import pytest
from rayobs_service.reading import answer

import rayobs
from rayobs.errors import InputError
from rayobs.network.packing import pack_network
from tests.formats.shapes import circuits, lines, pairs, workbook
from tests.formats.test_inventories import observed

# Two circuits join 1 and 2.
TWIN = [(1, 2), (1, 2), (2, 3), (3, 4), (4, 1)]


@pytest.mark.parametrize("name", ["Name", "Ref", "source", "Location", "Remark", "No", "Target"])
@pytest.mark.parametrize("rows", ["4,7", "4,7\n9,14", "4,4\n4,Bus 7", '4,"7, 9"\n6,'])
def test_a_far_end_under_a_plain_name_is_refused(save, name, rows):
    path = save(f"bus,{name}\n{rows}\n")
    with pytest.raises(InputError, match=f"far bus.*`ignore='{name}'`"):
        observed(path)
    assert observed(path, ignore=name) >= {"2", "3", "4", "5", "7", "9"}


@pytest.mark.parametrize("option", ["existing", "inventory"])
@pytest.mark.parametrize("name", ["Owner", "Bay", "Cost", "Year", "Type", "Qzjk"])
def test_neighbours_are_refused_under_any_name(save, option, name):
    network = rayobs.load("case30")
    for seed in range(5):
        rows = random.Random(seed).sample(sorted(map(sorted, lines(network))), 5)
        table = pd.DataFrame(rows, columns=["bus", name])
        for given in (table, save(table.to_csv(index=False))):
            with pytest.raises(InputError, match=f"`ignore='{name}'`"):
                rayobs.place(network, **{option: given})


@pytest.mark.parametrize("table_type", ["option", "ids"])
def test_the_service_reads_as_the_command_does(save, tmp_path, monkeypatch, table_type):
    monkeypatch.chdir(tmp_path)
    owner = "network", save(pack_network(rayobs.load("case14")), "network")
    request = {"table_type": table_type, "option": "sensors", "kind": "check", "owner": owner}

    def reply(text):
        name = save(text, "upload/pmus.csv").name
        answer(tmp_path, "table", {**request, "name": name, "reading": {}, "given": []})
        return json.loads((tmp_path / "reply.json").read_text())

    assert "far bus" in str(reply("bus,Name\n4,7\n")["error"])
    assert reply("bus,Feld\n4,12\n")["value"]["value"] == ["4"]


def test_a_far_end_may_go_by_its_name(save):
    network = rayobs.load("case14")
    with pytest.raises(InputError, match="`ignore='Name'`"):
        rayobs.check(network, save(f"bus,Name\n8,{network.names[6]}\n"))
    assert observed(save(f"bus,Name\n8,{network.names[7]}\n")) == {"7", "8"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bus,Feld\n8,3\n1,12\n", "1 2 5 7 8"),
        ("bus,far bus,Feld\n4,7,12\n9,14,2\n", "4 7 9 14"),
        ("bus,far bus,Id\n4,7,1\n9,14,2\n", "4 7 9 14"),
        ("bus,far bus,Id\n4,7,17\n", "4 7"),
        ("No,bus\n1,2\n", "1 2 3 4 5"),
        ("bus,Area,Zone\n2,1,1\n5,1,1\n", "1 2 3 4 5 6"),
        ("bus,Station\n8,8\n1,1\n7,4\n", "1 2 4 5 7 8 9"),
    ],
)
def test_numbers_that_are_no_ends_or_circuits_need_no_flag(save, text, expected):
    assert observed(save(text)) == set(expected.split())


@pytest.mark.parametrize("name", ["No", "Ref", "Name", "Number", "Qzjk"])
@pytest.mark.parametrize(
    ("option", "text"),
    [
        ("inventory", "bus,far bus,{}\n1,2,2\n"),
        ("inventory", "bus,lines,{}\n1,2,2\n"),
        ("require_currents", "from,to,{}\n1,2,1\n2,3,1\n"),
        ("contingencies", "event,from,to,{}\nice,2,1,1\nfog,1,2,2\n"),
    ],
)
def test_circuit_ids_under_a_plain_name_are_refused(save, name, option, text):
    given = {option: save(text.format(name))}
    with pytest.raises(InputError, match=f"circuit ids.*`ignore='{name}'`"):
        rayobs.place(TWIN, **given)


def test_keys_and_priorities_are_no_circuits(save):
    plain = rayobs.check(TWIN, "1,3", contingencies=save("event,from,to\nice,1,2\nfog,2,3\n"))
    table = save("No,event,from,to,Priority\n1,ice,1,2,1\n2,fog,2,3,1\n")
    assert rayobs.check(TWIN, "1,3", contingencies=table).observable == plain.observable


@pytest.mark.parametrize(
    ("text", "name"),
    [("event,station,Ref\nice,4,7\n", "Ref"), ("event,from,to,from2,to2\nice,1,2,9,14\n", "from2")],
)
def test_further_ends_of_a_contingency_are_refused(save, text, name):
    with pytest.raises(InputError, match=f"`ignore='{name}"):
        rayobs.check("case14", "2,6,7,9", contingencies=save(text))


@pytest.mark.parametrize(
    "text",
    [
        *(f"from,to,{name}\n1,2,2\n2,3,2\n" for name in ("count", "wires", "No", "Anzahl")),
        "from,to,cables\n1,2,6\n2,3,3\n",
        "from,to,Bauart\n1,2,double\n2,3,single\n",
        "from,to,Strang\n1,2,A\n2,1,B\n2,3,A\n3,2,B\n",
    ],
)
def test_unread_circuits_refuse_only_the_loss_of_a_line(save, text):
    path, name = save(text), text.split()[0].split(",")[2]
    check = rayobs.check(path, "2")
    assert check.observable and any(repr(name) in note for note in check.notes)
    with pytest.raises(InputError, match=f"call it circuits.*`ignore='{name}'`"):
        rayobs.check(path, "2", survive="line")
    assert not rayobs.check(path, "2", survive="line", ignore=name).observable


@pytest.mark.parametrize("column", ["weight 2 3", "cables 3 3", "count 1 1", "Zone 2 3", "Qz 40 7"])
def test_other_numbers_leave_the_circuits_alone(save, column):
    path = save("from,to,{}\n1,2,{}\n2,3,{}\n".format(*column.split()))
    assert not rayobs.check(path, "2", survive="line").observable


def test_a_column_without_a_name_is_noted(load):
    (note,) = (n for n in load("1 2 5\n2 3 9\n").notes if n.code == "columns_unread")
    assert note.fields["columns"] == ("3",)


@pytest.mark.parametrize("names", ["r,Reaktanz", "R1,X1", "r,XL", "Length,Series impedance"])
def test_a_reactance_under_another_name_leaves_the_errors_in_doubt(save, names):
    path, name = save(f"from,to,{names}\n1,2,0.01,0.1\n2,3,0.02,0.3\n"), names.split(",")[1]
    assert rayobs.check(path, "2").observable
    with pytest.raises(InputError, match=f"(?s)'{name}'.*call it x.*accuracy='none'"):
        rayobs.place(path, zero_injection="iterative", zero_injection_buses="2")


def test_x_between_r_and_y_is_a_reactance(load):
    network = load("from,to,r,x,y\n1,2,0,0.1,0\n")
    assert network.admittance()[0, 1] == pytest.approx(10j)


@pytest.mark.parametrize(
    ("text", "name", "columns"),
    [
        ("1 1 2 1 1\n2 1 3 1 1\n1 2 2 2 1\n3 1 3 2 1\n", "grid.txt", "1,3"),
        ("1,7,2,7\n2,7,3,7\n", "grid.csv", "1,3"),
        ("1 1 2 2 0.5\n2 2 3 1 0.5\n", "grid.edges", "1,3"),
        ("1 1 2\n2 2 3\n", "grid.txt", "2,3"),
        ("1 1 2\n1 2 3\n2 3 2\n", "grid.txt", "2,3"),
        ("4 1 2 3\n5 3 2 1\n", "grid.edges", "2,3"),
    ],
)
def test_a_multiplex_list_needs_its_columns(load, text, name, columns):
    with pytest.raises(InputError, match=f"`columns='{columns}'`"):
        load(text, name)
    assert lines(load(text, name, columns=columns)) == pairs("1-2 2-3")


def test_weights_and_timestamps_are_no_layers(load):
    network = load("1 2 1 1262454010\n2 3 1 1262454011\n", "grid.edges")
    assert circuits(network) == dict.fromkeys(pairs("1-2 2-3"), 1)


ANDES = {
    "Bus": [["idx", "u", "name", "Vn"], [1, 1, "A", 220], [2, 1, "B", 220]],
    "Line": [["idx", "u", "bus1", "bus2", "Sn", "Vn1", "x"], ["L", 1, 1, 2, 100, 220, 0.1]],
    "Shunt": [["idx", "u", "bus", "Sn", "Vn", "g", "b"], ["S", 1, 2, 50, 220, 0, 0.4]],
    "PVD1": [["idx", "u", "name", "bus", "v0", "v1"], ["P", 1, "P", 2, 0.8, 1.1]],
}


@pytest.mark.parametrize("options", [{}, {"sheet": "Line"}])
def test_an_andes_workbook_with_other_models(load, options):
    admittance = load(workbook(**ANDES), **options).admittance().toarray()
    assert np.allclose(admittance, [[-10j, 10j], [10j, -9.8j]])


@pytest.mark.parametrize("title", ["Jumper", "Fortescue"])
def test_further_branches_of_andes_are_refused(load, title):
    further = {title: [["idx", "u", "name", "bus1", "bus2"], ["J", 1, "J", 1, 2]]}
    with pytest.raises(InputError, match=f"`ignore='{title}'`"):
        load(workbook(**ANDES, **further))


def transformer_in_aux(load, fields, values):
    buses = 'Bus (Number,Name,NomkV)\n{\n1 "A" 230\n2 "B" 115\n}\n'
    branch = f"Branch (BusNumFrom,BusNumTo,Circuit,R,X,B,Tap,Phase,{fields})"
    return load(f"{buses}{branch}\n{{\n1 2 1 0 0.1 0 1 0 {values}\n}}\n", "grid.aux")


def test_a_magnetising_branch_on_its_own_voltage(load):
    network = transformer_in_aux(load, "XFMVABase,XFNomkVbaseFrom,Bmagxfbase", "200 220 -0.025")
    siemens = -0.025 * 200 / 220**2
    assert network.admittance()[0, 0] == pytest.approx(-10j + 1j * siemens * 230**2 / 100)


def test_a_magnetising_branch_under_another_name(load):
    assert "'XFBmag'" in transformer_in_aux(load, "XFBmag", "-0.05").impedance_problem


@pytest.mark.parametrize("groups", [("bus", "branch", "generator", "base"), ("voltmeter", "pmu")])
def test_juliagrid_files_are_named(tmp_path, groups):
    import h5py

    with h5py.File(tmp_path / "case.h5", "w") as file:
        for group in groups:
            file[f"{group}/layout/index"] = [1, 2]
    with pytest.raises(InputError, match="JuliaGrid"):
        rayobs.load(tmp_path / "case.h5")
