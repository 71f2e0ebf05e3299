"""Placing sensors, and auditing a placement."""

from typing import Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.verbs.keywords import CheckKeywords, IdsLike, PlaceKeywords
from rayobs.verbs.planning.check_result import Check
from rayobs.verbs.planning.options import CheckOptions, PlaceOptions
from rayobs.verbs.planning.place_result import Placement


@verb(PlaceOptions)
def place(network: object, **options: Unpack[PlaceKeywords]) -> Question[Placement]:
    """The cheapest PMUs that observe a network, with a lower bound on the cost.

    The problem is NP-hard, but reductions leave little of a real grid, and `optimal` is true only
    with a proof. Every placement passes an independent audit before it is returned. Raises
    `InfeasibleError`, which names the buses, if no placement meets the requirements.

    >>> plan = place("case14", zero_injection="iterative")
    >>> plan.sensors, plan.optimal
    (('2', '6', '9'), True)
    """
    return Question([network], options)


@verb(CheckOptions)
def check(
    network: object, sensors: IdsLike | None = None, **options: Unpack[CheckKeywords]
) -> Question[Check]:
    """What these sensors observe and why, their weakest point, and what would complete them.

    Pass a `Placement` itself to have its wiring honoured.

    >>> audit = check("case14", [2, 6, 9])
    >>> audit.observable, audit.unobserved
    (False, ('8',))
    """
    return Question([network], {**options, "sensors": sensors})
