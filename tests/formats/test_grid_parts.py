"""Every section, table and field of a grid's file is used, harmless, or named as unknown."""

import json
import random
import re
import string

import h5py
import msgpack
import numpy as np
import powerio
import pytest

import rayobs
from rayobs.errors import InputError
from rayobs.formats.grids.cases import standard_case
from rayobs.formats.loading import load_network
from rayobs.formats.options import ReadOptions
from rayobs.network.packing import as_version_2
from rayobs.network.stored import pack_network, unpack_network
from tests.formats.samples import CASE, CDF, MATPOWER, ROW, mat, raw
from tests.formats.shapes import lines, pairs
from tests.formats.test_circuit_data import SCRIPT
from tests.formats.test_other_tools import AUX, EPC
from tests.reference import data_path

pytestmark = pytest.mark.filterwarnings("ignore")
MATPOWER += "mpc.baseMVA = 100;\n"
PYPSA = {
    "buses": "name,v_nom\na,110\nb,110\nc,110\nd,110\n",
    "lines": "name,bus0,bus1,x,r,b,s_nom,active,build_year,lifetime\n"
    "ab,a,b,9,1,0.001,50,True,0,inf\nbc,b,c,9,1,0.001,50,True,0,inf\n"
    "ac,a,c,9,1,0,50,False,0,inf\nad,a,d,9,1,0,50,True,1970,50\nbd,b,d,9,1,0,50,True,2050,50\n",
    "transformers": "name,bus0,bus1,x,s_nom,tap_ratio,phase_shift\nt,c,d,0.1,40,1.05,3\n",
    "generators": "name,bus,active\ng,a,True\nh,b,False\n",
    "loads": "name,bus\nl,c\n",
    "loads-p_set": ",l\n0,5\n",
    "shunt_impedances": "name,bus,b\ns,b,0.002\n",
    "investment_periods": "period,years\n2030,10\n2040,10\n",
}


def topology(grid):
    circuits = grid.branches.select(["from", "to", "circuit"]).to_pylist()
    return grid.ids, circuits, grid.zero_injection, grid.idle_generators.tolist(), grid.dummy_buses


def electrical(grid):
    return grid.admittance().toarray().tolist(), grid.electrical.rated_currents.tolist()


def assert_no_rename_is_silent(read, text, names):
    """Each name in turn gives a refusal, null errors, or the same grid. A note is not enough."""
    generator, original, effects = random.Random(23), read(text), 0
    silent = []
    assert original.impedance_problem is None
    assert "parts_unread" not in [note.code for note in original.notes]
    for name in sorted(set(names)):
        unknown = "zq" + "".join(generator.choices(string.ascii_lowercase, k=6))
        renamed = re.sub(rf"(?<![\w:]){re.escape(name)}(?![\w:])", unknown, text)
        try:
            grid = read(renamed)
        except InputError:
            effects += 1
            continue
        if topology(grid) != topology(original) or not (
            grid.impedance_problem or electrical(grid) == electrical(original)
        ):
            silent.append(name)
    assert (silent, effects >= 2) == ([], True)


@pytest.mark.parametrize(
    ("format", "suffix", "names"),
    [
        ("psse35", "raw", r"BEGIN ([A-Z -]+) DATA"),
        ("psse-rawx", "rawx", r'"([a-z]\w*)"'),
        ("powermodels-json", "json", r'"([a-z]\w*)":'),
        ("powerworld", "aux", r"[(\[ ]([A-Z][\w:]+)[,\]]"),
        ("pslf", "epc", r"(?m)^([a-z ]+) data"),
        ("matpower", "m", r"mpc\.(\w+) ="),
    ],
)
def test_renaming_a_part_of_a_converted_case(load, save, format, suffix, names):
    source = standard_case("case9").parents[1] / "lib" / "t" / "t_case9_dcline.m"
    with_shunt = SCRIPT.replace("\t10\t0\t0\t0\t", "\t10\t0\t2\t15\t")
    for path in (source, save(with_shunt, "a.m")):
        text = powerio.emit(powerio.parse(path), format).text
        if format == "psse35":
            # Sections go by their place, so no title changes anything.
            for title in re.findall(names, text):
                renamed = load(text.replace(f" {title} DATA", " OTHER DATA"), "a.raw")
                assert renamed.digest == load(text, "a.raw").digest, title
        else:
            read = lambda content: load(content, f"a.{suffix}")  # noqa: E731
            assert_no_rename_is_silent(read, text, re.findall(names, text))


def test_renaming_a_part_of_a_pypsa_folder(save):
    def read(text):
        folder = f"{abs(hash(text))}"
        for name, content in json.loads(text).items():
            path = save(content.replace(";", "\n"), f"{folder}/{name}.csv")
        return load_network(path.parent)

    names = {name for table in PYPSA.values() for name in table.split("\n")[0].split(",")}
    names = (names | set(PYPSA)) - {"", "l", "name", "investment_periods", "loads-p_set", "b"}
    text = json.dumps({name: table.replace("\n", ";") for name, table in PYPSA.items()})
    assert_no_rename_is_silent(read, text, [*names, "p_set"])


@pytest.mark.system
def test_renaming_a_part_of_a_pandapower_file(load):
    import pandapower as pp

    net = pp.create_empty_network()
    high, low = pp.create_buses(net, 3, 110), pp.create_buses(net, 4, 20)
    pp.create_ext_grid(net, high[0])
    for ends, live in ((high[:2], True), (high[1:], True), (high[::2], False), (low[:2], True)):
        pp.create_line(net, *ends, 3, "NAYY 4x50 SE", parallel=2, in_service=live)
    pp.create_transformer(net, high[2], low[0], "25 MVA 110/20 kV", tap_pos=3)
    pp.create_switch(net, low[1], low[2], "b", z_ohm=0.5)
    pp.create_switch(net, low[2], low[3], "b", closed=False)
    pp.create_load(net, low[2], 4)
    pp.create_sgen(net, low[0], 4, in_service=False)
    pp.create_shunt(net, high[1], 2)
    pp.set_user_pf_options(net, trafo_model="pi")
    tables = ["bus", "line", "trafo", "switch", "load", "sgen", "shunt", "ext_grid"]
    names = [*tables, "trafo_model", *(column for table in tables for column in net[table])]
    assert_no_rename_is_silent(lambda text: load(text, "a.json"), pp.to_json(net), names)


def test_renaming_a_part_of_an_aux_file_as_powerworld_writes_it(load):
    for name in ("bypassed_capacitor.aux", "magnetising.aux"):
        text = data_path("misreads", name).read_text()
        names = ["BUS", "BRANCH", "BusNum", "LineX", "LineStatus", "SeriesCapStatus", "LineTap"]
        assert_no_rename_is_silent(lambda content: load(content, "a.aux"), text, names)


INSERTED = "BEGIN STORAGE DATA\n2,'1',1,50\n0 / END OF STORAGE DATA, BEGIN BRANCH DATA"
UNKNOWN = {
    "a.m": (MATPOWER + "mpc.svc = [2 0 50];\n", "svc"),
    "a.mat": (mat({"mpc": CASE | {"cable": np.array([[1, 5, 0.1]])}}), "cable"),
    "a.raw": (raw(33, remarks=True).replace("BEGIN BRANCH DATA", INSERTED), "STORAGE"),
    "b.raw": (raw(33, remarks=True).replace("\nQ", ", BEGIN STORAGE DATA\n2,'1'\n0\nQ"), "STORAGE"),
    "a.cdf": (
        CDF.replace("END OF", "SVC DATA FOLLOWS 1 ITEMS\n   2 50.0\n-99\nEND OF"),
        "SVC DATA",
    ),
    "a.aux": (AUX + "Battery (BusNum,MW)\n{\n3 5\n}\n", "Battery"),
    "b.aux": (AUX + "SCRIPT\n{\nOpen([BRANCH 3 4 1]);\n}\n", "Open"),
    "a.epc": (
        EPC.replace("\nend", '\nbreaker data [1]\n1 "A" 230 3 "C" 230 : 1\nend'),
        "breaker data",
    ),
}


@pytest.mark.parametrize("file", UNKNOWN)
def test_unknown_equipment_is_refused_unless_ignored(load, file):
    content, name = UNKNOWN[file]
    with pytest.raises(InputError, match=f"'{name}'.*`ignore='{name}'`"):
        load(content, file)
    grid = load(content, file, ignore=name)
    assert [note.fields["name"] for note in grid.notes if note.code == "ignored"] == [name]
    assert lines(grid) == pairs("1-2 1-3" if file.endswith(("aux", "epc")) else ROW)


def test_what_cannot_change_the_grid_needs_no_flag(load):
    known = "mpc.gencost = [2 4 0 3];\nmpc.bus_geo = [2 50 8];\nmpc.ne_branch = [2 4 0 1];\n"
    grid = load(MATPOWER + known + "mpc.prices = [0.5 7];\nmpc.wind = [3 0.5];\n", "a.m")
    assert [note.fields["examples"] for note in grid.notes] == [("prices", "wind")]
    assert as_version_2(grid).digest == as_version_2(load(MATPOWER, "a.m")).digest


def test_an_unknown_electrical_field_leaves_the_topology_and_no_errors(save):
    for name, content in PYPSA.items():
        folder = save(content.replace(",r,", ",resistance,"), f"a/{name}.csv").parent
    grid = unpack_network(pack_network(load_network(folder)))
    assert "'resistance'" in grid.impedance_problem
    answer = rayobs.check(grid, sensors=["b", "c"])
    assert (answer.observable, answer.worst_error) == (True, None)
    with pytest.raises(InputError, match=r"'resistance'.*ignore.*accuracy='none'"):
        rayobs.place(grid, zero_injection="iterative")
    assert load_network(folder, ReadOptions(ignore="resistance")).impedance_problem is None


@pytest.mark.system
def test_unknown_parts_of_the_operators_formats(load, tmp_path):
    import pypowsybl

    text = data_path("formats", "test_ucte_DE.uct").read_text()
    with pytest.raises(InputError, match="##DC"):
        load(text + "\n##DC\nDEHV1_1E DEHV2_1E 1\n", "a.uct")
    pypowsybl.network.create_ieee14().save(tmp_path / "grid", "CGMES")
    for path in tmp_path.iterdir():
        path.write_text(
            re.sub(r"cim:(EnergyConsumer|ConformLoad)\b", "cim:Heater", path.read_text())
        )
    with pytest.raises(InputError, match="class 'Heater'"):
        load_network(tmp_path)


def hdf5(path):
    with h5py.File(path, "w") as file:
        file["bus/demand/active"] = file["branch/layout/from"] = [1]
    return path.read_bytes()


GRID_MODEL = {"version": "1.0", "type": "input", "is_batch": False, "attributes": {}, "data": {}}


@pytest.mark.parametrize(
    ("content", "file", "named"),
    [
        ("clock {\n}\nobject node:1 {\n name a;\n}\n", "a.txt", "GridLAB-D"),
        ("#include x\n", "a.glm", "GridLAB-D"),
        ('{"version": "1.13", "caseDate": "", "sourceFormat": "x"}', "a.json", "JIIDM"),
        (b"Binary IIDM\0\1", "a.bin", "BIIDM"),
        (json.dumps(GRID_MODEL), "a.json", "power-grid-model"),
        ('{"node": [{"id": 1, "u_rated": 400}]}', "a.json", "power-grid-model"),
        (msgpack.packb(GRID_MODEL), "a.msgpack", "power-grid-model"),
        (hdf5, "a.h5", "JuliaGrid"),
        ("Clear\nNew Circuit.a\nNew Line.b bus1=1 bus2=2\n", "a.txt", "OpenDSS"),
        ("$$General;ID(a:40);Descr(a:40)\n1;Version\n", "a.txt", "PowerFactory"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 17 else "",
)
def test_a_format_that_is_not_read_is_named(load, tmp_path, content, file, named):
    with pytest.raises(InputError, match=f"this is .*{named}"):
        load(content(tmp_path / "made") if callable(content) else content, file)
