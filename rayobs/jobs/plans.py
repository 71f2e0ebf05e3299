"""Resolving `--sensors` for `check`, where an earlier plan brings its channels along."""

import json
from typing import Any

from rayobs.errors import InputError
from rayobs.formats.files import decode_text, read_bytes
from rayobs.jobs.resolving import Resolving, file_of_ids, ids
from rayobs.network.ids import as_id


def sensors(value: Any, resolving: Resolving) -> tuple[str, ...]:
    channels = getattr(value, "channels", None)
    if (path := file_of_ids(value, resolving)) is not None:
        channels = _channels_in(decode_text(read_bytes(path)) if path.suffix != ".xlsx" else "")
    if not channels:
        return ids(value, resolving)
    try:
        resolving.implied["measured_lines"] = measured_lines(
            [p["lines"] for p in channels], resolving
        )
        return tuple(as_id(pmu["bus"]) for pmu in channels)
    except (TypeError, KeyError):
        raise InputError(
            f"{resolving.option}: each of `channels` needs `bus` and `lines`."
        ) from None


def measured_lines(value: Any, resolving: Resolving) -> tuple[tuple[str, ...], ...]:
    return tuple(ids(ends, resolving) if ends else () for ends in value)


def _channels_in(text: str) -> Any:
    """From the JSON of `place` or `study`, or from their table of PMUs."""
    if text.startswith(("id,", '"id",')):
        import csv

        from rayobs.formats.tables.formulas import unguarded

        rows = list(csv.DictReader(text.splitlines()))
        if not rows or "lines" not in rows[0]:
            return None
        return [
            {"bus": unguarded(row["id"]), "lines": unguarded(row["lines"] or "")} for row in rows
        ]
    try:
        plan = json.loads(text)
        return plan.get("placement", plan).get("channels")
    except (ValueError, AttributeError, RecursionError):
        return None
