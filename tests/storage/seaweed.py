"""An S3 store that a test starts for itself: SeaweedFS, from .ci/install-tools."""

import json
import os
import secrets
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import pytest
from pyarrow import fs

from tests.cluster.machine import TOOLS
from tests.service.running import wait_for

BUCKET = "grids"
_PORTS = [
    f"-{part}.port{kind}" for part in ("s3", "master", "volume", "filer") for kind in ("", ".grpc")
]


@dataclass(frozen=True)
class Store:
    process: subprocess.Popen
    # The variables with which rayobs reaches the store, and those of a user who may only read.
    environment: dict[str, str]
    reader: dict[str, str]
    # The test's own way in. Its paths are BUCKET/KEY.
    files: fs.S3FileSystem

    def read(self, key):
        with self.files.open_input_file(f"{BUCKET}/{key}") as file:
            return file.read()

    def write(self, key, content):
        with self.files.open_output_stream(f"{BUCKET}/{key}", compression=None) as file:
            file.write(content)
        return f"s3://{BUCKET}/{key}"

    def names(self, folder):
        found = self.files.get_file_info(fs.FileSelector(f"{BUCKET}/{folder}", True))
        return sorted(item.base_name for item in found)


@contextmanager
def object_store(folder, host="127.0.0.1"):
    """A store with one empty bucket, on free ports of `host`, which keeps its data in `folder`."""
    if not (TOOLS / "weed").exists():
        pytest.skip("needs SeaweedFS: run .ci/install-tools")
    # The AWS library would ask a cloud's metadata service where it runs.
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    owner, reader = _identity("owner", "Admin"), _identity("reader", "Read", "List")
    (folder / "users.json").write_text(json.dumps({"identities": [owner, reader]}))
    ports = _free_ports(host)
    command = [
        *(TOOLS / "weed", "server", "-s3", f"-ip={host}", f"-dir={folder}"),
        *(f"{flag}={port}" for flag, port in ports.items()),
        *("-s3.config=users.json", "-s3.port.iceberg=0", "-master.telemetry=false"),
        *("-master.volumeSizeLimitMB=64", "-volume.max=100", "-volume.minFreeSpace=0"),
    ]
    endpoint = f"http://{host}:{ports['-s3.port']}"
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, stdout=log, stderr=log) as process,
    ):
        try:
            (keys,) = owner["credentials"]
            files = fs.S3FileSystem(
                access_key=keys["accessKey"],
                secret_key=keys["secretKey"],
                region="us-east-1",
                endpoint_override=endpoint,
                allow_bucket_creation=True,
            )
            store = Store(process, _variables(owner, endpoint), _variables(reader, endpoint), files)
            wait_for(lambda: process.poll() is not None or _takes_files(store))
            assert process.poll() is None, (folder / "log").read_text()[-3000:]
            yield store
        finally:
            process.kill()


def _identity(name, *actions):
    keys = {"accessKey": secrets.token_hex(10).upper(), "secretKey": secrets.token_hex(20)}
    return {"name": name, "credentials": [keys], "actions": actions}


def _variables(identity, endpoint):
    (keys,) = identity["credentials"]
    return {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": keys["accessKey"],
        "AWS_SECRET_ACCESS_KEY": keys["secretKey"],
        "AWS_EC2_METADATA_DISABLED": "true",
    }


def _free_ports(host):
    with ExitStack() as held:
        return {
            flag: held.enter_context(socket.create_server((host, 0))).getsockname()[1]
            for flag in _PORTS
        }


def _takes_files(store):
    try:
        store.files.create_dir(BUCKET)
        store.write("ready", b"yes")
        store.files.delete_file(f"{BUCKET}/ready")
    except OSError:
        return False
    return True
