"""Where a job runs and where its result goes. None of this changes the answer."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from rayobs.jobs.options import Options
from rayobs.urls import Location, Url, located


def _location(given: object) -> Location:
    if not isinstance(given, str | os.PathLike | Url):
        raise ValueError("Give a path or a URL")
    return located(given)


class RunOptions(Options):
    executor: Literal["auto", "inline", "ray"] = Field(
        "auto", description="auto uses Ray only for work that outlasts its start-up."
    )
    workers: int | None = Field(
        None, ge=1, le=100_000, description="Ray workers. Default: one per core."
    )
    address: str | None = Field(None, description="Join the Ray cluster at HOST:PORT, or 'auto'.")
    out: Annotated[Location, PlainValidator(_location)] | None = Field(
        None, description="Where to write the result: a path, or a URL such as s3://BUCKET/KEY."
    )
    overwrite: bool = Field(False, description="Write into a folder that holds something else.")
    resume: bool = Field(False, description="Continue a killed run with the same `out`.")

    @classmethod
    def split(cls, keywords: Mapping[str, Any]) -> tuple[Self, dict[str, Any]]:
        """These options, checked, and the other keywords. None means default."""
        given = {name: value for name, value in keywords.items() if value is not None}
        own = {name: given.pop(name) for name in cls.model_fields if name in given}
        return cls.checked(own), given

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.address and self.executor == "inline":
            raise ValueError("`address` needs Ray, so it cannot go with `executor='inline'`")
        if self.resume and self.out is None:
            raise ValueError("`resume` needs the `out` of the run to continue")
        return self
