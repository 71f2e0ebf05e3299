"""Following, ignoring or refusing the direction that a graph declares."""

from dataclasses import replace

from rayobs.errors import InputError
from rayobs.network.network import Network
from rayobs.notes import Note


def one_way_arcs(network: Network) -> int:
    """How many declared arcs have no reverse. Without any, direction changes no answer."""
    if not network.directed or network.arcs is None:
        return 0
    return int((~network.arcs).sum())


def without_direction(network: Network) -> Network:
    """The network as if its source had declared no direction."""
    if not (count := one_way_arcs(network)):
        return network
    note = Note(
        "direction_ignored",
        f"The declared direction is ignored. One-way arcs that count both ways: {count:,}.",
        count=count,
    )
    return replace(network, directed=False, stated_arcs=None, notes=(*network.notes, note))


def refuse_direction(network: Network, subject: str) -> None:
    """For a command or option, named by `subject`, that is defined for undirected graphs only."""
    if one_way_arcs(network):
        raise InputError(
            f"{network.name} is declared as directed, and {subject} cannot follow direction. "
            "Add `undirected=True` to let every arc count both ways."
        )
