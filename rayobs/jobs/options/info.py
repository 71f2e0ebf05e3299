"""The options of `info`."""

from rayobs.jobs.options.base import JobOptions


class InfoOptions(JobOptions):
    kind = "info"
    runner = "rayobs.jobs.info:run"
    out_suffixes = (".json",)
