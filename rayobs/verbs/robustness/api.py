"""Attacks, defence, and networks that change."""

from typing import Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.verbs.keywords import AttackKeywords, DefendKeywords, EvolveKeywords, RewireKeywords
from rayobs.verbs.robustness.options import (
    AttackOptions,
    DefendOptions,
    EvolveOptions,
    RewireOptions,
)
from rayobs.verbs.robustness.results import Attack, Defence, Evolution, Rewiring


@verb(AttackOptions)
def attack(network: object, **options: Unpack[AttackKeywords]) -> Question[Attack]:
    """LOC and FON as sensors are disabled one by one, with their order and the area under each.

    >>> attack("case14", sensors=[2, 6, 7, 9], strategy="fon").order[0]
    '6'
    """
    return Question([network], options)


@verb(DefendOptions)
def defend(network: object, budget: int, **options: Unpack[DefendKeywords]) -> Question[Defence]:
    """`budget` extra sensors that blunt the community attack, which is then planned anew.

    The choice comes from a search, and is not proven best.

    >>> defence = defend("case118", 3)
    >>> defence.after.area > defence.before.area
    True
    """
    return Question([network], {"budget": budget, **options})


@verb(RewireOptions)
def rewire(network: object, **options: Unpack[RewireKeywords]) -> Question[Rewiring]:
    """LOC and FON of fixed sensors as lines are rewired at random, never splitting an island.

    >>> rewire("case118", up_to=0.1, points=2).table["fraction"].to_pylist()
    [0.0, 0.1]
    """
    return Question([network], options)


@verb(EvolveOptions)
def evolve(
    network: object, *later: object, **options: Unpack[EvolveKeywords]
) -> Question[Evolution]:
    """What the first network's sensors observe in its later versions, and which ones to add.

    Nodes are matched by id. The later versions are further arguments, or one list.

    >>> from rayobs import Network
    >>> first = Network.from_edges([(1, 2), (2, 3)])
    >>> evolve(first, Network.from_edges([(1, 2), (2, 3), (3, 4)])).table["fon"].to_pylist()
    [1.0, 1.0]
    """
    if len(later) == 1 and isinstance(later[0], list | tuple):
        later = tuple(later[0])
    return Question([network, *later], options)
