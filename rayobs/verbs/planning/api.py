"""Placing sensors, and auditing a placement."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.verbs.keywords import (
    DirectedKeywords,
    FilePath,
    IdsLike,
    RuleKeywords,
)
from rayobs.verbs.planning.check_result import Check
from rayobs.verbs.planning.options import CheckOptions, PlaceOptions
from rayobs.verbs.planning.place_result import Placement

Contingency = Literal["pmu", "line", "station"]
# A file, a table, or rows as tuples or mappings.
Rows = FilePath | Iterable[Any]


class RequirementKeywords(RuleKeywords, total=False):
    targets: IdsLike | None
    redundancy: int
    survive: Contingency | Iterable[Contingency]
    accuracy: float | str | None
    voltage_error: float | str
    current_error: float | str
    time_limit: float | None
    inventory: Rows | Placement
    forbid: IdsLike
    require: IdsLike
    require_currents: Rows
    contingencies: Rows
    skip_islanded: bool
    substations: Mapping[Any, Any] | FilePath | None
    costs: Mapping[Any, float] | FilePath | None
    default_cost: float | None
    site_cost: float | None
    device_cost: float | None
    channel_cost: float | None
    device_channels: int | None


class PlaceKeywords(RequirementKeywords, DirectedKeywords, total=False):
    method: Literal["auto", "exact", "community", "greedy"]
    solver: Literal["auto", "highs", "mip", "cbc", "gurobi"]
    boundary: Literal["shared", "strict"]
    existing: IdsLike | Placement
    existing_wiring: Rows
    channels: int | None
    budget: float | None
    weights: Mapping[Any, float] | FilePath | None
    phases: int | None
    phase_budgets: Iterable[float]
    gap: float | str | None
    prefer: Literal["redundancy"] | None
    alternatives: int | None
    export: FilePath | None
    certificate: FilePath | None
    seed: int


class CheckKeywords(RequirementKeywords, DirectedKeywords, total=False):
    measured_lines: Iterable[Iterable[object]] | None
    measured_circuits: Iterable[Iterable[object]] | None
    devices: Iterable[object] | None
    explain: IdsLike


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
    network: object, sensors: IdsLike | Placement | None = None, **options: Unpack[CheckKeywords]
) -> Question[Check]:
    """What these sensors observe and why, their weakest point, and what would complete them.

    Pass a `Placement` itself to have its wiring honoured.

    >>> audit = check("case14", [2, 6, 9])
    >>> audit.observable, audit.unobserved
    (False, ('8',))
    """
    return Question([network], {**options, "sensors": sensors})
