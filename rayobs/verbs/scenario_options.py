"""For the jobs that take several cases of one grid: the main one, and then its scenarios."""

from collections.abc import Iterator
from typing import Any, ClassVar

from rayobs.jobs.options import JobOptions

SCENARIOS = (
    "scenarios",
    "Another case of the same grid, such as a season or a later year, in which the plan must hold "
    "too. Repeatable.",
)


class ScenarioOptions(JobOptions):
    input_count: ClassVar[tuple[int, int | None]] = (1, None)

    @classmethod
    def subjects_of(cls, inputs: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(inputs) < 2:
            return inputs
        from rayobs.network.scenarios import united

        return (united(inputs),)


def with_scenarios(network: object, scenarios: object) -> list[object]:
    """A job's sources. One scenario needs no list."""
    if isinstance(scenarios, list | tuple | Iterator):
        return [network, *scenarios]
    return [network] if scenarios is None else [network, scenarios]
