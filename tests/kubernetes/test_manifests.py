"""Every variant in k8s/ against the API server. KubeRay has its CRDs there, but no operator."""

import gzip
import json

import pytest
import yaml

import rayobs
from tests.cluster.machine import ROOT
from tests.kubernetes.deployment import eventually, get, kubectl
from tests.reference import data_path

pytestmark = pytest.mark.kubernetes
KUBERAY = ("base", "overlays/large", "overlays/batch")


@pytest.fixture(scope="module")
def _definitions(deployed):
    for name in ("rayclusters", "rayjobs"):
        definition = gzip.decompress(data_path("kuberay", f"ray.io_{name}.yaml.gz").read_bytes())
        kubectl("create", "--filename=-", input=definition.decode())
        eventually(lambda name=name: get("crd", f"{name}.ray.io")["status"].get("conditions"))
    kubectl("wait", "--for=condition=Established", "--timeout=300s", "crd", "--all")


def built(variant):
    return list(yaml.safe_load_all(kubectl("kustomize", ROOT / "k8s" / variant)))


def pod_templates(value):
    """Every pod template, however deep in these manifests."""
    if isinstance(value, dict) and "containers" in value.get("spec", {}):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from pod_templates(item)


def as_pod(template):
    return {**template, "apiVersion": "v1", "kind": "Pod"}


def try_to_create(manifests, status=0):
    """Under names of their own, since k8s/plain holds some of theirs."""
    items = [
        {**item, "metadata": {**item["metadata"], "name": f"trial-{number}"}}
        for number, item in enumerate(manifests)
    ]
    listed = json.dumps({"apiVersion": "v1", "kind": "List", "items": items})
    strictly = ("--dry-run=server", "--validate=strict", "--warnings-as-errors")
    return kubectl("create", *strictly, "--filename=-", input=listed, status=status)


@pytest.mark.usefixtures("_definitions")
@pytest.mark.parametrize("variant", [*KUBERAY, "plain", "plain-batch"])
def test_the_api_server_accepts_the_manifests_and_their_pods(variant):
    manifests = built(variant)
    # As pods, the templates are also held to the namespace's "restricted" security standard.
    pods = [as_pod(template) for template in pod_templates(manifests)]
    assert pods and try_to_create(manifests + pods).count("created") == len(manifests + pods)
    assert not {"Secret", "Pod"} & {item["kind"] for item in manifests}
    claims = {m["metadata"]["name"] for m in manifests if m["kind"] == "PersistentVolumeClaim"}
    for pod in pods:
        for volume in pod["spec"].get("volumes", ()):
            assert "emptyDir" in volume or volume["persistentVolumeClaim"]["claimName"] in claims
        for container in pod["spec"]["containers"]:
            assert container["image"].endswith(f"rayobs:{rayobs.__version__}")
            assert container["resources"].keys() == {"requests", "limits"}


@pytest.mark.usefixtures("_definitions")
def test_the_api_server_refuses_a_misspelt_field_and_a_pod_of_root():
    (job,) = [item for item in built("overlays/batch") if item["kind"] == "RayJob"]
    job["spec"]["entryPoint"] = "true"
    assert "unknown field" in try_to_create([job], status=1)
    pod = as_pod(next(pod_templates(job)))
    pod["spec"]["securityContext"]["runAsNonRoot"] = False
    assert "violates PodSecurity" in try_to_create([pod], status=1)


@pytest.mark.usefixtures("deployed")
@pytest.mark.parametrize("variant", KUBERAY)
def test_what_only_the_operator_would_check(variant):
    (owner,) = [item["spec"] for item in built(variant) if item["kind"] in ("RayCluster", "RayJob")]
    cluster = owner.get("rayClusterSpec", owner)
    assert cluster["authOptions"]["mode"] == "token"
    assert f"ray=={cluster['rayVersion']}\n" in (ROOT / "deploy/constraints.txt").read_text()
    for group in cluster["workerGroupSpecs"]:
        assert group["minReplicas"] <= group["replicas"] <= group["maxReplicas"]
    # The operator's own probes may call wget, which the image lacks.
    for template in pod_templates(cluster):
        assert template["spec"]["containers"][0].keys() >= {"readinessProbe", "livenessProbe"}
