"""Users' ids: their one spelling as text, and their positions."""

import difflib
from collections.abc import Iterable, Mapping
from numbers import Integral, Real

import numpy as np

from rayobs.errors import InputError
from rayobs.kernels.compiled import Ints

_MOST_EXPLAINED = 5
_MOST_COMPARED = 100_000


def as_id(value: object) -> str:
    """An id as text: 7, 7.0 and "7" are the same id, and "007" is another."""
    if isinstance(value, str):
        return str(value)
    if value is None or (isinstance(value, Real) and value != value):
        raise InputError(f"{value!r} is not an id: an id is missing.")
    if isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer()):
        return str(int(value))  # type: ignore[call-overload]
    return str(value)


def locate(ids: Iterable[object], known: Mapping[str, int], option: str, noun: str) -> Ints:
    """The position of each id, or one error that lists the unknown ones with their nearest."""
    texts = [as_id(value) for value in ids]
    unknown = list(dict.fromkeys(text for text in texts if text not in known))
    if unknown:
        parts = [repr(text) + suggestion(text, known) for text in unknown[:_MOST_EXPLAINED]]
        if len(unknown) > _MOST_EXPLAINED:
            parts.append(f"and {len(unknown) - _MOST_EXPLAINED:,} more")
        raise InputError(f"{option}: unknown {noun} {', '.join(parts)}.")
    return np.array([known[text] for text in texts], np.int32)


def suggestion(text: str, known: Iterable[str]) -> str:
    """The nearest known ids in brackets, or nothing if none is near."""
    similar = [other for other in known if abs(len(other) - len(text)) <= 3][:_MOST_COMPARED]
    by_folded = {other.casefold(): other for other in similar}
    nearest = difflib.get_close_matches(text.casefold(), by_folded, n=3, cutoff=0.5)
    return f" (nearest: {', '.join(by_folded[other] for other in nearest)})" if nearest else ""


def loose_circuit_id(circuit: str) -> str:
    """Spreadsheets and RAW files add quotes, blanks and zeros to an id."""
    return circuit.strip("'\" ").removesuffix(".0").lstrip("0").casefold()
