"""The options of the `metabolic` jobs."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rayobs.jobs.options import (
    Amounts,
    Command,
    Ids,
    JobOptions,
    OptionalIds,
)
from rayobs.verbs.curves.options import SamplingOptions
from rayobs.verbs.metabolic.flux_errors import FluxErrors, FluxValues
from rayobs.verbs.metabolic.id_lists import KnockOuts, Measurable, Unmeasurable

TARGET_SEARCH_SECONDS = 10.0
Elimination = Annotated[
    Literal["exact", "frozen"],
    Field(
        description="frozen reduces S once and never pivots again. It misses determined fluxes, "
        "and is only for comparison with the published curve."
    ),
]


class MetabolicOptions(JobOptions):
    input_type = "model"

    measurable: Measurable = Field(
        None,
        description="The only reactions that can be measured, where the word exchanges stands for "
        "all of those. A list in `unmeasurable` is taken out of them.",
    )
    unmeasurable: Unmeasurable = Field(
        "exchanges",
        description="Reactions that cannot be measured. The exchanges are those whose id begins "
        "with EX_, or failing that those with one metabolite.",
    )
    bounds: bool = Field(
        False, description="Use the model's flux bounds: the reactions that they block are zero."
    )
    medium: Amounts = Field(
        None,
        description="The largest uptake, as a positive number, of each exchange that the medium "
        "offers. All other exchanges take up nothing. Those that the model lacks are skipped. "
        "Implies `bounds`.",
    )
    knock_out: KnockOuts = Field(
        (),
        description="Reactions that carry no flux, and genes, which stop reactions by the model's "
        "rules. Implies `bounds`.",
    )

    @property
    def uses_bounds(self) -> bool:
        return self.bounds or self.medium is not None or bool(self.knock_out)


class MetabolicPlanningOptions(MetabolicOptions):
    existing: Ids = Field((), description="Reactions that are measured already.")
    costs: Amounts = Field(None, description="The cost of measuring each reaction. Default: 1.")
    default_cost: float | None = Field(
        None,
        ge=0,
        le=1e15,
        description="The cost of the reactions that `costs` does not name. Default: 1, unless the "
        "other prices are far from that.",
    )
    targets: OptionalIds = Field(None, description="Only these fluxes must be determined.")

    @model_validator(mode="after")
    def _default_cost_has_costs(self) -> Self:
        if self.default_cost is not None and self.costs is None:
            raise ValueError(
                "`default_cost` is for the fluxes that `costs` leaves out: add `costs`"
            )
        return self


class MetabolicInfoOptions(MetabolicOptions):
    kind = "metabolic info"
    runner = "rayobs.verbs.metabolic.info:info"
    command = Command(
        "Show a model's rank, degrees of freedom, conservation relations and fixed fluxes.",
        (
            "rayobs metabolic info example",
            "rayobs metabolic info iJO1366.xml.gz --medium medium.csv",
            "rayobs metabolic info RECON1.xml.gz --json",
        ),
    )


class MetabolicPlaceOptions(MetabolicPlanningOptions):
    kind = "metabolic place"
    runner = "rayobs.verbs.metabolic.place:run"
    command = Command(
        "Find a smallest or cheapest set of fluxes to measure.",
        (
            "rayobs metabolic place example --existing EX_glc,EX_o2",
            "rayobs metabolic place example --targets ATPM",
            "rayobs metabolic place iJO1366.xml.gz --costs costs.csv --out plan.csv",
        ),
    )

    time_limit: float | None = Field(
        None,
        gt=0,
        description="Seconds after which the search for `targets` returns its best set and bound. "
        f"Default: {TARGET_SEARCH_SECONDS:.0f}.",
    )


class MetabolicCheckOptions(MetabolicOptions):
    kind = "metabolic check"
    runner = "rayobs.verbs.metabolic.check:run"
    command = Command(
        "Show what measured fluxes determine, their values, and what to measure next.",
        (
            "rayobs metabolic check example --sensors GLCt,LACt",
            "rayobs metabolic check example --values fluxes.csv --tolerance 0.1",
            "rayobs metabolic check example --values rates.csv --errors rates.csv --knock-out PPP",
        ),
    )

    sensors: OptionalIds = Field(
        None,
        description="The measured reactions, the most trusted first: a list, a file, or the JSON "
        "that `place` printed. Default: those in `values`.",
    )
    values: FluxValues = Field(
        None, description="The measured flux of each reaction, from which the others are solved."
    )
    errors: FluxErrors = Field(
        None,
        description="The standard error of each measurement, 0 for an exact one: the values are "
        "then fitted by weighted least squares. It may be the file of `values`. A percentage such "
        "as 5%, for one or for all, is a share of the measured flux.",
    )
    tolerance: float = Field(
        1e-6, ge=0, description="The largest residual allowed for an exact measurement."
    )
    any_direction: bool = Field(
        False,
        description="Let irreversible reactions run backwards to fit `values`. It has no effect "
        "where the bounds are used.",
    )
    targets: OptionalIds = Field(None, description="Only these fluxes must be determined.")

    @model_validator(mode="after")
    def _has_measurements(self) -> Self:
        if self.sensors is None and self.values is None:
            raise ValueError("Name the measured reactions with `sensors` or `values`")
        return self


class MetabolicCurveOptions(SamplingOptions, MetabolicOptions):
    kind = "metabolic curve"
    runner = "rayobs.verbs.metabolic.curve:run"
    command = Command(
        "Compute LOC, FON and LUC as random fluxes are measured.",
        (
            "rayobs metabolic curve example",
            "rayobs metabolic curve RECON1.xml.gz --candidates optimal --out curve.parquet",
        ),
    )

    candidates: Literal["all", "optimal"] = Field(
        "all", description="Measure among all measurable reactions, or within a smallest set."
    )
    elimination: Elimination = "exact"
