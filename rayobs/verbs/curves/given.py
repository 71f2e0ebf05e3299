"""Resolving the options that take a plan, with or without its wiring."""

from typing import Any

from rayobs.jobs.resolving import Resolving, ids, names_a_file
from rayobs.notes import Note
from rayobs.verbs.planning import given_plans

_WHOLE_PMUS = Note(
    "wiring_unused",
    "This job lets each of the `sensors` measure all its lines, whatever its wiring.",
    option="sensors",
)


def whole_pmus(value: Any, resolving: Resolving) -> tuple[str, ...]:
    """For the jobs that know no wiring."""
    file = resolving.file(value) if names_a_file(value, resolving) else None
    if file.has_wiring() if file else getattr(value, "channels", None):
        resolving.notes.append(_WHOLE_PMUS)
    return file.ids() if file else ids(value, resolving)


def sensors(value: Any, resolving: Resolving) -> tuple[str, ...]:
    """PMUs come and go one at a time, whatever devices hold them."""
    buses = given_plans.sensors(value, resolving)
    resolving.implied.pop("devices", None)
    return buses


def order(value: Any, resolving: Resolving) -> tuple[str, ...]:
    """Where `candidates` are given, the wiring is theirs."""
    return (ids if "candidates" in resolving.given else sensors)(value, resolving)
