"""The options of the jobs that keep a set of sensors and change what is around it."""

from typing import Annotated, Literal

from pydantic import Field

from rayobs.jobs.options import Command, Seed, TimeLimit
from rayobs.verbs.curves.options import Points, SamplingOptions, WiringOptions, plan_or
from rayobs.verbs.rule_options import RuleOptions

_DEFAULT_REWIRINGS = 20


class SensorOptions(RuleOptions):
    sensors: Annotated[tuple[str, ...] | None, plan_or(resolver="whole_pmus")] = Field(
        None, description="The nodes with a sensor. Default: an optimal set."
    )
    seed: Seed = 0
    time_limit: TimeLimit = None


class AttackOptions(SensorOptions, WiringOptions):
    kind = "attack"
    runner = "rayobs.verbs.robustness.attack:attack"
    command = Command(
        "Disable sensors one by one, and follow LOC and FON.",
        (
            "rayobs attack case_ACTIVSg70k --strategy community",
            "rayobs attack case300 --strategy fon --sensors plan.json --out attack.csv",
        ),
        panel="Network science",
    )

    sensors: Annotated[tuple[str, ...] | None, plan_or()] = Field(
        None,
        description="The nodes with a sensor; or a plan or an inventory, with its wiring. "
        "Default: an optimal set.",
    )
    strategy: Literal["fon", "community", "random"] = Field(
        "community",
        description="fon hides the most nodes at each step; community parts the communities.",
    )


class DefendOptions(SensorOptions):
    kind = "defend"
    runner = "rayobs.verbs.robustness.attack:defend"
    command = Command(
        "Choose extra sensors that blunt the community attack.",
        ("rayobs defend case2383wp --budget 20",),
        panel="Network science",
    )

    budget: int = Field(ge=0, description="The number of sensors to add.")


class RewireOptions(SensorOptions, SamplingOptions):
    kind = "rewire"
    runner = "rayobs.verbs.robustness.rewire:run"
    command = Command(
        "Rewire lines at random under fixed sensors, and follow LOC and FON.",
        (
            "rayobs rewire case2383wp --up-to 0.12",
            "rayobs rewire case300 --mode move --realizations 200",
        ),
        panel="Network science",
    )

    mode: Literal["swap", "move"] = Field(
        "swap", description="swap exchanges the ends of two lines; move takes one end elsewhere."
    )
    up_to: float = Field(0.2, gt=0, le=1, description="The fraction of the lines to rewire.")
    realizations: int | None = Field(
        None,
        ge=1,
        le=10**12,
        description=f"Realizations to average. Default: {_DEFAULT_REWIRINGS}, or as many as "
        "`target_stderr` needs.",
    )
    points: Points = 21

    def most_realizations(self) -> int | None:
        return self.realizations or (None if self.target_stderr else _DEFAULT_REWIRINGS)


class EvolveOptions(SensorOptions):
    kind = "evolve"
    runner = "rayobs.verbs.robustness.evolve:run"
    command = Command(
        "Keep the first network's sensors in its later versions, and say which to add.",
        ("rayobs evolve grid2025.raw grid2030.raw grid2035.raw --sensors plan.json",),
        panel="Network science",
    )
    input_count = (2, None)
