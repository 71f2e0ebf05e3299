import gc
import os
import shutil
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from rayobs.cluster import runtime
from rayobs.jobs import startup
from rayobs.kernels.tiers import policy

settings.register_profile(
    "seeded",
    phases=["explicit", "generate", "shrink"],
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# The other core has tests of its own to run.
startup.usable_cores = lambda: 1


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported stays to the end, so the garbage collector need never walk through it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_collection_finish():
    """Small inputs would never reach the compiler; tests/kernels holds the interpreter to its bits.

    Any sooner, and all workers would compile the same kernels at once for the tests' samples.
    """
    policy.always_compiles = True


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With `--dist loadgroup` a folder stays on one worker, so two seldom compile one kernel."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(item.path.parent.name))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI everything that a test needs must be there, so a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def _ray_session():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def ray_runtime(_ray_session):
    """A private two-core Ray that tests share, since starting one takes seconds."""
    if not runtime.is_running():
        _ray_session.enter_context(runtime.connection("local", 2))


@pytest.fixture
def no_ray(_ray_session):
    """For a test that starts or joins a Ray itself: the shared one is ended first."""
    _ray_session.close()


@pytest.fixture
def every_checkpoint_saved(monkeypatch):
    monkeypatch.setattr("rayobs.jobs.checkpoints._INTERVAL_SECONDS", 0)
    monkeypatch.setattr("rayobs.jobs.checkpoints._MOST_SHARE", float("inf"))


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, with WebGL in software."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--no-sandbox", "--enable-unsafe-swiftshader"]
        )
