"""Why a separated row holds, kept for a certificate. A listed row needs only its target."""

from typing import NamedTuple

from rayobs.kernels.compiled import Ints


class Fort(NamedTuple):
    nodes: Ints


class Window(NamedTuple):
    """Without these phasors the target is past the limit, even if all else is known."""

    # The model's unknowns, or None for all; and its phasors.
    unknowns: Ints | None
    phasors: Ints
    # Where other failures may excuse the target: the nodes whose PMUs fail, and a demand of 1.
    lost_pmus: Ints
    demand: int


Witness = Fort | Window
