"""The buses, branches and admittances of MATPOWER cases."""

import re

import numpy as np
import pytest

from rayobs.errors import InputError
from rayobs.formats.grids.cases import standard_case, standard_cases
from rayobs.formats.loading import load_network
from tests.formats import samples
from tests.formats.samples import CASE, mat
from tests.formats.shapes import lines

MATPOWER = samples.MATPOWER + "mpc.baseMVA = 100;\n"
QUICK = ["case14", "case300", "case33bw", "case141", "case533mt_hi", "case1354pegase"]


def matrices(name):
    """A case as plain arrays, by a reading of its own."""
    text = re.sub("%.*", "", standard_case(name).read_text(errors="replace"))
    text = re.sub(r"(\d+)/sqrt\(3\)", lambda found: str(int(found[1]) / 3**0.5), text)
    text = re.sub(r"(\d+)/3\b", lambda found: str(int(found[1]) / 3), text)
    bus, gen, branch = (
        np.loadtxt(
            re.search(rf"mpc.{t} = \[([^\]]*)", text)[1].replace(";", "\n").split("\n"), ndmin=2
        )
        for t in ("bus", "gen", "branch")
    )
    base = float(re.search("mpc.baseMVA = (.*);", text)[1])
    if "Vbase^2 / Sbase" in text:
        branch[:, 2:4] /= bus[0, 9] ** 2 / base
    return base, bus, gen, branch


@pytest.mark.parametrize(
    "name",
    [
        name if name in QUICK else pytest.param(name, marks=pytest.mark.system)
        for name in standard_cases()
    ],
)
def test_admittances_equal_pandapower(name):
    from pandapower.pypower.idx_brch import branch_cols
    from pandapower.pypower.makeYbus import makeYbus

    base, bus, _, branch = matrices(name)
    position = dict(zip(bus[:, 0], range(len(bus)), strict=True))
    padded = np.zeros((len(branch), branch_cols))
    padded[:, :11] = branch[:, :11]
    padded[:, :2] = np.vectorize(position.get)(branch[:, :2])
    padded = padded[(bus[padded[:, :2].astype(int), 1] != 4).all(axis=1) & (padded[:, 10] != 0)]
    live = bus[:, 1] != 4
    expected = makeYbus(base, bus, padded)[0][live][:, live] * base / 100
    network = load_network(name)
    assert abs(network.admittance() - expected).max() < 1e-12 * abs(expected).max()
    assert network.warnings == ()


def test_a_solved_state_gives_the_injections_of_the_file():
    _, bus, gen, _ = matrices("case39")
    voltages = bus[:, 7] * np.exp(1j * np.radians(bus[:, 8]))
    stated = -(bus[:, 2] + 1j * bus[:, 3])
    np.add.at(stated, gen[:, 0].astype(int) - 1, gen[:, 1] + 1j * gen[:, 2])
    computed = 100 * voltages * (load_network("case39").admittance() @ voltages).conj()
    assert computed == pytest.approx(stated, abs=0.01)


def test_the_tables_of_a_standard_case():
    network = load_network("case_ACTIVSg2000")
    buses, branches = network.buses.to_pydict(), network.branches.to_pydict()
    assert sum(kv >= 230 for kv in buses["kv"]) == 272
    assert (sum(buses["zero_injection"]), sum(buses["idle_generator"])) == (484, 92)
    assert (buses["id"][0], buses["name"][0], buses["area"][0]) == ("1001", "ODESSA 2 0", 1)
    assert [branches[key][:2] for key in ("from", "to", "circuit", "kind", "x")] == [
        ["1001"] * 2, ["1064"] * 2, ["1", "2"], ["line"] * 2, [0.0358] * 2
    ]  # fmt: skip


def test_what_a_case_does_not_say_is_null():
    buses = load_network("case14").buses.to_pydict()
    assert set(buses["kv"]) == set(buses["substation"]) == {None}
    assert (buses["generation_mw"][:4], buses["load_mw"][1]) == ([332.4, 140, 100, 0], 21.7)


def test_loads_in_kilowatts_are_rescaled():
    assert sum(load_network("case33bw").buses["load_mw"].to_pylist()) == pytest.approx(3.715)


@pytest.mark.parametrize(
    ("code", "x"),
    [
        ("mpc.branch(:, 3:4) = mpc.branch(:, 3:4) ./ 2;", [0.05] * 4),
        ("z = 2^2; mpc.branch(:, [BR_R, BR_X]) = mpc.branch(:, [3 4]) * z;", [0.4] * 4),
        ("mpc.branch(2, BR_X) = 0.3;", [0.1, 0.3, 0.1, 0.1]),
        ("mpc.baseMVA = 2 * mpc.baseMVA;", [0.05] * 4),
        ("on = 0;\nif on\nmpc.branch(:, 4) = 7;\nend", [0.1] * 4),
        ("mpc.branch(:, RATE_A) = limits(mpc);", [0.1] * 4),
    ],
)
def test_plain_arithmetic_on_impedances_is_worked_out(load, code, x):
    network = load(MATPOWER + code, "case.m")
    assert (network.branches["x"].to_pylist(), network.warnings) == (pytest.approx(x), ())


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (MATPOWER + "mpc.branch(:, 4) = mpc.branch(:, 4) / base();", "line .* does not run"),
        (MATPOWER + "z = 2; z = f(z); mpc.branch(:, 4) = z;", "does not run"),
        (MATPOWER + "for k = 1:2\nmpc.branch(1, 4) = 2 * mpc.branch(1, 4);\nend", "does not run"),
        (MATPOWER + "mpc.branch(mpc.branch(:, 4) == 0, 4) = 1;", "does not run"),
        (MATPOWER + "mpc.bus(k, BS) = 5;", "does not run"),
        (MATPOWER + "mpc.branch(:, RATE_A) = limits(mpc);", "line 20.*ignore"),
        (MATPOWER.replace("baseMVA", "base"), "baseMVA"),
        (MATPOWER.replace("\t4\t5\t0.01", "\t4\t5\tr"), "from 4 to 5, circuit 1"),
        (MATPOWER.replace("\t0.01\t0.1", "\t0\t0"), "all zero"),
    ],
    ids=range(9),
)
def test_unusable_impedances_stop_no_question_of_topology(load, text, why):
    network = load(text, "case.m")
    assert lines(network) == lines(load(MATPOWER, "case.m"))
    assert network.branches.num_rows == 4
    with pytest.raises(InputError, match=why):
        network.admittance()


def test_a_branch_of_zero_impedance_is_left_out_with_a_note(load):
    network = load(MATPOWER.replace("\t4\t5\t0.01\t0.1", "\t4\t5\t0\t0"), "case.m")
    assert network.electrical.is_tie.tolist() == [False, False, False, True]
    assert not network.admittance().toarray()[4].any()
    assert any("zero impedance" in note for note in network.notes)


def test_a_mat_file_has_the_data_of_its_script(load):
    binary, script = load(mat({"mpc": CASE | {"baseMVA": 100}}), "a.mat"), load(MATPOWER, "a.m")
    assert (binary.branches, binary.buses) == (script.branches, script.buses)
