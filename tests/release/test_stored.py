"""What a release stored opens whole today."""

import html
import json
import shutil
import sqlite3
import tarfile
from contextlib import closing

import pytest

import rayobs
from rayobs.jobs.job import Job
from rayobs.network.packing import pack_network
from tests.release import outside
from tests.service.running import Server


@pytest.fixture(scope="module", params=outside.RELEASES, ids=lambda release: release.name)
def stored(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(request.param / "stored.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def expected(stored):
    return json.loads((stored / "expected.json").read_bytes())


@pytest.fixture(scope="module")
def service(stored):
    with Server(stored, "--keep-days", "0") as server:
        yield server


@pytest.fixture
def client(service):
    with service.client() as connected:
        yield connected


def test_a_network_keeps_all_that_was_read(stored, expected):
    network = rayobs.load(stored / "network.rayobs")
    assert outside.lost(expected["network"], outside.network_facts(network)) == []


def test_a_model_keeps_its_ids_and_matrix(stored, expected):
    model = rayobs.metabolic.load(stored / "model.rayobs")
    assert outside.lost(expected["model"], outside.model_facts(model)) == []


@pytest.mark.parametrize("suffix", [".json", ".csv"])
@pytest.mark.parametrize("name", ["plan", "channels-plan"])
def test_a_plan_is_still_a_list_of_sensors(stored, expected, name, suffix):
    verdict = rayobs.check("case30", stored / f"{name}{suffix}")
    assert (list(verdict.sensors), verdict.observable) == (expected[name], True)


def test_certificates_verify_with_the_digest_circuits_and_defaults_of_their_day(
    stored, expected, monkeypatch
):
    monkeypatch.chdir(stored)
    certificates = expected.get("certificates", {})
    assert len(certificates) == len([*stored.glob("certificate-*.json")])
    for name, earlier in certificates.items():
        proof = rayobs.verify(earlier["network"], f"certificate-{name}.json")
        assert (proof.faults, proof.exit_status, proof.optimal) == ((), 0, True), name
        assert proof.cost == earlier["cost"]


def test_an_equipment_plan_is_still_a_list_of_sensors(stored, expected):
    for plan in stored.glob("equipment-plan.*"):
        verdict = rayobs.check("case14", plan, substations="auto")
        assert ({*verdict.sensors}, verdict.observable) == ({*expected["equipment-plan"]}, True)


def test_a_waiting_job_keeps_the_defaults_of_its_day():
    network = rayobs.load("case300")
    options = {"zero_injection": "iterative", "accuracy": None, "current_error": 0.003}
    job = {"format_version": 1, "kind": "place", "inputs": [network.digest], "options": options}
    asked = Job.from_description(job, lambda _: pack_network(network)).options
    assert rayobs.place(network, **asked.model_dump(exclude_defaults=True)).count == 68


@pytest.mark.system
@pytest.mark.parametrize(
    ("name", "verb", "source", "options"),
    [
        ("grid-study", rayobs.study, "case14", {"points": 5}),
        ("flux-study", rayobs.metabolic.study, "example", {}),
    ],
)
def test_the_same_study_may_be_run_into_its_folder_again(
    stored, tmp_path, name, verb, source, options
):
    folder = shutil.copytree(stored / name, tmp_path / name)
    with pytest.raises(rayobs.InputError, match="another job"):
        verb(source, realizations=6, out=folder, **options)
    again = verb(source, realizations=5, out=folder, **options)
    assert json.loads((folder / "summary.json").read_bytes())["seconds"] == again.seconds


@pytest.mark.parametrize("name", ["grid-study", "flux-study"])
def test_a_study_gets_its_report_again(stored, name):
    report = html.unescape(rayobs.report(stored / name).read_text("utf-8"))
    summary = json.loads((stored / name / "summary.json").read_bytes())
    assert summary["name"] in report
    assert f"{summary['count']} " in report.partition("<h1")[2].partition("</h1>")[0]


def test_ended_jobs_keep_their_states_and_results(client, expected):
    listed = {job.id for job in client.jobs()}
    for earlier in expected["jobs"]:
        job = client.job(earlier["details"]["id"])
        assert job.id in listed
        assert outside.lost(earlier["details"], outside.plain(job.details())) == []
        if earlier["result"] is None:
            with pytest.raises(rayobs.InfeasibleError) as failure:
                job.result()
            assert failure.value.reasons == earlier["details"]["error"]["reasons"]
        else:
            result = job.result(partial=True)
            assert outside.lost(earlier["result"], outside.result_facts(result)) == []
            assert str(result)


def test_inputs_are_still_listed(service, expected):
    for earlier in expected["inputs"]:
        assert outside.lost(earlier, service.http.get(f"/v1/inputs/{earlier['id']}").json()) == []


@pytest.mark.parametrize("input_type", ["network", "model"])
def test_the_releases_client_can_still_upload(service, stored, expected, input_type):
    reply = service.http.post(
        "/v1/inputs",
        params={"type": input_type, "stored": True},
        content=(stored / f"{input_type}.rayobs").read_bytes(),
    )
    assert (reply.status_code, reply.json()["name"]) == (201, expected[input_type]["name"])


@pytest.mark.system
def test_its_requests_run_again_on_its_inputs(service, expected):
    ended_well = [job["details"] for job in expected["jobs"] if not job["details"]["stopped"]]
    for earlier in ended_well:
        request = service.http.get(f"/v1/jobs/{earlier['id']}/description").json()
        del request["format_version"]
        job = service.http.post("/v1/jobs", json=request).raise_for_status().json()
        while job["finished"] is None:
            job = service.http.get(f"/v1/jobs/{job['id']}?wait=60").json()
        assert job["state"] == earlier["state"], job["error"]
        assert {*earlier["files"]} <= {*job["files"]}


def test_an_idempotency_key_outlasts_the_addition_of_options(service, expected):
    for earlier in (job["details"]["id"] for job in expected["jobs"]):
        with closing(sqlite3.connect(service.data / "jobs.sqlite")) as store, store:
            store.execute("UPDATE jobs SET idempotency_key = id WHERE id = ?", (earlier,))
            query = "SELECT description, running FROM requests WHERE job = ?"
            job, running = map(json.loads, store.execute(query, (earlier,)).fetchone())
        del job["format_version"]
        reply = service.http.post(
            "/v1/jobs", json=job | running, headers={"Idempotency-Key": earlier}
        )
        assert (reply.status_code, reply.json().get("id")) == (200, earlier), reply.text
