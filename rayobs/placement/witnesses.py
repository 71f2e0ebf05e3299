"""Why each separated row holds, kept for a certificate. Listed rows need no such record."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rayobs.kernels.compiled import Ints


class Fort(NamedTuple):
    nodes: Ints
    # Its place among the contingency lines or else among the events; -1 in the intact grid.
    line: int = -1
    event: int = -1


class Window(NamedTuple):
    """Without these phasors the target is past the limit, even if all else is known."""

    # The model's unknowns, or None for all; and its phasors.
    unknowns: Ints | None
    phasors: Ints
    target: int
    circuit: int
    event: int
    # Where other failures may excuse the target: the nodes whose PMUs fail, and a demand of 1.
    lost_pmus: Ints
    demand: int


@dataclass
class Witnesses:
    forts: list[Fort] = field(default_factory=list)
    windows: list[Window] = field(default_factory=list)
