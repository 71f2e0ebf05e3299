"""Files and folders in an object store, with the few methods of `Path` that rayobs uses."""

import os
import posixpath
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal
from urllib.parse import quote, unquote

from rayobs.errors import ExecutionError, InputError, RayobsError

_SCHEMES = ("s3", "gs", "gcs", "abfs", "abfss", "hdfs", "viewfs")
_KNOWN = "|".join((*_SCHEMES, "file"))
# `Path` makes one slash of the two.
_KNOWN_START = re.compile(rf"({_KNOWN}):/", re.IGNORECASE)
# A secret key may hold a slash, and a port is no password.
_LOGIN = r"[^/:@\s]*:(?!\d+/)[^@\s]*@"
_QUERY = r"\?\w+=[^#\s]*"
_URL = re.compile(
    rf"(?P<scheme>[a-z][a-z0-9+]+)://?(?P<login>{_LOGIN})?(?P<host>[^/?#]*)"
    rf"(?P<key>.*?)(?:(?P<query>{_QUERY})(?P<part>#.*)?)?",
    re.IGNORECASE | re.DOTALL,
)
_ANY_START = re.compile(r"[a-z][a-z0-9+]+://", re.IGNORECASE)
_SECRET_VARIABLES = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
_REFUSED = re.compile(r"ACCESS_DENIED|SIGNATURE|ACCESS_KEY|TOKEN|Token|HTTP status 40[13]")
# Arrow's own 30 attempts wait 100 s for a store that has stopped answering.
_ATTEMPTS, _SILENT_SECONDS = 4, 5.0


@dataclass(frozen=True)
class _Store:
    """A bucket, or its like. The login and the query can hold credentials."""

    scheme: str
    host: str
    login: str = field(repr=False, compare=False)
    query: str = field(repr=False, compare=False)

    @cached_property
    def opened(self) -> tuple[Any, str]:
        """Arrow's file system, and the path in it of the store's root."""
        from pyarrow import fs

        if self.scheme not in _SCHEMES:
            known = ", ".join(f"{scheme}://" for scheme in _SCHEMES)
            raise InputError(f"rayobs opens no {self.scheme}:// URL. Give a file, or {known}.")
        if not self.host:
            raise InputError(f"The URL names no bucket: write {self.scheme}://BUCKET/KEY.")
        login = quote(self.login, safe="%:@")
        files, root = fs.FileSystem.from_uri(f"{self.scheme}://{login}{self.host}/{self.query}")
        if files.type_name == "s3":
            # No URL can set these two, and only its pickled form tells a file system's options.
            rebuild, (options,) = files.__reduce__()
            retries = fs.AwsStandardS3RetryStrategy(_ATTEMPTS)
            files = rebuild(
                options | {"retry_strategy": retries, "request_timeout": _SILENT_SECONDS}
            )
        return files, root

    def without_secrets(self, text: str) -> str:
        hidden = [*self.login.rstrip("@").split(":"), self.query]
        hidden += [os.environ.get(name, "") for name in _SECRET_VARIABLES]
        for secret in filter(None, hidden):
            text = text.replace(secret, "...").replace(unquote(secret), "...")
        return without_credentials(text)


@dataclass(frozen=True)
class Url:
    """Its text holds no credentials. A missing file is a `FileNotFoundError`, as for a `Path`, and
    every other failure a `RayobsError`.
    """

    _store: _Store
    _key: str
    # What the listing of its folder said of it, which saves a request for each file.
    _listed: Any = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        return f"{self._store.scheme}://{self._store.host}/{self._key}".removesuffix("/")

    def __truediv__(self, name: str) -> "Url":
        return Url(self._store, posixpath.join(self._key, name))

    @property
    def name(self) -> str:
        return posixpath.basename(self._key) or self._store.host

    @property
    def suffix(self) -> str:
        return PurePosixPath(self._key).suffix

    @property
    def parent(self) -> "Url":
        return Url(self._store, posixpath.dirname(self._key))

    def with_name(self, name: str) -> "Url":
        return self.parent / name

    def split_at_file(self, mark: str) -> tuple["Url", str]:
        """The file that the key names up to a mark, if any, and what follows the mark."""
        for found in re.finditer(re.escape(mark), self._key):
            if (start := Url(self._store, self._key[: found.start()].rstrip("/"))).is_file():
                return start, self._key[found.end() :]
        return self, ""

    def resolve(self) -> "Url":
        return self

    def exists(self) -> bool:
        return bool(self._info().type.name != "NotFound")

    def is_file(self) -> bool:
        return bool(self._info().is_file)

    def is_dir(self) -> bool:
        return bool(self._info().type.name == "Directory")

    def size(self) -> int:
        return int(self._info().size or 0)

    def iterdir(self) -> Iterator["Url"]:
        """A store has no empty folders, so a missing one holds nothing."""
        from pyarrow import fs

        with self._asking("read") as (files, path):
            found = files.get_file_info(fs.FileSelector(path, allow_not_found=True))
        return (Url(self._store, (self / item.base_name)._key, item) for item in found)

    @contextmanager
    def open(self, mode: Literal["rb"]) -> Iterator[IO[bytes]]:
        with self._asking("read") as (files, path), files.open_input_file(path) as file:
            yield file

    def read_bytes(self) -> bytes:
        with self.open("rb") as file:
            return bytes(file.read())

    def write_chunks(self, chunks: Iterable[bytes]) -> None:
        import mimetypes

        # With its type, a browser shows a report straight from the store.
        kind = {"Content-Type": mimetypes.guess_type(self.name)[0] or "application/octet-stream"}
        with (
            self._asking("write") as (files, path),
            files.open_output_stream(path, compression=None, metadata=kind) as file,
        ):
            for chunk in chunks:
                file.write(chunk)

    def replace(self, target: "Url") -> None:
        with target._asking("write") as (files, path):
            files.move(self._path(), path)

    def unlink(self, missing_ok: bool = False) -> None:
        if not missing_ok or self.exists():
            with self._asking("delete") as (files, path):
                files.delete_file(path)

    def remove_folder(self) -> None:
        if self.is_dir():
            with self._asking("delete") as (files, path):
                files.delete_dir(path)

    def check_bucket(self) -> None:
        """Some stores would make a misspelled bucket, and none tells it from a missing file."""
        with self._asking("read") as (files, path):
            bucket, is_missing = path.partition("/")[0], False
            try:
                is_missing = files.get_file_info(bucket or "/").type.name == "NotFound"
            except OSError as error:
                # Credentials may be good for one folder of the bucket only.
                if not _REFUSED.search(str(error)):
                    raise
        if is_missing:
            raise InputError(f"{self}: the store has no bucket {bucket!r}.")

    def check_writable(self, *, is_folder: bool) -> None:
        """Only an attempt tells."""
        self.check_bucket()
        above = self
        while (above := above.parent)._key:
            # Some stores would turn the file into a folder. Credentials may not reach this far up.
            is_file = False
            with suppress(InputError):
                is_file = above.is_file()
            if is_file:
                raise InputError(f"Cannot write {self}: {above} is a file.")
        trial = (self if is_folder else self.parent) / f".{secrets.token_hex(4)}.tmp"
        with self._asking("write") as (files, _):
            files.open_output_stream(trial._path()).close()
            files.delete_file(trial._path())

    def _path(self) -> str:
        if {".", ".."} & {*self._key.split("/")}:
            raise InputError(f"{self}: a store does not follow . or .., so write the key in full.")
        return posixpath.join(self._store.opened[1], self._key)

    def _info(self) -> Any:
        if self._listed is not None:
            return self._listed
        with self._asking("read") as (files, path):
            return files.get_file_info(path)

    @contextmanager
    def _asking(self, action: str) -> Iterator[tuple[Any, str]]:
        try:
            yield self._store.opened[0], self._path()
        except (RayobsError, FileNotFoundError):
            raise
        except (OSError, ValueError, NotImplementedError) as error:
            # The library's own error could repeat credentials in a traceback.
            raise self._failure(action, error) from None

    def _failure(self, action: str, error: Exception) -> RayobsError:
        start = f"Cannot {action} {self}"
        cause = str(error).rpartition(" operation: ")[2]
        cause = self._store.without_secrets(" ".join(cause.split())).rstrip(".")
        code = found[1] if (found := re.search(r"AWS Error ([^:]*) during", str(error))) else ""
        if _REFUSED.search(code):
            return InputError(
                f"{start}: the store refused access ({code}). Check the credentials, such as "
                f"AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and that they may {action} there."
            )
        if code == "NETWORK_CONNECTION":
            return ExecutionError(
                f"{start}: the store does not answer ({cause}). Check that it is running, and "
                "AWS_ENDPOINT_URL if it is not Amazon's."
            )
        is_missing = code == "NO_SUCH_BUCKET" or re.match(r"Bucket '.*' not found", cause)
        kind = ExecutionError if isinstance(error, OSError) and not is_missing else InputError
        return kind(f"{start}: {cause}.")


Location = Path | Url


def is_url(value: object) -> bool:
    """Whether this is a URL of a kind that rayobs opens."""
    if isinstance(value, str | os.PathLike):
        return _KNOWN_START.match(os.fsdecode(value)) is not None
    return isinstance(value, Url)


def located(given: "str | os.PathLike[str] | Url") -> Location:
    """The path or URL that a user means. A key is taken to the letter, as the AWS tools take it."""
    if isinstance(given, Url):
        return given
    text = os.fsdecode(given)
    if not (is_url(text) or _ANY_START.match(text)) or not (url := _URL.fullmatch(text)):
        return Path(text)
    if (scheme := url["scheme"].lower()) == "file":
        from urllib.request import url2pathname

        return Path(url2pathname(re.sub(r"(?i)^file:(//(localhost)?(?=/))?", "", text)))
    key = "/".join(filter(None, (url["key"] + (url["part"] or "")).split("/")))
    return Url(_Store(scheme, url["host"], url["login"] or "", url["query"] or ""), key)


def without_credentials(text: str) -> str:
    """The text, without the login and the query of any store's URL in it."""
    start = rf"(?i)\b((?:{_KNOWN})://?)"
    return re.sub(rf"{start}(\S*?){_QUERY}", r"\1\2", re.sub(start + _LOGIN, r"\1", text))
