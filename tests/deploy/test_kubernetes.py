"""The manifests against a real API server with KubeRay's CRDs. No operator runs, and no pod."""

import copy
import gzip
import json
import secrets
import subprocess

import rayobs
from tests.cluster.machine import ROOT, TOOLS, on_own_machine, run
from tests.deploy.manifests import built, only, pod_templates
from tests.reference import data_path
from tests.service.running import wait_for

_TOOLS = ("etcd", "kube-apiserver", "kubectl", "kustomize", "openssl")


def start_api_server(folder):
    """The command of a kubectl that talks to it."""
    token, key = secrets.token_hex(16), folder / "accounts.key"
    (folder / "tokens.csv").write_text(f"{token},admin,admin,system:masters\n")
    run(TOOLS / "openssl", "genrsa", "-out", key, "2048")
    clients, peers = "http://127.0.0.1:2379", "http://127.0.0.1:2380"
    etcd = (
        f"--data-dir=etcd --listen-client-urls={clients} --advertise-client-urls={clients} "
        f"--listen-peer-urls={peers} --initial-advertise-peer-urls={peers} "
        f"--initial-cluster=default={peers}"
    )
    api = (
        f"--etcd-servers={clients} --bind-address=127.0.0.1 --advertise-address=127.0.0.1 "
        "--endpoint-reconciler-type=none --cert-dir=certs --token-auth-file=tokens.csv "
        "--authorization-mode=RBAC --service-account-issuer=https://localhost "
        f"--service-account-key-file={key.name} --service-account-signing-key-file={key.name} "
        "--service-cluster-ip-range=10.0.0.0/24 --disable-admission-plugins=ServiceAccount"
    )
    with (folder / "servers.log").open("w") as log:
        for program, flags in (("etcd", etcd), ("kube-apiserver", api)):
            subprocess.Popen([TOOLS / program, *flags.split()], cwd=folder, stdout=log, stderr=log)
    kubectl = [
        *(TOOLS / "kubectl", "--server=https://127.0.0.1:6443", f"--token={token}"),
        f"--certificate-authority={folder}/certs/apiserver.crt",
    ]
    wait_for_success(*kubectl, "get", "--raw", "/readyz")
    return kubectl


def wait_for_success(*command):
    wait_for(lambda: subprocess.run(command, capture_output=True).returncode == 0)


def as_pod(template, number):
    metadata = {**template["metadata"], "name": f"pod-{number}", "namespace": "rayobs"}
    return {"apiVersion": "v1", "kind": "Pod", "metadata": metadata, "spec": template["spec"]}


def check_what_the_server_cannot(manifests):
    assert "Secret" not in {item["kind"] for item in manifests}
    claims = {m["metadata"]["name"] for m in manifests if m["kind"] == "PersistentVolumeClaim"}
    for template in pod_templates(manifests):
        for volume in template["spec"].get("volumes", ()):
            assert volume["persistentVolumeClaim"]["claimName"] in claims
        for container in template["spec"]["containers"]:
            assert container["image"].endswith(f"rayobs:{rayobs.__version__}")
            assert container["resources"].keys() == {"requests", "limits"}
    (owner,) = [item["spec"] for item in manifests if item["kind"] in ("RayCluster", "RayJob")]
    cluster = owner.get("rayClusterSpec", owner)
    assert cluster["authOptions"]["mode"] == "token"
    assert f"ray=={cluster['rayVersion']}\n" in (ROOT / "deploy/constraints.txt").read_text()
    for group in cluster["workerGroupSpecs"]:
        assert group["minReplicas"] <= group["replicas"] <= group["maxReplicas"]


@on_own_machine(*_TOOLS)
def test_an_api_server_accepts_every_manifest_and_pod_template(tmp_path):
    kubectl = start_api_server(tmp_path)
    for name in ("rayclusters", "rayjobs"):
        definition = gzip.decompress(data_path("kuberay", f"ray.io_{name}.yaml.gz").read_bytes())
        run(*kubectl, "create", "-f", "-", input=definition.decode())
    wait_for_success(*kubectl, "get", "rayclusters,rayjobs")

    def apply(manifests, *flags, status=0):
        listed = json.dumps({"apiVersion": "v1", "kind": "List", "items": manifests})
        strictly = ("apply", "--validate=strict", "--warnings-as-errors", *flags, "-f", "-")
        return run(*kubectl, *strictly, input=listed, status=status)

    for variant in ("base", "overlays/large", "overlays/batch"):
        manifests = built(variant)
        apply(manifests)
        # As pods, the templates are also held to the namespace's "restricted" security standard.
        pods = [as_pod(item, number) for number, item in enumerate(pod_templates(manifests))]
        assert apply(pods, "--dry-run=server").count("created") == 3
        check_what_the_server_cannot(manifests)

    misspelt, as_root = only(manifests, "RayJob"), copy.deepcopy(pods[0])
    misspelt["spec"]["entryPoint"] = "true"
    assert "unknown field" in apply([misspelt], "--dry-run=server", status=1)
    as_root["spec"]["securityContext"]["runAsNonRoot"] = False
    assert "violates PodSecurity" in apply([as_root], "--dry-run=server", status=1)
