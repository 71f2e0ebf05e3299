"""Placing sensors, and auditing a placement."""

from typing import Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.verbs.keywords import CheckKeywords, IdsLike, PlaceKeywords
from rayobs.verbs.planning.check_result import Check
from rayobs.verbs.planning.options import CheckOptions, PlaceOptions
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.scenario_options import with_scenarios


@verb(PlaceOptions)
def place(
    network: object, *, scenarios: object = None, **options: Unpack[PlaceKeywords]
) -> Question[Placement]:
    """The cheapest PMUs that observe a network, with a lower bound on the cost.

    The problem is NP-hard, but reductions leave little of a real grid, and `optimal` is true only
    with a proof. Every placement passes an independent audit before it is returned. Raises
    `InfeasibleError`, which names the buses, if no placement meets the requirements. `scenarios`
    is a list of further cases of the grid, in each of which the plan must hold too.

    >>> plan = place("case14", zero_injection="iterative")
    >>> plan.sensors, plan.optimal
    (('2', '6', '9'), True)
    """
    return Question(with_scenarios(network, scenarios), options)


@verb(CheckOptions)
def check(
    network: object,
    sensors: IdsLike | None = None,
    *,
    scenarios: object = None,
    **options: Unpack[CheckKeywords],
) -> Question[Check]:
    """What these sensors observe and why, their weakest point, and what would complete them.

    Pass a `Placement` itself to have its wiring honoured. `scenarios` is a list of further cases
    of the grid.

    >>> audit = check("case14", [2, 6, 9])
    >>> audit.observable, audit.unobserved
    (False, ('8',))
    """
    return Question(with_scenarios(network, scenarios), {**options, "sensors": sensors})
