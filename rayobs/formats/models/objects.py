"""Models that are already in memory: cobrapy's, and matrices."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rayobs.errors import InputError, shown
from rayobs.flux.draft import BoundedSum, Draft, Reaction, as_bound, exact
from rayobs.flux.genes import words_of
from rayobs.formats import limits
from rayobs.formats.models.documents import sbo_term
from rayobs.network.ids import as_id


def read(source: Any) -> Draft:
    if hasattr(source, "reactions") and hasattr(source, "metabolites"):
        return _read_cobra(source)
    return read_matrix(source)


def read_matrix(
    matrix: Any,
    reactions: Iterable[object] | None = None,
    metabolites: Iterable[object] | None = None,
    *,
    names: Sequence[str] = (),
    bounds: Any = None,
    where: str = "the matrix",
) -> Draft:
    """Metabolites by reactions, dense or sparse. A DataFrame's labels serve as ids."""
    if hasattr(matrix, "columns") and hasattr(matrix, "to_numpy"):
        reactions = matrix.columns if reactions is None else reactions
        metabolites = matrix.index if metabolites is None else metabolites
    (height, width), rows, columns, values = _entries(matrix, where)
    limits.check_counts(where, height + width)
    draft = Draft(where, "matrix", _ids(metabolites, height, "metabolite", "rows", where))
    ids = _ids(reactions, width, "reaction", "columns", where)
    named = names if len(names) == width else [""] * width
    draft.reactions = [
        Reaction(reaction, name, [], None, *pair)
        for reaction, name, pair in zip(ids, named, _pairs(bounds, width, where), strict=True)
    ]
    for row, column, value in zip(rows.tolist(), columns.tolist(), values, strict=True):
        reaction, metabolite = draft.reactions[column], draft.metabolites[row]
        reaction.terms.append((metabolite, draft.coefficient(value, reaction.id, metabolite)))
    return draft


def _entries(matrix: Any, where: str) -> tuple[Any, Any, Any, Any]:
    if hasattr(matrix, "tocoo") and matrix.ndim == 2:
        entries = matrix.tocoo()
        return entries.shape, entries.row, entries.col, entries.data
    try:
        dense = np.asarray(matrix)
    except ValueError:
        raise InputError(f"The rows of {where} differ in length.") from None
    if dense.ndim != 2 or dense.dtype.kind not in "iufO":
        raise InputError(
            f"Cannot read a metabolic model from this {type(matrix).__name__}. Give a path, a "
            "cobra.Model, or a matrix of numbers with a row for each metabolite."
        )
    rows, columns = np.nonzero(dense != 0)
    return dense.shape, rows, columns, dense[rows, columns]


def _pairs(bounds: Any, count: int, where: str) -> Any:
    pairs = np.full((count, 2), None) if bounds is None else np.array(bounds, object)
    if pairs.shape != (count, 2):
        raise InputError(
            f"{where}: give the bounds as a pair of least and greatest flux for each of the "
            f"{count:,} reactions."
        )
    return pairs.tolist()


def _ids(given: Iterable[object] | None, count: int, noun: str, axis: str, where: str) -> list[str]:
    if given is None:
        return [f"{noun[0].upper()}{number}" for number in range(1, count + 1)]
    ids = [as_id(value) for value in given]
    if len(ids) != count:
        raise InputError(
            f"{where}: S has {count:,} {axis} but there are {len(ids):,} {noun} ids. Rows must "
            "be metabolites and columns reactions."
        )
    return ids


def _read_cobra(model: Any) -> Draft:
    name = str(model.id or model.name or "model")
    draft = Draft(f"the cobra model {name}", name, [item.id for item in model.metabolites])
    for reaction in model.reactions:
        terms = [
            (metabolite.id, draft.coefficient(value, reaction.id, metabolite.id))
            for metabolite, value in reaction.metabolites.items()
        ]
        lower, upper = getattr(reaction, "bounds", (None, None))
        name, sbo = str(reaction.name or ""), sbo_term(getattr(reaction, "annotation", None))
        draft.reactions.append(Reaction(reaction.id, name, terms, None, lower, upper, sbo))
        draft.rules[reaction.id] = words_of(getattr(reaction, "gene_reaction_rule", ""))
    draft.genes = {gene.id: str(gene.name or "") for gene in getattr(model, "genes", ())}
    if (objective := getattr(model, "objective", None)) is not None:
        draft.objective = {variable.name for variable in objective.variables}
    for metabolite in model.metabolites:
        draft.compartments[metabolite.id] = getattr(metabolite, "compartment", None) or ""
    balances = set(draft.metabolites)
    for constraint in getattr(model, "constraints", ()):
        if constraint.name not in balances:
            _add_constraint(draft, model, constraint)
    return draft


def _add_constraint(draft: Draft, model: Any, constraint: Any) -> None:
    """cobrapy writes a flux as its forward less its reverse variable."""
    variables = constraint.variables if constraint.is_Linear else ()
    weights = {key.name: w for key, w in constraint.get_linear_coefficients(variables).items()}
    forward = {key: weight for key, weight in weights.items() if key in model.reactions}
    reverse = {model.reactions.get_by_id(key).reverse_id: -forward[key] for key in forward}
    if not weights or weights != forward | reverse:
        draft.bounds_problem = (
            f"the constraint {shown(constraint.name)} is not a weighted sum of fluxes. Remove it "
            "from the cobra model"
        )
        return
    terms = [(key, exact(float(weight))) for key, weight in sorted(forward.items())]
    lower, upper = as_bound(constraint.lb, -math.inf), as_bound(constraint.ub, math.inf)
    draft.sums.append(BoundedSum(constraint.name, terms, lower, upper))
