"""The Dockerfile's instructions and the pods' commands and probes, run as they are written.

There is no container engine: /srv is an empty disk, this machine's Python stands in for the base
image, and pip finds the dependencies installed already.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from string import Template

import rayobs
from tests.cluster.machine import (
    ROOT,
    mount_empty_disk,
    mount_text,
    on_own_machine,
    run,
    wait_for_page,
)
from tests.deploy.manifests import built, only
from tests.service.running import TOKEN, Server

RAY_TOKEN = "5" * 64


class Image:
    """What the instructions so far have set: the environment, the user, the folder, the command."""

    def __init__(self, folder):
        packages = folder / "packages"
        packages.mkdir()
        for path in Path(sysconfig.get_path("purelib")).iterdir():
            if "rayobs" not in path.name:
                (packages / path.name).symlink_to(path)
        self.environment = {
            **{name: value for name, value in os.environ.items() if name.startswith("RAY_")},
            "PATH": f"{Path(sys.base_prefix, 'bin')}:/usr/bin:/bin",
            "PYTHONPATH": str(packages),
            "PIP_NO_INDEX": "1",
            # pip reads this one backwards: 0 builds with the hatchling that is installed.
            "PIP_NO_BUILD_ISOLATION": "0",
            # Compiling is quicker without the optimizer.
            "NUMBA_OPT": "0",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        self._user, self._folder, self.default_command = [], "/", None

    def build(self, dockerfile):
        for line in dockerfile.read_text().replace("\\\n", " ").splitlines():
            if line and not line.startswith("#"):
                self._obey(*line.split(maxsplit=1))

    def command(self, *words, **variables):
        """A command that runs these words as a container of the image would."""
        settings = [f"{name}={value}" for name, value in (self.environment | variables).items()]
        return [*self._user, "env", "-i", "-C", self._folder, *settings, *words]

    def _obey(self, instruction, rest):
        match instruction:
            case "FROM":
                assert rest.startswith("python:3.")
            case "ENV":
                for name, _, value in (word.partition("=") for word in rest.split()):
                    self.environment[name] = Template(value).substitute(self.environment)
            case "COPY":
                *sources, target = rest.split()
                for source in sources:
                    _copy(source, Path(target))
            case "RUN":
                run(*self.command("sh", "-c", rest))
            case "USER":
                user, group = rest.split(":")
                # The right to read stays, because this machine's Python may be in root's home.
                reading = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
                ids = [f"--reuid={user}", f"--regid={group}", "--clear-groups"]
                self._user = ["setpriv", *ids, *reading]
            case "WORKDIR":
                self._folder = rest
            case "CMD":
                self.default_command = json.loads(rest)
            case _:
                assert instruction == "EXPOSE"


def _copy(source, target):
    assert f"!{source}" in (ROOT / "deploy/Dockerfile.dockerignore").read_text().splitlines()
    if (ROOT / source).is_dir():
        shutil.copytree(ROOT / source, target, ignore=shutil.ignore_patterns("__pycache__"))
    else:
        target.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / source, target)


def container_of(template):
    """Its first container, with an empty folder of the pod's user at each mount."""
    container = template["spec"]["containers"][0]
    for mount in container.get("volumeMounts", ()):
        user = str(template["spec"]["securityContext"]["runAsUser"])
        run("install", "-d", "-o", user, mount["mountPath"])
    return container


def wait_for_probes(container):
    """As the kubelet asks: without any token."""
    ports = {port["name"]: port["containerPort"] for port in container.get("ports", ())}
    probes = [value["httpGet"] for name, value in container.items() if name.endswith("Probe")]
    assert len(probes) >= 2
    for probe in probes:
        wait_for_page(f"http://127.0.0.1:{ports.get(probe['port'], probe['port'])}{probe['path']}")


@on_own_machine("kustomize")
def test_the_image_is_built_and_runs_the_commands_of_the_manifests(tmp_path):
    mount_empty_disk("/srv", 1024)
    mount_empty_disk("/srv/scratch", 1024)
    image = Image(tmp_path)
    image.build(ROOT / "deploy/Dockerfile")
    assert run(*image.command("id", "-u")) == "10001\n"
    where = run(*image.command("python", "-c", "import rayobs; print(rayobs.__file__)"))
    assert where.startswith("/srv/rayobs/venv/")
    assert list(Path(image.environment["NUMBA_CACHE_DIR"]).rglob("*.nbc"))

    # A service's name comes from the cluster's DNS, and Ray's token from the operator.
    mount_text("/etc/hosts", "127.0.0.1 localhost rayobs-ray-head-svc\n", tmp_path)
    Path("/srv/scratch").chmod(0o1777)
    shutil.copy(Path.home() / "ray_bootstrap_config.yaml", image.environment["HOME"])
    image.environment["RAY_TMPDIR"] = "/srv/scratch"
    on_ray = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": RAY_TOKEN}
    base, batch = built("base"), only(built("overlays/batch"), "RayJob")["spec"]
    cluster = only(base, "RayCluster")
    ray = ["python", "-m", "ray.scripts.scripts"]
    head = ["start", "--head", "--block", "--num-cpus=2", "--object-store-memory=200000000"]
    subprocess.Popen(image.command(*ray, *head, **on_ray))

    with Server(tmp_path, command=image.command(*image.default_command, RAYOBS_TOKEN=TOKEN)) as own:
        assert own.client().place("case118").count == 32

    for spec in (cluster["spec"], batch["rayClusterSpec"]):
        for group in (spec["headGroupSpec"], *spec["workerGroupSpecs"]):
            wait_for_probes(container_of(group["template"]))

    service = container_of(only(base, "Deployment")["spec"]["template"])
    secrets = {"rayobs-token": TOKEN, cluster["spec"]["authOptions"]["secretName"]: RAY_TOKEN}
    given = {e["name"]: secrets[e["valueFrom"]["secretKeyRef"]["name"]] for e in service["env"]}
    command = image.command(*service["command"], *service["args"], **given)
    with Server(tmp_path, command=command) as server, server.client() as client:
        wait_for_probes(service)
        curve = client.curve("case118", executor="ray")
        assert (curve, curve.executor) == (rayobs.curve("case118"), "ray")

    entrypoint = shlex.split(batch["entrypoint"])
    run(*image.command(*entrypoint, **on_ray))
    out = Path(entrypoint[entrypoint.index("--out") + 1])
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["count"], summary["executor"]) == (87, "ray")
    assert (out / "report.html").is_file()
