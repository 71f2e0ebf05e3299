"""The bodies of requests and replies, as OpenAPI shows them."""

import operator
from datetime import datetime
from functools import reduce
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, create_model, model_validator

from rayobs.jobs.options import InputType, JobOptions
from rayobs.kinds import job_kinds
from rayobs.notes import Level, details_of, restored

State = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
INPUT_ID = r"^[0-9a-f]{64}$"
JOB_ID = r"^[0-9a-f]{24}$"
KINDS = dict(sorted(job_kinds().items()))
_MOST_NOTES = 200
_MOST_INPUTS = 1000
_MOST_KEYS = 1000


class Error(BaseModel):
    type: Literal["InputError", "InfeasibleError", "ExecutionError"]
    message: str
    reasons: dict[str, str] = Field(description="Why each node or flux cannot be observed.")


class Problem(BaseModel):
    error: Error


class NoteDetails(BaseModel):
    model_config = ConfigDict(extra="forbid")

    code: str = Field(max_length=100, description="It stays as it is when the wording changes.")
    level: Level
    fields: dict[str, Any] = {}


class Noted(BaseModel):
    notes: list[str]
    note_details: list[NoteDetails] = Field(
        [], max_length=_MOST_NOTES, description="One for each of `notes`."
    )

    @model_validator(mode="after")
    def _are_in_step(self) -> Self:
        """Notes may come as bare sentences, as they do from an earlier release."""
        if not self.note_details:
            bare = details_of(restored(self.notes, None))
            self.note_details = [NoteDetails(**details) for details in bare]
        if len(self.note_details) != len(self.notes):
            raise ValueError("note_details needs one entry for each of the notes")
        return self


class _Identified(BaseModel):
    """The id comes first in a reply, where shell scripts cut it out."""

    id: str = Field(description="The SHA-256 of the stored form.")


class Input(Noted, _Identified):
    type: InputType
    name: str
    description: str
    notes: list[str] = Field(description="What was dropped, fused or assumed in reading.")
    uploaded: datetime | None = None
    bus_values: dict[str, list[float | str]] = Field(
        {}, description="The values of kv and area that a selection can name, if they are few."
    )


class Table(Noted):
    value: Any = Field(description="What to give as the option of a job.")
    implied: dict[str, Any] = Field({}, description="Further options that the table settles.")
    notes: list[str] = Field([], description="What was read; give it as the job's notes.")


class JobInput(BaseModel):
    id: str
    name: str


class JobProgress(BaseModel):
    stage: str
    done: float
    total: float | None
    detail: str


class Job(BaseModel):
    id: str
    number: int = Field(description="Counts the service's jobs.")
    kind: str
    inputs: list[JobInput]
    state: State
    created: datetime
    started: datetime | None
    finished: datetime | None
    attempts: int = Field(description="How many drivers were started for it.")
    progress: JobProgress | None = None
    summary: str | None = Field(None, description="The result as readable text.")
    caveats: list[str] = Field(
        [], description="The warnings, and what the summary's first line takes for granted."
    )
    verdict: bool | None = Field(
        None, description="False if the answer is no, or a certificate is not confirmed."
    )
    stopped: str | None = Field(None, description="Why the result is only the best so far.")
    files: list[str] = []
    error: Error | None = None


class Jobs(BaseModel):
    jobs: list[Job]
    next: int | None = Field(description="Give this as `before` for the next page.")


class Limits(BaseModel):
    jobs: int
    queue: int
    upload_mb: int
    job_seconds: float
    job_memory_mb: int
    keep_days: float


class Kind(BaseModel):
    input_type: InputType
    input_count: tuple[int, int | None]
    options: dict[str, Any] = Field(description="The JSON Schema of its options.")
    tables: dict[str, str] = Field(description="The type of table that an option can come from.")
    views: list[str] = Field(description="The further formats of its result, made on request.")


class About(BaseModel):
    version: str
    limits: Limits
    kinds: dict[str, Kind]
    cases: list[str]


class Health(BaseModel):
    status: Literal["ok"] = "ok"


class JobRequest(Noted):
    """Options hold plain values only: nothing in them is read as a path, a URL or code."""

    model_config = ConfigDict(extra="forbid")

    kind: str
    inputs: list[str]
    options: JobOptions
    executor: Literal["auto", "inline", "ray"] = "auto"
    workers: int | None = Field(None, ge=1, le=100_000)
    notes: list[Annotated[str, Field(max_length=4000)]] = Field(
        [],
        max_length=_MOST_NOTES,
        description="What the options were read from, for the answer to repeat.",
    )

    @model_validator(mode="before")
    @classmethod
    def _has_few_keys(cls, body: Any) -> Any:
        """Costs by id, put where the options belong, would make an error for every id."""
        parts = (body, body.get("options")) if isinstance(body, dict) else ()
        for part in parts:
            if isinstance(part, dict) and len(part) > _MOST_KEYS:
                raise ValueError(f"{len(part):,} keys are more than a request or its options have")
        return body


def views_of(kind: type[JobOptions]) -> list[str]:
    """A job that makes a folder has its views among its files."""
    suffixes = kind.view_suffixes if kind.out_suffixes else ()
    return ["txt", *(suffix.removeprefix(".") for suffix in suffixes)]


def _request_for(kind: type[JobOptions]) -> type[JobRequest]:
    fewest, most = kind.input_count
    is_required = any(field.is_required() for field in kind.model_fields.values())
    named: Any = Literal[kind.kind]
    return create_model(
        kind.kind.title().replace(" ", "") + "Request",
        __base__=JobRequest,
        kind=(named, ...),
        inputs=(
            list[Annotated[str, Field(pattern=INPUT_ID)]],
            Field(
                ... if fewest else [],
                fail_fast=True,
                min_length=fewest,
                max_length=_MOST_INPUTS if most is None else most,
            ),
        ),
        options=(kind, Field(... if is_required else {}, validate_default=True)),
    )


AnyJobRequest: Any = reduce(operator.or_, map(_request_for, KINDS.values()))
