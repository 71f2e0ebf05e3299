"""The options of `theory`, `generate` and `ensemble`: the jobs about a degree distribution."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rayobs.jobs.options import Command, Given, JobOptions, Seed, TimeLimit
from rayobs.percolation.spec import FORMS, parse_spec
from rayobs.verbs.curves.options import NUMBER_LIST, Points, Susceptibility, Window
from rayobs.verbs.rule_options import UndirectedOptions

MOST_NODES = 500_000_000


def _checked_spec(text: str) -> str:
    parse_spec(text)
    return text


_Spec = Annotated[str, AfterValidator(_checked_spec)]
_DEGREES = Given("rayobs.verbs.theory.degrees:degrees", "SPEC")
_DEGREES_MEANING = f"The degree distribution: {FORMS}, or a NETWORK whose degrees are taken."
Depth = Annotated[
    int, Field(ge=1, le=10_000, description="A sensor observes every node within this many edges.")
]


class TheoryOptions(UndirectedOptions):
    kind = "theory"
    runner = "rayobs.verbs.theory.runner:run"
    command = Command(
        "Predict the observability transition for a degree distribution or one network.",
        (
            "rayobs theory --degrees poisson:3",
            "rayobs theory --degrees case_ACTIVSg70k --depth 2 --phi 0.05,0.1",
            "rayobs theory --network case2383wp --points 21",
        ),
        panel="Network science",
        has_input_flag=True,
    )
    input_count = (0, 1)

    degrees: Annotated[_Spec | None, _DEGREES] = Field(None, description=_DEGREES_MEANING)
    depth: Depth = 1
    phi: Annotated[
        tuple[Annotated[float, Field(ge=0, le=1)], ...] | None,
        Given(NUMBER_LIST, "X,X"),
    ] = Field(None, description="The chances that a node has a sensor, in place of `points`.")
    points: Points = 101
    window: Window = None
    equations: Literal["paper", "exact"] = Field(
        "paper",
        description="They differ at depth 2 only, where the paper's overstate LOC a little.",
    )
    realizations: int = Field(
        100, ge=0, le=10**12, description="With `network`: simulations to set beside the theory."
    )
    seed: Seed = 0
    time_limit: TimeLimit = None

    @model_validator(mode="after")
    def _has_rows(self) -> Self:
        if self.phi == ():
            raise ValueError("`phi` is empty: give fractions such as 0.1,0.2")
        if self.phi and self.window:
            raise ValueError("`phi` and `window` both choose the rows: give one of them")
        return self


class DegreeOptions(JobOptions):
    input_count = (0, 0)

    degrees: Annotated[_Spec, _DEGREES] = Field(description=_DEGREES_MEANING)
    seed: Seed = 0


class RandomNetworkOptions(DegreeOptions):
    nodes: int = Field(ge=1, le=MOST_NODES, description="The number of nodes.")


class GenerateOptions(RandomNetworkOptions):
    kind = "generate"
    runner = "rayobs.verbs.theory.random_networks:generate"
    command = Command(
        "Write a random network with given degrees: the configuration model.",
        ("rayobs generate --degrees 2:0.5,4:0.5 --nodes 100000 --out random.gr",),
        panel="Network science",
        needs_out=True,
    )
    out_suffixes = (".gr", ".csv", ".graphml", ".rayobs", ".gr.gz", ".csv.gz", ".graphml.gz")
    view_suffixes = ()


class EnsembleOptions(RandomNetworkOptions):
    kind = "ensemble"
    runner = "rayobs.verbs.theory.random_networks:ensemble"
    command = Command(
        "Simulate the transition on many random networks, and estimate its threshold.",
        (
            "rayobs ensemble --degrees gamma:3,2 --nodes 100000",
            "rayobs ensemble --degrees poisson:3 --nodes 30000 --window 0,0.05 --susceptibility",
            "rayobs ensemble --degrees case2383wp --nodes 1000000 --networks 10 --realizations 10",
        ),
        panel="Network science",
    )

    networks: int = Field(10, ge=1, le=1_000_000, description="Random networks to average.")
    realizations: int = Field(10, ge=1, le=10**9, description="Random placements on each network.")
    depth: Depth = 1
    points: Points = 101
    window: Window = None
    susceptibility: Susceptibility = False
    time_limit: TimeLimit = None
