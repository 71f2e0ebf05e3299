"""MATLAB syntax as case files use it."""

import h5py
import numpy as np
import pytest

from rayobs.errors import InputError
from rayobs.formats.loading import load_network
from tests.formats.samples import BRANCH, CASE, MATPOWER, ROW, mat, matrix
from tests.formats.shapes import lines, pairs

OTHER_BRANCHES = "mpc.branch = " + matrix(BRANCH[:1])


@pytest.mark.parametrize(
    "text",
    [
        MATPOWER.replace("\n", "\r\n"),
        MATPOWER.replace("mpc", "grid"),
        MATPOWER.replace("mpc.", ""),
        MATPOWER.replace(";\n\t", "\n\t"),
        MATPOWER.replace(";\n\t", "; "),
        MATPOWER.replace(";\n\t", "; % it's [a] note; 1 2 3\n\t"),
        MATPOWER.replace("\t0.1\t", ", 0.1, ... more ]\n"),
        MATPOWER.replace("\t0.01\t", "\t0.02 - 0.01\t"),
        MATPOWER.replace("\t0.01\t", "\t1 / (10 * 10)\t"),
        MATPOWER.replace("\t10\t0\t", "\t2*5\t1-1\t"),
        MATPOWER.replace("= [", "= ...\n ["),
        MATPOWER + "%{\n" + OTHER_BRANCHES + "%}\n",
        MATPOWER + "% " + OTHER_BRANCHES.replace("\n", "\n% "),
        MATPOWER + "note = 'mpc.branch = [1 2];'; x = y';\n",
        MATPOWER + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;\nmpc.gen(k, PMAX) = 0;\n",
        OTHER_BRANCHES + MATPOWER,
        MATPOWER + "mpc.dcline = zeros(0, 17);\n",
    ],
    ids=range(17),
)
def test_spellings_of_one_case(load, text):
    grid = load(text, "case.m")
    assert (lines(grid), grid.zero_injection, grid.warnings) == (pairs(ROW), ("2", "4"), ())


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(2, :) = [];",
        "mpc.branch(end+1, :) = [1 5 0 0 0 0 0 0 0 0 1 0 0];",
        "mpc.branch = [mpc.branch; 1 5 0 0 0 0 0 0 0 0 1 0 0];",
        "mpc.branch = [old; 1 5 0 0 0 0 0 0 0 0 1 0 0];",
        "if x, mpc.gen(1, 8) = 0; end",
        "if (x) mpc.gen(1, 8) = 0; end",
        "mpc.bus(k, PD) = 5;",
        "mpc.branch(2, BR_STATUS) = state();",
        "mpc = ext2int(mpc);",
        "if variant\n" + OTHER_BRANCHES + "end",
    ],
)
def test_code_that_would_change_the_grid_is_refused_unless_ignored(load, code):
    line = f"line {19 + code.startswith('if variant')}"
    with pytest.raises(InputError, match=f"savecase.*ignore='{line}'"):
        load(MATPOWER + code, "case.m")
    grid = load(MATPOWER + code, "case.m", ignore=line)
    assert (lines(grid), grid.notes[0].code) == (pairs(ROW), "ignored")


@pytest.mark.parametrize(
    ("code", "expected", "zero"),
    [
        ("mpc.branch(2, BR_STATUS) = 0;", "1-2 3-4 4-5", "2 4"),
        ("mpc.branch([1, 4], 11) = 0;", "2-3 3-4", "2 4"),
        ("mpc.bus(2, PD) = 5;", ROW, "4"),
        ("mpc.gen(1, GEN_STATUS) = 0; mpc.bus(5, BUS_TYPE) = 4;", "1-2 2-3 3-4", "1 2 4"),
        ("off = 0;\nif off\nmpc.branch(:, 11) = 0;\nend", ROW, "2 4"),
        ("mpc.bus(:, PD) = mpc.bus(:, PD) * growth();", ROW, "2 4"),
        ("mpc = toggle_dcline(mpc, 'on');", ROW, "2 4"),
    ],
)
def test_plain_assignments_to_statuses_and_loads_are_applied(load, code, expected, zero):
    grid = load(MATPOWER + code, "case.m")
    assert (lines(grid), grid.zero_injection) == (pairs(expected), tuple(zero.split()))
    assert not grid.warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t4\t5\t", "\t4\t6\t", "line 17: .* at bus 6"),
        ("\t2\t1\t0", "\t1\t1\t0", "line 5: bus 1 is listed twice"),
        ("\t2\t1\t0", "\t2.5\t1\t0", "line 5: .*2.5"),
        ("\t3\t1\t10", "\t3\t1\tsystem('x')", "line 6: .* not a number"),
        ("\t3\t1\t10", "\t3\t1\tNaN", "line 6: .* nan"),
        ("\t4\t5\t0.01\t0.1\t0\t0\t0", "\t4\t5", "line 17: .* 8 values"),
        ("\t3\t1\t10\t", "\t3\t1\t", "line 6: .* fewer values"),
        ("360;\n];", "360;\n", "line 13: mpc.branch is never closed"),
        ("mpc.gen", "mpc.other", "without a matrix mpc.gen"),
        ("0.9;\n];", "0.9;\n", "line"),
    ],
)
def test_refusals(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(MATPOWER.replace(old, new), "case.m")


def test_a_branch_row_that_lacks_a_value_is_not_read_from_the_wrong_column(load):
    text = MATPOWER.replace("\t4\t5\t0.01\t0.1\t0\t0\t0\t0\t0\t0\t1", "\t4\t5\t0.1" + "\t0" * 7)
    with pytest.raises(InputError, match=r"line 17: .*-360"):
        load(text, "case.m")


def test_mat_files(load, tmp_path):
    named = load(mat({"case": CASE | {"bus_name": np.array(list("ABCDE"), object)}}), "case.mat")
    assert named.names == tuple("ABCDE")
    with pytest.raises(InputError, match="several cases"):
        load(mat({"a": CASE, "b": CASE}), "case.mat")
    path = tmp_path / "new.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in CASE.items():
            file[f"mpc/{name}"] = values.T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert lines(load_network(path)) == pairs(ROW)


def test_damage_that_would_crash_scipy(load):
    """Each byte in turn becomes an element type that SciPy's table lacks."""
    content, refused = mat({"mpc": CASE | {"bus_name": np.array(list("ABCDE"), object)}}), 0
    for at in range(128, len(content), 4):
        try:
            assert load(content[:at] + b"\xc8" + content[at + 1 :], "case.mat").nodes == 5
        except InputError:
            refused += 1
    assert refused > 50


def test_an_unknown_case_suggests_the_nearest():
    assert load_network("CASE14").name == "case14"
    with pytest.raises(InputError, match="Nearest standard cases: case118"):
        load_network("ieee118")


def test_three_phase_buses_are_not_left_out_in_silence(load):
    with pytest.raises(InputError, match="ignore='bus3p'"):
        load(MATPOWER + "\nmpc.bus3p = [1 1 12.47];\n", "case.m")
