"""Ratings, open circuits and idle generators, in every grid format."""

import json
import math

import powerio
import pytest

import rayobs
from rayobs.formats.loading import load_network
from rayobs.network.packing import as_version_2
from rayobs.network.stored import pack_network, unpack_network
from tests.formats.samples import mat, matrix, raw, raw_transformer
from tests.reference import data_path

pytestmark = pytest.mark.filterwarnings("ignore")
# The first of three circuits from 1 to 2 is open, as is the one line from 1 to 3.
CASE = {
    "bus": [
        [n, 3 if n == 1 else 1, 10 * (n == 3), 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9]
        for n in (1, 2, 3)
    ],
    "gen": [[bus, 0, 0, 9, -9, 1, 100, 2 - bus, 90, 0] for bus in (1, 2)],
    "branch": [
        [first, second, 0.01, 0.1, 0, rating, 0, 0, ratio, 0, status, -360, 360]
        for first, second, rating, ratio, status in (
            (1, 2, 40, 0, 0),
            (1, 2, 50, 0, 1),
            (1, 2, 60, 0, 1),
            (1, 3, 70, 0, 0),
            (2, 3, 80, 1.05, 1),
        )
    ],
}
SCRIPT = "function mpc = a\nmpc.baseMVA = 100;\n"
SCRIPT += "".join(f"mpc.{name} = {matrix(rows)}" for name, rows in CASE.items())


def assert_is_the_case(grid, ids="123"):
    one, two, three = ids
    rows = grid.branches.to_pydict()
    assert rows["circuit"] == ["2", "3", "1"]
    assert rows["rating_mva"] == pytest.approx([50, 60, 80])
    assert set(grid.open_circuits) == {(one, two, "1"), (one, three, "1")}
    assert grid.idle_generators.tolist() == [False, True, False]
    stored = unpack_network(pack_network(grid))
    assert (stored.branches, stored.open_circuits) == (grid.branches, grid.open_circuits)


def test_matpower(load):
    for grid in (load(SCRIPT, "a.m"), load(mat({"mpc": CASE | {"baseMVA": 100}}), "a.mat")):
        assert_is_the_case(grid)
        assert as_version_2(grid).branches["circuit"].to_pylist() == ["1", "2", "1"]


@pytest.mark.parametrize(
    "format", ["psse", "psse34", "psse35", "psse-rawx", "pslf", "powerworld", "powermodels-json"]
)
def test_the_case_as_powerio_converts_it(load, save, format):
    assert_is_the_case(load(powerio.emit(powerio.parse(save(SCRIPT, "a.m")), format).text, "a.txt"))


@pytest.mark.system
def test_pandapower(tmp_path):
    import pandapower as pp

    net = pp.create_empty_network()
    pp.create_buses(net, 3, 110, index=[1, 2, 3])
    pp.create_ext_grid(net, 1)
    pp.create_gen(net, 2, 5, in_service=False)
    pp.create_load(net, 3, 10)
    for first, second, *_, rating, _, _, _, _, _, _, _ in CASE["branch"][:4]:
        kiloamperes = rating / 110 / math.sqrt(3)
        pp.create_line_from_parameters(net, first, second, 1, 1, 9, 0, kiloamperes)
    pp.create_switch(net, 2, 0, "l", closed=False)
    net.line.loc[3, "in_service"] = False
    pp.create_transformer_from_parameters(net, 2, 3, 80, 110, 110, 0.3, 10, 0, 0)
    pp.to_json(net, tmp_path / "net.json")
    assert_is_the_case(load_network(net))
    assert_is_the_case(load_network(tmp_path / "net.json"))
    net.line["parallel"] = 2
    grid = load_network(net)
    assert grid.branches["circuit"].to_pylist() == ["3", "4", "5", "6", "1"]
    assert grid.branches["rating_mva"].to_pylist() == pytest.approx([50, 50, 60, 60, 80])


def test_pypsa(save):
    save("name,v_nom\n1,110\n2,110\n3,110\n", "a/buses.csv")
    save("name,bus,active\ng,1,True\nh,2,False\n", "a/generators.csv")
    save("name,bus,p_set\nl,3,10\n", "a/loads.csv")
    save("name,bus0,bus1,x,s_nom\nt,2,3,0.1,80\n", "a/transformers.csv")
    rows = "a,1,2,9,40,False\nb,1,2,9,50,True\nc,1,2,9,60,True\nd,1,3,9,70,False\n"
    folder = save("name,bus0,bus1,x,s_nom,active\n" + rows, "a/lines.csv").parent
    assert_is_the_case(load_network(folder))
    typed = "name,bus0,bus1,type,length,num_parallel,s_nom\na,1,2,NAYY 4x50 SE,1,2,90\n"
    save(typed, "a/lines.csv")
    assert load_network(folder).branches["rating_mva"].to_pylist() == [45, 45, 80]


@pytest.mark.system
def test_powsybl_feeders_behind_open_breakers():
    import pypowsybl

    model = pypowsybl.network.create_four_substations_node_breaker_network()
    limits = model.get_loading_limits().query("acceptable_duration == -1")["value"]
    expected = limits["LINE_S3S4"].min() * math.sqrt(3) * 0.4
    rated = {row["name"]: row["rating_mva"] for row in load_network(model).branches.to_pylist()}
    assert rated["LINE_S3S4"] == pytest.approx(expected)
    model.open_switch("S3VL1_LINES3S4_BREAKER")
    model.open_switch("S2VL1_GTH1_BREAKER")
    model.open_switch("S2VL1_VSC2_BREAKER")
    grid = load_network(model)
    assert grid.open_circuits == (("S3VL1_0", "S4VL1_0", "1"),)
    assert grid.ids_at(grid.idle_generators.nonzero()[0]) == ("S2VL1_0",)


@pytest.mark.system
def test_ucte_and_cgmes_have_the_ratings_of_their_files():
    branches = load_network(data_path("formats", "test_ucte_DE.uct")).branches.to_pylist()
    line = next(row for row in branches if row["name"] == "DEHV1_1E DEHV2_1E 1")
    assert line["rating_mva"] == pytest.approx(1.92 * 380 * math.sqrt(3))
    converted, case = (
        sorted(load_network(data_path("formats", name)).branches["rating_mva"].to_pylist())
        for name in ("case24_cgmes.zip", "case24_ieee_rts.mat")
    )
    assert converted == pytest.approx(case, rel=1e-3)


def test_each_winding_has_its_rating_and_an_open_one_its_name(load):
    def windings(status):
        head = raw_transformer([1, 3, 5], status).split("\n")[0]
        text = f"{head}\n0,0.1,100,0,0.3,100,0,0.3,100\n1,0,0,300\n1,0,0,200\n1,0,0,100"
        return load(raw(33, transformer=[text]), "a.raw")

    assert windings(1).branches["rating_mva"].to_pylist()[-3:] == [300, 200, 100]
    assert windings(3).branches["rating_mva"].to_pylist()[-1] == 200
    assert ("5", "star-1", "1") in windings(3).open_circuits


def test_a_current_rating_of_powermodels(load):
    line = {"f_bus": 1, "t_bus": 2, "br_r": 0, "br_x": 0.1, "b_fr": 0, "b_to": 0, "c_rating_a": 2}
    buses = {str(n): {"bus_i": n, "bus_type": 1} for n in (1, 2)}
    case = {"baseMVA": 10, "per_unit": True, "bus": buses, "branch": {"1": line}}
    assert load(json.dumps(case), "a.json").electrical.rated_currents.tolist() == [0.2]


def test_a_channel_on_an_open_circuit_of_a_raw_file_sees_nothing(save):
    grid = save(powerio.emit(powerio.parse(save(SCRIPT, "a.m")), "psse").text, "a.raw")
    for circuit, unobserved in (("1", ("2", "3")), ("2", ("3",))):
        sensors = save(f"bus,far bus,circuit\n1,2,{circuit}\n")
        assert rayobs.check(grid, sensors=sensors).unobserved == unobserved
