"""PSLF, PowerWorld and PowerModels files, against the same grid as MATPOWER or RAW."""

import json

import numpy as np
import powerio
import pytest

from rayobs.errors import InputError
from rayobs.formats.grids.cases import standard_case
from rayobs.formats.loading import load_network
from tests.formats.shapes import circuits, lines, pairs

SUFFIXES = {"pslf": "epc", "powerworld": "aux", "powermodels-json": "json"}


@pytest.mark.parametrize("format", SUFFIXES)
@pytest.mark.parametrize("name", ["case89pegase", "case_ACTIVSg200", "case30", "case9target"])
def test_a_converted_case_is_the_same_grid(load, save, format, name):
    text = standard_case(name).read_text()
    # The first branch goes out of service.
    head, branches = text.split("mpc.branch = [\n")
    cells = branches.split("\t", 12)
    cells[11] = "0"
    path = save(head + "mpc.branch = [\n" + "\t".join(cells), "case.m")
    case, converted = load_network(path), powerio.emit(powerio.parse(path), format).text
    for file_name in (f"case.{SUFFIXES[format]}", "case.txt"):
        grid = load(converted, file_name)
        assert (grid.ids, circuits(grid), grid.warnings) == (case.ids, circuits(case), ())
        assert grid.zero_injection == case.zero_injection
        assert abs(grid.admittance() - case.admittance()).max() < 1e-9
        for column in ("kv", "area", "generation_mw", "load_mw", "idle_generator"):
            assert grid.buses[column].to_pylist() == pytest.approx(case.buses[column].to_pylist())


# One grid as each tool itself lays it out. The transformer is rated 600 MVA and 235/16.5 kV.
RAW = f"""0,100,33


1,'A',230,3
2,'B',16,1
3,'C',230,1
4,'D',230,4
0
2,'1',1,1,1,5,1
0
0
1,'1',5,0,9,-9,1,0,100,0,0.2,0,0,1,1,100,90,0
0
1,3,'A1',0.01,0.07,0
3,4,'1',0.01,0.1,0
0
1,2,0,'T1',3,2,1,{0.012 / (1.03 * 235 / 230) ** 2},{-0.024 / (1.03 * 235 / 230) ** 2},2,'',1
0.001,0.1,600
1.03,235,3
0.97,16.5
0
Q
"""
EPC = """title
four buses
!
solution parameters
sbase 100
!
bus data  [4] ty vsched volt angle ar zone vmax vmin
1 "A" 230.00 " " 0 : 0 1.0 1.0 0.0 1 1 1.1 0.9
2 "B" 16.00 " " 0 : 1 1.0 1.0 0.0 1 1 1.1 0.9
3 "C" 230.00 " " 0 : 1 1.0 1.0 0.0 1 1 1.1 0.9
4 "D" 230.00 " " 0 : -4 1.0 1.0 0.0 1 1 1.1 0.9
branch data  [3]
1 "A" 230 3 "C" 230 "A1" 1 "x" : 1 0.01 0.1 0 100 100 100 100 1 10 /
1 1 0.0 0.0 0.0 400101 391231
1 "A" 230 3 "C" 230 "A1" 2 "x" : 1 0.0 -0.03 0 100 100 100 100 1 10
3 "C" 230 4 "D" 230 "1 " 1 "x" : 1 0.01 0.1 0 100 100 100 100 1 10
transformer data  [1]
1 "A" 230 2 "B" 16 "T1" "" : 1 1 -1 " " 0.0 0 -1 " " 0.0 -1 " " 0.0 1 1 600.0 0.001 0.1 0 0 0 0 /
235.0 16.5 0.0 3.0 0.002 -0.004 600 0 0 0 1.0 1.5 0.5 1.5 0.5 0.0 1.01 1.02 0.97 1.0 400101 391231
generator data  [1]
1 "A" 230 "1" "" : 1 1 "A" 230 1 1 1 1 5 90 0 0 9 -9 100
load data  [1]
2 "B" 16 "1" "" : 1 5 1 0 0 0 0 1 1
end
"""
AUX = """// A remark (with brackets) {and braces}
Substation (Number,Name)
{
7 "North // East"
}
Bus (Number,Name,NomkV,
     SubNumber,Status)
{
1 "A" 230 7 "Connected"
2 "B" 16 7 "Connected" // the plant
3 "C" 230 8 "Connected"
4 "D" 230 9 "Disconnected"
5 "E" 230 8 "Connected"
}
Gen (BusNum,ID,Status,MWMax)
{
1 "1" "Closed" 90
  <SUBDATA BidCurve>
  1 2
  </SUBDATA>
}
Load (BusNum,ID,Status,SMW,SMvar)
{
2 "1" "Closed" 5 1
}
Branch (BusNumFrom,BusNumTo,Circuit,BranchDeviceType,Status,R,X,B)
{
1 5 "A1" "Line" "Closed" 0.01 0.07 0
5 3 "1" "Breaker" "Closed" 0 0.00001 0
3 4 "1" "Line" "Closed" 0.01 0.1 0
}
DATA (Branch, [BusNum,BusNum:1,LineCircuit,BranchDeviceType,LineStatus,XFMVABase,XFNominalKV,
  XFNominalKV:1,LineR:1,LineX:1,XfrmerMagnetizingG:1,XfrmerMagnetizingB:1,XFFixedTap,XFFixedTap:1,
  LineTap:1,LinePhase])
{
1 2 "T1" "Transformer" "Closed" 600 235 16.5 0.001 0.1 0.002 -0.004 1.02 0.97 1.01 3
}
"""


@pytest.mark.parametrize(
    ("text", "name"), [(EPC, "grid.epc"), (AUX, "grid.aux")], ids=["epc", "aux"]
)
def test_own_bases_sections_and_statuses(load, text, name):
    grid, expected = load(text, name), load(RAW, "grid.raw")
    assert (circuits(grid), grid.zero_injection, grid.dropped) == (
        circuits(expected),
        ("3",),
        ("4",),
    )
    assert grid.branches["circuit"].to_pylist() == ["A1", "T1"]
    assert grid.admittance().toarray() == pytest.approx(expected.admittance().toarray())
    with pytest.raises(InputError):
        load(text[:-30], name)


def test_what_powerio_passes_over_in_an_aux_file(load):
    grid = load(AUX + 'DCTransmissionLine (BusNumRect,BusNumInv,Circuit)\n{\n1 3 "1"\n}\n', "a.aux")
    assert (grid.zero_injection, grid.substations) == ((), ("North // East",) * 2 + ("8",))
    grid = load(AUX + "LineShunt (BusNumFrom,BusNumTo,Circuit,MvarNom)\n{\n3 4 1 9\n}\n", "a.aux")
    assert "line shunts" in grid.impedance_problem


def test_a_bypassed_section_leaves_the_graph(load):
    grid = load(EPC.replace(": 1 0.0 -0.03", ": 2 0.0 -0.03"), "grid.epc")
    assert (lines(grid), "bypassed" in grid.impedance_problem) == (pairs("1-2 1-3"), True)


def test_powermodels_in_megawatts_with_switches_and_converters(load):
    line = {"br_r": 0, "br_x": 0.1, "b_fr": 0, "b_to": 0, "br_status": 1, "tap": 1, "shift": 30}
    case = {
        "baseMVA": 50,
        "per_unit": False,
        "bus": {str(n): {"bus_i": n, "bus_type": 1} for n in (10, 2, 1, 3)},
        "load": {"1": {"load_bus": 1, "pd": 4, "qd": 0, "status": 1}},
        "shunt": {"1": {"shunt_bus": 1, "gs": 0, "bs": 20, "status": 1}},
        "switch": {"1": {"f_bus": 3, "t_bus": 10, "state": 1, "status": 1}},
        "convdc": {"1": {"busac_i": 10, "status": 1}},
        "branch": {str(n): {"f_bus": n, "t_bus": n + 1, **line} for n in (1, 2)},
    }
    grid = load(json.dumps(case), "case.json")
    assert (grid.ids, grid.zero_injection) == (("1", "2", "3"), ("2",))
    assert grid.buses["load_mw"].to_pylist() == [4, 0, 0]
    expected = [-5j + 0.2j, 5j * np.exp(1j * np.pi / 6), 0]
    assert grid.admittance().toarray()[0] == pytest.approx(expected)


def aux(branch_fields, branch_values, more="", kind="Branch"):
    buses = "Bus (BusNum,BusName,BusNomVolt)\n{\n1 A 230\n2 B 230\n}\n"
    return f"{buses}{kind} (BusNum,BusNum:1,{branch_fields})\n{{\n1 2 {branch_values}\n}}\n{more}"


# A reactance of 0.5 behind a ratio of 2, and 0.01 - 0.06j at the first bus.
WITH_CORE = [[-0.5j + 0.01 - 0.06j, 1j], [1j, -2j]]
PLAIN = [[-2j, 2j], [2j, -2j]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (aux("LineX,LineTap,XfrmerMagnetizingG,XfrmerMagnetizingB", "0.5 2 0.01 -0.06"), WITH_CORE),
        (aux("X,Tap,Gmag,Bmag", "0.5 2 0.01 -0.06", kind="Transformer"), WITH_CORE),
        (aux("X,Tap,XFMVABase,Gmagxfbase,Bmagxfbase", "0.5 2 50 0.02 -0.12"), WITH_CORE),
        (aux("Xxfbase,Tapxfbase,XFMVABase,Gmag,Bmag", "0.25 2 50 0.01 -0.06"), WITH_CORE),
        (aux("X,SeriesCapStatus", '0.5 "Not Bypassed"'), PLAIN),
        (
            aux(
                "X", "0.25", 'Sim_Solution_Options_Value (VariableName,ValueField)\n{"MVABase" 50}'
            ),
            PLAIN,
        ),
        (aux("X,LineShuntMVR:1", "0.5 30"), [[-2j, 2j], [2j, -1.7j]]),
        (aux("X", "0.5", "Shunt (BusNum,SSNMvr)\n{2 30}"), [[-2j, 2j], [2j, -1.7j]]),
    ],
    ids=range(8),
)
def test_the_admittances_of_an_aux_file(load, text, expected):
    assert load(text, "a.aux").admittance().toarray() == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("more", "zero"),
    [
        ("Load (BusNum,LoadSMW,LoadSMvr)\n{2 0 3}", ("1",)),
        ('Load (BusName_NomVolt,MW)\n{"B_230.00" 3}', ("1",)),
        ("Load (BusNum,SMW,DistStatus,DistMWInput)\n{1 0 Open 3\n2 0 Closed 3}", ("1",)),
        ("Shunt (BusNum,ShuntMode,MvarNom)\n{1 Discrete 3\n2 Continuous 3}", ("1",)),
        ("Gen (BusNum,ID)\n{2 1}\nGen (BusNum,ID,Status)\n{2 1 Open}", ("1", "2")),
    ],
)
def test_the_injections_of_an_aux_file(load, more, zero):
    assert load(aux("X", "0.5", more), "a.aux").zero_injection == zero


def test_star_points_and_dummy_buses_of_an_aux_file(load):
    text = """Bus (Number,NomkV)\n{1 230\n2 115\n3 13\n9 1\n4 230\n5 230}
    Branch (BusNumFrom,BusNumTo,X,Tap)\n{1 9 0.1 1\n9 2 0.1 2\n3 9 0.1 1\n1 4 0.1 1\n4 5 0.1 1}
    3WXFormer (BusNumPri,BusNumSec,BusNumTer,Circuit)\n{1 2 3 1}
    MultiSectionLine (BusNumFrom,BusNumTo,Circuit)\n{1 5 "&1"\n<SUBDATA Bus>\n4\n</SUBDATA>\n}
    """
    grid = load(text, "a.aux")
    assert (grid.ids, grid.star_points, grid.dummy_buses) == (tuple("12345"), 1, ("4",))
    # Without current, bus 2 has half the voltage of the others.
    assert grid.admittance() @ [1, 0.5, 1, 1, 1, 1] == pytest.approx(np.zeros(6))


@pytest.mark.parametrize(
    ("section", "values", "zero"),
    [("svd", "1 2", ()), ("svd", "1 1", ("3",)), ("svd", "0 2", ("3",)), ("motor", "1 1", ())],
)
def test_further_injections_of_an_epc_file(load, section, values, zero):
    more = f'{section} data [1]\n3 "C" 230 "1" "" : {values} 3 "C" 230 1 1 0.0 0.5\nend\n'
    assert load(EPC.replace("end\n", more), "a.epc").zero_injection == zero
