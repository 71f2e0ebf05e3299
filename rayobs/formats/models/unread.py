"""The parts of a model's file that its reader neither uses nor knows to be harmless."""

from collections.abc import Iterable

from rayobs.flux.draft import Draft
from rayobs.formats.accounting import Unknown, account_for
from rayobs.formats.source import Source


def doubting_bounds(kind: str, name: str, reason: str, remedy: str = "") -> Unknown:
    """Bounds are to a model what impedances are to a grid: most questions do without them."""
    return Unknown(kind, name, reason, remedy, is_only_electrical=True)


def accounted(file: Source, draft: Draft, parts: Iterable[Unknown]) -> Draft:
    notes, draft.bounds_problem = account_for(file, dict.fromkeys(parts))
    draft.notes += notes
    return draft
