"""Selections among a job's ids, replaced by the ids that they select."""

from typing import Any

from rayobs.errors import InputError, shown
from rayobs.jobs.options import JobOptions, is_selection, takes_ids
from rayobs.notes import Note


def with_selections(options: JobOptions, network: Any) -> tuple[JobOptions, list[Note]]:
    """The options with plain ids only, and a note on each selection."""
    changed: dict[str, tuple[str, ...]] = {}
    notes: list[Note] = []
    for name, declared in type(options).model_fields.items():
        items = getattr(options, name)
        if takes_ids(declared) and isinstance(items, tuple) and any(map(is_selection, items)):
            ids = (bus for item in items for bus in _ids(item, name, network, notes))
            changed[name] = tuple(dict.fromkeys(ids))
    if not changed:
        return options, notes
    given = {name: getattr(options, name) for name in options.model_fields_set}
    return options.checked(given | changed), notes


def _ids(item: str, option: str, network: Any, notes: list[Note]) -> tuple[str, ...]:
    from rayobs.network.selection import select

    if not is_selection(item) or item in network.known_ids:
        return (item,)
    condition = item.partition(":")[2].strip()
    try:
        ids, undecided = select(network, condition)
    except InputError as error:
        raise InputError(f"`{option}`, where {shown(condition)}: {error}") from None
    lacking = f" Left out for lack of data: {undecided:,}." if undecided else ""
    summary = f"where {shown(condition)} selects {len(ids):,} of {network.nodes:,} buses"
    fields = {"option": option, "summary": summary, "count": len(ids), "undecided": undecided}
    notes.append(Note("selection", f"`{option}`: {summary}.{lacking}", **fields))
    return ids
