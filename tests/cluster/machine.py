"""A test that needs fixed ports, fixed paths or a small disk gets a machine of its own.

That is a private network, mount table and process tree. Nothing that the test starts outlives it.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import pytest

from tests.service.running import PROGRAMS, wait_for

ROOT = Path(__file__).resolve().parents[2]
TOOLS = ROOT / ".tools" / "bin"
_INSIDE = "RAYOBS_TEST_MACHINE"
_UNSHARE = ("unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc")


def on_own_machine(*tools):
    """The test is run by a pytest in there. It takes `tmp_path` only."""

    def decorate(test):
        @pytest.mark.system
        def outer(request, tmp_path):
            if os.environ.get(_INSIDE):
                return test(tmp_path)
            if not os.environ.get("LOOPBACK_ONLY"):
                pytest.skip("needs root in a network without a way out, and LOOPBACK_ONLY=1")
            if missing := [name for name in tools if not (TOOLS / name).exists()]:
                pytest.skip(f"needs {', '.join(missing)}: run .ci/install-tools")
            return _run_inside(f"{request.path}::{test.__name__}", tmp_path / "inside")

        return outer

    return decorate


def _run_inside(test, base):
    # Short, since Ray's socket paths hold 107 bytes.
    with tempfile.TemporaryDirectory(prefix="m", dir="/tmp") as home:
        # With this file in its home, a Ray head asks no cloud's metadata service where it runs.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        environment = {
            **{name: value for name, value in os.environ.items() if not _is_of_this_run(name)},
            _INSIDE: "1",
            "CI": "1",
            "HOME": home,
            "RAY_TMPDIR": home,
            "PATH": f"{PROGRAMS}:{os.environ['PATH']}",
        }
        pytest_there = [sys.executable, "-m", "pytest", test, "-qm", "system", "--tb=short"]
        pytest_there += ["--basetemp", base, "-p", "no:cacheprovider"]
        finished = subprocess.run(
            [*_UNSHARE, "bash", "-c", 'ip link set lo up; "$@"; exit $?', "-", *pytest_there],
            cwd=ROOT,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=1500,
        )
    if finished.returncode:
        pytest.fail(finished.stdout[-20_000:], pytrace=False)


def _is_of_this_run(name):
    """What xdist and the Ray that other tests share have put into the environment."""
    return name.startswith(("PYTEST_", "RAY_AUTH_", "RAY_ADDRESS"))


def run(*command, status=0, **settings):
    """What the command printed. It must end with this status."""
    finished = subprocess.run(command, capture_output=True, text=True, timeout=1200, **settings)
    assert finished.returncode == status, (finished.stdout + finished.stderr)[-6000:]
    return finished.stdout + finished.stderr


def mount_empty_disk(target, megabytes):
    assert os.environ.get(_INSIDE)
    Path(target).mkdir(exist_ok=True)
    run("mount", "-t", "tmpfs", "-o", f"size={megabytes}m,mode=755", "none", target)


def mount_text(target, text, folder):
    """Put this text in the place of a system file."""
    assert os.environ.get(_INSIDE)
    source = folder / Path(target).name
    source.write_text(text)
    run("mount", "--bind", source, target)


def wait_for_page(url, **settings):
    def answers():
        try:
            return httpx.get(url, trust_env=False, **settings).is_success
        except httpx.TransportError:
            return False

    wait_for(answers)
