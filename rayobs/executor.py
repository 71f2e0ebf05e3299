"""Where work runs: the executor protocol, and its form that stays in the calling process."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from typing import Protocol, TypeVar

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# A message with the number of the shard that it is for, or DRIVER.
Envelope = tuple[int, bytes]
DRIVER = -1
# The message that sets a shard to work: nil, in msgpack.
OPENING = b"\xc0"


class Shard(Protocol):
    """One part of a problem, which talks to the other parts in messages."""

    @property
    def size(self) -> int:
        """The amount of work, by which shards are packed onto actors."""

    def receive(self, messages: Sequence[bytes]) -> list[Envelope]:
        """Take in messages and return those to send. A repeated message changes nothing."""


class Executor(Protocol):
    """Runs the same functions with the same outcomes, in this process or on Ray."""

    name: str
    workers: int

    def map(
        self,
        function: Callable[[Shared, Item], Outcome],
        shared: Shared,
        items: Iterable[Item],
        abandon: Callable[[], bool],
    ) -> Generator[Outcome, None, None]:
        """Yield `function(shared, item)` in the order of `items`, ending early on `abandon()`.

        `shared` is shipped once, and `items` is read only a few places ahead.
        """

    def exchange(
        self, shards: Sequence[Shard], opening: Sequence[Envelope], abandon: Callable[[], bool]
    ) -> Generator[bytes, None, None]:
        """Deliver `opening` and all that follows from it, and yield what is sent to DRIVER.

        The caller closes the generator once it has all that it expects. After a lost machine all
        begins again, so a message may be yielded a second time. To spare the shards that work,
        the caller can note in them what they have reported.
        """


class InlineExecutor:
    name = "inline"
    workers = 1

    def map(
        self,
        function: Callable[[Shared, Item], Outcome],
        shared: Shared,
        items: Iterable[Item],
        abandon: Callable[[], bool],
    ) -> Generator[Outcome, None, None]:
        for item in items:
            if abandon():
                return
            yield function(shared, item)

    def exchange(
        self, shards: Sequence[Shard], opening: Sequence[Envelope], abandon: Callable[[], bool]
    ) -> Generator[bytes, None, None]:
        for _, message in circulate(dict(enumerate(shards)), opening, abandon):
            yield message


def circulate(
    shards: Mapping[int, Shard], envelopes: Iterable[Envelope], abandon: Callable[[], bool]
) -> Generator[Envelope, None, None]:
    """Pass messages among these shards until none is left, yielding those bound elsewhere."""
    inboxes: defaultdict[int, list[bytes]] = defaultdict(list)
    while True:
        for address, message in envelopes:
            if address in shards:
                inboxes[address].append(message)
            else:
                yield address, message
        if not inboxes or abandon():
            return
        address = next(iter(inboxes))
        envelopes = shards[address].receive(inboxes.pop(address))
