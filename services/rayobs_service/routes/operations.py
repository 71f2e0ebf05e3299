"""Health, readiness, metrics, and what this service offers."""

from dataclasses import asdict
from functools import cache

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

import rayobs
from rayobs.formats.grids.cases import standard_cases
from rayobs.jobs.options import JobOptions, table_options
from rayobs_service.problems import Refusal
from rayobs_service.routes import refusals
from rayobs_service.schemas import KINDS, About, Health, Kind, Limits, views_of
from rayobs_service.service import service_of

router = APIRouter(tags=["operations"])
OPEN_PATHS = ("/health", "/health/ready")
_TABLE_TYPES = {
    "ids": "ids",
    "sensors": "ids",
    "existing": "ids",
    "order": "ids",
    "whole_pmus": "ids",
    "numbers": "numbers",
    "labels": "labels",
    "pairs": "pairs",
}


@router.get("/health", openapi_extra={"security": []})
async def health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/health/ready", responses=refusals(503), openapi_extra={"security": []})
async def readiness(request: Request) -> Health:
    """Jobs can start at once. A full disk leaves it ready, so that jobs can still be deleted."""
    if not service_of(request).scheduler.is_warm:
        raise Refusal(503, "The service is loading its kernels. It queues jobs meanwhile.")
    return Health()


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}, **refusals(401)},
)
def metrics(request: Request) -> Response:
    """Prometheus metrics."""
    service = service_of(request)
    text = service.metrics.text(service.jobs.counts(), service.settings.free_bytes())
    return Response(text, media_type=CONTENT_TYPE_LATEST)


@router.get("/v1/service", responses=refusals(401))
def about(request: Request) -> About:
    """The version, the limits, the kinds of job with their options, and the standard cases."""
    return About(
        version=rayobs.__version__,
        limits=Limits.model_validate(asdict(service_of(request).settings)),
        kinds={name: _described(name) for name in KINDS},
        cases=list(standard_cases()),
    )


@cache
def _described(name: str) -> Kind:
    kind: type[JobOptions] = KINDS[name]
    tables = {
        option: _TABLE_TYPES.get(form.resolver.partition(":")[2], "option")
        for option, form in table_options(kind).items()
    }
    return Kind(
        input_type=kind.input_type,
        input_count=kind.input_count,
        options=kind.model_json_schema(),
        tables=tables,
        views=views_of(kind),
    )
