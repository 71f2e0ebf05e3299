"""The options of `curve`, and of every job that averages realizations."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rayobs.jobs.options import Command, Given, JobOptions, Seed, TimeLimit
from rayobs.verbs.planning.equipment_options import WiredPmu
from rayobs.verbs.rule_options import DirectedOptions

DEFAULT_REALIZATIONS = 100
Points = Annotated[int, Field(ge=2, le=10_000_001, description="Rows of the table, evenly spaced.")]
NUMBER_LIST = "rayobs.verbs.curves.fractions:number_list"
_PLANS = "rayobs.verbs.planning.given_plans"
_PerSensor = Annotated[
    tuple[tuple[str, ...] | None, ...] | None, Given(f"{_PLANS}:measured_lines", "")
]


def plan_or(*keywords: str, resolver: str = "sensors") -> Given:
    """Marks an option that takes ids, or a plan with its wiring."""
    return Given(f"rayobs.verbs.curves.given:{resolver}", "|".join((*keywords, "IDS")), keywords)


def _checked_window(ends: tuple[float, ...]) -> tuple[float, ...]:
    if len(ends) != 2 or not 0 <= ends[0] < ends[1] <= 1:
        raise ValueError("Give two fractions between 0 and 1, the lower first, such as 0,0.02")
    return ends


Window = Annotated[
    Annotated[tuple[float, ...], AfterValidator(_checked_window)] | None,
    Given(NUMBER_LIST, "LOW,HIGH"),
    Field(description="Put all rows between these fractions of the nodes, to see the transition."),
]
Susceptibility = Annotated[
    bool, Field(description="Add the mean size of the observed clusters other than the largest.")
]


class SamplingOptions(JobOptions):
    realizations: int | None = Field(
        None,
        ge=1,
        le=10**12,
        description=f"Realizations to average. Default: {DEFAULT_REALIZATIONS}, or as many as "
        "`target_stderr` needs.",
    )
    target_stderr: float | None = Field(
        None, gt=0, description="Stop once every standard error is at most this."
    )
    points: Points = 101
    seed: Seed = 0
    time_limit: TimeLimit = None

    def most_realizations(self) -> int | None:
        if self.realizations is None and self.target_stderr is None:
            return DEFAULT_REALIZATIONS
        return self.realizations


class WiringOptions(DirectedOptions):
    """What each of a job's listed sensors measures. A plan brings these along."""

    measured_lines: _PerSensor = Field(
        None,
        description="For each sensor, the far ends of the lines that it measures. Default: all.",
    )
    measured_circuits: _PerSensor = Field(
        None, description="The circuit of each of `measured_lines`. Default: the first."
    )

    @model_validator(mode="after")
    def _wiring_has_depth_one(self) -> Self:
        is_wired = self.measured_lines is not None or getattr(self, "existing_wiring", False)
        if is_wired and self.depth > 1:
            raise ValueError("`depth` above 1 cannot be combined with PMUs of limited channels")
        return self


class CurveOptions(WiringOptions, SamplingOptions):
    kind = "curve"
    runner = "rayobs.verbs.curves.runner:run"
    command = Command(
        "Compute LOC, FON and LUC as sensors are added.",
        (
            "rayobs curve case300 --realizations 1000",
            "rayobs curve case2383wp --window 0,0.3 --susceptibility",
            "rayobs curve case300 --candidates optimal --order greedy-loc",
            "rayobs curve case_ACTIVSg70k --target-stderr 0.002 --out curve.parquet",
        ),
        panel="Network science",
    )

    order: Annotated[
        Literal["random", "greedy-fon", "greedy-loc", "degree"] | tuple[str, ...],
        plan_or("random", "greedy-fon", "greedy-loc", "degree", resolver="order"),
    ] = Field("random", description="The order in which sensors are added.")
    candidates: Annotated[
        Literal["all", "optimal"] | tuple[str, ...], plan_or("all", "optimal")
    ] = Field("all", description="The nodes that get sensors; or a plan, with its wiring.")
    existing: Annotated[tuple[str, ...], Given(f"{_PLANS}:existing", "IDS")] = Field(
        (), description="Nodes that have a sensor from the start; or a plan or an inventory."
    )
    existing_wiring: Annotated[tuple[WiredPmu, ...], Given(f"{_PLANS}:inventory", "")] = Field(
        (), description="Further existing PMUs, each with its bus, lines and circuits."
    )
    window: Window = None
    susceptibility: Susceptibility = Field(
        False,
        description="Add the mean size of the observed clusters other than the largest, and for "
        "a random order the threshold, at which that peaks.",
    )
