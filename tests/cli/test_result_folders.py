"""A result folder among other runs, kills and full disks."""

import subprocess
import sys

import pytest

import rayobs
from rayobs import storage
from rayobs.jobs.result_folder import read_result

# A model's study is the quickest job that writes a folder.
FEW = {"realizations": 2, "executor": "inline"}


@pytest.fixture(autouse=True)
def _no_figures(monkeypatch):
    monkeypatch.setattr(rayobs.Study, "_figures", lambda *_: {})


def study(out, **options):
    return rayobs.metabolic.study("example", out=out, **FEW, **options)


def test_a_second_run_is_kept_out_of_a_new_folder(tmp_path):
    refusals = []

    def intrude(_):
        if not refusals:
            with pytest.raises(rayobs.InputError, match="Another run is writing") as refusal:
                study(tmp_path / "new", seed=1, overwrite=True)
            refusals.append(refusal)

    first = study(tmp_path / "new", progress=intrude)
    assert refusals and read_result(tmp_path / "new") == first
    assert not list((tmp_path / "new").glob(".*"))


def test_a_run_that_fails_leaves_no_folder(tmp_path):
    with pytest.raises(rayobs.InputError, match="nothing"):
        study(tmp_path / "a" / "b", targets=["nothing"])
    assert not list(tmp_path.iterdir())


@pytest.mark.system
@pytest.mark.parametrize("step", ["pathlib.Path.replace", "rayobs.storage.write_durably"])
def test_a_kill_while_the_files_are_written_or_moved_blocks_no_resume(tmp_path, step):
    script = f"""if True:
        import itertools, os, pathlib, rayobs.storage
        real, calls = {step}, itertools.count()
        def mortal(path, other):
            if ".writing" in str(path) and next(calls) == 3:
                os._exit(9)
            return real(path, other)
        {step} = mortal
        rayobs.metabolic.study("example", out="out", **{FEW})
    """
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    assert list((tmp_path / "out").glob(".writing*"))
    assert study(tmp_path / "out", resume=True) == read_result(tmp_path / "out")
    assert not list((tmp_path / "out").glob(".*"))


def test_a_checkpoint_that_cannot_be_written_is_a_warning(
    tmp_path, monkeypatch, every_checkpoint_saved
):
    write = storage.write_durably

    def full(path, content):
        if ".checkpoints" in str(path):
            raise OSError(28, "No space left on device")
        write(path, content)

    monkeypatch.setattr(storage, "write_durably", full)
    result = study(tmp_path)
    assert "Warning: A checkpoint was not saved" in str(result) and "No space left" in str(result)
    assert read_result(tmp_path) == result
