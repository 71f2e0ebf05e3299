"""The options of `verify`."""

from typing import Annotated, Any, Literal

from pydantic import Field

from rayobs.jobs.options import Command, Given
from rayobs.verbs.scenario_options import SCENARIOS, ScenarioOptions

DEFAULT_TIME_LIMIT = 120.0


class VerifyOptions(ScenarioOptions):
    kind = "verify"
    runner = "rayobs.verbs.verification.runner:run"
    command = Command(
        "Check a certificate: audit its plan, and confirm its lower bound with an outside solver.",
        (
            "rayobs verify case118 proof.json",
            "rayobs verify grid.raw proof.json --solver cbc --time-limit 600",
        ),
        panel="Planning",
        further_inputs=SCENARIOS,
        positional="certificate",
    )
    out_suffixes = (".json",)

    certificate: Annotated[
        dict[str, Any], Given("rayobs.verbs.verification.certificate:given", "CERTIFICATE")
    ] = Field(repr=False, description="The file that `place` wrote with `certificate=FILE`.")
    solver: Literal["auto", "highs", "mip", "cbc", "gurobi"] = Field(
        "auto", description="The outside solver. auto is highs, and mip is python-mip's CBC."
    )
    time_limit: float | None = Field(
        None,
        gt=0,
        description="Seconds after which the bound confirmed so far is returned. The plan and the "
        f"rows are always checked in full. Default: {DEFAULT_TIME_LIMIT:.0f}.",
    )
