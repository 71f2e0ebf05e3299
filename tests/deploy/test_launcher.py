"""`ray up` and `ray submit` with deploy/cluster.yaml, through an sshd of the test's own."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import yaml

from tests.cluster.machine import ROOT, TOOLS, mount_empty_disk, mount_text, on_own_machine, run
from tests.service.running import wait_for


def start_sshd(folder, home):
    """Root can log in to `home` with the key that this returns."""
    for name in ("host", "user"):
        run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name)
    users = f"root:x:0:0::{home}:/bin/bash\nsshd:x:74:74::/var/empty:/bin/false\n"
    mount_text("/etc/passwd", users, folder)
    mount_empty_disk("/var", 1)
    Path("/var/empty").mkdir(0o755)
    # The settings that keep Ray from contacting anything must hold on the far side too.
    passed = [name for name in os.environ if name.startswith(("RAY_", "AWS_EC2", "NUMBA_"))]
    exports = [f"export {name}='{os.environ[name]}'\n" for name in passed]
    (home / ".bashrc").write_text(f"export PATH={TOOLS}:/usr/bin:/bin\n" + "".join(exports))
    (folder / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:22\nHostKey {folder}/host\nAuthorizedKeysFile {folder}/user.pub\n"
        f"PidFile none\nStrictModes no\nPasswordAuthentication no\n"
        f"SetEnv PATH={TOOLS}:/usr/bin:/bin\n"
    )
    subprocess.Popen([TOOLS / "sshd", "-D", "-e", "-f", folder / "sshd_config"])

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", 22)) == 0

    wait_for(is_listening)
    return folder / "user"


@on_own_machine("sshd", "ssh", "ssh-keygen", "rsync")
def test_ray_submit_runs_a_study_whose_input_goes_up_and_whose_files_come_back(tmp_path):
    os.environ["PATH"] = f"{TOOLS}:{os.environ['PATH']}"
    home = tmp_path / "head"
    home.mkdir()
    cluster = yaml.safe_load((ROOT / "deploy/cluster.yaml").read_text())
    cluster["provider"] |= {"head_ip": "127.0.0.1", "worker_ips": []}
    cluster["auth"] = {"ssh_user": "root", "ssh_private_key": str(start_sshd(tmp_path, home))}
    # The head finds rayobs installed. The image's test runs the two commands that install it.
    (home / "rayobs-venv").symlink_to(sys.prefix)
    *cluster["setup_commands"], installing, compiling = cluster["setup_commands"]
    assert (
        installing.startswith("pip install")
        and compiling in (ROOT / "deploy/Dockerfile").read_text()
    )
    (tmp_path / "cluster.yaml").write_text(yaml.safe_dump(cluster))
    (tmp_path / "grid.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\ne,f\n")

    def ray(verb, *arguments):
        return run("ray", verb, tmp_path / "cluster.yaml", *arguments, cwd=ROOT)

    run("ray", "get-auth-token", "--generate")
    ray("up", "--yes", "--no-config-cache")
    source = {path.name for path in (home / "rayobs-source").iterdir()}
    assert {"pyproject.toml", "rayobs", "services"} <= source and not source & {".git", ".venv"}
    ray("rsync-up", tmp_path / "grid.csv", "grid.csv")
    ray("submit", "deploy/submit.py", "--", "study", "grid.csv", "--out", "results/grid")
    ray("rsync-down", "results/grid/", tmp_path / "grid")
    summary = json.loads((tmp_path / "grid/summary.json").read_text())
    assert (summary["placement"]["sensors"], summary["executor"]) == (["b", "e"], "ray")
    assert (tmp_path / "grid/report.html").is_file()
