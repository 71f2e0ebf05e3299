"""Bytes that move from memory to a nameless temporary file once they are many."""

import base64
import mmap
import tempfile
import threading
import weakref
from pathlib import Path
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, PlainSerializer, PlainValidator

from rayobs import storage

_MOST_IN_MEMORY = 2**22
# For messages.
_SCRATCH = Path("a temporary file (TMPDIR names their folder)")


class Spool:
    """In JSON it is base64 text."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY)  # noqa: SIM115
        self.size, self._lock = 0, threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, content: Any) -> None:
        """Bytes, or a contiguous array."""
        with self._lock, storage.writing(_SCRATCH):
            self._file.seek(self.size)
            self.size += self._file.write(content)
            self._file.flush()

    def read(self, start: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)

    def mapped(self) -> "bytes | mmap.mmap":
        """All of it, which takes memory only as it is used."""
        if self.size <= _MOST_IN_MEMORY:
            return self.read(0, self.size)
        return mmap.mmap(self._file.fileno(), self.size, access=mmap.ACCESS_READ)

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, handler: GetCoreSchemaHandler) -> Any:
        checked = PlainValidator(cls._checked, json_schema_input_type=str)
        encoded = PlainSerializer(cls._encoded, return_type=str, when_used="json")
        return handler.generate_schema(Annotated[Any, checked, encoded])

    @classmethod
    def _checked(cls, given: object) -> "Spool":
        if isinstance(given, Spool):
            return given
        if not isinstance(given, str):
            raise ValueError("Give base64 text")
        spool = cls()
        spool.append(base64.b64decode(given, validate=True))
        return spool

    def _encoded(self) -> str:
        return base64.b64encode(self.read(0, self.size)).decode()
