"""Which fields of COBRA JSON and YAML are used or harmless, and what the others could change."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

from rayobs.flux.draft import as_bound
from rayobs.formats.accounting import Unknown
from rayobs.formats.models.unread import doubting_bounds

_Fields = Mapping[str, Any]
_REMARKS = "id|name|notes|annotations?|description|references|subsystems?|deltaG"
_OF_MODEL = re.compile(
    f"{_REMARKS}|reactions|metabolites|genes|compartments|groups|pathways|metaData|objectives?"
    "|ec-rxns|ec-enzymes"
)
_OF_REACTION = re.compile(
    f"{_REMARKS}|metabolites|lower_bound|upper_bound|gene_reaction_rule|genes|eccodes|rxn[A-Z].*"
    "|objective_coefficient|confidence_score|variable_kind|reversibility|reversible|spontaneous"
)
_ABOUT_BOUNDS = re.compile(
    r"bound(?!ary)|^[lu]b$|lower|upper|(?<![a-z])(?:min|max)|revers|direction|activ|abled|knock",
    re.IGNORECASE,
)
_ABOUT_BALANCE = re.compile(r"bound|constrain|constant|external|fixed", re.IGNORECASE)
# How a metabolite's field of that kind says that it balances as usual.
_AS_USUAL = (None, 0, "", "0", "0.0", "false", "False", "E")


def unknown_fields(
    model: _Fields, metabolites: Sequence[_Fields], reactions: Sequence[_Fields]
) -> Iterator[Unknown]:
    species, fluxes = (
        {str(key) for item in items if isinstance(key := item.get("id"), str | int)}
        for items in (metabolites, reactions)
    )
    search = _Search(species, fluxes)
    for name, value in model.items():
        if not _OF_MODEL.fullmatch(name):
            yield from search.judged("section", name, value)
    for fields in metabolites:
        for name, value in fields.items():
            if _ABOUT_BALANCE.search(name) and value not in _AS_USUAL:
                yield Unknown("field", name, "may free a metabolite from its balance")
    unknown = {name for name in set().union(*reactions) if not _OF_REACTION.fullmatch(name)}
    for fields in reactions:
        is_unbounded = "lower_bound" not in fields or "upper_bound" not in fields
        for name in sorted(unknown.intersection(fields)):
            if not fields.get("metabolites"):
                yield from search.judged("field", name, fields[name])
            if _ABOUT_BOUNDS.search(name) or (is_unbounded and _is_value(fields[name])):
                remedy = "give the bounds only as lower_bound and upper_bound"
                yield doubting_bounds("field", name, "may bound fluxes", remedy)


def _is_value(value: object) -> bool:
    return value in ("true", "false") or not math.isnan(as_bound(value, math.nan))


class _Search:
    """For ids in lists and mappings. Each is visited once, however many YAML aliases name it."""

    def __init__(self, metabolites: Set[str], reactions: Set[str]) -> None:
        self._metabolites, self._reactions = metabolites, reactions
        self._visited: set[int] = set()

    def judged(self, kind: str, name: str, value: object) -> Iterator[Unknown]:
        words = set(self._words(value)) if isinstance(value, list | dict) else set()
        if words & self._metabolites:
            yield Unknown(kind, name, "names metabolites")
        elif words & self._reactions:
            yield doubting_bounds(kind, name, "names reactions")

    def _words(self, value: object) -> Iterator[str]:
        waiting = [value]
        while waiting:
            item = waiting.pop()
            if not isinstance(item, str | list | dict) or (item and id(item) in self._visited):
                continue
            # Short texts may be one object in unrelated places.
            if not isinstance(item, str) or len(item) > 1000:
                self._visited.add(id(item))
            if isinstance(item, str):
                yield item
                # As in the text of a constraint.
                yield from self._reactions & set(re.findall(r"\w+", item))
            else:
                waiting += [*item, *item.values()] if isinstance(item, dict) else item
