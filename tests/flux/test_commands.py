"""The commands as a user runs them."""

import json
import shlex
import sys
from pathlib import Path
from signal import SIGINT, default_int_handler, raise_signal, signal

import numpy as np
import pytest

from rayobs import InputError, RayobsError, metabolic
from rayobs.cli.main import main
from rayobs.flux import patience
from rayobs.jobs.result_folder import read_result


@pytest.fixture
def run(monkeypatch, capfd, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["rayobs", "metabolic", *shlex.split(arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        captured = capfd.readouterr()
        return end.value.code, captured.out + captured.err

    return run


def test_a_plan_can_be_checked_from_its_files(run):
    status, printed = run("place example --json --out plan.csv")
    Path("plan.json").write_text(printed)
    assert (status, json.loads(printed)["count"]) == (0, 3)
    assert run("check example --sensors plan.json")[0] == 0
    assert run("check example --sensors plan.csv")[0] == 0
    assert run("check example --sensors GLCt")[0] == 1


def test_a_set_that_cannot_be_completed_fails_place_but_not_a_study(run):
    barred = "--unmeasurable EX_glc,EX_lac,EX_co2,EX_o2,GLCt,HEX,GLYC,PPP,TCA,RESP,ATPM,GROWTH"
    status, printed = run(f"place example {barred} --json")
    assert status == 1
    assert "GROWTH" in json.loads(printed)["never_determined"]
    assert run(f"study example {barred} --out folder")[0] == 0
    summary = json.loads(Path("folder/summary.json").read_text())
    assert (summary["count"], summary["rank"]) == (1, 12)
    assert Path("folder/placement.csv").read_text().count("\n") == 2
    study = read_result(Path("folder"))
    assert study.parts["curve_all"].table["sensors"].to_pylist() == [0, 1]
    assert (study.network.nodes, study.network.star_points) == (15, 14)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("check example --sensors GLCT", "--sensors: unknown reaction 'GLCT' (nearest: GLCt"),
        ("check example", "--sensors or --values"),
        ("place example --targets nothing", "--targets: unknown reaction"),
        ("curve example --elimination rough", "--elimination"),
        ("info case118", "rayobs info case118"),
    ],
)
def test_bad_input_exits_with_2(run, arguments, message):
    status, printed = run(arguments)
    assert status == 2
    assert message in printed


def test_residuals_are_exact():
    """0.1 + 0.2 is 0.3, even at tolerance 0."""
    model = metabolic.load([[1, 1, -1]], reactions="abc")
    assert metabolic.check(model, values={"a": 0.1, "b": 0.2, "c": 0.3}, tolerance=0).verdict
    values = {"a": 0.1, "b": 0.2, "c": 0.4}
    assert metabolic.check(model, values=values, tolerance=0.1).verdict
    clash = metabolic.check(model, values=values, tolerance=0.09)
    assert (clash.verdict, clash.inconsistent, clash.residuals) == (False, ("c",), {"c": 0.1})
    with pytest.raises(InputError, match="no flux for c"):
        metabolic.check(model, ["a", "c"], values={"a": 1})


@pytest.mark.parametrize(
    ("matrix", "needed"), [([[1, 0], [0, 1]], 0), ([[0, 0]], 2), ([[1, -1]], 0)]
)
def test_models_with_nothing_to_choose(matrix, needed):
    """All fixed, no stoichiometry, and only exchanges; ids shared by a row and a column."""
    model = metabolic.load(matrix, reactions="ab", metabolites="ab"[: len(matrix)])
    for elimination in ("exact", "frozen"):
        study = metabolic.study(model, elimination=elimination, realizations=2)
        assert study.parts["placement"].count == needed
        assert len(set(study.network.labels)) == 2 + len(matrix)
        for name in ("curve_all", "curve_optimal"):
            assert study.parts[name].table["sensors"].to_pylist() == list(range(needed + 1))


@pytest.mark.parametrize("verb", [metabolic.place, metabolic.curve, metabolic.study])
def test_a_time_limit_ends_a_long_elimination(monkeypatch, verb):
    assert metabolic.place("example", time_limit=1e-9).count == 3
    monkeypatch.setitem(patience._GRACE_SECONDS, "time_limit", 0)
    with pytest.raises(RayobsError, match="time limit ended the exact elimination"):
        verb(np.random.default_rng(0).random((200, 300)), time_limit=0.1)


def test_ctrl_c_ends_a_long_elimination(monkeypatch, request):
    # A shell ignores the signal in a run that it starts in the background.
    before = signal(SIGINT, default_int_handler)
    request.addfinalizer(lambda: signal(SIGINT, before))
    monkeypatch.setitem(patience._GRACE_SECONDS, "interrupt", 0)
    monkeypatch.setattr("rayobs.flux.elimination.cancel", lambda *_: raise_signal(SIGINT))
    with pytest.raises(RayobsError, match="Ctrl-C ended the exact elimination"):
        metabolic.info(np.ones((4, 5)))


def test_a_study_keeps_its_placement_if_a_curve_is_ended(monkeypatch):
    def ended(*_):
        raise patience.UnfinishedError

    monkeypatch.setattr("rayobs.verbs.metabolic.curve.null_space", ended)
    study = metabolic.study("example")
    assert (list(study.parts), study.stopped) == (["info", "placement"], "time_limit")
    assert "placement.csv" in study.folder_content()


def test_unmarked_boundary_metabolites_are_freed_or_a_warning_in_every_answer():
    matrix, metabolites = [[1, -1], [-1, 0], [0, 1]], ["a", "a_b", "p_b"]
    exchanged = metabolic.load(matrix, reactions=["EX_in", "EX_out"], metabolites=metabolites)
    assert metabolic.check(exchanged, values={"EX_in": 2}).values == {"EX_in": 2, "EX_out": 2}
    model = metabolic.load(matrix, metabolites=metabolites)
    for result in (metabolic.info(model), metabolic.place(model), metabolic.check(model, [])):
        assert "a_b, p_b are named like boundary metabolites" in result.notes[0]
    assert not metabolic.load(matrix, metabolites=["a_b", "c", "p_b"]).notes
