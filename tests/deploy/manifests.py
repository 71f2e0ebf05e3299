"""The manifests as kustomize builds them."""

import yaml

from tests.cluster.machine import ROOT, TOOLS, run


def built(variant):
    return list(yaml.safe_load_all(run(TOOLS / "kustomize", "build", ROOT / "k8s" / variant)))


def only(manifests, kind):
    (found,) = [item for item in manifests if item["kind"] == kind]
    return found


def pod_templates(value):
    """Every pod template, however deep in these manifests."""
    if isinstance(value, dict) and "containers" in value.get("spec", {}):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from pod_templates(item)
