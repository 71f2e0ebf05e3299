"""kubectl, and what runs in the namespace of rayobs."""

import json
import secrets
import subprocess
import time
from pathlib import Path

import httpx

from tests.cluster.machine import TOOLS, run

OVERLAY = Path(__file__).parent / "overlay"
TOKEN, RAY_TOKEN = secrets.token_hex(32), secrets.token_hex(32)
KUBECTL = (TOOLS / "kubectl", "--namespace=rayobs")
SERVICE, HEAD, WORKERS = "rayobs/role=service", "rayobs/part=head", "rayobs/part=worker"
# No step takes a third of this on two idle cores.
PATIENCE = 600


def kubectl(*words, **settings):
    return run(*KUBECTL, *words, **settings)


def get(*words):
    return json.loads(subprocess.check_output([*KUBECTL, "get", *words, "--output=json"]))


def eventually(condition):
    """Its first true value. It is asked seldom, since asking takes time from the pods."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {PATIENCE} s in vain"
        time.sleep(1)
    return value


def create_secret(name, **values):
    literals = [f"--from-literal={key}={value}" for key, value in values.items()]
    kubectl("create", "secret", "generic", name, *literals)


def ready_pods(selector):
    """The name of each, by its address."""
    return {
        pod["status"]["podIP"]: pod["metadata"]["name"]
        for pod in get("pods", "--selector", selector)["items"]
        if "deletionTimestamp" not in pod["metadata"]
        and any(state["ready"] for state in pod["status"].get("containerStatuses", ()))
    }


def url_of(service, port):
    return f"http://{get('service', service)['spec']['clusterIP']}:{port}"


def is_ready(service_url):
    try:
        return httpx.get(f"{service_url}/health/ready").is_success
    except httpx.TransportError:
        return False


class Ray:
    """What the head's dashboard tells."""

    def __init__(self):
        self.url = url_of("rayobs-ray-head-svc", 8265)

    def jobs(self):
        """Those that have begun, oldest first."""
        begun = [job for job in self._get("/api/jobs/") if job["job_id"]]
        return sorted(begun, key=lambda job: job["job_id"])

    def workers(self):
        """The addresses of the live nodes that have a CPU, by their ids."""
        return {
            node["node_id"]: node["node_ip"]
            for node in self._listed("nodes", state="ALIVE")
            if node["resources_total"].get("CPU")
        }

    def workers_of_last_job(self, task_type):
        """The addresses of those that have finished such a task for it."""
        job = self.jobs()[-1]["job_id"]
        tasks = self._listed("tasks", job_id=job, type=task_type, state="FINISHED")
        used = {task["node_id"] for task in tasks}
        return {address for node, address in self.workers().items() if node in used}

    def has_workers(self, count):
        """Whether there are so many worker pods, and they are just the workers that Ray knows."""
        pods = ready_pods(WORKERS)
        try:
            return len(pods) == count and sorted(self.workers().values()) == sorted(pods)
        except httpx.HTTPError:  # The head is starting.
            return False

    def _listed(self, what, **filters):
        reply = self._get(
            f"/api/v0/{what}",
            limit=10_000,
            filter_keys=list(filters),
            filter_predicates=["="] * len(filters),
            filter_values=list(filters.values()),
        )
        return reply["data"]["result"]["result"]

    def _get(self, path, **query):
        headers = {"Authorization": f"Bearer {RAY_TOKEN}"}
        reply = httpx.get(self.url + path, params=query, headers=headers, timeout=60)
        return reply.raise_for_status().json()


def diagnosis():
    """The cluster is gone once the tests end, so a failure takes this with it."""
    commands = [("get", "pods", "--output=wide"), ("events", "--types=Warning")]
    for pod in get("pods")["items"]:
        commands.append(("logs", pod["metadata"]["name"], "--tail=30", "--prefix"))
    return "\n".join(
        subprocess.run([*KUBECTL, *words], capture_output=True, text=True).stdout
        for words in commands
    )
