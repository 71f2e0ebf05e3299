"""The routes, by subject."""

from typing import Any

from rayobs_service.schemas import Problem

_MEANINGS = {
    400: "The body is not JSON.",
    401: "The token is missing or wrong.",
    404: "There is no such job, input or file.",
    409: "The request does not fit the state of the job or input.",
    413: "Past the limit on size, or on the time and memory for reading.",
    422: "Bad input.",
    429: "The queue is full. Try again after Retry-After seconds.",
    503: "Not ready.",
    507: "The disk is full.",
}


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The errors that a route can give, for OpenAPI."""
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}
