"""The options of `estimate`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rayobs.formats.measurements.recording import Recording
from rayobs.jobs.options import (
    FIGURE_SUFFIXES,
    Command,
    Given,
    OptionalIds,
    Options,
    TimeLimit,
    ids_or,
)
from rayobs.verbs.planning.naming_options import NamingOptions
from rayobs.verbs.planning.options import (
    USUAL_CURRENT_ERROR,
    USUAL_ERROR,
    WORKBOOK_SUFFIX,
    RequirementOptions,
)
from rayobs.verbs.planning.today_options import TodayOptions
from rayobs.verbs.rule_options import UndirectedOptions
from rayobs.verbs.shares import CurrentError, VoltageError

_RESOLVERS = "rayobs.verbs.estimate.given"


def _as_for_check(name: str) -> str | None:
    return RequirementOptions.model_fields[name].description


class Signal(Options):
    """A phasor, and the columns of an export that hold its magnitude and its angle."""

    bus: str
    to: str = ""
    circuit: str = ""
    device: str = ""
    magnitude: str
    angle: str


class EstimateOptions(TodayOptions, UndirectedOptions, NamingOptions):
    kind = "estimate"
    runner = "rayobs.verbs.estimate.runner:run"
    command = Command(
        "Estimate every bus's voltage from frames of phasors, and find the bad ones.",
        (
            "rayobs estimate case14 --measurements example",
            "rayobs estimate grid.raw --measurements frames.parquet --out voltages.parquet",
            "rayobs estimate grid.raw --measurements export.csv --signals signals.csv --units si",
        ),
        panel="Planning",
    )
    view_suffixes = (*FIGURE_SUFFIXES, WORKBOOK_SUFFIX)

    measurements: Annotated[Recording, Given(f"{_RESOLVERS}:measurements", "FILE")] = Field(
        repr=False,
        description="The frames, as rows of time, bus, far bus, circuit, magnitude and angle in "
        "degrees; or with a column for each of `signals`.",
    )
    signals: Annotated[tuple[Signal, ...], Given(f"{_RESOLVERS}:signals", "FILE")] = Field(
        (),
        repr=False,
        description="For a historian's export, rows of bus, far bus and circuit, with the names of "
        "the columns of the magnitude and the angle.",
    )
    units: Literal["pu", "si"] = Field(
        "pu",
        description="Of the measured magnitudes: per unit on 100 MVA, or volts from line to "
        "neutral and amperes. Estimates are per unit.",
    )
    targets: OptionalIds = Field(None, description="The buses whose observed time is summed up.")
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"] = Field(
        "none", description="Any rule but none uses all the equations of the zero-injection buses."
    )
    zero_injection_buses: Annotated[tuple[str, ...] | Literal["all"] | None, ids_or("all")] = Field(
        None, description=_as_for_check("zero_injection_buses")
    )
    voltage_error: VoltageError = Field(USUAL_ERROR, description=_as_for_check("voltage_error"))
    current_error: CurrentError = Field(
        USUAL_CURRENT_ERROR, description=_as_for_check("current_error")
    )
    substations: Annotated[
        dict[str, str] | Literal["auto"] | None,
        Given("rayobs.jobs.resolving:labels", "FILE|auto", ("auto",)),
    ] = Field(
        None,
        description="The station of each bus. Default: the network's own.",
    )
    time_limit: TimeLimit = None

    @model_validator(mode="after")
    def _signals_fit(self) -> Self:
        name, columns = self.measurements.name, self.measurements.columns
        if columns and not self.signals:
            raise ValueError(
                f"{name} has signals such as {columns[0]!r:.60}, and no columns bus, magnitude and "
                "angle. Say with `signals` which signal is which phasor"
            )
        if self.signals and not columns:
            raise ValueError(f"{name} names the bus of each row itself: leave out `signals`")
        return self
