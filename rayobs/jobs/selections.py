"""Selections and names among a job's ids, replaced by the ids that they stand for."""

from collections.abc import Mapping
from functools import partial
from itertools import chain
from typing import Any

from rayobs.errors import InputError, shown
from rayobs.jobs.options import JobOptions, is_selection, takes_ids
from rayobs.network.places import Places
from rayobs.network.scenarios import cases_of
from rayobs.notes import Note


def places_for(kind: type[JobOptions], network: Any, given: Mapping[str, Any]) -> Places:
    return Places(network, partial(kind.stations_in, network, given))


def with_selections(options: JobOptions, network: Any) -> tuple[JobOptions, list[Note]]:
    """The options with plain ids only, and a note on each selection."""
    places, notes = places_for(type(options), network, vars(options)), list[Note]()
    selected: dict[str, list[tuple[str, ...]]] = {}
    for name, declared in type(options).model_fields.items():
        items = getattr(options, name)
        if not (takes_ids(declared) and isinstance(items, tuple)):
            continue
        unknown = [item for item in items if item not in network.known_ids]
        takes_names = options.takes_names(name)
        if any(map(is_selection, unknown)) or (unknown and takes_names):
            by_item = [ids_by_case(item, name, places, notes, takes_names) for item in items]
            selected[name] = [_united(*own) for own in zip(*by_item, strict=True)]
    if not selected:
        return options, notes
    given = {name: getattr(options, name) for name in options.model_fields_set}
    given |= {name: _united(*by_case) for name, by_case in selected.items()}
    return options.checked(given | options.by_case(selected)), notes


def _united(*lists: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(chain(*lists)))


def ids_by_case(
    item: str, option: str, places: Places, notes: list[Note], takes_names: bool
) -> list[tuple[str, ...]]:
    network = places.network
    cases = [case.source for case in cases_of(network)] or [network]
    if not is_selection(item) or item in network.known_ids:
        return [places.buses(item, f"`{option}`") if takes_names else (item,)] * len(cases)
    from rayobs.network.selection import select

    condition, found = item.partition(":")[2].strip(), list[tuple[tuple[str, ...], int]]()
    for case in cases:
        may_be_empty = len(found) + 1 < len(cases) or any(ids for ids, _ in found)
        try:
            found.append(select(places.with_stations(case), condition, may_be_empty=may_be_empty))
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
