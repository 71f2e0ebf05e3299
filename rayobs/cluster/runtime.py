"""Getting hold of a Ray: the caller's, a cluster's, or a private one that stays quiet."""

import logging
import os
import secrets
import signal
import site
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rayobs.errors import ExecutionError, InputError

# At 0 it binds every port to loopback, and skips the UDP probe that finds the node's address.
_LOOPBACK_SWITCH = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"
# Ray reads some of these on import and the rest as its processes start.
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    _LOOPBACK_SWITCH: "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "AWS_EC2_METADATA_DISABLED": "true",
}
# Ray's own settings suit an idle machine.
_FOR_A_BUSY_MACHINE = {
    # At Ray's 15, a worker gets 3% of a core that another program wants.
    "RAY_worker_niceness": "0",
    "RAY_gcs_server_port_wait_time_s": "120",
    "RAY_agent_register_timeout_ms": "300000",
    "RAY_worker_register_timeout_seconds": "300",
    "RAY_health_check_failure_threshold": "30",
}
_UNUSED_PORTS = ("metrics_agent_port", "metrics_export_port", "dashboard_agent_listen_port")
_OBJECT_STORE_BYTES = 2**30
_CONNECT_SECONDS = 10.0

# A process has one Ray, so jobs in other threads borrow it, and its owner waits for them.
_turn = threading.Condition()
_borrowers: list[int] = []


class PrivateRayError(ExecutionError):
    """This machine could not start a Ray of its own."""


def is_running() -> bool:
    """Whether this process is connected to a Ray already. Does not import it."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def usable_cores() -> int:
    """Those that this process may use, within a container's quota."""
    import loky

    return int(loky.cpu_count())


def cluster_in_environment() -> str | None:
    """RAY_ADDRESS, unless it is the URL that `ray job submit` takes, which no driver can join."""
    address = os.environ.get("RAY_ADDRESS", "")
    return None if address.lower().startswith(("http://", "https://")) else address or None


@contextmanager
def connection(address: str | None, workers: int | None) -> Iterator[None]:
    """Be connected to Ray inside the block, and end only what was started here."""
    with ExitStack() as stack:
        with _turn:
            if is_running():
                _check_same_cluster(address)
                _borrowers.append(threading.get_ident())
                stack.callback(_give_back, threading.get_ident())
            else:
                with ExitStack() as starting:
                    _connect(starting, address, workers)
                    stack.callback(_end_when_returned, starting.pop_all())
        yield


def _give_back(thread: int) -> None:
    with _turn:
        _borrowers.remove(thread)
        _turn.notify_all()


def _end_when_returned(started: ExitStack) -> None:
    with _turn, started:
        _turn.wait_for(lambda: set(_borrowers) <= {threading.get_ident()})


def _connect(stack: ExitStack, address: str | None, workers: int | None) -> None:
    stack.enter_context(_process_hooks_kept())
    inherited = cluster_in_environment()
    # Ray reads the variable too.
    stack.enter_context(_environment({"RAY_ADDRESS": inherited}))
    given_as = f"`address='{address}'`" if address else f"RAY_ADDRESS={inherited}"
    address = address or inherited
    if address and address != "local":
        _join(stack, address, given_as)
    else:
        _start_private(stack, workers or usable_cores())


def _check_same_cluster(address: str | None) -> None:
    """One machine goes by many names, so only a different port is surely a different cluster."""
    if address in (None, "auto", "local"):
        return
    connected = sys.modules["ray"].get_runtime_context().gcs_address
    if connected.rpartition(":")[2] != str(address).rpartition(":")[2]:
        raise InputError(
            f"`address='{address}'`: this process is connected to the Ray at {connected}. Leave "
            "the address out, or call ray.shutdown() first."
        )


def _join(stack: ExitStack, address: str, given_as: str) -> None:
    failure = f"Cannot join the Ray cluster of {given_as}"
    if address != "auto":
        _knock(address, given_as, failure)
    stack.enter_context(_environment({"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}))
    try:
        _initialize(stack, address=address)
    except Exception as error:
        raise ExecutionError(f"{failure}: {error}") from error


def _knock(address: str, given_as: str, failure: str) -> None:
    """Ray itself tries a wrong address for many minutes."""
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or not 0 < int(port) < 2**16:
        raise InputError(
            f"{given_as} is not the address of a Ray head. Give HOST:PORT (port 6379 by "
            "default) or 'auto', from a machine of the cluster."
        )
    try:
        socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ExecutionError(f"{failure}: {cause}. Check that its head is running.") from error


def _start_private(stack: ExitStack, workers: int) -> None:
    try:
        try:
            stack.enter_context(_private_ray(workers))
        except Exception as error:
            # Ray raises a bare Exception for this.
            if "timed out" not in str(error).lower():
                raise
            # Another program could take the port first, so it is chosen only as a last resort.
            with socket.create_server(("127.0.0.1", 0)) as probe:
                port = probe.getsockname()[1]
            stack.enter_context(_private_ray(workers, port))
    except Exception as error:
        failure = "Cannot start a local Ray (`executor='inline'` works without one)"
        raise PrivateRayError(f"{failure}: {error}") from error


@contextmanager
def _private_ray(workers: int, runtime_env_port: int = 0) -> Iterator[None]:
    with ExitStack() as stack:
        folder = tempfile.TemporaryDirectory("", "ro", scratch_base(), ignore_cleanup_errors=True)
        scratch = Path(stack.enter_context(folder))
        # With this file in its home, the head asks no cloud's metadata service where it runs.
        (scratch / "ray_bootstrap_config.yaml").write_text("{}")
        secret = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        switch = os.environ.get(_LOOPBACK_SWITCH)
        stack.enter_context(_environment({**_FOR_A_BUSY_MACHINE, **os.environ, **_QUIET, **secret}))
        with _environment({**with_home_in(scratch), "NUMBA_NUM_THREADS": "1"}):
            _forget_earlier_settings(stack, switch)
            with _agents_not_awaited(runtime_env_port):
                _initialize(
                    stack,
                    address="local",
                    num_cpus=workers,
                    num_gpus=0,
                    include_dashboard=False,
                    object_store_memory=_OBJECT_STORE_BYTES,
                    _temp_dir=str(scratch),
                )
        yield


@contextmanager
def _agents_not_awaited(runtime_env_port: int) -> Iterator[None]:
    """A node dies if its agents take 15 s to report their ports, and no setting extends that.

    So it is told beforehand: -1 for what rayobs does not use, as in a minimal install of Ray.
    """
    from ray._private.node import Node
    from ray._raylet import persist_port  # type: ignore[attr-defined]

    start, nodes = Node.start_head_processes, []

    def start_informed(node: Any) -> None:
        nodes.append(node)
        for name in _UNUSED_PORTS:
            persist_port(node._session_dir, node._node_id, name, -1)
        node._ray_params.runtime_env_agent_port = runtime_env_port
        start(node)  # type: ignore[no-untyped-call]

    Node.start_head_processes = start_informed  # type: ignore[method-assign]
    try:
        yield
    except BaseException:
        # Ray would leave the processes of a node that failed to start.
        for node in nodes:
            node.kill_all_processes(check_alive=False)
        raise
    finally:
        Node.start_head_processes = start  # type: ignore[method-assign]


def scratch_base() -> str:
    """Ray adds about 70 bytes to make the path of a socket, which holds 103. Windows uses TCP."""
    usual = tempfile.gettempdir()
    return usual if sys.platform == "win32" or len(os.fsencode(usual)) <= 20 else "/tmp"


def with_home_in(scratch: Path) -> dict[str, str | None]:
    """The variables that move the home, and that lead workers to what the real one holds."""
    from rayobs.kernels.cache import folder_in_use

    licence = Path(os.path.expanduser("~"), "gurobi.lic")  # noqa: PTH111
    return {
        "HOME": str(scratch),
        "USERPROFILE": str(scratch),
        "PYTHONUSERBASE": site.getuserbase(),
        "NUMBA_CACHE_DIR": folder_in_use(),
        "GRB_LICENSE_FILE": os.environ.get(
            "GRB_LICENSE_FILE",
            str(licence) if os.path.exists(licence) else None,  # noqa: PTH110
        ),
    }


def _forget_earlier_settings(stack: ExitStack, callers_switch: str | None) -> None:
    """Ray keeps its token and its loopback switch in the process, even from an earlier import."""
    from ray._private import ray_constants
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    # If this was the first import, Ray saw our switch, which must not bind a later real cluster.
    default = "0" if ray_constants.IS_WINDOWS_OR_OSX else "1"
    afterwards = (callers_switch or default).lower() in ("1", "true")
    stack.callback(setattr, ray_constants, "ENABLE_RAY_CLUSTER", afterwards)
    ray_constants.ENABLE_RAY_CLUSTER = False
    AuthenticationTokenLoader.instance().reset_cache()
    stack.callback(AuthenticationTokenLoader.instance().reset_cache)


def _initialize(stack: ExitStack, **settings: Any) -> None:
    import ray

    stack.callback(ray.shutdown)
    ray.init(logging_level=logging.ERROR, log_to_driver=False, **settings)


@contextmanager
def _environment(settings: Mapping[str, str | None]) -> Iterator[None]:
    """Set variables for the block, or unset them. Afterwards even Ray's own additions are gone."""
    before = dict(os.environ)
    for name, value in settings.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update({k: v for k, v in before.items() if os.environ.get(k) != v})


@contextmanager
def _process_hooks_kept() -> Iterator[None]:
    """Undo Ray's replacement of the SIGTERM handler and the exception hook."""
    handler, hook = signal.getsignal(signal.SIGTERM), sys.excepthook
    try:
        yield
    finally:
        sys.excepthook = hook
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)
