"""A killed node, a killed driver and a full disk, on real Ray clusters and real processes."""

import json
import os
import secrets
import subprocess
from contextlib import suppress

import psutil
import pytest

import rayobs
from rayobs.context import Context
from rayobs.curves import farm
from rayobs.jobs.checkpoints import CheckpointFolder
from rayobs.jobs.driver import run_part
from rayobs.verbs.curves.options import CurveOptions
from tests.cluster.machine import mount_empty_disk, on_own_machine, run
from tests.service.running import PROGRAMS, alive, realizations_lasting, wait_for

_BUSY_MACHINE = {
    "RAY_worker_niceness": "0",
    "RAY_raylet_start_wait_time_s": "300",
    "RAY_agent_register_timeout_ms": "300000",
    "RAY_worker_register_timeout_seconds": "300",
}
_STORE = {"object_store_memory": 100 * 2**20}


def workers_of(node, title):
    """The processes of this node that Ray has named for the task or actor that they run."""
    found = set()
    raylet = psutil.Process(node.all_processes["raylet"][0].process.pid)
    for process in raylet.children(recursive=True):
        with suppress(psutil.Error):
            if title in " ".join(process.cmdline()):
                found.add(process)
    return found


@on_own_machine()
def test_a_node_killed_during_a_farm_or_the_community_method_changes_no_result(tmp_path):
    os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(16)
    os.environ.update(_BUSY_MACHINE)
    from ray.cluster_utils import Cluster

    # The head notices a dead node within seconds, not the default 20.
    checks = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 500}
    head = {"num_cpus": 0, "include_dashboard": False, "_system_config": checks, **_STORE}
    cluster = Cluster(initialize_head=True, head_node_args=head)
    survivor = cluster.add_node(num_cpus=1, **_STORE)

    def disturbed(verb, network, title, **options):
        """The result, and the survivor's workers, when a node is killed while it is at work."""
        victim = cluster.add_node(num_cpus=1, **_STORE)
        killed_at, survivors = [], set()

        def kill_once(progress):
            survivors.update(workers_of(survivor, title))
            if not killed_at and (busy := workers_of(victim, title)):
                cluster.remove_node(victim, allow_graceful=False)
                killed_at.append(progress.done / progress.total)
                wait_for(lambda: not alive(busy))

        result = verb(network, address=cluster.address, progress=kill_once, **options)
        assert (result.executor, result.stopped) == ("ray", None)
        assert killed_at and killed_at[0] < 1
        assert result == verb(network, executor="inline", **options)
        return survivors

    disturbed(rayobs.curve, "case300", "ray::_task", realizations=realizations_lasting(4))
    hosts = disturbed(
        rayobs.place,
        "case_ACTIVSg2000",
        "ray::Host",
        method="community",
        solver="highs",
        time_limit=1000,
    )
    assert len(hosts) > 1, "the shards were never restored on a fresh actor"


@pytest.mark.system
def test_resume_after_a_killed_driver_gives_the_undisturbed_result(tmp_path, monkeypatch):
    out, realizations = tmp_path / "curve.parquet", realizations_lasting(5)
    command = [PROGRAMS / "rayobs", "curve", "case300", "--executor", "inline", "--out", out]
    with subprocess.Popen([*command, "--realizations", str(realizations)]) as driver:
        wait_for(lambda: list(tmp_path.glob(".*checkpoints/[!.]*")) or driver.poll() is not None)
        driver.kill()
    assert not out.exists()
    options = {"realizations": realizations, "executor": "inline"}
    computed, sum_range = [], farm._sum_range

    def counting(sampler, indices):
        computed.append(len(indices))
        return sum_range(sampler, indices)

    monkeypatch.setattr(farm, "_sum_range", counting)
    undisturbed = rayobs.curve("case300", **options)
    assert sum(computed) == realizations
    computed.clear()
    assert rayobs.curve("case300", out=out, resume=True, **options) == undisturbed
    assert 0 < sum(computed) < realizations
    assert list(tmp_path.iterdir()) == [out]


def test_a_part_does_not_resume_the_sums_of_other_sensors(tmp_path, every_checkpoint_saved):
    """A placement that its time limit ended can come out differently on resuming."""
    context = Context(checkpoints=CheckpointFolder(tmp_path, lambda: "one job", resume=True))
    grid = rayobs.load("case14")
    for sensors in (("2", "6"), ("8", "12")):
        part = run_part(context, "curve", CurveOptions(candidates=sensors), grid)
        assert part == rayobs.curve(grid, candidates=sensors)
        assert list(tmp_path.iterdir())


def test_a_resumed_study_repeats_no_finished_part(tmp_path, every_checkpoint_saved):
    class Crash(Exception):
        pass

    def crash(progress):
        if progress.stage.startswith("curve optimal"):
            raise Crash

    options = {"realizations": 5, "executor": "inline"}
    with pytest.raises(Crash):
        rayobs.study("case14", out=tmp_path, progress=crash, **options)
    heard = []
    resumed = rayobs.study("case14", out=tmp_path, resume=True, progress=heard.append, **options)
    assert resumed == rayobs.study("case14", **options)
    worked_on = {progress.stage.partition(":")[0] for progress in heard if progress.done}
    assert "curve optimal" in worked_on and "curve all" not in worked_on


@on_own_machine()
def test_a_full_disk_is_one_error_and_leaves_the_earlier_result_whole(tmp_path):
    disk = tmp_path / "disk"
    mount_empty_disk(disk, 16)
    rayobs.study("case14", realizations=2, out=disk / "study")
    earlier = {path: path.read_bytes() for path in disk.glob("study/[!.]*")}
    # Room for the first few files of the next study, and not for all.
    (disk / "filler").write_bytes(bytes(psutil.disk_usage(str(disk)).free - 20_000))
    again = ["rayobs", "study", "case30", "--out", disk / "study", "--overwrite"]
    (message,) = run(*again, status=3).splitlines()
    assert "No space left on device" in message and ".writing" not in message
    assert {path: path.read_bytes() for path in disk.glob("study/[!.]*")} == earlier
    (disk / "filler").unlink()
    run(*again)
    assert json.loads((disk / "study/summary.json").read_text())["nodes"] == 30
