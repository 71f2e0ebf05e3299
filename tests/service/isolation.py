"""Mounts for tests that need a small disk or fixed paths. They need a namespace of their own."""

import os
import subprocess
from contextlib import contextmanager

import pytest


def require_isolation():
    if not os.environ.get("LOOPBACK_ONLY"):
        pytest.skip("needs root in a private network and mount namespace, with LOOPBACK_ONLY=1")


@contextmanager
def mounted(target, *how):
    require_isolation()
    subprocess.run(["mount", *how, target], check=True)
    try:
        yield target
    finally:
        subprocess.run(["umount", "--lazy", target], check=True)


def empty_disk(target, megabytes):
    return mounted(target, "-t", "tmpfs", "-o", f"size={megabytes}m,mode=755", "none")
