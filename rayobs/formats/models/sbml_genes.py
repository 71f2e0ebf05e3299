"""The ways in which SBML gives gene rules and the objective.

Rules are in a reaction's `geneProductAssociation` (FBC 2 and 3), in the model's annotation (FBC 1),
or, in the COBRA Toolbox's older files, in a reaction's notes.
"""

import re
from xml.etree.ElementTree import Element

from rayobs.flux.draft import as_bound
from rayobs.flux.genes import Gene, Words, words_of

_OF_PACKAGE = {
    ("model", "annotation"),
    ("model", "listOfGeneAssociations"),
    ("model", "listOfGeneProducts"),
    ("model", "listOfObjectives"),
    ("reaction", "geneProductAssociation"),
}
_IN_NOTES = re.compile(r"\s*+GENE[ _]ASSOCIATION\s*+:(.*)", re.DOTALL)
_JOINS = {"and": "&", "or": "|"}


class GeneParts:
    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self.objective: list[str] = []
        # Both by reaction.
        self._stated: dict[str, Words] = {}
        self._noted: dict[str, Words] = {}

    @property
    def rules(self) -> dict[str, Words]:
        """Beside the package's rules, those in notes are left over from an earlier version."""
        return self._stated or self._noted

    def wants(self, parent: str, name: str) -> bool:
        is_noted = (parent, name) == ("reaction", "notes") and not self._stated
        return is_noted or (parent, name) in _OF_PACKAGE

    def add(self, element: Element, reaction: str) -> None:
        """`reaction` is the last one that was begun."""
        if element.tag == "geneProductAssociation":
            self._stated[reaction] = _words(element)
        elif element.tag == "notes":
            for line in element.itertext():
                if found := _IN_NOTES.match(line):
                    self._noted[reaction] = words_of(found[1])
        elif element.tag == "listOfObjectives":
            active = _attribute(element, "activeObjective")
            self.objective += (
                _attribute(term, "reaction")
                for objective in element
                if active in ("", _attribute(objective, "id"))
                for term in objective.iter("fluxObjective")
                if as_bound(_attribute(term, "coefficient"), 0)
            )
        else:
            for gene in element.iter("geneProduct"):
                name = _attribute(gene, "name") or _attribute(gene, "label")
                self.names[_attribute(gene, "id")] = name
            for association in element.iter("geneAssociation"):
                self._stated[_attribute(association, "reaction")] = _words(association)


def _words(association: Element) -> Words:
    """Without recursion, since a file can nest its elements at will."""
    words: Words = []
    waiting: list[Element | str] = list(reversed(association))
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            words.append(item)
        elif item.tag in _JOINS:
            parts = [part for part in item if part.tag not in ("notes", "annotation")]
            joined = [word for part in parts for word in (_JOINS[item.tag], part)]
            waiting += ")", *reversed(joined[1:]), "("
        elif gene := _attribute(item, "geneProduct") or _attribute(item, "reference"):
            words.append(Gene(gene))
    return words


def _attribute(element: Element, name: str) -> str:
    values = (value for key, value in element.items() if key.rpartition(":")[2] == name)
    return next(values, "")
