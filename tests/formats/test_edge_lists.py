"""An edge list gives the same network however it was saved, or an error that settles the doubt."""

import random

import numpy as np
import pytest

import rayobs
from rayobs.errors import InputError
from rayobs.formats.tables import line_rows
from tests.formats.shapes import circuits, lines, pairs, workbook

PATH = pairs("1-2 2-3 3-4")


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n2,3\n3,4",
        "from,to\r\n1,2\r\n2,3\r\n3,4\r\n",
        "SOURCE;TARGET;km\r1;2;1,5\r2;3;2,5\r3;4;1\r",
        "1;2;1,5\n2;3;2,5\n3;4;1,5\n",
        "1 2 1,5\n2 3 2,5\n3 4 1,5\n",
        "1\t2\n2\t3\n3\t4\n",
        "1,\t2\n2,\t3\n3,\t4\n",
        "1|2\n2|3\n3|4\n",
        "  1   2\n  2   3  # remark\n  3   4\n",
        "1 2 {'weight': 1, 'kind': 'a'}\n2 3 {}\n3 4 {'weight': 2, 'kind': 'b'}\n",
        "1 2 1\n2 3 1\n3 4 2\n",
        "sep=;\nfrom;to\n1;2\n2;3\n3;4\n",
        "My grid, 2024\n\nfrom;to\n1;2\n\n2;3\n;\n3;4\n;\n",
        "My grid\n1,2\n2,3\n3,4\n",
        "My test grid\n1 2\n2 3\n3 4\n",
        "Rows,3\nMade by,planning\n\nfbus,tbus\n1,2\n2,3\n3,4\n",
        "# Nodes: 4\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n3\t4\n",
        "# km,from,to\n9,1,2\n9,2,3\n9,3,4\n",
        "#,From,To\n1,1,2\n2,2,3\n3,3,4\n",
        "% sym\n1 2\n#1 4\n2 3\n3 4\n",
        "# from the source, to the sink\nfrom,to\n1,2\n2,3\n3,4\n",
        "From Bus  To Bus  X\n1 2 0.1\n2 3 0.1\n3 4 0.1\n",
        ",source,target\n0,1,2\n1,2,3\n2,3,4\n",
        "name,bus1,bus0\nx,2,1\ny,3,2\nz,4,3\n",
        "From Name,From Number,To Name,To Number\na,1,b,2\nb,2,c,3\nc,3,d,4\n",
        "source,from_bus,to_bus,target\ns,1,2,t\ns,2,3,t\ns,3,4,t\n",
        "u,v\n1,2\n2,3\n3,4\n",
        "Anfang,Ende,weight\n1,2,7\n2,3,7\n3,4,7\n",
        "from,to,length\n,,(km)\n1,2,5\n2,3\n3,4,5\n",
        ' "from" , "to" ,\n "1", "2",\n 2 , 3 ,\n3,4,\n',
        "from,to\n1,2\nfrom,to\n2,3\n3,4\n",
        "from,to\n1,2.0\n2,3.0\n3,4.0\n",
        "1.000e+00 2.000e+00\n2.000e+00 3.000e+00\n3.000e+00 4.000e+00\n",
        "from,to,status\n1,2,1\n2,3,closed\n1,4,0\n3,4,\n1,3,Out of service\n",
        "from,to,is_open\n1,2,no\n2,3,closed\n1,4,1\n3,4,\n1,3,open\n",
        "von;nach;enabled\n1;2;WAHR\n2;3;WAHR\n1;4;FALSCH\n3;4;WAHR\n",
        "from,to,state\n1,2,closed\n2,3,closed\n1,4,open\n3,4,closed\n",
        "from,to\n1,2 # tie line, new\n2,3\t#old\n3,4\n",
        "Branch list, rev. 3, March\n1,2\n2,3\n3,4\n",
        "1\t2;\n2\t3;\n3\t4;\n",
        "from,to,x\n-,-,-\n1,2,5\n2,3,5\n3,4,5\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,4\n",
        "| From | To |\n|:--|--:|\n| 1 | 2 |\n| 2 | 3 |\n| 3 | 4 |\n",
        "From,To,X\nBus,Bus,pu\n1,2,0.1\n2,3,0.1\n3,4,0.1\n",
        "I,J,CKT,ST\n1,2,1,1\n2,3,1,1\n1,4,1,0\n3,4,1,1\n",
        "from;to;Switch status\n1;2;1,00\n2;3;t\n1;4;0,00\n1;3;f\n3;4;1.000\n",
        "from,to,from_status,to_status\n1,2,1,1\n2,3,1,1\n1,4,1,0\n1,3,0,1\n3,4,1,1\n",
        "idx,u,bus1,bus2\nL1,1,1,2\nL2,1,2,3\nL3,0,1,4\nL4,1,3,4\n",
        "1,2,0\n2,3,0\n3,4,0\n",
        "```csv\nfrom,to\n1,2\n2,3\n3,4\n```\n",
    ],
)
def test_messy_forms_of_one_path(load, text):
    assert lines(load(text)) == PATH


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(load, encoding):
    assert load("from,to\nSödra,Žuž\n".encode(encoding)).ids == ("Södra", "Žuž")


def test_another_code_page_is_an_option(load):
    assert load("from,to\nŁódź,Brno\n".encode("cp1250"), encoding="cp1250").ids[0] == "Łódź"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b\nb,c\n", "a-b b-c"),
        ("a,b\nc,d\n", "a-b c-d"),
        ("bus1,bus2\nbus2,bus3\n", "bus1-bus2 bus2-bus3"),
        ("bus1,bus2\nbus3,bus4\n", "bus1-bus2 bus3-bus4"),
        ("bus1,bus2\nParis,Rome\nRome,Bern\n", "Paris-Rome Rome-Bern"),
        ("node1,node2\nA,B\nB,C\n", "A-B B-C"),
        ("u,v\nA,B\nB,C\n", "A-B B-C"),
        ("u,v\na,b\nb,c\n", "a-b b-c"),
        ("Paris,Rome\nRome,Bern\n", "Paris-Rome Rome-Bern"),
        ("Slack,1\n1,2\n", "Slack-1 1-2"),
        ("North,South\nSouth,1\n1,2\n2,3\n", "North-South South-1 1-2 2-3"),
        ("x,source\nsource,target\ntarget,y\n", "x-source source-target target-y"),
        ("007,7\n7,7.0\n7.0,NA\n", "007-7 7-7.0 7.0-NA"),
        ("a,b\n", "a-b"),
    ],
)
def test_a_first_row_of_text_may_be_a_line(load, text, expected):
    assert lines(load(text)) == pairs(expected)


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("Oslo,Rome\nBern,Riga\n", "`header", {"header": "no"}, "Oslo-Rome Bern-Riga"),
        ("Oslo,Rome\nBern,Riga\n", "`header", {"header": "yes"}, "Bern-Riga"),
        ("Exported,2024\n\n1,2\n2,3\n", "`header", {"header": "yes"}, "1-2 2-3"),
        ("line,p,q\nx,1,2\ny,2,3\n", "`columns", {"columns": "P, Q"}, "1-2 2-3"),
        ("x,1,2\ny,2,3\nz,3,4\n", "`columns='2,3'`", {"columns": "2,3"}, "1-2 2-3 3-4"),
        ("1,1,2\n2,2,3\n3,3,4\n", "`columns='2,3'`", {"columns": "2,3"}, "1-2 2-3 3-4"),
        ("1 2 3 4\n2 5\n", "`columns='1,2'`", {"columns": "1,2"}, "1-2 2-5"),
        ("a\tpp\tb\nb\tpp\tc\n", "`columns='1,3'`", {"columns": "1,3"}, "a-b b-c"),
        ("1 - 2\n3 - 4\n", "`columns='1,3'`", {"columns": "1,3"}, "1-2 3-4"),
        ("1:2\n2:3\n", "`separator", {"separator": ":"}, "1-2 2-3"),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(load, text, message, options, expected):
    with pytest.raises(InputError, match=message):
        load(text)
    assert lines(load(text, **options)) == pairs(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\n1,2\n3\n4,5\n", "line 3: column 2 has no id"),
        ("1,2\n2,3\n3", "line 3"),
        ("1\n2,3\n3,4\n", "line 1"),
        ("Oslo,\nOslo,Rome\nRome,Bern\n", "line 1"),
        ("from,to\n1,2\nMill, North,3\n", "line 3: 3 values under a header of 2"),
        ('from,to\n1,2\n"3,4\n5,6\n', "line 3: a quote opens here"),
        ("from,to,km\n11,12,5\n12,13,5\n13,1", "line 4: .* cut short"),
        ("from,to\n", "no rows"),
        ("from,to,r,x\n1,2,5,5\n2,3,", "line 3: .* cut short"),
        ("source,tar", "`header"),
        ("this is not a network\n", "line 1"),
        ("graph G {\n a -- b\n b -- c\n}\n", "line"),
        ("from,to\n1,2\n#N/A,3\n", "line 3: column 1 has no id"),
        ("# nothing\n", "only comments"),
        ("1 -1 0 0\n0 1 -1 0\n0 0 1 -1\n", "adjacency matrix"),
        ("(1, 2)\n(2, 3)\n", "bracket"),
        ("bus,load\n1,5\n2,7\n", "`columns"),
        ("from,to\n1,2\n2,\x003\n", "line 3: binary"),
        ("Dear colleague,\nhere is the grid that you asked for.\nRegards\n", "line"),
        ("bus,cost\n1,5\n2,7\n", "`columns"),
    ],
)
def test_damage_is_reported_with_its_line(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_hash_inside_a_name_is_no_remark(load):
    network = load("from,to\nGen # A,Unit #2\nUnit #2,230 #2\n230 #2,Gen # B\n")
    assert network.ids == ("Gen # A", "Unit #2", "230 #2", "Gen # B")


def test_a_list_from_both_ends_has_no_parallel_circuits(load):
    assert set(circuits(load("1,2\n2,1\n2,3\n3,2\n")).values()) == {1}
    assert circuits(load("1,2\n2,1\n2,3\n"))[frozenset("12")] == 1


def test_a_source_below_the_table_is_no_line(load):
    network = load("from,to\n1,2\n2,3\n\nSource: us, 2024\n")
    assert network.ids == ("1", "2", "3")
    assert "remark" in network.warnings[0]


def test_suspicions_become_warnings(load):
    assert "letter case" in load("from,to\nOslo,Rome\nrome,Bern\n").warnings[0]
    assert "encoding" in load("from,to\nO'Hare,Rome\nO\u2019Hare,Bern\n").warnings[0]
    assert "'Total'" in load("from,to\n1,2\n2,3\nTotal,2\n").warnings[0]
    assert "may be a line" in load("1,2\n2,3\n", header="yes").warnings[0]
    assert "may be a header" in load("1,2\n2,3\n\nOrt,Preis\n1,5\n").warnings[0]
    assert "remark" in load("from,to\n1,2\n2,3\n\nDrawn by us, 2024\n").warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\n1,2\n2,NaN\n", "line 3: 'NaN' .* an end is missing"),
        ("1,2\n2,3\n\nbus,cost\n1,5\n", "line 4: .* header of another table"),
        ("0,1\n5,6\n6,7\n", "pandas.*`header='yes'`"),
        ("7 6\n" + "".join(f"{n} {n + 1}\n" for n in range(1, 7)), "counts.*`header='yes'`"),
    ],
)
def test_a_row_that_is_likely_no_line_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_workbooks(load):
    rows = [
        [None, "Our grid"],
        [],
        [None, "From", "To"],
        [None, 1, 2.0],
        [None, "2", 3],
        [None, 3, 4],
    ]
    assert lines(load(workbook(Notes=[["by us"]], Lines=rows), "grid.XLSX")) == PATH
    two = workbook(Old=[["from", "to"], [8, 9]], New=rows)
    with pytest.raises(InputError, match=r"Old, New.*`sheet`"):
        load(two, "grid.xlsx")
    assert lines(load(two, "grid.xlsx", sheet="new")) == PATH


@pytest.mark.parametrize(
    ("form", "oddity", "is_fast"),
    [
        ("{},{},1", "", True),
        ('"n{}";"Ö {}";1', '"a;b";c;0\n', True),
        ("{} {} 1", "", True),
        (" {} , {} ,1", "", True),
        ("{},{},1", "007,7,1\n", True),
        ("{},{},1", "12345678901,-7,1\n", True),
        ("{},{},1", "#7,8,1\n", False),
        ("{},{},1", "'=A1,8,1\n", False),
        ("{},{},1", "from,to,status\n", False),
        ("{},{},1", ",,\n", False),
        ("{},{},1", "7,8 # was 7,9\n", False),
    ],
)
def test_a_large_list_reads_as_it_would_row_by_row(load, monkeypatch, form, oddity, is_fast):
    monkeypatch.setattr("rayobs.formats.tables.line_rows._LARGE", 0)
    draw = random.Random(1).randrange
    rows = [form.format(draw(500), draw(500)) + "\n" for _ in range(900)]
    header = form.replace("n{}", "{}").replace("Ö ", "").format("from", "to")[:-1] + "status\n"
    text = "".join(["Title\n", header, *rows[:700], oddity, *rows[700:]])
    in_bulk, results = line_rows._in_bulk, []
    monkeypatch.setattr(line_rows, "_in_bulk", lambda *a: results.append(in_bulk(*a)) or results[0])
    fast = load(text)
    monkeypatch.setattr(line_rows, "_in_bulk", lambda *a: None)
    assert fast.digest == load(text).digest
    assert (results[0] is not None) == is_fast


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_a_gap_in_a_matrix_is_not_a_line(gap):
    with pytest.raises(InputError, match="NaN or infinity"):
        rayobs.load(np.array([[0, 1, gap], [1, 0, 1], [gap, 1, 0]]))
