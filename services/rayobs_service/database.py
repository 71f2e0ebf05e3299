"""The SQLite file: its schema, its version, and transactions that survive a power cut."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rayobs.errors import InputError
from rayobs_service.problems import disk_full

VERSION = 1
_RESERVE_PAGES = 512
# Filling and dropping a table leaves its room in the file, and in the log that is used in a ring.
_RESERVE = f"""
BEGIN;
DROP TABLE IF EXISTS reserve;
CREATE TABLE reserve AS SELECT zeroblob({_RESERVE_PAGES} * page_size) FROM pragma_page_size;
COMMIT;
DROP TABLE reserve;
PRAGMA wal_checkpoint(RESTART);
"""
_SCHEMA = f"""
BEGIN;
CREATE TABLE inputs (
    id TEXT PRIMARY KEY, type TEXT NOT NULL, facts TEXT NOT NULL, used REAL NOT NULL
);
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL, inputs TEXT NOT NULL, state TEXT NOT NULL,
    created REAL NOT NULL, started REAL, finished REAL, attempts INTEGER NOT NULL DEFAULT 0,
    cancelling INTEGER NOT NULL DEFAULT 0, outcome TEXT,
    idempotency_key TEXT UNIQUE, request_hash TEXT NOT NULL
);
CREATE INDEX jobs_by_state ON jobs (state, number);
CREATE TABLE requests (
    job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    description TEXT NOT NULL, running TEXT NOT NULL
);
CREATE TABLE uses (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    input TEXT NOT NULL REFERENCES inputs (id), PRIMARY KEY (job, input)
);
CREATE INDEX uses_by_input ON uses (input);
PRAGMA user_version = {VERSION};
COMMIT;
"""


class Database:
    """One writer at a time. Each thread reads on a connection of its own and never waits."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._readers = threading.local()
        self._turn = threading.Lock()
        try:
            self._writer = self._connect()
            self._writer.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                f"PRAGMA wal_autocheckpoint = {_RESERVE_PAGES // 2};"
            )
            (version,) = self._writer.execute("PRAGMA user_version").fetchone()
            if version == 0:
                self._writer.executescript(_SCHEMA)
        except sqlite3.Error as error:
            raise InputError(f"Cannot open the job store {path}: {error}.") from error
        if version > VERSION:
            raise InputError(f"{path} was written by a later rayobs. Upgrade rayobs.")
        self._reserve()

    def read(self, query: str, *values: object) -> list[sqlite3.Row]:
        if not hasattr(self._readers, "connection"):
            self._readers.connection = self._connect()
        return list(self._readers.connection.execute(query, values))

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._turn:
            try:
                with self._writer:
                    self._writer.execute("BEGIN IMMEDIATE")
                    yield self._writer
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                    raise
                raise disk_full() from error

    def keep_reserve(self) -> None:
        """Hold room inside the files, so that on a full disk jobs can still end and be deleted."""
        if self.read("PRAGMA freelist_count")[0][0] < _RESERVE_PAGES // 4:
            self._reserve()

    def _reserve(self) -> None:
        with self._turn, suppress(sqlite3.OperationalError), self._writer:
            self._writer.executescript(_RESERVE)

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self._path, isolation_level=None, check_same_thread=False)
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA cache_size = -256")
        return connection
