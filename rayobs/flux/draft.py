"""A model as a reader gathers it, and the checks that every source goes through."""

import math
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np

from rayobs.errors import InputError, listed, shown
from rayobs.flux.exchanges import Opening, find_exchanges
from rayobs.flux.genes import Genes, Words, numbered
from rayobs.flux.model import Constraint, Model
from rayobs.kernels.compiled import Floats, Ints, frozen
from rayobs.notes import Note

Exact = int | Fraction
# The sum of the largest and the smallest double fits in half of this.
MOST_BITS = 4400
# The COBRA Toolbox drops metabolites so named as it reads a model; cobrapy keeps them.
_BOUNDARY_SUFFIXES = ("_b", "[b]", "_boundary")
_SBO_TERM = re.compile(r"(?:SBO[:_])?(\d{1,7})", re.IGNORECASE)
_LARGEST = int(sys.float_info.max)


class Reaction(NamedTuple):
    id: str
    name: str
    # A metabolite may come more than once; its coefficients add up.
    terms: list[tuple[str, Exact]]
    line: int | None = None
    # The bounds on its flux, as the source has them: numbers, their text, or None.
    lower: object = None
    upper: object = None
    # Its term in the Systems Biology Ontology, such as SBO:0000627.
    sbo: str = ""


class BoundedSum(NamedTuple):
    name: str
    # Reactions, each with its weight.
    terms: list[tuple[str, Exact]]
    lower: float
    upper: float


@lru_cache(maxsize=4096, typed=True)
def exact(value: Any) -> Exact:
    """A number as the shortest decimal that gives the same float: 0.1 is 1/10.

    Raises ValueError or TypeError for anything but a finite number or the text of one.
    """
    if isinstance(value, bool):
        raise TypeError(value)
    if isinstance(value, Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif math.isfinite(double := float(value)):
        # A narrow float has its own shortest decimal, which widening would spoil.
        number = Fraction(str(value if isinstance(value, np.float32 | np.float16) else double))
    else:
        raise ValueError(value)
    if not is_in_range(number):
        raise ValueError("out of range")
    return number.numerator if number.denominator == 1 else number


def is_in_range(number: Exact) -> bool:
    return -_LARGEST <= number <= _LARGEST and number.denominator.bit_length() <= MOST_BITS


@dataclass
class Draft:
    # The source as the user named it, for messages.
    where: str
    name: str
    metabolites: list[str] = field(default_factory=list)
    # Metabolites that need not balance, and so get no row.
    boundary: set[str] = field(default_factory=set)
    reactions: list[Reaction] = field(default_factory=list)
    # By metabolite, as far as they are stated.
    compartments: dict[str, str] = field(default_factory=dict)
    sums: list[BoundedSum] = field(default_factory=list)
    bounds_problem: str | None = None
    # Names by gene, and rules by reaction.
    genes: dict[str, str] = field(default_factory=dict)
    rules: dict[str, Words] = field(default_factory=dict)
    # The reactions that have a weight in the objective.
    objective: set[str] = field(default_factory=set)
    notes: list[Note] = field(default_factory=list)

    def error(self, line: int | None, problem: str) -> InputError:
        return InputError(f"{self.where}{'' if line is None else f', line {line}'}: {problem}")

    def coefficient(
        self, value: object, reaction: str, metabolite: str, line: int | None = None
    ) -> Exact:
        try:
            return exact(value)
        except (TypeError, ValueError):
            raise self.error(
                line,
                f"the coefficient of {shown(metabolite)} in reaction {shown(reaction)} is "
                f"{shown(value)}. Give a finite number.",
            ) from None

    def finish(self) -> Model:
        if not self.reactions:
            raise self.error(None, "the model has no reactions.")
        reactions = tuple(reaction.id for reaction in self.reactions)
        self._check_ids(reactions, "reaction")
        self._check_ids(self.metabolites, "metabolite")
        self._account_for_boundary()
        balanced = tuple(item for item in self.metabolites if item not in self.boundary)
        row_of = {metabolite: row for row, metabolite in enumerate(balanced)}
        code_of: dict[Exact, int] = {}
        entries: list[int] = []
        for column, reaction in enumerate(self.reactions):
            for row, value in sorted(self._net_terms(reaction, row_of).items()):
                if value:
                    entries += row, column, code_of.setdefault(value, len(code_of))
        if not all(map(is_in_range, code_of)):
            raise self.error(None, "some coefficients add up to more than a float can hold.")
        rows, columns, codes = map(frozen, np.array(entries, np.int32).reshape(-1, 3).T)
        return Model(
            name=_encodable(self.name),
            reactions=reactions,
            metabolites=balanced,
            reaction_names=tuple(_encodable(reaction.name) for reaction in self.reactions),
            rows=rows,
            columns=columns,
            codes=codes,
            coefficients=tuple(map(Fraction, code_of)),
            notes=tuple(self.notes),
            bounds=self._bounds(),
            exchanges=self._exchanges(balanced, rows, columns),
            constraints=tuple(self._constraints(reactions)),
            bounds_problem=self.bounds_problem,
            genes=self._genes(reactions),
            objective=tuple(at for at, text in enumerate(reactions) if text in self.objective),
        )

    def _genes(self, reactions: Sequence[str]) -> Genes | None:
        genes = numbered(self.genes, (self.rules.get(reaction, []) for reaction in reactions))
        if genes is None:
            return None
        ids, names = (tuple(map(_encodable, texts)) for texts in (genes.ids, genes.names))
        return Genes(ids, names, genes.rules)

    def _account_for_boundary(self) -> None:
        unmarked = self._named_like_boundary()
        is_meant = any(reaction.startswith(("EX_", "R_EX_")) for reaction in unmarked.values())
        if is_meant:
            self.boundary.update(unmarked)
        if self.boundary:
            ids = sorted(self.boundary)
            sentence = (
                f"Boundary metabolites need not balance and have no row: {len(ids):,} "
                f"({listed(ids, 3)})."
            )
            self.notes.append(Note("boundary_metabolites", sentence, count=len(ids)))
        if unmarked and not is_meant:
            clause = (
                f"{listed(unmarked, 3)} are named like boundary metabolites but not "
                "marked so. They must balance, which fixes their exchanges at zero. If that is not "
                'meant, remove them, or in SBML set boundaryCondition="true".'
            )
            self.notes.append(Note.warning("unmarked_boundary", clause, count=len(unmarked)))

    def _named_like_boundary(self) -> dict[str, str]:
        """The unmarked metabolites that are so named, each with its one reaction."""
        named = (text for text in self.metabolites if text.endswith(_BOUNDARY_SUFFIXES))
        users: dict[str, set[str]] = {text: set() for text in named if text not in self.boundary}
        for reaction in self.reactions if users else ():
            for metabolite, value in reaction.terms:
                if value and metabolite in users:
                    users[metabolite].add(reaction.id)
        # A compartment may be called b too, but then it has transport and reactions of its own.
        if any(len(reactions) != 1 for reactions in users.values()):
            return {}
        return {metabolite: reactions.pop() for metabolite, reactions in users.items()}

    def _exchanges(
        self, balanced: Sequence[str], rows: Ints, columns: Ints
    ) -> tuple[int, ...] | None:
        found = (_SBO_TERM.fullmatch(reaction.sbo.strip()) for reaction in self.reactions)
        terms = {column: int(term[1]) for column, term in enumerate(found) if term}
        compartments = set(filter(None, map(self.compartments.get, balanced)))
        if not (terms or compartments or self.boundary):
            return None
        is_alone, openings = np.bincount(columns)[columns] == 1, {}
        for row, column in zip(rows[is_alone].tolist(), columns[is_alone].tolist(), strict=True):
            reaction, compartment = self.reactions[column], self.compartments.get(balanced[row], "")
            meets_boundary = any(metabolite in self.boundary for metabolite, _ in reaction.terms)
            openings[column] = Opening(reaction.id, compartment, meets_boundary)
        return find_exchanges(openings, terms, compartments)

    def _constraints(self, reactions: Sequence[str]) -> Iterator[Constraint]:
        column_of = {reaction: column for column, reaction in enumerate(reactions)}
        for name, terms, lower, upper in self.sums:
            net: defaultdict[int, Fraction] = defaultdict(Fraction)
            for reaction, weight in terms:
                net[column_of[reaction]] += weight
            if not all(map(is_in_range, net.values())):
                raise self.error(None, f"the weights of {shown(name)} are too large for a float.")
            weighted = tuple((column, weight) for column, weight in net.items() if weight)
            yield Constraint(_encodable(name), weighted, lower, upper)

    def _bounds(self) -> Floats | None:
        given = [(reaction.lower, reaction.upper) for reaction in self.reactions]
        if all(lower is None and upper is None for lower, upper in given):
            return None
        pairs = [(as_bound(lower, -math.inf), as_bound(upper, math.inf)) for lower, upper in given]
        return frozen(np.array(pairs))

    def _net_terms(self, reaction: Reaction, row_of: dict[str, int]) -> dict[int, Exact]:
        net: dict[int, Exact] = {}
        for metabolite, value in reaction.terms:
            row = row_of.get(metabolite)
            if row is not None:
                net[row] = net[row] + value if row in net else value
            elif metabolite not in self.boundary:
                raise self.error(
                    reaction.line,
                    f"reaction {shown(reaction.id)} uses {shown(metabolite)}, which is not among "
                    "the model's metabolites. Declare it, or correct the id.",
                )
        return net

    def _check_ids(self, ids: Iterable[str], noun: str) -> None:
        counts = Counter(ids)
        repeated = [shown(text) for text, count in counts.items() if count > 1]
        if "" in counts:
            number = list(ids).index("") + 1
            raise self.error(None, f"{noun} number {number:,} has no id. Give it one.")
        if repeated:
            raise self.error(
                None, f"more than one {noun} has the id {listed(repeated)}. Make the ids distinct."
            )
        if broken := [shown(text) for text in counts if text != _encodable(text)]:
            raise self.error(None, f"the {noun} id {listed(broken)} is not valid Unicode.")


def as_bound(value: Any, absent: float) -> float:
    """NaN for what is no number. YAML writes infinity as `.inf`."""
    if value is None:
        return absent
    try:
        return float(value.lower().replace(".inf", "inf") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _encodable(text: str) -> str:
    """JSON and file names can hold half of a character pair, which no file can be given."""
    return text if text.isascii() else text.encode(errors="replace").decode()
