"""Atomic files, and the versioned binary form of what rayobs stores or sends."""

import io
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from rayobs.errors import ExecutionError, InputError, RayobsError
from rayobs.urls import Location, Url

# Of a file: all of it, or one chunk after another.
Content = bytes | Iterable[bytes]
_ARRAY, _BIG_INTEGER = 1, 2
_BAD_PATH = (PermissionError, NotADirectoryError, IsADirectoryError, FileExistsError)


@contextmanager
def writing(path: Location) -> Iterator[None]:
    """Turn a failure to write `path` into one clear error."""
    try:
        yield
    except OSError as error:
        kind = InputError if isinstance(error, (*_BAD_PATH, FileNotFoundError)) else ExecutionError
        raise kind(f"Cannot write {path}: {error.strerror or error}.") from error


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder for the block, with one clear error if there is no room."""
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        raise ExecutionError(
            f"Cannot write in the temporary folder {tempfile.tempdir or 'of this machine'}: "
            f"{error.strerror or error}. Make room there, or name another with TMPDIR."
        ) from error


def write_durably(path: Location, content: Content) -> None:
    """Make a new file whose content is on the disk, or in the store, when this returns."""
    chunks = [content] if isinstance(content, bytes) else content
    if isinstance(path, Url):
        path.write_chunks(chunks)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.writelines(chunks)
        file.flush()
        os.fsync(file.fileno())


def write_atomically(path: Location, content: Content) -> None:
    """Replace `path` in one step: a crash or a full disk leaves the earlier file whole."""
    draft = path.with_name(f".{secrets.token_hex(4)}.tmp{path.suffix}")
    with writing(path):
        try:
            write_durably(draft, content)
            move(draft, path)
        except BaseException:
            with suppress(OSError, RayobsError):
                draft.unlink()
            raise


def move(source: Location, target: Location) -> None:
    """Within one disk or one store."""
    source.replace(cast(Any, target))


def remove_folder(folder: Location) -> None:
    """As far as that can be done."""
    if isinstance(folder, Url):
        with suppress(OSError, RayobsError):
            folder.remove_folder()
    else:
        shutil.rmtree(folder, ignore_errors=True)


def pack(kind: str, version: int, content: Any) -> bytes:
    """msgpack of plain values and numeric arrays, under a header that says what it is."""
    import msgpack

    envelope = {"format": f"rayobs-{kind}", "version": version, "content": content}
    return bytes(msgpack.packb(envelope, default=_encode))


def kind_of(packed: bytes) -> str | None:
    """The kind that `pack` was given, if these bytes are its work."""
    found = re.match(rb"\x83\xa6format.rayobs-([a-z]+)\xa7version", packed[:64], re.DOTALL)
    return found[1].decode() if found else None


def unpack(kind: str, version: int, packed: bytes, *, oldest: int | None = None) -> Any:
    """The content that `pack` was given, with tuples for lists. Nothing is ever unpickled.

    The versions from `oldest` on are taken too.
    """
    import msgpack

    try:
        envelope = msgpack.unpackb(packed, ext_hook=_decode, use_list=False)
        found, found_version, content = (envelope[key] for key in ("format", "version", "content"))
    except (ValueError, TypeError, KeyError, msgpack.UnpackException) as error:
        raise InputError(f"This is not a rayobs {kind}, or it is damaged.") from error
    if found != f"rayobs-{kind}":
        raise InputError(f"Expected a rayobs {kind} but found {found!r}.")
    if found_version not in range(oldest or version, version + 1):
        raise InputError(
            f"This {kind} has format version {found_version!r} and this rayobs reads version "
            f"{version}. Upgrade rayobs."
        )
    return content


def _encode(value: Any) -> Any:
    import msgpack
    import numpy as np

    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        little = value.astype(value.dtype.newbyteorder("<"), copy=False)
        header = msgpack.packb([little.dtype.str, little.shape])
        return msgpack.ExtType(_ARRAY, header + little.tobytes())
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, int):
        size = value.bit_length() // 8 + 1
        return msgpack.ExtType(_BIG_INTEGER, value.to_bytes(size, "little", signed=True))
    raise TypeError(f"cannot pack a {type(value).__name__}")


def _decode(code: int, body: bytes) -> Any:
    import msgpack
    import numpy as np

    if code == _BIG_INTEGER:
        return int.from_bytes(body, "little", signed=True)
    header = msgpack.Unpacker(io.BytesIO(body), read_size=256)
    dtype, shape = header.unpack()
    if code != _ARRAY or np.dtype(dtype).kind not in "biuf":
        raise ValueError("unknown extension type")
    return np.frombuffer(body[header.tell() :], dtype).reshape(shape)
