"""The immutable metabolic model: ids, names, an exact stoichiometric matrix, and flux bounds."""

from __future__ import annotations

import hashlib
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rayobs import storage
from rayobs.flux.genes import Genes
from rayobs.kernels.compiled import Floats, Ints
from rayobs.network.ids import locate
from rayobs.network.labels import texts_at
from rayobs.network.network import Network, build_network
from rayobs.notes import Note, details_of

# Version 2 added the bounds; version 3 exchanges, constraints, genes, the objective and the codes
# of notes. A model takes version 2 if that holds all of it, so an earlier one keeps its digest.
STORED_VERSION = 3
_FIRST_TEXTS = ("name", "reactions", "metabolites", "reaction_names")
_FIRST_MATRIX = ("rows", "columns", "codes", "coefficients")


class Constraint(NamedTuple):
    """Bounds on a weighted sum of fluxes."""

    name: str
    # Each reaction's position, with its weight.
    terms: tuple[tuple[int, Fraction], ...]
    lower: float
    upper: float


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A metabolic model. Get one from `rayobs.metabolic.load`.

    `reactions` and `metabolites` are the ids of the columns and rows of S, in the source's order.
    A name is empty where the source has none. `bounds` has each reaction's least and greatest flux
    in a row, and is None if the source gives none. `notes` says what was dropped or assumed.
    """

    name: str
    reactions: tuple[str, ...]
    metabolites: tuple[str, ...]
    reaction_names: tuple[str, ...]
    # The nonzero entries of S, sorted by column and row; each value is `coefficients[code]`.
    rows: Ints
    columns: Ints
    codes: Ints
    coefficients: tuple[Fraction, ...]
    notes: tuple[Note, ...] = ()
    # NaN where the source has something that is no number; that matters only if they are used.
    bounds: Floats | None = None
    # The positions of the reactions that a medium rules; None without compartments or SBO terms.
    exchanges: tuple[int, ...] | None = None
    constraints: tuple[Constraint, ...] = ()
    # A clause on the unread parts of the source that leave the bounds in doubt.
    bounds_problem: str | None = None
    genes: Genes | None = None
    # The positions of the reactions in the source's objective.
    objective: tuple[int, ...] = ()
    # Set by a job that uses the bounds: the reactions that they leave no flux, the constraints
    # whose sum they hold at zero, and the reactions that it knocked out.
    blocked: tuple[int, ...] | None = None
    equations: tuple[Constraint, ...] = ()
    knocked_out: tuple[int, ...] = ()
    # Then also what `bounds` was before.
    own_bounds: Floats | None = None

    @property
    def known_ids(self) -> Container[str]:
        """The ids of the reactions."""
        return self._position_by_id.keys()

    @cached_property
    def removable(self) -> tuple[str, ...]:
        """What can be knocked out: the reactions, and the genes by id or name."""
        genes = (*self.genes.ids, *self.genes.names) if self.genes else ()
        return (*self.reactions, *filter(None, genes))

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of the stored form, by which jobs name their input."""
        return hashlib.sha256(pack_model(self)).hexdigest()

    def ids_at(self, positions: Ints | Iterable[int]) -> tuple[str, ...]:
        """The ids of the reactions at these positions."""
        return texts_at(self.reactions, np.fromiter(positions, np.int32))

    def positions(self, ids: Iterable[object], option: str) -> list[int]:
        """Where these reactions stand, each once; an unknown id is an error that names `option`."""
        return list(dict.fromkeys(locate(ids, self._position_by_id, option, "reaction").tolist()))

    def to_scipy(self) -> Any:
        """S as a new `scipy.sparse.csc_array` of floats, metabolites by reactions."""
        from scipy.sparse import csc_array

        values = np.array(self.coefficients, np.float64)[self.codes]
        shape = len(self.metabolites), len(self.reactions)
        return csc_array((values, (self.rows, self.columns)), shape=shape)

    def to_network(self) -> Network:
        """The reactions as nodes, joined through their metabolites, which are star points."""
        taken = {*self.reactions, *self.metabolites}
        labels = list(self.reactions)
        for label in self.metabolites:
            if label in self.known_ids:
                while label in taken:
                    label += " (metabolite)"
                taken.add(label)
            labels.append(label)
        return build_network(
            self.name,
            tuple(labels),
            self.columns,
            self.rows + len(self.reactions),
            star_points=len(self.metabolites),
            names=self.reaction_names,
        )

    @cached_property
    def _position_by_id(self) -> dict[str, int]:
        return {reaction: position for position, reaction in enumerate(self.reactions)}

    def __repr__(self) -> str:
        return (
            f"<Model {self.name}: {len(self.metabolites):,} metabolites, "
            f"{len(self.reactions):,} reactions>"
        )


def pack_model(model: Model) -> bytes:
    """The stored form, as clients upload it. `stored.unpack_model` checks it and reads it back."""
    has_codes = any(note.code != "text" for note in model.notes)
    parts = {
        "note_details": details_of(model.notes) if has_codes else None,
        "exchanges": model.exchanges,
        "constraints": [_stored(constraint) for constraint in model.constraints] or None,
        "bounds_problem": model.bounds_problem,
        "genes": model.genes and list(model.genes),
        "objective": model.objective or None,
    }
    newest = {name: part for name, part in parts.items() if part is not None}
    return storage.pack("model", STORED_VERSION if newest else 2, _version_2(model) | newest)


def earlier_forms(model: Model) -> Iterator[bytes]:
    """What versions 2 and 1 stored of the same source, by which their result folders name it."""
    content = _version_2(model)
    yield storage.pack("model", 2, content)
    keys = *_FIRST_TEXTS, "notes", *_FIRST_MATRIX
    yield storage.pack("model", 1, {key: content[key] for key in keys})


def _version_2(model: Model) -> dict[str, Any]:
    content = {key: getattr(model, key) for key in (*_FIRST_TEXTS, *_FIRST_MATRIX)}
    content["coefficients"] = [value.as_integer_ratio() for value in model.coefficients]
    return content | {"notes": list(map(str, model.notes)), "bounds": model.bounds}


def _stored(constraint: Constraint) -> list[Any]:
    terms = [(reaction, *weight.as_integer_ratio()) for reaction, weight in constraint.terms]
    return [constraint.name, terms, constraint.lower, constraint.upper]
