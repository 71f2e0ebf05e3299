"""Resolving the options that take a plan, with or without its wiring."""

from typing import Any

from rayobs.jobs.resolving import Resolving, ids
from rayobs.notes import Note
from rayobs.verbs.planning import given_plans

_WHOLE_PMUS = Note(
    "wiring_unused",
    "This job lets each of the `sensors` measure all its lines, whatever its wiring.",
    option="sensors",
)


def whole_pmus(value: Any, resolving: Resolving) -> tuple[str, ...]:
    """For the jobs that know no wiring."""
    pmus = given_plans.inventory(value, resolving)
    if any(pmu.get("lines") is not None for pmu in pmus):
        resolving.notes.append(_WHOLE_PMUS)
    return tuple(pmu["bus"] for pmu in pmus)


def sensors(value: Any, resolving: Resolving) -> tuple[str, ...]:
    """PMUs come and go one at a time, whatever devices hold them."""
    buses = given_plans.sensors(value, resolving)
    for name in ("devices", "device_sizes"):
        resolving.implied.pop(name, None)
    return buses


def order(value: Any, resolving: Resolving) -> tuple[str, ...]:
    """Where `candidates` are given, the wiring is theirs."""
    return (ids if "candidates" in resolving.given else sensors)(value, resolving)
