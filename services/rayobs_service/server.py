"""Starting the service: its data folder, its token, its socket, and Uvicorn."""

import fcntl
import gc
import ipaddress
import os
import secrets
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

import uvicorn

from rayobs import storage
from rayobs.errors import InputError
from rayobs_service.app import build_app
from rayobs_service.children import end_children
from rayobs_service.logs import log, log_as_json
from rayobs_service.service import Service
from rayobs_service.settings import Settings


def serve(settings: Settings) -> None:
    """Answer requests until SIGTERM or Ctrl-C."""
    with _listening(settings.host, settings.port) as listener, _owning(settings.data):
        token = _token(settings.data)
        log_as_json()
        service = Service(settings)

        class Server(uvicorn.Server):
            def handle_exit(self, sig: int, frame: FrameType | None) -> None:
                service.endings.announce_to_all()
                super().handle_exit(sig, frame)

        config = uvicorn.Config(
            build_app(service, token),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=3,
        )
        _announce(listener, settings)
        # A status request should not wait long for a thread that is starting a job.
        sys.setswitchinterval(0.0005)
        gc.freeze()
        # Uvicorn raises the signal again once it has stopped.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            Server(config).run([listener])
        end_children()


def _announce(listener: socket.socket, settings: Settings) -> None:
    host, port = listener.getsockname()[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    print(f"rayobs is serving at {url} with its data in {settings.data}", flush=True)
    if not ipaddress.ip_address(host).is_loopback:
        print("Other machines can connect, unencrypted: put a TLS proxy in front.", flush=True)
    log("listening", url=url)


@contextmanager
def _listening(host: str, port: int) -> Iterator[socket.socket]:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    # asyncio turns Nagle's delay off only on sockets that say they are TCP.
    with socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP) as listener:
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind((host, port))
            listener.listen(2048)
        except OSError as error:
            raise InputError(
                f"Cannot listen on {host}:{port}: {error.strerror}. Change --host or --port."
            ) from error
        yield listener


@contextmanager
def _owning(data: Path) -> Iterator[None]:
    with storage.writing(data):
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        # The service clears its own subfolders, so it must not adopt someone else's.
        if not (data / "service.lock").exists():
            held = [path for name in ("inputs", "uploads") for path in (data / name).glob("*")]
            if held and not (data / "jobs.sqlite").exists():
                raise InputError(f"--data {data} holds {held[0]} already. Name a new folder.")
        lock = (data / "service.lock").open("a")
    with lock:
        try:
            fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise InputError(f"Another service is using {data}. Choose another --data.") from None
        yield


def _token(data: Path) -> str:
    """Taken out of the environment, so that no job inherits it."""
    path = data / "token"
    token = os.environ.pop("RAYOBS_TOKEN", "").strip()
    if not token and path.exists():
        token = path.read_text().strip()
        print(f"The token is in {path}", flush=True)
    if not token:
        token = secrets.token_urlsafe(32)
        with storage.writing(path):
            path.touch(0o600)
            path.write_text(token + "\n")
        print(f"Token: {token}\nIt is shown this once, and kept in {path}", flush=True)
    if not (token.isascii() and token.isprintable()):
        raise InputError("The token must be plain ASCII text, since it travels in an HTTP header.")
    return token
