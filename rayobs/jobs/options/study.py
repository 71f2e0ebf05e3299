"""The options of `study`."""

from pydantic import Field

from rayobs.jobs.options.curve import SamplingOptions
from rayobs.jobs.options.place import DEFAULT_TIME_LIMIT, PlaceOptions


class StudyOptions(PlaceOptions, SamplingOptions):
    kind = "study"
    runner = "rayobs.jobs.study:run"
    out_suffixes = None

    time_limit: float | None = Field(
        None,
        gt=0,
        description="Seconds for the whole study, of which the placement may take 60%. "
        f"Default: {DEFAULT_TIME_LIMIT:.0f} for each placement.",
    )
