"""The reactions through which a medium feeds a model, found as cobrapy finds them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

_EXCHANGE_TERM = 627
# The Systems Biology Ontology's demand, biomass, pseudoreaction and sink.
_OTHER_TERMS = (628, 629, 631, 632)
_OTHER_WORDS = (
    "DM_",
    "SK_",
    "SN_",
    "biosynthesis",
    "demand",
    "replication",
    "sink",
    "transcription",
)
_OUTSIDE = (
    "e",
    "e0",
    "C_e",
    "out",
    "external",
    "external medium",
    "extracellular",
    "extracellular space",
    "extra cellular",
    "extraorganism",
    "extra organism",
    "extra-organism",
)


class Opening(NamedTuple):
    """What the source says of a reaction with one balanced metabolite."""

    id: str
    # That metabolite's; empty if it is not stated.
    compartment: str = ""
    # Whether its other side is a boundary metabolite, which is outside wherever it is said to be.
    meets_boundary: bool = False


def find_exchanges(
    openings: Mapping[int, Opening], terms: Mapping[int, int], compartments: Iterable[str] = ()
) -> tuple[int, ...]:
    """Both mappings are by position. A reaction's SBO term decides, or else its compartment.

    Where that is not stated, the prefix EX_ does, if any id has it.
    """
    outside = _external(openings.values(), set(compartments))
    has_prefixes = any(opening.id.startswith("EX_") for opening in openings.values())

    def faces_outwards(opening: Opening) -> bool:
        if any(word in opening.id for word in _OTHER_WORDS):
            return False
        if opening.meets_boundary:
            return True
        if opening.compartment:
            return opening.compartment in outside
        return opening.id.startswith("EX_") or not has_prefixes

    marked = {reaction for reaction, term in terms.items() if term == _EXCHANGE_TERM}
    unmarked = (reaction for reaction in openings if terms.get(reaction) not in _OTHER_TERMS)
    return tuple(sorted(marked.union(item for item in unmarked if faces_outwards(openings[item]))))


def _external(openings: Iterable[Opening], compartments: set[str]) -> set[str]:
    """Of those that are named so, or else of all, the compartment with the most openings."""
    counts = Counter(opening.compartment for opening in openings if opening.compartment)
    if named := compartments.intersection(_OUTSIDE):
        most = max(counts[compartment] for compartment in named)
        return {compartment for compartment in named if counts[compartment] == most}
    return {compartment for compartment, _ in counts.most_common(1)}
