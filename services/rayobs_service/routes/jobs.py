"""Submitting, following, cancelling and deleting jobs, and fetching their results."""

import asyncio
from contextlib import suppress
from pathlib import PurePath
from typing import Annotated, Literal

from fastapi import APIRouter, Body, Header, Path, Query, Request, Response
from fastapi.responses import FileResponse
from starlette.concurrency import run_in_threadpool

from rayobs.errors import listed
from rayobs.jobs.result_folder import STORED_RESULT
from rayobs_service.problems import Refusal
from rayobs_service.routes import refusals
from rayobs_service.routes.turns import InTurn
from rayobs_service.schemas import (
    JOB_ID,
    KINDS,
    UNFINISHED,
    AnyJobRequest,
    Job,
    Jobs,
    State,
    views_of,
)
from rayobs_service.service import Service, service_of

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=refusals(401, 404, 422))
JobId = Annotated[str, Path(pattern=JOB_ID)]
_MEDIA_TYPES = {
    ".json": "application/json",
    ".arrow": "application/vnd.apache.arrow.file",
    ".parquet": "application/vnd.apache.parquet",
    ".csv": "text/csv",
    ".txt": "text/plain",
    ".html": "text/html",
    ".png": "image/png",
    "": "application/octet-stream",
}
# A report holds its sender's text, so it never runs with the rights of the service's page.
_SANDBOX = {"Content-Security-Policy": "sandbox allow-scripts"}
_FILE = {200: {"content": {name: {} for name in _MEDIA_TYPES.values()}}, **refusals(409)}


def submit_job(
    request: Request,
    response: Response,
    body: Annotated[AnyJobRequest, Body(discriminator="kind")],
    idempotency_key: Annotated[str | None, Header(min_length=1, max_length=200)] = None,
) -> Job:
    """Queue a job. A request that is repeated with the same key never makes a second one."""
    service = service_of(request)
    service.check_room()
    job_id, is_new = service.jobs.add(body, idempotency_key, service.settings.queue)
    if is_new:
        service.scheduler.notify()
    else:
        response.status_code = 200
    response.headers["Location"] = f"{router.prefix}/{job_id}"
    return service.jobs.get(job_id)


router.add_api_route(
    "",
    submit_job,
    methods=["POST"],
    status_code=202,
    responses={
        200: {"model": Job, "description": "The job that this Idempotency-Key made before."},
        **refusals(400, 409, 413, 429, 507),
    },
    route_class_override=InTurn,
)


@router.get("")
def list_jobs(
    request: Request,
    state: State | None = None,
    before: Annotated[int | None, Query(ge=1, le=2**53)] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Jobs:
    """Jobs, newest first."""
    return service_of(request).jobs.page(state, before, limit)


@router.get("/{job_id}")
async def get_job(
    request: Request,
    job_id: JobId,
    wait: Annotated[float, Query(ge=0, le=60, description="Seconds to wait for its end.")] = 0,
) -> Job:
    """A job's state and progress, and once it has ended its summary and files, or its error."""
    service = service_of(request)
    with service.endings.listening(job_id) as ended:
        job = service.jobs.get(job_id)
        if not wait or job.state not in UNFINISHED:
            return job
        with suppress(TimeoutError):
            await asyncio.wait_for(ended.wait(), wait)
    return service.jobs.get(job_id)


@router.get("/{job_id}/description")
def get_description(request: Request, job_id: JobId) -> Response:
    """The job's kind, inputs and every option, with the defaults of the day it was accepted."""
    return Response(service_of(request).jobs.description(job_id), media_type="application/json")


@router.post("/{job_id}/cancel", responses=refusals(507))
def cancel_job(request: Request, job_id: JobId) -> Job:
    """Stop a job within seconds; it keeps its result so far. One that has ended stays as it is."""
    service = service_of(request)
    service.jobs.cancel(job_id)
    job = service.jobs.get(job_id)
    if job.state not in UNFINISHED:
        service.endings.announce(job_id)
    return job


@router.delete("/{job_id}", status_code=204, responses=refusals(409, 507))
def delete_job(request: Request, job_id: JobId) -> None:
    """Remove a job that has ended, with its files."""
    service_of(request).jobs.delete(job_id)


@router.get("/{job_id}/result", response_class=Response, responses=_FILE)
async def get_result(
    request: Request,
    job_id: JobId,
    format: Literal[
        "json", "arrow", "parquet", "csv", "rayobs", "txt", "xlsx", "geojson", "png", "svg", "pdf"
    ] = "json",
) -> Response:
    """The result as JSON, its table, its stored form for the client, or one of its kind's views."""
    service, name = service_of(request), f"result.{format}"
    if format not in views_of(KINDS[service.jobs.get(job_id).kind]):
        return _file(service, job_id, name)
    stored = _path(service, job_id, STORED_RESULT)
    with service.uploads.folder() as folder:
        await service.uploads.read(folder, "view", {"stored": stored, "name": name})
        content = await run_in_threadpool((folder / "stored").read_bytes)
    return Response(content, media_type=_media_type(name), headers=_SANDBOX)


@router.get("/{job_id}/files/{name}", response_class=Response, responses=_FILE)
async def get_file(request: Request, job_id: JobId, name: str) -> Response:
    """One of the job's `files`, such as a study's report.html."""
    return _file(service_of(request), job_id, name)


def _file(service: Service, job_id: str, name: str) -> Response:
    path = _path(service, job_id, name)
    return FileResponse(path, filename=name, media_type=_media_type(name), headers=_SANDBOX)


def _media_type(name: str) -> str:
    return _MEDIA_TYPES.get(PurePath(name).suffix, _MEDIA_TYPES[""])


def _path(service: Service, job_id: str, name: str) -> PurePath:
    job = service.jobs.get(job_id)
    if not job.files:
        cause = f": {job.error.message}" if job.error else "."
        raise Refusal(409, f"Job {job_id} has no result, since its state is {job.state}{cause}")
    path = service.jobs.folder(job_id).files / name
    if name not in job.files or not path.is_file():
        raise Refusal(404, f"Job {job_id} has no such file. It has {listed(job.files, 40)}.")
    return path
