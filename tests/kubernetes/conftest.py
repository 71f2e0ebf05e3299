"""`make test-cluster` builds the image, and runs these tests on a Kubernetes node of their own."""

import os

import pytest

import rayobs
from tests.cluster.machine import run
from tests.kubernetes import deployment
from tests.kubernetes.deployment import OVERLAY, create_secret, eventually, kubectl


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.failed and "RAYOBS_TEST_IMAGE" in os.environ:
        report.sections.append(("the cluster", deployment.diagnosis()))
    return report


@pytest.fixture(scope="session")
def deployed():
    """k8s/plain, applied as the manual says."""
    # Otherwise kubectl might lead to someone's real cluster.
    image = os.environ.get("RAYOBS_TEST_IMAGE") or pytest.skip("run by `make test-cluster`")
    run("ctr", "--namespace=k8s.io", "images", "import", image)
    run("install", "--directory", "--mode=777", "/run/volumes/data", "/run/volumes/shared")
    kubectl("apply", "--warnings-as-errors", "--kustomize", OVERLAY / "plain")
    create_secret("rayobs-token", token=deployment.TOKEN)
    create_secret("rayobs-ray-token", auth_token=deployment.RAY_TOKEN)


@pytest.fixture
def ray(deployed):
    """The cluster, once it is whole again after the test before."""
    found = deployment.Ray()
    eventually(lambda: found.has_workers(2))
    return found


@pytest.fixture
def service_url(deployed):
    url = deployment.url_of("rayobs", 8000)
    eventually(lambda: deployment.is_ready(url))
    return url


@pytest.fixture
def client(service_url):
    with rayobs.Client(service_url, deployment.TOKEN, retry_seconds=deployment.PATIENCE) as made:
        yield made
