"""The option `sensors` of the jobs that know no wiring."""

from typing import Any

from rayobs.jobs.resolving import Resolving, ids, names_a_file
from rayobs.notes import Note

_WHOLE_PMUS = Note(
    "wiring_unused",
    "This job lets each of the `sensors` measure all its lines, whatever its wiring.",
    option="sensors",
)


def whole_pmus(value: Any, resolving: Resolving) -> tuple[str, ...]:
    file = resolving.file(value) if names_a_file(value, resolving) else None
    if file.has_wiring() if file else getattr(value, "channels", None):
        resolving.notes.append(_WHOLE_PMUS)
    return file.ids() if file else ids(value, resolving)
