"""A private Ray on a machine that is too busy for it."""

import os

import psutil
import pytest

import rayobs
from rayobs.cluster import runtime
from rayobs.errors import ExecutionError

# Holds Ray's dashboard agent past the 15 s that a node waits for it.
SLOW_AGENT = """
import sys, time
if any(argument.endswith("dashboard/agent.py") for argument in sys.orig_argv[:4]):
    time.sleep(60)
"""


@pytest.fixture
def failed_starts(no_ray, monkeypatch):
    attempts = []

    def fail(*given):
        attempts.append(given)
        raise Exception("The current node timed out during startup.")

    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr(runtime, "_private_ray", fail)
    monkeypatch.setattr(runtime, "usable_cores", lambda: 2)
    monkeypatch.setattr("rayobs.jobs.executors._WORTH_STARTING_SECONDS", -1)
    return attempts


def test_auto_goes_on_inline_and_says_so(failed_starts):
    study = rayobs.metabolic.study("example", realizations=50)
    assert study.executor == "inline" and len(failed_starts) == 2
    assert "ray_not_started" in [note.code for note in study.notes]
    inline = rayobs.metabolic.study("example", realizations=50, executor="inline")
    assert study.parts == inline.parts


def test_a_ray_that_was_asked_for_is_an_error(failed_starts):
    with pytest.raises(ExecutionError, match=r"Cannot start a local Ray.*timed out"):
        rayobs.curve("case14", executor="ray")


@pytest.mark.system
@pytest.mark.usefixtures("ray_runtime")
def test_workers_have_the_priority_of_the_caller():
    import ray

    assert ray.get(ray.remote(lambda: os.nice(0)).remote()) == os.nice(0)


@pytest.mark.system
def test_a_slow_agent_does_not_end_the_start(no_ray, monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SLOW_AGENT)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    earlier = set(psutil.Process().children(recursive=True))
    with runtime.connection("local", 1):
        import ray

        assert ray.get(ray.remote(lambda: 7).remote()) == 7
        started = set(psutil.Process().children(recursive=True)) - earlier
    for process in psutil.wait_procs(started, timeout=0)[1]:
        process.kill()
