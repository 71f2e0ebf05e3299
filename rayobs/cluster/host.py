"""The actor that hosts shards and passes their messages straight to its peers."""

import sys
import threading
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import msgpack

from rayobs.executor import DRIVER, Envelope, Shard, circulate

# How long a host works on before its peers and the driver hear of it.
_BATCH_SECONDS = 0.03


class Routes(NamedTuple):
    """The hosts, and the number of the one that holds each shard."""

    hosts: Sequence[Any]
    host_of: Sequence[int]

    def post(self, envelopes: Iterable[Envelope]) -> list[bytes]:
        """Send one batch to each host concerned, without waiting, and return the batches' ids."""
        by_host = defaultdict(list)
        for address, message in envelopes:
            if address != DRIVER:
                by_host[self.host_of[address]].append((address, message))
        ids = [uuid.uuid4().bytes for _ in by_host]
        for batch_id, (host, batch) in zip(ids, by_host.items(), strict=True):
            # Ray would call back into Python for each tuple of a list.
            packed = msgpack.packb(batch)
            self.hosts[host].deliver.options(max_task_retries=-1).remote(batch_id, packed)
        return ids


class Host:
    """Holds some shards. It never waits for a peer, so hosts cannot deadlock."""

    def is_up(self) -> bool:
        return True

    def load(self, shards: dict[int, Shard], routes: Routes) -> None:
        self._shards, self._routes = shards, routes
        self._waiting: dict[bytes, Sequence[Envelope]] = {}
        self._delivered: set[bytes] = set()
        self._reports: list[bytes] = []
        self._batch_ids: list[bytes] = []
        self._failure: BaseException | None = None
        self._changed = threading.Condition()
        # A delivery needs the interpreter several times, and would wait 5 ms for it each time.
        sys.setswitchinterval(0.001)
        threading.Thread(target=self._work, daemon=True).start()

    def deliver(self, batch_id: bytes, packed: bytes) -> None:
        envelopes = msgpack.unpackb(packed, use_list=False)
        with self._changed:
            # Ray repeats a call that a network fault cut off.
            if batch_id not in self._delivered:
                self._delivered.add(batch_id)
                self._waiting[batch_id] = envelopes
                self._changed.notify()

    def collect(self) -> tuple[list[bytes], list[bytes]]:
        """Since the last call: the messages to the driver, and the batches posted or finished."""
        if self._failure is not None:
            raise self._failure
        with self._changed:
            news = self._reports, self._batch_ids
            self._reports, self._batch_ids = [], []
        return news

    def _work(self) -> None:
        """Shards work in a thread, so that the actor keeps answering its peers and the driver."""
        try:
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._waiting)
                    batches, self._waiting = self._waiting, {}
                self._circulate(batches)
        except BaseException as error:
            # Nobody awaits a delivery, so the driver learns of the failure when it next collects.
            self._failure = error

    def _circulate(self, batches: dict[bytes, Sequence[Envelope]]) -> None:
        leaving: list[Envelope] = []
        due = time.perf_counter() + _BATCH_SECONDS

        def send_if_due() -> bool:
            nonlocal due
            if leaving and time.perf_counter() > due:
                self._send(leaving, finished=())
                due = time.perf_counter() + _BATCH_SECONDS
            return False

        arrived = [envelope for batch in batches.values() for envelope in batch]
        for envelope in circulate(self._shards, arrived, send_if_due):
            leaving.append(envelope)
        self._send(leaving, finished=batches)

    def _send(self, leaving: list[Envelope], finished: Iterable[bytes]) -> None:
        posted = self._routes.post(leaving)
        with self._changed:
            self._reports += [message for address, message in leaving if address == DRIVER]
            self._batch_ids.extend([*posted, *finished])
        leaving.clear()
