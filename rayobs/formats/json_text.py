"""JSON, within the limit on nesting."""

import json
from typing import Any

import numpy as np

from rayobs.formats import limits
from rayobs.formats.source import Source

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def read_json(source: Source, embedded: str | None = None) -> Any:
    """The file's value, or that of a string of JSON inside it."""
    text = source.utf8 if embedded is None else embedded.encode(errors="replace")
    if _depth(text) > limits.MOST_NESTING:
        raise source.error(None, f"its JSON is nested more than {limits.MOST_NESTING} deep.")
    try:
        return json.loads(text.decode(), strict=False)
    except ValueError as error:
        line = getattr(error, "lineno", None) if embedded is None else None
        cause = getattr(error, "msg", str(error)[:100])
        problem = f"this is not valid JSON ({cause}). The file may be cut short or damaged."
        raise source.error(line, problem) from None


def _depth(text: bytes) -> int:
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    brackets = np.frombuffer(b"".join(marks.split(b'"')[::2]), np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))
