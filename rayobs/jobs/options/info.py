"""The options of `info`."""

from rayobs.jobs.options.base import MAP_SUFFIXES, JobOptions


class InfoOptions(JobOptions):
    kind = "info"
    runner = "rayobs.jobs.info:run"
    out_suffixes = (".json",)
    view_suffixes = MAP_SUFFIXES
