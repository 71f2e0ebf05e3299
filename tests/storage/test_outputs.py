"""A result in a store is whole or recognisably unfinished, and none is lost."""

import itertools
import json
import re
import traceback
from pathlib import Path

import pytest

import rayobs
from rayobs.curves import farm
from rayobs.jobs.result_folder import read_result
from rayobs.urls import Url, located
from tests.storage.seaweed import object_store

pytestmark = pytest.mark.system


class Killed(BaseException):
    pass


def study(out, **options):
    """A model's study is the quickest job that writes a folder."""
    return rayobs.metabolic.study("example", out=out, realizations=2, executor="inline", **options)


def kept_by(error):
    return Path(re.search(r"is kept in (.*)\.$", str(error))[1])


def test_commands_write_what_they_write_to_a_disk(store, run, tmp_path):
    for folder in ("s3://grids/files", "."):
        done = run(f"place case14 --out {folder}/plan.csv --certificate {folder}/proof.json")
        assert done.status == 0 and f"{folder}/plan.csv".removeprefix("./") in done.out
    assert store.names("files") == ["plan.csv", "proof.json"]
    for name in store.names("files"):
        assert store.read(f"files/{name}") == (tmp_path / name).read_bytes()
    refused = run(
        "check case14 --sensors s3://grids/files/plan.csv --out s3://grids/files/plan.csv"
    )
    assert refused.status == 2 and "a file that this job reads" in refused.err


def test_a_file_is_not_taken_for_a_folder(store):
    url = store.write("lines.csv", b"1,2\n")
    for out, cause in ((f"{url}/a/b.json", "lines.csv is a file"), (f"{url}/../b.json", "in full")):
        with pytest.raises(rayobs.InputError, match=cause):
            rayobs.info("case14", out=out)
    assert store.read("lines.csv") == b"1,2\n"


def test_a_study_and_its_report(store, run, tmp_path):
    result = study("s3://grids/study/")
    study(tmp_path / "study")
    assert store.names("study") == sorted(path.name for path in (tmp_path / "study").iterdir())
    assert read_result(located("s3://grids/study")) == result
    report = store.read("study/report.html")
    store.files.delete_file("grids/study/report.html")
    assert run("report s3://grids/study").out == "Written to s3://grids/study/report.html\n"
    assert rayobs.report("s3://grids/study", out="here.html").read_bytes() == report
    assert store.read("study/report.html") == report
    with store.files.open_input_file("grids/study/report.html") as file:
        assert file.metadata()["Content-Type"] == b"text/html"


def test_another_job_needs_overwrite_which_spares_foreign_files(store):
    study("s3://grids/taken")
    store.write("taken/notes.txt", b"mine")
    with pytest.raises(rayobs.InputError, match="holds the result of another job"):
        study("s3://grids/taken", seed=1)
    rayobs.study("case14", out="s3://grids/taken", realizations=2, overwrite=True)
    files = json.loads(store.read("taken/job.json"))["files"]
    assert store.names("taken") == sorted([*files, "job.json", "notes.txt"])


def test_of_two_runs_into_one_folder_the_later_keeps_its_result_here(store):
    rivals = []

    def overtake(_):
        if not rivals:
            rivals.append(study("s3://grids/race", seed=1))

    with pytest.raises(rayobs.ExecutionError, match="another job") as failure:
        study("s3://grids/race", progress=overtake)
    assert [read_result(located("s3://grids/race"))] == rivals
    assert read_result(kept_by(failure.value)) == study(None)


@pytest.mark.parametrize("step", ["write_chunks", "replace"])
def test_a_kill_leaves_the_earlier_result_or_an_unfinished_folder(store, monkeypatch, step):
    url = f"s3://grids/killed-{step}"
    earlier, real, calls = study(url), getattr(Url, step), itertools.count()

    def mortal(path, other):
        if ".writing" in str(path) and next(calls) == 3:
            raise Killed
        real(path, other)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(Url, step, mortal)
        patch.setattr(Url, "remove_folder", lambda _: None)
        study(url, seed=1, overwrite=True)
    if step == "write_chunks":
        assert read_result(located(url)) == earlier
    else:
        with pytest.raises(rayobs.InputError, match="is unfinished"):
            rayobs.report(url)
    assert study(url, seed=1, overwrite=True, resume=True) == read_result(located(url))
    assert not [name for name in store.names(f"killed-{step}") if name.startswith(".")]


def test_a_run_resumes_from_the_checkpoints_in_the_store(
    store, monkeypatch, every_checkpoint_saved
):
    options = {"realizations": 3000, "executor": "inline"}
    undisturbed, computed, sum_range = rayobs.curve("case14", **options), [], farm._sum_range

    def kill(_):
        if any(name.endswith(".checkpoints") for name in store.names("resumed")):
            raise Killed

    def counting(sampler, indices):
        computed.append(len(indices))
        return sum_range(sampler, indices)

    url = "s3://grids/resumed/curve.csv"
    with pytest.raises(Killed):
        rayobs.curve("case14", out=url, progress=kill, **options)
    monkeypatch.setattr(farm, "_sum_range", counting)
    assert rayobs.curve("case14", out=url, resume=True, **options) == undisturbed
    assert sum(computed) < 3000 and store.names("resumed") == ["curve.csv"]


def test_a_store_that_stops_loses_nothing(store, monkeypatch, tmp_path, run):
    monkeypatch.setattr("rayobs.urls._ATTEMPTS", 1)
    (tmp_path / "store").mkdir()
    with object_store(tmp_path / "store") as mortal:
        for name, value in mortal.environment.items():
            monkeypatch.setenv(name, value)

        def stop(_):
            mortal.process.kill()
            mortal.process.wait()

        with pytest.raises(rayobs.ExecutionError, match="does not answer") as failure:
            study("s3://grids/study", progress=stop)
    assert read_result(kept_by(failure.value)) == study(None)
    status, _, message = run("info s3://grids/any.csv")
    assert status == 3 and "does not answer" in message and message.count("\n") == 1


def test_a_failed_upload_keeps_every_file_and_the_answer(store, monkeypatch, tmp_path):
    def refuse(path, _):
        raise rayobs.ExecutionError(f"Cannot write {path}.")

    monkeypatch.setattr(Url, "write_chunks", refuse)
    files = {"out": "s3://grids/plan.csv", "certificate": "s3://grids/proof.json"}
    with pytest.raises(rayobs.ExecutionError) as failure:
        rayobs.place("case14", export=tmp_path / "model.lp", **files)
    kept = kept_by(failure.value)
    assert (tmp_path / "model.lp").stat().st_size
    assert rayobs.verify("case14", kept / "proof.json").verdict
    assert rayobs.check("case14", sensors=kept / "plan.csv").verdict
    assert json.loads((kept / "answer.json").read_text())["count"] == 4


@pytest.mark.parametrize(
    "command",
    [
        "info {}/grid.csv",
        "metabolic info {}/model.xml",
        "place case14 --costs {}/costs.csv",
        "place case14 --out {}/plan.csv",
        "place case14 --certificate {}/proof.json",
        "study case14 --out {}/new",
        "report {}/new",
    ],
)
def test_a_refusal_is_one_error_before_any_work(store, run, monkeypatch, command):
    def refused(folder, cause):
        status, out, message = run(command.format(folder))
        assert (status, out, message.count("\n")) == (2, "", 1) and cause in message
        assert "hidden" not in message

    monkeypatch.delattr("rayobs.jobs.driver._computed")
    refused("s3://misspelled", "has no bucket 'misspelled'")
    refused("s3://hidden:hidden/too@grids", "refused access")
    refused("s3://grids/x?password=hidden", "s3://grids/x")
    if "--out" in command:
        for name, value in store.reader.items():
            monkeypatch.setenv(name, value)
        refused("s3://grids", "may write there")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "hidden")
    refused("s3://grids", "Check the credentials")


def test_credentials_in_a_url_work_and_appear_nowhere(store, run, monkeypatch):
    key, secret = (
        store.environment[f"AWS_{name}"] for name in ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY")
    )
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
    store.write("login/lines.csv", b"from,to\n1,2\n2,3\n")
    store.write("login/costs.csv", b"bus,cost\n1,1\n2,5\n3,1\n")
    store.write("login/buses.csv", b"bus,name\n1,Glen\n")
    store.write("login/strangers.csv", b"bus,name\n9,Glen\n")
    at = f"s3://{key}:{secret}@grids/login"
    inputs = f"{at}/lines.csv --costs {at}/costs.csv --bus-data {at}/buses.csv"
    status, *texts = run(f"study {inputs} --realizations 2 --out {at}/study")
    assert status == 0
    texts += [
        store.read(f"login/study/{name}").decode("latin-1") for name in store.names("login/study")
    ]
    texts += run(f"info {at}/lines.csv {at}/surplus.csv")[1:]
    for ask in (
        lambda: rayobs.load(f"{at}/missing.csv"),
        lambda: rayobs.load(f"{at}/lines.csv", bus_data=f"{at}/strangers.csv"),
        lambda: rayobs.metabolic.info(f"{at}/lines.csv"),
        lambda: rayobs.place("case14", out=f"{at}/plan.unknown"),
        lambda: rayobs.report(at),
    ):
        with pytest.raises(rayobs.InputError) as failure:
            ask()
        texts += traceback.format_exception(failure.value)
    assert not [text for text in texts if key in text or secret in text]
