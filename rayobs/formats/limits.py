"""How much input rayobs accepts. Every limit is checked before the memory is taken."""

from rayobs.errors import InputError

MOST_BYTES = 2**31 - 1
MOST_NODES = 100_000_000
MOST_EDGES = 500_000_000
MOST_LONE_NODES = 20_000_000
MOST_CIRCUITS = 100
MOST_NESTING = 200
MOST_MEMBERS = 10_000
MOST_SHEET_ROWS = 2**20
# Real networks shrink 5 to 50 times; an archive made to exhaust memory, a thousand times.
MOST_EXPANSION = 200
ALWAYS_UNPACKED = 64 * 2**20


def check_counts(where: str, nodes: int, edges: int = 0) -> None:
    for count, most, noun in ((nodes, MOST_NODES, "nodes"), (edges, MOST_EDGES, "edges")):
        if count > most:
            raise InputError(f"{where}: {count:,} {noun} are past the limit of {most:,}.")
    if nodes - 2 * edges > MOST_LONE_NODES:
        lone = f"more than the limit of {MOST_LONE_NODES:,} would have no edge"
        raise InputError(f"{where}: of its {nodes:,} nodes, {lone}.")


def most_unpacked(packed_size: int) -> int:
    return min(MOST_BYTES, max(ALWAYS_UNPACKED, MOST_EXPANSION * packed_size))


def check_unpacked(
    where: str, size: float, packed_size: int, remedy: str = "unpack it first"
) -> None:
    most = most_unpacked(packed_size)
    if size > most:
        raise InputError(
            f"{where} unpacks to more than {most // 2**20:,} MiB, past the limit of "
            f"{MOST_EXPANSION} times the packed size or 2 GiB. If it is sound, {remedy}."
        )
