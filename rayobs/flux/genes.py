"""Genes, and the rules that say which of them a reaction needs."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping, Set
from typing import NamedTuple

_WORD = re.compile(r"[()]|&+|\|+|[^\s()&|]+")
_OPERATORS = {"and": "&", "&": "&", "&&": "&", "or": "|", "|": "|", "||": "|", "(": "(", ")": ")"}
_SYMBOLS = frozenset(_OPERATORS.values())


class Gene(NamedTuple):
    id: str


# A rule's words in order: genes, and the symbols & | ( ).
Words = list[Gene | str]


class Genes(NamedTuple):
    ids: tuple[str, ...]
    # Empty where the source has none.
    names: tuple[str, ...]
    # For each reaction, with genes by position: "0 | ( 1 & 2 )". Empty if it needs none.
    rules: tuple[str, ...]

    def called(self, text: str) -> set[int]:
        """The gene with this id, or else all with this name: transcripts often share one."""
        if text in self.ids:
            return {self.ids.index(text)}
        return {gene for gene, name in enumerate(self.names) if name == text}

    def involving(self, genes: Set[int]) -> Iterator[int]:
        """The reactions whose rules name any of these genes."""
        words = set(map(str, genes))
        return (at for at, rule in enumerate(self.rules) if not words.isdisjoint(rule.split()))


def words_of(rule: str) -> Words:
    """Of a rule such as "b0902 and (b0903 or b2579)"."""
    return [_OPERATORS.get(word.lower()) or Gene(word) for word in _WORD.findall(rule)]


def numbered(names: Mapping[str, str], rules: Iterable[Words]) -> Genes | None:
    """`names` is by id. As in cobrapy, a rule may use a gene that is not declared."""
    position = {gene: number for number, gene in enumerate(names)}

    def spelled(word: Gene | str) -> str:
        return word if isinstance(word, str) else str(position.setdefault(word.id, len(position)))

    texts = tuple(" ".join(map(spelled, rule)) for rule in rules)
    if not any(texts):
        return None
    return Genes(tuple(position), tuple(names.get(gene, "") for gene in position), texts)


def holds_without(rule: str, lost: Container[int]) -> bool:
    """`&` binds more tightly than `|`. Raises ValueError if the words make no rule.

    >>> holds_without("0 | 1 & 2", {2}), holds_without("( 0 | 1 ) & 2", {2})
    (True, False)
    """
    # For each open bracket: whether an earlier alternative holds, and whether this one does so far.
    outer: list[tuple[bool, bool]] = []
    earlier, current, wants_gene = False, True, True
    for word in rule.split():
        if wants_gene and word == "(":
            outer.append((earlier, current))
            earlier, current = False, True
        elif wants_gene and word not in _SYMBOLS:
            current, wants_gene = current and int(word) not in lost, False
        elif not wants_gene and word == ")" and outer:
            inner = earlier or current
            earlier, current = outer.pop()
            current = current and inner
        elif not wants_gene and word == "|":
            earlier, current, wants_gene = earlier or current, True, True
        elif not wants_gene and word == "&":
            wants_gene = True
        else:
            raise ValueError(rule)
    if outer or wants_gene:
        raise ValueError(rule)
    return earlier or current
