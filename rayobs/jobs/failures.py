"""Errors as JSON values, so that they keep their type from one process to another."""

import traceback
from collections.abc import Mapping
from typing import Any

from rayobs.errors import ExecutionError, InfeasibleError, InputError, RayobsError


def error_record(error: BaseException) -> dict[str, Any]:
    if isinstance(error, MemoryError):
        error = ExecutionError(f"Out of memory: {error}")
    elif not isinstance(error, RayobsError):
        # The text of an unforeseen error may name paths of the machine, so only its place is told.
        error = ExecutionError(
            f"rayobs failed with a {type(error).__name__}{_place_of(error)}. This is a fault in "
            "rayobs: please report it with the input and the options."
        )
    known = (InputError, InfeasibleError, ExecutionError)
    kind = next((kind for kind in known if isinstance(error, kind)), ExecutionError)
    return {"type": kind.__name__, "message": str(error), "reasons": getattr(error, "reasons", {})}


def error_from(record: Mapping[str, Any]) -> RayobsError:
    if record["type"] == InfeasibleError.__name__:
        return InfeasibleError(record["message"], record["reasons"])
    kind = InputError if record["type"] == InputError.__name__ else ExecutionError
    return kind(record["message"])


def _place_of(error: BaseException) -> str:
    frames = traceback.walk_tb(error.__traceback__)
    places = [(frame.f_globals.get("__name__", ""), line) for frame, line in frames]
    own = [f" in {module}, line {line}" for module, line in places if module.startswith("rayobs")]
    return own[-1] if own else ""
