"""`ray job submit`, and the service in front of a cluster, through Ray's real Jobs API."""

import json
import os
import subprocess
from pathlib import Path

import httpx
import psutil
import pytest

import rayobs
from tests.cluster.machine import ROOT, on_own_machine, run, wait_for_page
from tests.service.running import Server, alive, endless_job, wait_for

JOBS_API = "http://127.0.0.1:8265"
START_HEAD = [
    *("ray", "start", "--head", "--block"),
    *("--num-cpus=2", "--object-store-memory=200000000"),
    # A node dies if its agents take 15 s to choose their ports, as on a busy machine.
    *("--metrics-export-port=8080", "--dashboard-agent-grpc-port=8081"),
    "--runtime-env-agent-port=8082",
]


def drivers():
    found = psutil.process_iter(["cmdline"])
    return alive(
        item for item in found if "rayobs.jobs.worker" in " ".join(item.info["cmdline"] or ())
    )


def refusal(folder, **environment):
    """The error of a job, when the service has these variables."""
    with (
        Server(folder, "--address", JOBS_API, environment=environment) as server,
        pytest.raises(rayobs.ExecutionError) as raised,
    ):
        server.client().info("case14")
    return str(raised.value)


@on_own_machine()
def test_a_study_is_submitted_and_the_service_runs_its_jobs_on_the_cluster(tmp_path):
    run("ray", "get-auth-token", "--generate")
    ray_token = (Path.home() / ".ray" / "auth_token").read_text().strip()
    headers = {"Authorization": f"Bearer {ray_token}"}
    os.environ["RAY_JOB_STOP_WAIT_TIME_S"] = "1"
    subprocess.Popen(START_HEAD)
    wait_for_page(f"{JOBS_API}/api/jobs/", headers=headers)

    run(
        *("ray", "job", "submit", "--address", JOBS_API, "--working-dir", ROOT / "deploy", "--"),
        *("python", "submit.py", "study", "case118", "--out", tmp_path / "study"),
    )
    summary = json.loads((tmp_path / "study/summary.json").read_text())
    assert (summary["count"], summary["executor"]) == (32, "ray")
    assert (tmp_path / "study/report.html").is_file()

    def ray_jobs():
        listed = httpx.get(f"{JOBS_API}/api/jobs/", headers=headers, trust_env=False).json()
        return [job for job in listed if "rayobs.jobs.worker" in job["entrypoint"]]

    with Server(tmp_path, "--address", JOBS_API) as server, server.client() as client:
        plan = client.place("case118", method="community")
        assert (plan, plan.executor) == (rayobs.place("case118", method="community"), "ray")
        assert len(ray_jobs()) == 1

        # The driver outlives a killed service, which finds it again and can still cancel it.
        job = endless_job(client, executor="auto")
        running = drivers()
        server.kill()
        server.start()
        wait_for(lambda: job.details()["attempts"] == 2)
        assert (drivers(), len(ray_jobs())) == (running, 2)
        job.cancel()
        assert job.status() == "cancelled"
        wait_for(lambda: not drivers())
        assert ray_token not in server.log.read_text() + json.dumps(job.details())

    joining = ("--address", "127.0.0.1:6379", "--local-seconds", "1000")
    with Server(tmp_path, *joining) as server, server.client() as client:
        small, sent_on = (client.curve("case14", executor=where) for where in ("auto", "ray"))
        assert (small, small.executor, sent_on.executor) == (sent_on, "inline", "ray")

    assert "refused the service's token" in refusal(tmp_path, RAY_AUTH_TOKEN="0" * 64)
    assert "Set RAY_AUTH_MODE=token" in refusal(tmp_path, RAY_AUTH_MODE="disabled")


@on_own_machine()
def test_a_leftover_token_and_a_cluster_that_wants_none(tmp_path):
    run("ray", "get-auth-token", "--generate")
    remedy = {"RAY_AUTH_MODE": "disabled"}
    subprocess.Popen(START_HEAD, env=os.environ | remedy)
    wait_for_page(f"{JOBS_API}/api/jobs/")
    assert "Set RAY_AUTH_MODE=disabled" in refusal(tmp_path)
    with Server(tmp_path, "--address", JOBS_API, environment=remedy) as server:
        assert server.client().info("case14") == rayobs.info("case14")
    joining = run("rayobs", "curve", "case14", "--address", "127.0.0.1:6379", status=3)
    assert "RAY_AUTH_MODE=disabled" in joining
