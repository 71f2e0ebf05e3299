"""Options that take a share, as `0.01` or as `1%`."""

import math
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from pydantic import BeforeValidator

_SMALLEST_ERROR = 1e-6


def as_number(share: float | str) -> float:
    """
    >>> as_number("0.3%"), as_number(0.02)
    (0.003, 0.02)
    """
    if not isinstance(share, str):
        return share
    text = share.strip()
    return float(Decimal(text[:-1]).scaleb(-2) if text.endswith("%") else Decimal(text))


def as_percentage(share: float) -> str:
    return f"{Decimal(repr(share)).scaleb(2):f}%"


def _checked(given: Any, least: float, most: float) -> float:
    try:
        share = float(as_number(given))
    except (InvalidOperation, TypeError, ValueError):
        share = math.nan
    if not math.isfinite(share) or isinstance(given, bool):
        raise ValueError("Give a percentage such as 1%, or a number such as 0.01")
    if share >= 1 and not _is_percentage(given):
        raise ValueError(f"That would be {share:,.0%}. For {share:g} per cent, write {share:g}%")
    if share < least:
        raise ValueError(f"Give at least {as_percentage(least)}")
    if share > most:
        raise ValueError(f"Give at most {most:,.0%}")
    return share


def _is_percentage(given: object) -> bool:
    return isinstance(given, str) and given.strip().endswith("%")


def _stored(share: float) -> float | str:
    """A form that is accepted again."""
    return share if share < 1 else as_percentage(share)


def _limit(given: Any) -> float | str | None:
    if given is None:
        return None
    if isinstance(given, str) and given.strip().lower() == "none":
        return "none"
    return _stored(_checked(given, 1e-12, math.inf))


def _voltage_error(given: Any) -> float | str:
    return _stored(_checked(given, _SMALLEST_ERROR, 1))


def _current_error(given: Any) -> float | str:
    share = _checked(given, _SMALLEST_ERROR, 1)
    return as_percentage(share) if _is_percentage(given) else share


def _gap(given: Any) -> float | None:
    if given is None:
        return None
    if (share := _checked(given, 0, math.inf)) >= 1:
        raise ValueError("Give less than 100%")
    return share


Limit = Annotated[float | str | None, BeforeValidator(_limit)]
VoltageError = Annotated[float | str, BeforeValidator(_voltage_error)]
# A percentage stays text, since it is of the circuit's rating and a number is per unit.
CurrentError = Annotated[float | str, BeforeValidator(_current_error)]
Gap = Annotated[float | str | None, BeforeValidator(_gap)]
