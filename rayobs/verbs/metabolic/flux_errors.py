"""The option `errors`: by reaction, in the unit of the values or in per cent, or one percentage."""

import os
import re
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator

from rayobs.jobs.options import Given

if TYPE_CHECKING:
    from rayobs.jobs.resolving import Resolving

_PERCENTAGE = re.compile(r"\s*+((?:\d{1,6}(?:\.\d*+)?|\.\d++)(?:e-\d{1,2})?)\s*+%\s*+")
_LARGEST = 1e15
# In place of an id: every measurement that has no error of its own.
OTHERS = "*"


def resolved(value: Any, resolving: "Resolving") -> Any:
    from rayobs.jobs.resolving import numbers

    is_percentage = isinstance(value, str) and value.rstrip().endswith("%")
    return {OTHERS: value} if is_percentage else numbers(value, resolving)


def measured_values(value: Any, resolving: "Resolving") -> Any:
    """A file's column of errors is used only where `errors` asks for it."""
    from rayobs.jobs.resolving import numbers

    if isinstance(value, str | os.PathLike):
        return resolving.file(value).numbers(ignores_errors="errors" not in resolving.given)
    return numbers(value, resolving)


def _error(given: Any) -> float | str:
    if isinstance(given, str) and (percentage := _PERCENTAGE.fullmatch(given)):
        return f"{percentage[1]}%"
    try:
        if 0 <= (error := float(given)) <= _LARGEST:
            return error
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError("Give a number from 0 to 1e15, or a percentage such as 5%")


FluxValues = Annotated[dict[str, float] | None, Given(f"{__name__}:measured_values", "FILE")]
FluxErrors = Annotated[
    dict[str, Annotated[float | str, BeforeValidator(_error)]] | None,
    Given(f"{__name__}:resolved", "FILE"),
]
