"""Selections among a job's ids, replaced by the ids that they select."""

from itertools import chain
from typing import Any

from rayobs.errors import InputError, shown
from rayobs.jobs.options import JobOptions, is_selection, takes_ids
from rayobs.network.scenarios import cases_of
from rayobs.notes import Note


def with_selections(options: JobOptions, network: Any) -> tuple[JobOptions, list[Note]]:
    """The options with plain ids only, and a note on each selection."""
    selected: dict[str, list[tuple[str, ...]]] = {}
    notes: list[Note] = []
    for name, declared in type(options).model_fields.items():
        items = getattr(options, name)
        if takes_ids(declared) and isinstance(items, tuple) and any(map(is_selection, items)):
            by_item = [_ids_by_case(item, name, network, notes) for item in items]
            selected[name] = [_united(*own) for own in zip(*by_item, strict=True)]
    if not selected:
        return options, notes
    given = {name: getattr(options, name) for name in options.model_fields_set}
    given |= {name: _united(*by_case) for name, by_case in selected.items()}
    return options.checked(given | options.by_case(selected)), notes


def _united(*lists: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(chain(*lists)))


def _ids_by_case(item: str, option: str, network: Any, notes: list[Note]) -> list[tuple[str, ...]]:
    from rayobs.network.selection import select

    cases = [case.source for case in cases_of(network)] or [network]
    if not is_selection(item) or item in network.known_ids:
        return [(item,)] * len(cases)
    condition, found = item.partition(":")[2].strip(), list[tuple[tuple[str, ...], int]]()
    for case in cases:
        may_be_empty = len(found) + 1 < len(cases) or any(ids for ids, _ in found)
        try:
            found.append(select(case, condition, may_be_empty=may_be_empty))
        except InputError as error:
            place = f" in {case.name}" * (len(cases) > 1)
            raise InputError(f"`{option}`, where {shown(condition)}{place}: {error}") from None
    by_case, undecided = [ids for ids, _ in found], max(count for _, count in found)
    count = len(_united(*by_case))
    lacking = f" Left out for lack of data: {undecided:,}." if undecided else ""
    summary = f"where {shown(condition)} selects {count:,} of {network.nodes:,} buses"
    fields = {"option": option, "summary": summary, "count": count, "undecided": undecided}
    notes.append(Note("selection", f"`{option}`: {summary}.{lacking}", **fields))
    return by_case
