"""Every column and sheet of a table is used, harmless or unknown, and none is lost in silence."""

import random

import numpy as np
import pytest

import rayobs
from rayobs.errors import InputError
from rayobs.formats.options import ReadOptions
from rayobs.jobs.resolving import Resolving, ids, numbers
from rayobs.verbs.planning import given_plans
from tests.formats.samples import matrix
from tests.formats.shapes import circuits, lines, pairs, workbook

BUSES = {str(number) for number in range(1, 15)}
LINES = [["From", "To"], [1, 2], [2, 3]]
MATPOWER_ROWS = "1 2 .1 .1 0 0 0 0 0 0 1\n2 3 .1 .1 0 0 0 0 0 0 0\n"


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("from,to,flag\n1,2,1\n2,3,0\n", "flag"),
        ("from,to,Zustand\n1,2,ja\n2,3,nein\n", "Zustand"),
        ("from,to,status\n1,2,closed\n2,3,planned\n", "status"),
        ("from,to,parallel systems\n1,2,2\n2,3,1\n", "parallel systems"),
        ("hv_bus,mv_bus,lv_bus\n1,9,2\n2,8,3\n", "mv_bus"),
        ("from,to,from,to\n1,2,3,4\n2,3,5,6\n", "from,to"),
        ("from,to\n1,2\n#7,2\n2,3\n", "#7"),
        (MATPOWER_ROWS, "11"),
        (workbook(Lines=LINES, Transformers=[["High", "Low"], [4, 5]]), "Transformers"),
        (workbook(Lines=LINES, Extra=[["Hier", "Dort"], [3, 1]]), "Extra"),
        (f"A = {matrix([[0, 1, 0], [1, 0, 1], [0, 1, 0]])}A(1, 3) = 1;", "line 6"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "workbook",
)
def test_what_could_change_the_graph_is_refused_until_it_is_ignored(load, content, name):
    with pytest.raises(InputError, match=f"`ignore='{name}'`"):
        load(content, "grid.dat")
    network = load(content, "grid.dat", ignore=name)
    assert lines(network) == pairs("1-2 2-3")
    assert "ignored" in {note.code for note in network.notes}


@pytest.mark.parametrize(
    "columns",
    [
        "Owner,Remark\nEast,open\nWest,rebuilt",
        "Length (km),kV,Year built\n12.5,110,1999\n7,110,2004",
        "Line No,underground,weight\n7,1,0\n9,0,1",
        "Sl. No,O1,F1\n1,3,1\n2,4,0.5",
        "State,Conductor\nTX,Drake\nOK,Hawk",
        "rateB,rateC,angmin,angmax\n10,20,-360,360\n10,20,-360,360",
        "status,Story\nexisting,a long one\nexisting,another",
    ],
)
def test_ordinary_columns_need_no_flag(load, columns):
    rows = zip(("from,to,x", "1,2,0.1", "2,3,0.2"), columns.split("\n"), strict=True)
    network = load("".join(f"{line},{more}\n" for line, more in rows))
    assert (lines(network), network.impedance_problem) == (pairs("1-2 2-3"), None)


def test_unknown_numbers_leave_only_the_errors_in_doubt(save):
    path = save("from,to,x,Winkel\n1,2,0.1,0\n2,3,0.1,30\n")
    check = rayobs.check(path, "2")
    assert check.observable and check.worst_error is None
    assert any("'Winkel'" in note and "ignore=" in note for note in check.notes)
    assert rayobs.check(path, "2", ignore="Winkel").worst_error > 0
    with pytest.raises(InputError, match=r"(?s)'Winkel'.*ignore=.*accuracy='none'"):
        rayobs.place(path, zero_injection="iterative", zero_injection_buses="2")


def test_an_ignored_column_is_not_used(load):
    assert load("from,to,status\n1,2,1\n2,3,0\n", ignore="Status").edges == 2


def test_a_status_far_down_a_long_list_is_seen(load):
    rows = "".join(f"{n},{n + 1},1\n" for n in range(60_000))
    with pytest.raises(InputError, match="`ignore='flag'`"):
        load(f"from,to,flag\n{rows}5,7,0\n")


def test_a_sheet_of_buses_adds_the_lone_ones(load):
    buses = [["Our buses"], ["Bus", "In service"], [1, "yes"], [2, "yes"], [3, "no"], [9, "yes"]]
    network = load(workbook(Lines=LINES, Buses=buses))
    assert (network.ids, lines(network)) == (("1", "2", "9"), pairs("1-2"))


def _edge_list(draw):
    ends = [(draw.randrange(1, node), node) for node in range(2, 8)]
    ends += [pair[:: draw.choice((1, -1))] for pair in draw.sample(ends, 2)]
    count = len(ends)
    return {
        "from": [a for a, _ in ends],
        "to": [b for _, b in ends],
        "circuit": ["A"] * 6 + ["B"] * 2,
        "status": draw.sample([1] * (count - 2) + [0] * 2, count),
        "num_parallel": draw.choices((1, 2), k=count),
        "Type": draw.choices(("Directed", "Undirected"), k=count),
        **{name: [round(draw.uniform(0.01, 0.3), 3) for _ in ends] for name in "rxb"},
        "ratio": draw.choices((0, 0.95, 1.05), k=count),
        "angle": draw.choices((0, 30), k=count),
        "rateA": draw.choices((50, 250), k=count),
    }


def _inventory(draw):
    return {
        "bus": draw.choices(range(1, 8), k=5),
        "far bus": draw.choices(range(8, 15), k=5),
        "circuit": draw.sample([1, 1, 2, 2, 1], 5),
        "quantity": draw.sample(["voltage"] * 2 + ["current"] * 3, 5),
        "status": draw.sample(draw.choice((["yes"] * 3 + ["no"] * 2, [1, 1, 1, 0, 1])), 5),
        "device": draw.choices(("north", "south"), k=5),
    }


def _sites(draw):
    return {
        "bus": draw.sample(range(1, 15), 5),
        "cost": [draw.randrange(20, 90) for _ in range(5)],
        "weight": [draw.randrange(20, 90) for _ in range(5)],
        "existing": draw.sample(["yes"] * 2 + ["no"] * 3, 5),
    }


def _fluxes(draw):
    return {
        "reaction": draw.sample(range(1, 15), 5),
        "flux": [round(draw.uniform(20, 90), 2) for _ in range(5)],
        "sd": [round(draw.uniform(0.1, 0.9), 2) for _ in range(5)],
        "active": draw.sample(["true"] * 4 + ["false"], 5),
    }


def _read_network(path):
    network = rayobs.load(path)
    arcs = network.directed and network.arcs.tolist()
    electrical = network.impedance_problem or network.branches.to_pylist()
    return (circuits(network), arcs, electrical), [*network.notes, network.impedance_problem or ""]


def _reader(resolver, option):
    def read(path):
        resolving = Resolving(option, ReadOptions(), BUSES)
        return (resolver(path, resolving), resolving.implied), resolving.notes

    return read


# Under an unknown name, these only add to what is known, so a note will do.
MAY_BE_NOTED = {"circuit", "num_parallel", "device", "x"}


@pytest.mark.parametrize(
    ("make", "read"),
    [
        (_edge_list, _read_network),
        (_inventory, _reader(given_plans.sensors, "sensors")),
        (_inventory, _reader(given_plans.inventory, "inventory")),
        (_sites, _reader(numbers, "costs")),
        (_sites, _reader(ids, "existing")),
        (_fluxes, _reader(numbers, "values")),
        (_fluxes, _reader(numbers, "errors")),
    ],
    ids=["lines", "sensors", "inventory", "costs", "existing", "values", "errors"],
)
def test_renaming_a_column_never_changes_an_answer_in_silence(save, make, read):
    def saved(table):
        rows = [table, *zip(*table.values(), strict=True)]
        return save("".join(",".join(map(str, row)) + "\n" for row in rows))

    outcomes = set()
    for seed in range(20):
        draw = random.Random(seed)
        table = dict(draw.sample(list(made := make(draw).items()), len(made)))
        before, _ = read(saved(table))
        for name in table:
            unknown = "q" + "".join(draw.choices("jkqzh", k=4))
            try:
                after, notes = read(saved({unknown if k == name else k: table[k] for k in table}))
            except InputError:
                outcomes.add("refused")
                continue
            outcomes.add("read")
            if after != before:
                assert any(unknown in note for note in notes), (seed, name)
                lacks_errors = read is _read_network and isinstance(after[2], str)
                is_same_graph = lacks_errors and after[:2] == before[:2]
                assert name in MAY_BE_NOTED or is_same_graph, (seed, name)
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("seed", range(5))
def test_renaming_a_sheet_never_changes_the_graph_in_silence(load, seed):
    ends = np.random.default_rng(seed).permutation(4).tolist()
    sheets = {"Lines": [*LINES, [3, 0]], "Transformers": [["HV bus", "LV bus"], ends[:2], [3, 9]]}
    assert load(workbook(**sheets)).nodes == 5
    for name in sheets:
        with pytest.raises(InputError, match="Qzjk"):
            load(workbook(**{"Qzjk" if key == name else key: rows for key, rows in sheets.items()}))
