"""Refusals, and the one form in which every error leaves the service."""

import json
from collections.abc import Mapping
from typing import Any

from starlette.responses import Response

from rayobs.errors import ExecutionError, InputError
from rayobs.jobs.failures import error_record

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}
_NOT_THE_CALLERS_FAULT = (429, 500, 503, 507)


class Refusal(Exception):
    """A request that gets this HTTP status and this message."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def disk_full() -> Refusal:
    return Refusal(507, "The service's disk is full. Delete earlier jobs, or give it more room.")


def problem(status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    kind = ExecutionError if status in _NOT_THE_CALLERS_FAULT else InputError
    body: dict[str, Any] = {"error": error_record(kind(message))}
    return Response(
        json.dumps(body), status, headers or _HEADERS.get(status), media_type="application/json"
    )
