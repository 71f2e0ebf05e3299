"""Edge lists and matrices: circuits, direction, electrical columns, and what is a header."""

import cmath
import math
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rayobs
from rayobs.errors import InputError
from rayobs.formats.writing import network_bytes
from tests.formats.shapes import circuits, lines, pairs, workbook
from tests.formats.test_table_forms import arcs

PATH = pairs("A-B B-C C-D")


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("1,2\n2,1\n2,3\n3,2\n", 1),
        ("1,2\n2,1\n2,3\n", 1),
        ("1,2\n1,2\n2,1\n2,1\n2,3\n", 2),
        ("1,2\n1,2\n2,3\n", 2),
        ("from,to,ckt\n1,2,A\n2,1,A\n2,3,A\n", 1),
        ("from,to,ckt\n1,2,A\n2,1,B\n2,3,A\n3,2,B\n", 2),
        ("from,to,Id\n1,2,1\n2,1,2\n2,3,1\n3,2,2\n", 2),
        ("from,to,x\n1,2,0.1\n2,1,0.5\n2,3,0.1\n3,2,0.2\n", 2),
        ("from,to,x\n1,2,0.1\n2,1,0.1\n2,3,0.1\n", 1),
        ("from,to,name\n1,2,North\n2,1,South\n2,3,Quay\n", 2),
        ("from,to,name\n1,2,1-2\n2,1,2-1\n2,3,2-3\n", 1),
        ("id,from,to\ne1,1,2\ne2,2,1\ne3,2,3\ne4,3,2\n", 1),
        (",from,to\n0,1,2\n1,2,1\n2,2,3\n", 1),
        ("1 2 0.01 0.1\n2 1 0.02 0.3\n2 3 0.01 0.1\n", 2),
        ("from,to,num_parallel\n1,2,3\n2,3,\n", 3),
        ("from,to,No. of circuits\n1,2,2\n2,1,2\n2,3,1\n", 2),
        ("from,to,num_parallel\n1,2,0\n2,3,1\n1,3,1\n", 0),
    ],
)
def test_the_circuits_of_a_pair(load, text, count):
    assert circuits(load(text))[frozenset("12")] == count


def test_mirrored_rows_against_a_plain_count(load):
    for seed in range(40):
        draw = random.Random(seed)
        rows = [(*draw.sample("abcd", 2), draw.choice("AB")) for _ in range(9)]
        network = load("from,to,ckt\n" + "".join(",".join(row) + "\n" for row in rows))
        for (a, b), count in circuits(network).items():
            assert count == sum(max(rows.count((a, b, c)), rows.count((b, a, c))) for c in "AB")


def test_open_circuits_keep_their_numbers(load):
    network = load("from,to,status\n1,2,0\n2,1,1\n2,3,1\n")
    assert network.branches["circuit"].to_pylist() == ["2", "1"]
    assert network.open_circuits == (("1", "2", "1"),)


@pytest.mark.parametrize(
    ("heading", "cell", "mva"),
    [("rateA", "250", 250), ("Rating (pu)", "2.5", 250), ("Rating (A)", "900", None)],
)
def test_ratings(load, heading, cell, mva):
    network = load(f"from,to,x,{heading}\n1,2,0.1,{cell}\n2,3,0.1,unlimited\n")
    assert network.branches["rating_mva"].to_pylist() == [mva, None]


def two_port(impedance, ratio=1.0, near=0.0, far=0.0):
    y = 1 / impedance
    return np.array([[(y + near) / abs(ratio) ** 2, -y / np.conj(ratio)], [-y / ratio, y + far]])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("Tap setting\n0.95", two_port(0.1j, 0.95)),
        ("angle\n30", two_port(0.1j, cmath.rect(1, math.pi / 6))),
        ("Shift (rad)\n0.5", two_port(0.1j, cmath.rect(1, 0.5))),
        ("Base MVA\n400", two_port(0.025j)),
        ("parallel\n2", two_port(0.05j)),
        ("B,GI,BI,GJ,BJ\n0.2,0.01,0.02,0.03,0.04", two_port(0.1j, 1, 0.01 + 0.12j, 0.03 + 0.14j)),
    ],
    ids=lambda value: value[:9] if isinstance(value, str) else "",
)
def test_further_electrical_columns(load, columns, expected):
    names, cells = columns.split("\n")
    network = load(f"from,to,x,{names}\n1,2,0.1,{cells}\n")
    assert np.allclose(network.admittance().toarray(), expected)


def test_tap_positions_are_no_ratios(load):
    assert "no ratios" in load("from,to,x,tap\n1,2,0.1,3\n2,3,0.1,-2\n").impedance_problem


def test_a_workbook_of_andes(load):
    line = {"idx": "L", "u": 1, "bus1": 1, "bus2": 2, "Sn": 400, "Vn1": 110, "x": 0.4, "b": 0.02}
    line |= {"g": 0.002, "b1": 0.01, "g1": 0, "b2": 0.03, "g2": 0, "tap": 1.05, "phi": 0.2}
    network = load(
        workbook(
            Bus=[["idx", "u", "name", "Vn"], [1, 1, "A", 220], [2, 1, "B", 220]],
            Line=[list(line), list(line.values())],
            Shunt=[["idx", "u", "bus", "Sn", "Vn", "g", "b"], ["S", 1, 2, 50, 220, 0, 0.4]],
        )
    )
    # The line's base impedance over the system's.
    base = (110**2 / 400) / (220**2 / 100)
    near, far = (0.001 + 0.02j) / base, (0.001 + 0.04j) / base + 0.2j
    expected = two_port(0.4j * base, cmath.rect(1.05, 0.2), near, far)
    assert np.allclose(network.admittance().toarray(), expected)


def test_the_table_of_branches_reads_back():
    branches = rayobs.load("case30").branches
    again = rayobs.load(branches).branches
    for name in ("from", "to", "r", "x", "b", "ratio", "rating_mva"):
        assert again[name].to_pylist() == pytest.approx(branches[name].to_pylist())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Source,Target,Type\na,b,Undirected\nc,b,Directed\n", "a>b b>a c>b"),
        ("Source,Target,Art\nc,b,directed\na,b,undirected\n", "a>b b>a c>b"),
        ("source,target,directed\na,b,false\nc,b,true\n", "a>b b>a c>b"),
    ],
)
def test_each_row_has_its_own_direction(load, text, expected):
    network = load(text)
    assert network.directed and arcs(network) == set(expected.split())


@pytest.mark.parametrize(
    "header", ["regulator,target", "cited,citing", "gene,gene", "City,City", "TF,Target gene"]
)
def test_headers_of_other_fields(load, header):
    assert lines(load(f"{header}\nA,B\nB,C\nC,D\n")) == PATH
    assert load(f"{header},effect\nlexA,recA,up\nrecA,sulA,down\n").ids == ("lexA", "recA", "sulA")


@pytest.mark.parametrize(
    "text", ["from,to\nA,#1\n#1,#2\n#2,B\n", "A #1\n#1 #2\n#2 B\n", 'A,#1\n"#1",#2\n"#2",B\n']
)
def test_ids_that_begin_with_a_hash(load, text):
    assert lines(load(text)) == pairs("A-#1 #1-#2 #2-B")


@pytest.mark.parametrize(
    "text",
    [
        "1 1 2 1\n1 1 3 1\n2 2 4 1\n2 3 4 1\n",
        "1 2 3 1\n1 3 4 1\n2 4 1 1\n2 3 5 1\n",
        "work,a,b\nwork,b,c\nlunch,c,d\nlunch,d,a\n",
    ],
)
def test_a_leading_layer_is_no_end(load, text):
    with pytest.raises(InputError, match=r"layer.*`columns='2,3'`"):
        load(text)
    assert load(text, columns="2,3").edges == 4


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("margins", [False, True])
def test_a_crosstab_is_its_edge_list(load, seed, margins):
    edges = nx.to_pandas_edgelist(nx.gnm_random_graph(7, 9, seed)).map("n{}".format)
    table = pd.crosstab(edges.source, edges.target, margins=margins)
    assert lines(load(table.to_csv())) == set(map(frozenset, edges.to_numpy().tolist()))


@pytest.mark.parametrize(
    "text",
    [
        '"A" "B" "C" "D"\n"A" 0 1 0 0\n"B" 1 0 1 0\n"C" 0 1 0 1\n"D" 0 0 1 0\n',
        "A\tB\tC\tD\nA\t0\t1\t0\t0\nB\t1\t0\t1\t0\nC\t0\t1\t0\t1\nD\t0\t0\t1\t0\n",
        '"from" "to"\n"1" "A" "B"\n"2" "B" "C"\n"3" "C" "D"\n',
        "x,A,B,C,D,All\nA,0,1,0,0,1\nB,1,0,1,0,2\nC,0,1,0,1,2\nD,0,0,1,0,1\nAll,1,2,2,1,6\n",
        "x,A,B,C,D,Alle\nA,0,1,0,0,1\nB,1,0,1,0,2\nC,0,1,0,1,2\nD,0,0,1,0,1\nAlle,1,2,2,1,6\n",
        "x,A,B,C,D,Degree\nA,0,1,0,0,1\nB,1,0,1,0,2\nC,0,1,0,1,2\nD,0,0,1,0,1\n",
        "to,B,C,D\nfrom,,,\nA,1,0,0\nB,0,1,0\nC,0,0,1\n",
        "from,B,C,D\nA,1,0,0\nB,0,1,0\nC,0,0,1\n",
        ",Bus A,Bus B,Bus C,Bus D\nA,0,1,0,0\nB,1,0,1,0\nC,0,1,0,1\nD,0,0,1,0\n",
    ],
)
def test_labelled_matrices(load, text):
    network = load(text)
    assert (lines(network), network.nodes) == (PATH, 4)


def test_numbered_columns_beside_the_index_of_pandas(load):
    assert lines(load(",1,2,3\n0,0,1,0\n1,1,0,1\n2,0,1,0\n")) == pairs("1-2 2-3")
    assert lines(load("from,1,2,3\n0,1,0,0\n1,0,1,0\n2,0,0,1\n")) == pairs("0-1 1-2 2-3")


def test_a_node_may_be_called_all(load):
    text = ",A,B,C,All\nA,0,1,0,0\nB,1,0,1,0\nC,0,1,0,1\nAll,0,0,1,0\n"
    assert lines(load(text)) == pairs("A-B B-C C-All")


def test_a_table_of_two_kinds_of_node_is_no_adjacency_matrix(load):
    with pytest.raises(InputError, match="same labels"):
        load(",X,Y,Z\nA,1,1,0\nB,0,1,0\nC,0,1,1\n")


@pytest.mark.parametrize("form", ["{:g}{:+g}i", "({:g}{:+g}j)", "{:g}{:+g}im"])
def test_an_admittance_matrix_without_labels(load, form):
    values = rayobs.load("case14").admittance().toarray()
    text = "".join(",".join(form.format(v.real, v.imag) for v in row) + "\n" for row in values)
    assert lines(load(text)) == lines(rayobs.load("case14"))


@pytest.mark.parametrize("suffix", [".csv", ".gr", ".graphml", ".rayobs"])
def test_odd_ids_read_back_from_a_written_network(load, suffix):
    ids = ["a\nb", "c,\nd", "'=e", "=f", "''+g", "#h", 'i"j', "%k", "l\n\n#m"]
    network = rayobs.load(list(pairwise(ids)))
    assert lines(load(network_bytes(network, f"grid{suffix}"), f"grid{suffix}")) == lines(network)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("form", ["graphml", "gml", "networkx", "igraph"])
def test_an_edge_of_a_graph_may_be_out_of_service(load, kind, form):
    import igraph

    def read(status, **options):
        graph = kind([(0, 1, {"status": "closed"}), (1, 2, {}), (0, 2, {"status": status})])
        if form in ("graphml", "gml"):
            return load("\n".join(getattr(nx, f"generate_{form}")(graph)), "graph", **options)
        source = graph if form == "networkx" else igraph.Graph.from_networkx(graph)
        return rayobs.load(source, **options)

    assert lines(read("open")) == pairs("0-1 1-2")
    with pytest.raises(InputError, match="`ignore='status'`"):
        read("planned")
    assert read("planned", ignore="status").edges == 3


def test_pairs_in_python_from_both_ends_are_single_lines():
    assert set(circuits(rayobs.load([(1, 2), (2, 1), (3, 2), (2, 3)])).values()) == {1}


def test_graphml_refuses_what_xml_cannot_hold():
    with pytest.raises(InputError, match="GraphML cannot hold"):
        network_bytes(rayobs.load([("a\ufffe", "b")]), "grid.graphml")
