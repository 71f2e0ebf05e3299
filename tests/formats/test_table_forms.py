"""Networks as matrices, MATLAB tables and workbooks; what edge lists say beyond their ends."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import mmwrite

import rayobs
from rayobs.errors import InputError
from tests.formats.samples import mat, matrix
from tests.formats.shapes import lines, pairs, workbook

PATH = pairs("1-2 2-3 3-4")
SQUARE = [[1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 1], [0, 0, 1, 1]]
LINES = [[1, 2, 0.01, 0.1], [2, 3, 0.01, 0.1], [3, 4, 0.01, 0.1]]
BUS_TABLE = [[1, 1, 1.06], [2, 0, 1], [3, 2, 1], [4, 0, 1]]
ROWS = [["From", "To", "km"], [1, 2, 5], [2, 3, 5], [3, 4, 5]]


def arcs(network):
    """Each arc as `tail>head`."""
    tails, heads = (
        network.ids_at(e[network.arcs]) for e in (network.graph.tails(), network.graph.indices)
    )
    return {f"{tail}>{head}" for tail, head in zip(tails, heads, strict=True)}


@pytest.mark.parametrize(
    "content",
    [
        "0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n",
        "Connectivity of our grid\n1 1 0 0\n1 1 1 0\n0 1 1 1\n0 0 1 1\n",
        "0;2,5;0;0\n0;0;1,5;0\n0;0;0;7\n0;0;0;0\n",
        "0,3,Inf,Inf\n3,0,2,Inf\nInf,2,0,1\nInf,Inf,1,0\n",
        "1-2i,-1+2i,0,0\n-1+2i,2-4i,-1+2i,0\n0,-1+2i,2-4i,-1+2i\n0,0,-1+2i,1-2i\n",
        "1,2,3,4\n0,7,0,0\n7,0,5,0\n0,5,0,1\n0,0,1,0\n",
        "bus,4,3,2,1,Total\n1,0,0,1,0,1\n2,0,1,0,1,2\n3,1,0,1,0,2\n4,0,1,0,0,1\nTotal,1,2,2,1,6\n",
        workbook(Y=[["Bus links"], [], [None, 1, 2, 3, 4], [1, None, "x"], [2, None, None, "x"],
                    [3, None, None, None, "x"], [4]]),
        workbook(Notes=[["by us"]], Lines=SQUARE),
        workbook(Notes=[["by us"]], Sheet2=SQUARE),
        f"clc; clear\nf = [1 1 1 1];\nb = [1; 1; 1; 1];\nA = {matrix(SQUARE)}x = A * b;",
        f"busdata = {matrix(BUS_TABLE)}linedata = {matrix(LINES)}fb = linedata(:, 1);",
        "function z = data\n% No From To  X\nz = [1 4 3 .1\n 2 3 2 .1 % old\n 3 2 1 1/8];",
        f"bus = {matrix(BUS_TABLE)}line_data = {matrix(LINES[:2])}trafo = [3 4 0 0.1];",
        "%| No. | From | To  |\n%|     | Bus  | Bus |\nfunction d = f\nd = [1 1 2\n2 2 3\n3 3 4];",
        "Y = [-5j 5j 0 0; 5j -9i 4i 0; 0 4i -6i 2i; 0 0 2i -2i];",
        mat({"A": np.array(SQUARE, np.uint8), "n": 4, "title": "grid"}),
        mat({"Problem": {"A": sparse.csc_array(np.array(SQUARE) * 1j), "id": 7}}),
        mat({"line": np.array(LINES), "bus": np.array(BUS_TABLE)}),
        "from,to,km\n1,2,5\n2,3,5\n3,4,5\n,,15\n",
        "from,to,km\n1,2,5\n2,3,5\n3,4,5\nTotal length,,15\n\nSource: the plan of 2024\n",
        "from,to\n1,2\n2,3\n\nTransformers of the north\nfrom,to\n3,4\n",
        "1, 2, 0.1;\n2, 3, 0.1; % rebuilt\n3, 4, 0.1;\n",
        "1,2 % tie line\n2,3\n3,4\n",
        "Table 3\n#,kV,Sending end,Receiving end\n1,110,1,2\n2,110,2,3\n3,110,3,4\n",
        "bus1\tbus2\tkV\n1\t2\t0\n2\t3\t0\n3\t4\t0\n\nChecked by the planning office\n",
        "0,1,2,3,4\n1,1,1,0,0\n2,1,1,1,0\n3,0,1,1,1\n4,0,0,1,1\n",
        "from,to,km\n1,2,5\n2,3,5\n3,4,5\n* planned\n\nNotes\nLengths in km\n",
        workbook(**{"Transmission lines": ROWS[:3], "2W Transformers": [ROWS[0], ROWS[3]]}),
        workbook(Lines=ROWS, Transformers=ROWS[:1]),
        "Bus,Bus,X\n1,2,1\n2,3,1\n3,4,1\n",
        "id,bus0,bus1,tags\n7,1,2,'a, b'\n8,2,3,\n9,3,4,'\"c\", d'\n",
        "%%MatrixMarket matrix coordinate pattern\n4 4 3\n1 2\n2 3\n3 4\n",
        "%MatrixMarket matrix coordinate real symmetric\n% 3 4 4\n2 1 1\n3 2 1\n4 3 1\n",
        workbook(Lines=ROWS[:3], Transformers=[["HV bus", "LV bus"], [3, 4]], Costs=[["bus"], [1]]),
        workbook(Branches=ROWS, **{"Flow meters": ROWS[:2]}),
    ],
    ids=lambda content: repr(content)[:40] if isinstance(content, str) else "binary",
)  # fmt: skip
def test_further_forms_of_one_path(load, content):
    network = load(content, "grid.dat")
    assert (lines(network), network.nodes, network.warnings) == (PATH, 4, ())


@settings(max_examples=25)
@given(
    st.integers(4, 9), st.integers(0, 999), st.booleans(), st.booleans(), st.sampled_from(",;\t")
)
def test_a_matrix_that_pandas_saved_is_the_graph(load, size, seed, header, index, separator):
    graph = nx.relabel_nodes(nx.gnm_random_graph(size, size, seed), lambda node: f"n{node}")
    text = nx.to_pandas_adjacency(graph).to_csv(sep=separator, header=header, index=index)
    name = (lambda node: node) if header or index else lambda node: str(int(node[1:]) + 1)
    assert lines(load(text)) == {frozenset(map(name, edge)) for edge in graph.edges}


@settings(max_examples=60)
@given(st.integers(2, 6), st.integers(0, 999), st.integers(0, 4), st.integers(0, 1))
def test_a_short_edge_list_is_never_taken_for_a_matrix(load, edges, seed, more, first):
    draw = np.random.default_rng(seed)
    ends = [(first + draw.integers(node + 1), first + node + 1) for node in range(edges)]
    rows = [[*pair, *draw.choice([0, 0.5, 1, 2.5], more)] for pair in ends]
    network = load("".join(",".join(f"{cell:g}" for cell in row) + "\n" for row in rows))
    assert lines(network) == {frozenset(map(str, pair)) for pair in ends}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,-1,0\n0,1,-1\n-1,0,1\n", "no adjacency matrix"),
        ("0,1,0,0\n1,0,1,0\n0,1,0,1\n", "3 rows and 4 columns"),
        ("0,2,0,0,0\n2,0,?,0,0\n0,3,0,4,0\n0,0,4,0,5\n0,0,0,5,0\n", "no adjacency matrix"),
        (",A,B,C\nA,0,1,0\nB,1,0,n/a\nC,0,1,0\n", "line 3: 'n/a'"),
        (",A,B,C,D\nA,0,1,0,0\nB,1,0,1,0\nC,0,1,0,1\n", "same labels.*'D'"),
        (f"A = {matrix(SQUARE)}B = {matrix(SQUARE)}", r"A, B.*grid\.m#NAME"),
        (f"if n == 4\nline = {matrix(LINES)}else\nline = [1 2 0 0; 2 3 0 0];\nend", "second time"),
        ("c = [1 2; 3 4];\nA = [1 1 0; 1 1; 0 1 1];", "A has rows of unequal length"),
        ("A = zeros(4);\nA(1, 2) = 1;", "runs no code"),
        (f"busdata = {matrix(BUS_TABLE)}", "busdata is 4 by 3"),
        (f"A = {matrix(row[:3] for row in SQUARE)}", "no adjacency matrix"),
        ("from,to,km\n1,2,5\n,,5\n2,3,5\n", "line 3: column 1 has no id"),
        ("from,to\nOslo,Rome\n\nBern\n", "line 4: column 2 has no id"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_no_clear_network_is_refused(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content, "grid.m" if "=" in content else "grid.csv")


def test_units_and_totals_around_named_buses(load):
    network = load("From,To,X\n(bus),(bus),pu\nA,B,1\nB,C,1\nSum,,2\nAverage,,1\n")
    assert lines(network) == pairs("A-B B-C")
    assert "Rows skipped as totals or remarks: 5, 6." in network.notes


def test_a_sheet_or_matrix_by_its_name(save):
    script = save(f"old = [8 9; 9 7];\nnew = {matrix(SQUARE)}", "grids.m")
    assert lines(rayobs.load(f"{script}#old")) == pairs("8-9 7-9")
    book = save(workbook(North=ROWS[:3], South=[ROWS[0], ROWS[3]]), "grid.xlsx")
    with pytest.raises(InputError, match="`sheet='A,B'`"):
        rayobs.load(book)
    assert lines(rayobs.load(book, sheet="north, south")) == PATH
    assert lines(rayobs.load(f"{book}#South#To,km")) == pairs("4-5")


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        (
            workbook(Lines=ROWS, Transformers=[["a", "b"], [4, 5]]),
            {"sheet": "Lines"},
            "Transformers",
        ),
        ("1 2 5\n2 3 5\nTotal 10\n", {}, "taken for a total"),
        ("from,to,status\n1,2,\n2,3,\n", {}, "blank"),
        ("from,to,status\n1,2,0\n2,3,0\n3,4,1\n", {}, "2 of 3"),
        ("0 9 2 3\n9 0 4 5\n2 4 0 6\n3 5 6 0\n", {}, "every pair"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_what_may_be_missing_is_warned_of(load, content, options, warning):
    assert warning in load(content, "grid.dat", **options).warnings[0]


def test_the_two_sides_of_a_two_mode_list_stay_apart(load):
    network = load("% bip posweighted \n% 3 2 2\n1 2 5\n2 1 5\n2 2 1\n", "out.sites")
    assert lines(network) == pairs("L1-R2 L2-R1 L2-R2")
    assert "not used: 'weight'" in network.notes[-2]


@pytest.mark.parametrize(
    ("content", "expected", "is_declared"),
    [
        ("from,to\n1,2\n3,2\n", "1>2 3>2", False),
        ("Source,Target,Type\n1,2,Directed\n3,2,Directed\n", "1>2 3>2", True),
        ("% asym unweighted\n1 2\n2 1\n3 2\n", "1>2 2>1 3>2", True),
        ("# Directed graph\n1\t2\n3\t2\n", "1>2 3>2", True),
        ("0,1,0\n0,0,0\n0,1,0\n", "1>2 3>2", True),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", "1>2 2>3 3>2", True),
        ("graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 ]]", "2>1", True),
        ('<graphml><graph edgedefault="undirected"><node id="1"/><node id="2"/><node id="3"/>'
         '<edge source="2" target="1" directed="true"/><edge source="2" target="3"/></graph>'
         "</graphml>", "2>1 2>3 3>2", True),
        ("%%MatrixMarket matrix array real general\n3 3\n0\n0\n0\n1\n0\n1\n0\n0\n0\n",
         "1>2 3>2", True),
    ],
)  # fmt: skip
def test_arcs_keep_their_direction(load, content, expected, is_declared):
    network = load(content, "graph")
    assert (arcs(network), network.directed) == (set(expected.split()), is_declared)


def test_symmetric_sources_have_no_direction(load):
    saved = io.BytesIO()
    mmwrite(saved, sparse.coo_array(np.array(SQUARE, np.uint8)))
    pajek = "*Vertices 2\n*Matrix\n0 1\n1 0\n"
    for content in (saved.getvalue(), pajek, "% sym unweighted\n1 2\n", f"A = {matrix(SQUARE)}"):
        network = load(content, "graph")
        assert (network.arcs, network.directed) == (None, False)


def test_live_graphs_keep_direction_and_name_unused_weights():
    graph = nx.DiGraph([(1, 2, {"weight": 3}), (3, 2, {"weight": 1})])
    for source in (graph, nx.to_pandas_edgelist(graph)):
        network = rayobs.load(source)
        assert arcs(network) == {"1>2", "3>2"}
        assert any("not used: 'weight'" in note for note in network.notes)


@pytest.mark.parametrize("form", ["csv", "semicolons", "frame", "sheets"])
def test_an_edge_list_gives_the_admittances_of_its_case(load, form):
    from matpowercaseframes import CaseFrames

    from rayobs.formats.grids.cases import standard_case

    branch = CaseFrames(str(standard_case("case14"))).branch
    table = pd.DataFrame(
        {"From": branch.F_BUS.astype(int), "To": branch.T_BUS.astype(int), "R (pu)": branch.BR_R,
         "X (pu)": branch.BR_X, "B/2": branch.BR_B / 2, "Tap": branch.TAP}
    )  # fmt: skip
    parts = (table[table.Tap == 0], table[table.Tap != 0])
    first, second = ([list(table), *part.to_numpy().tolist()] for part in parts)
    network = {
        "csv": lambda: load(table.to_csv(index=False)),
        "semicolons": lambda: load(table.to_csv(sep=";", decimal=",")),
        "frame": lambda: rayobs.load(table),
        "sheets": lambda: load(workbook(Lines=first, Transformers=second)),
    }[form]()
    case = rayobs.load("case14")
    order = network.positions(case.ids, "ids")
    expected = case.admittance().toarray()
    # The case has a shunt at bus 9, which no table of lines holds.
    expected[8, 8] -= 0.19j
    assert np.allclose(network.admittance().toarray()[np.ix_(order, order)], expected)
    assert network.branches["kind"].to_pylist().count("transformer") == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,X (ohm)\n1,2,5\n", "not in per unit"),
        ("from,to,r,x\n,,ohm/km,ohm/km\n1,2,1,5\n", "not in per unit"),
        ("name,bus0,bus1,x\na,1,2,5\n", "not in per unit"),
        ("from,to,x\n1,2,high\n", "'high' is not a number"),
    ],
)
def test_unusable_impedances_stop_no_question_of_topology(load, text, message):
    network = load(text)
    assert lines(network) == pairs("1-2")
    with pytest.raises(InputError, match=message):
        network.admittance()


def test_circuits_keep_their_ids(load):
    network = load("from,to,ckt,status\n1,2,A,1\n1,2,B,0\n1,2,C,1\n")
    assert network.branches["circuit"].to_pylist() == ["A", "C"]


def test_bus_data_gives_voltages_and_areas(load, save):
    side = save("Bus,Base kV,Area\n1,380,7\n2,110,\n", "buses.csv")
    buses = load("1,2\n2,3\n", bus_data=str(side)).buses.to_pydict()
    assert (buses["kv"], buses["area"]) == ([380, 110, None], [7, None, None])
