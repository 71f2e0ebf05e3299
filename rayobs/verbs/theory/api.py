"""The theory of the transition, and random networks."""

from typing import Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.network import Network
from rayobs.verbs.keywords import EnsembleKeywords, GenerateKeywords, TheoryKeywords
from rayobs.verbs.theory.options import EnsembleOptions, GenerateOptions, TheoryOptions
from rayobs.verbs.theory.results import EnsembleCurve, Generated, Theory

__all__ = ["EnsembleCurve", "Generated", "Theory", "ensemble", "generate", "theory"]


@verb(TheoryOptions)
def theory(
    degrees: object = None, *, network: object = None, **options: Unpack[TheoryKeywords]
) -> Question[Theory]:
    """LOC, FON, LUC and the threshold when each node has a sensor with probability phi.

    `degrees` gives the theory of infinite configuration-model networks (Yang, Wang and Motter,
    Phys. Rev. Lett. 109, 258701). It is a SPEC such as "poisson:3", a mapping from degree to
    probability, or a network whose degrees are taken. `network` instead gives message passing on
    that very network, beside a simulation.

    >>> round(theory({3: 1}).threshold, 5)
    0.07322
    """
    sources = [] if network is None else [network]
    return Question(sources, {"degrees": degrees, **options})


@verb(GenerateOptions)
def generate(degrees: object, nodes: int, **options: Unpack[GenerateKeywords]) -> Question[Network]:
    """A configuration-model network with `degrees` as in `theory`, for any other verb.

    Self-loops and repeated edges are dropped, and the network's `notes` count them.

    >>> generate("poisson:3", 1000, seed=1).nodes
    1000
    """
    keywords = {"degrees": degrees, "nodes": nodes, **options}
    return Question([], keywords, lambda generated: generated.network)


@verb(EnsembleOptions)
def ensemble(
    degrees: object, nodes: int, **options: Unpack[EnsembleKeywords]
) -> Question[EnsembleCurve]:
    """The curve and threshold of random placements on many configuration-model networks.

    >>> round(ensemble("3:1", 20_000, networks=2, points=3).table["loc"][1].as_py(), 2)
    0.94
    """
    keywords = {"degrees": degrees, "nodes": nodes, **options}
    return Question([], keywords)
