"""The options that say what is out of service today, which `check` and `estimate` share."""

from typing import Annotated

from pydantic import Field

from rayobs.jobs.options import Given, Options

_RESOLVERS = "rayobs.verbs.planning.given_plans"
# A bus, a far bus and a circuit. For the bus's voltage, the other two are blank.
PhasorName = tuple[str, str, str]


class TodayOptions(Options):
    open: Annotated[tuple[tuple[str, str, str], ...], Given(f"{_RESOLVERS}:circuits", "FILE")] = (
        Field((), description="Circuits that are open today, as rows of from, to and circuit.")
    )
    down: Annotated[tuple[str, ...], Given(f"{_RESOLVERS}:down", "FILE|IDS")] = Field(
        (),
        description="Buses, stations or devices whose phasors are lost today; or single phasors, "
        "as rows of bus, far bus and circuit.",
    )
    down_phasors: Annotated[tuple[PhasorName, ...], Given(f"{_RESOLVERS}:phasors", "")] = Field(
        (), description="Further phasors that are lost, each with its bus, far bus and circuit."
    )
