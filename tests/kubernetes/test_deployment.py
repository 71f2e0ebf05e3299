"""The image and the manifests of k8s/plain at work, as pods."""

import json
import re

import httpx
import pytest

import rayobs
from tests.kubernetes.deployment import (
    HEAD,
    OVERLAY,
    PATIENCE,
    RAY_TOKEN,
    SERVICE,
    TOKEN,
    WORKERS,
    create_secret,
    eventually,
    get,
    is_ready,
    kubectl,
    ready_pods,
)
from tests.service.running import realizations_lasting
from tests.storage.seaweed import BUCKET, object_store

pytestmark = pytest.mark.kubernetes


@pytest.fixture(scope="module")
def long_curve(deployed):
    """The options of a curve that outlasts the deleting of pods, and its inline result."""
    options = {"realizations": realizations_lasting(25)}
    return options, rayobs.curve("case300", executor="inline", **options)


def under_way(client, ray, options):
    """A job for which both workers have done some tasks."""
    job = client.submit("curve", "case300", executor="ray", **options)
    eventually(lambda: job.status() == "failed" or ((now := job.progress()) and now.done))
    assert job.status() == "running", job.details()
    eventually(lambda: len(ray.workers_of_last_job("NORMAL_TASK")) == 2)
    return job


def test_a_curve_on_two_worker_pods_equals_the_inline_one(long_curve, client, ray):
    options, inline = long_curve
    curve = under_way(client, ray, options).result(PATIENCE)
    assert (curve, curve.executor) == (inline, "ray")


def test_the_community_method_on_two_worker_pods_equals_the_inline_one(client, ray):
    options = {"method": "community", "time_limit": PATIENCE}
    plan = client.submit("place", "case_ACTIVSg2000", executor="ray", **options).result(PATIENCE)
    assert plan == rayobs.place("case_ACTIVSg2000", executor="inline", **options)
    assert (plan.executor, plan.stopped) == ("ray", None)
    eventually(lambda: ray.workers_of_last_job("ACTOR_TASK") == ready_pods(WORKERS).keys())


def test_the_service_and_ray_refuse_a_request_without_their_own_token(service_url, ray):
    for token in ("", RAY_TOKEN):
        with pytest.raises(rayobs.RayobsError, match="token"):
            rayobs.Client(service_url, token).info("case14")
    job = {"entrypoint": "true"}
    assert httpx.post(f"{ray.url}/api/jobs/", json=job).status_code == 401
    as_user = {"Authorization": f"Bearer {TOKEN}"}
    assert httpx.post(f"{ray.url}/api/jobs/", json=job, headers=as_user).status_code == 403


def test_deleting_a_worker_and_then_the_service_changes_no_answer(long_curve, client, ray):
    options, inline = long_curve
    earlier = client.submit("place", "case118", executor="inline")
    plan = earlier.result(PATIENCE)
    job = under_way(client, ray, options)
    drivers = len(ray.jobs())
    kubectl("delete", "pod", "--now", min(ready_pods(WORKERS).values()))
    kubectl("delete", "pod", "--now", "--selector", SERVICE)
    curve = job.result(PATIENCE)
    assert (curve, curve.executor) == (inline, "ray")
    # The new service found the job unfinished, and took up the driver that it had.
    assert (job.details()["attempts"], len(ray.jobs())) == (2, drivers)
    assert earlier.result(PATIENCE) == plan


def test_deleting_the_head_ends_in_the_answer_or_a_clear_failure(long_curve, client, ray):
    options, inline = long_curve
    job = under_way(client, ray, options)
    kubectl("delete", "pod", "--now", "--selector", HEAD)
    eventually(lambda: job.status() != "running")
    if error := job.details()["error"]:
        # The driver heard of the loss before it was killed, or the new head was slow to start.
        assert re.match("Ray could not finish|The Ray cluster did not answer", error["message"])
        eventually(lambda: ray.has_workers(2))
        job = client.submit("curve", "case300", executor="ray", **options)
    else:
        assert job.details()["attempts"] > 1
    assert job.result(PATIENCE) == inline


def test_the_batch_job_writes_its_study_to_the_object_store(ray, tmp_path):
    (node,) = get("nodes")["items"]
    (address,) = [a["address"] for a in node["status"]["addresses"] if a["type"] == "InternalIP"]
    with object_store(tmp_path, address) as store:
        create_secret("rayobs-storage", OUT=f"s3://{BUCKET}/study", **store.environment)
        kubectl("apply", "--warnings-as-errors", "--kustomize", OVERLAY / "plain-batch")
        ending = eventually(lambda: get("job", "rayobs-study")["status"].get("conditions"))
        assert ending[0]["type"] in ("SuccessCriteriaMet", "Complete")
        summary = json.loads(store.read("study/summary.json"))
        # The published optimum of the IEEE 300-bus system.
        assert (summary["count"], summary["executor"]) == (87, "ray")
        assert b"Plotly" in store.read("study/report.html")
    eventually(lambda: ray.workers_of_last_job("NORMAL_TASK"))


def test_the_image_runs_the_kernels_of_its_build(ray):
    inside = ("exec", "deployment/rayobs-workers", "--")
    curve = ("rayobs", "curve", "case_ACTIVSg70k", "--realizations=2", "--executor=inline")
    trace = kubectl(*inside, "env", "NUMBA_DEBUG_CACHE=1", *curve)
    loaded = set(re.findall(r"data loaded from '(.+)'", trace))
    of_this_pod = kubectl(*inside, "find", "/srv/rayobs/kernels", "-newer", "/etc/hostname")
    assert loaded - set(of_this_pod.splitlines()), trace


def test_a_pod_runs_the_installed_package_as_an_ordinary_user(ray):
    inside = ("exec", "deployment/rayobs-workers", "--")
    assert kubectl(*inside, "id", "-u").strip() == "10001"
    where = kubectl(*inside, "python", "-c", "import rayobs; print(rayobs.__file__)")
    assert where.startswith("/srv/rayobs/venv/")


def test_the_image_serves_by_default(deployed):
    template = get("deployment", "rayobs")["spec"]["template"]["spec"]
    (service,) = template["containers"]
    container = {key: service[key] for key in ("name", "image", "env", "securityContext")}
    spec = {"securityContext": template["securityContext"], "containers": [container]}
    pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "alone"}, "spec": spec}
    kubectl("create", "--filename=-", input=json.dumps(pod))
    url = f"http://{eventually(lambda: get('pod', 'alone')['status'].get('podIP'))}:8000"
    eventually(lambda: is_ready(url))
    with rayobs.Client(url, TOKEN) as client:
        assert client.place("case118").count == 32
    kubectl("delete", "pod", "alone", "--now", "--wait=false")


def test_kubectl_scale_resizes_the_cluster(ray):
    for count in (3, 2):
        kubectl("scale", "deployment/rayobs-workers", f"--replicas={count}")
        eventually(lambda count=count: ray.has_workers(count))
        assert len(ray.workers()) == count
