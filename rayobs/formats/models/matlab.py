"""The .mat files of the COBRA Toolbox and RAVEN: a struct with S, rxns and mets."""

import math
import re
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np

from rayobs.errors import listed
from rayobs.flux.draft import BoundedSum, Draft, as_bound, exact
from rayobs.flux.genes import Gene, words_of
from rayobs.formats import limits
from rayobs.formats.accounting import Unknown
from rayobs.formats.files import parsing
from rayobs.formats.hdf5 import open_hdf5, stored_array, stored_item
from rayobs.formats.matlab_binary import read_variables
from rayobs.formats.models.objects import read_matrix
from rayobs.formats.models.unread import accounted, doubting_bounds
from rayobs.formats.source import Source

_NEEDED = {"S", "rxns", "mets"}
_BOUNDING = ("lb", "ub", "rev", "C", "d", "dsense", "ctrs", "D", "A")
_BALANCING = ("unconstrained", "b", "dxdt", "csense", "E")
_OF_GENES = ("genes", "geneNames", "geneShortNames", "grRules", "rules")
_DESCRIBING = ("rxnNames", "rxnSBOTerms", "comps", "metComps", "c")
_READ = (*_NEEDED, *_BOUNDING, *_BALANCING, *_OF_GENES, *_DESCRIBING)
_GENE_NUMBER = re.compile(r"x\((\d+)\)")
_COMPARTMENT = re.compile(r"[\[(]([a-zA-Z]+\d?)[])]$|_([a-zA-Z]+\d?)$")


def read(file: Source) -> Draft:
    with parsing(file.where, "a MATLAB file"):
        models = _hdf5_models(file) if file.content.startswith(b"MATLAB 7.3") else _models(file)
        if not models:
            raise file.error(
                None, "it holds no COBRA or RAVEN model: no struct has the fields S, rxns and mets."
            )
        fields = _chosen(file, models)
        if hasattr(fields["S"], "check_format"):
            fields["S"].check_format()
        reactions, metabolites = _texts(fields["rxns"]), _texts(fields["mets"])
        names = _texts(fields.get("rxnNames", ()))
        bounds = _bounds(fields, len(reactions))
        draft = read_matrix(
            fields["S"], reactions, metabolites, names=names, bounds=bounds, where=file.where
        )
        # RAVEN's mark for boundary metabolites.
        draft.boundary = {
            metabolites[row] for row in np.flatnonzero(fields.get("unconstrained", 0))
        }
        draft.compartments = _compartments(fields, metabolites)
        if len(terms := _texts(fields.get("rxnSBOTerms", ()))) == len(reactions):
            draft.reactions = [
                r._replace(sbo=t) for r, t in zip(draft.reactions, terms, strict=True)
            ]
        _add_genes(draft, fields, reactions)
        weights = zip(reactions, _column(fields, "c", len(reactions)), strict=True)
        draft.objective = {key for key, weight in weights if abs(as_bound(weight, 0)) > 0}
        unknown = list(_unknown(fields, len(metabolites)))
        if _has_entries(fields.get("C")):
            try:
                draft.sums = _sums(fields, reactions)
            except (KeyError, IndexError, ValueError):
                unknown.append(doubting_bounds("field", "C", "does not fit rxns, d and dsense"))
    draft.name = file.name
    return accounted(file, draft, unknown)


def _chosen(file: Source, models: dict[str, dict[str, Any]]) -> dict[str, Any]:
    named = list(models) if len(models) == 1 else list(filter(file.names_sheet, models))
    if len(named) != 1:
        remedy = f"Choose one, as with `sheet={next(iter(models))!r}`."
        raise file.error(None, f"it holds {len(models)} models: {listed(models)}. {remedy}")
    return models[named[0]]


def _compartments(fields: dict[str, Any], metabolites: list[str]) -> dict[str, str]:
    """From `metComps`, or else from the ends of the ids, if most have one."""
    names = dict(enumerate(_texts(fields.get("comps", ())), 1))
    numbers = np.ravel(fields.get("metComps", ())).tolist()
    if len(numbers) == len(metabolites) and all(type(n) in (int, float) for n in numbers) and names:
        return {key: names.get(n, "") for key, n in zip(metabolites, numbers, strict=True)}
    ends = {key: end[1] or end[2] for key in metabolites if (end := _COMPARTMENT.search(key))}
    return ends if len(ends) > len(metabolites) / 2 else {}


def _add_genes(draft: Draft, fields: dict[str, Any], reactions: list[str]) -> None:
    """`grRules` names the genes. Without it, `rules` has their numbers, as in x(3) | x(4)."""
    genes, named, numbered = (_texts(fields.get(key, ())) for key in ("genes", "grRules", "rules"))
    names = _texts(fields.get("geneNames", fields.get("geneShortNames", ())))
    draft.genes = dict(zip(genes, names if len(names) == len(genes) else repeat(""), strict=False))
    if len(named) == len(reactions) and any(named):
        draft.rules = dict(zip(reactions, map(words_of, named), strict=True))
    elif len(numbered) == len(reactions):
        by_number: dict[Gene | str, Gene | str] = {
            Gene(str(number)): Gene(gene) for number, gene in enumerate(genes, 1)
        }
        for reaction, rule in zip(reactions, numbered, strict=True):
            words = words_of(_GENE_NUMBER.sub(r" \1 ", rule))
            draft.rules[reaction] = [by_number.get(word, word) for word in words]


def _unknown(fields: dict[str, Any], count: int) -> Iterator[Unknown]:
    """Older files append their constraints to S as `A`, with further rows in `b` and `csense`."""
    is_extended = np.shape(fields.get("A", ()))[:1] > (count,)
    for name in ("b", "dxdt"):
        sides = fields.get(name)
        if _has_entries(sides[:count] if is_extended and sides is not None else sides):
            yield Unknown("field", name, "lets metabolites build up or run down")
    if set(_letters(fields.get("csense", ()))[:count]) - {"E"}:
        yield Unknown("field", "csense", "makes inequalities of some balances")
    if _has_entries(fields.get("E")):
        yield Unknown("field", "E", "adds variables to the balances")
    if is_extended:
        yield doubting_bounds("field", "A", "adds constraints", "move them to C, d and dsense")
    if _has_entries(fields.get("D")):
        yield doubting_bounds("field", "D", "adds variables to the constraints")


def _sums(fields: dict[str, Any], reactions: list[str]) -> list[BoundedSum]:
    """The COBRA Toolbox's coupling constraints: C v is at most, at least or exactly d."""
    from scipy.sparse import coo_array

    if hasattr(fields["C"], "check_format"):
        fields["C"].check_format()
    matrix, names = coo_array(fields["C"]), _texts(fields.get("ctrs", ()))
    sides = fields["d"].toarray() if hasattr(fields["d"], "tocoo") else fields["d"]
    sums = []
    for row, (side, sense) in enumerate(
        zip(np.ravel(sides), _letters(fields["dsense"]), strict=True)
    ):
        lower, upper = {"L": (-math.inf, side), "G": (side, math.inf), "E": (side, side)}[sense]
        name = names[row] if names else f"constraint {row + 1}"
        sums.append(BoundedSum(name, [], float(lower), float(upper)))
    for row, column, weight in zip(matrix.row, matrix.col, matrix.data.tolist(), strict=True):
        sums[row].terms.append((reactions[column], exact(weight)))
    return sums


def _has_entries(field: Any) -> bool:
    values = np.asarray(field.data if hasattr(field, "tocoo") else field)
    return values.dtype.kind in "iuf" and bool(np.nan_to_num(values).any())


def _letters(field: Any) -> str:
    """Format 7.3 holds characters as numbers."""
    cells = np.ravel(field)
    return "".join(map(chr, cells) if cells.dtype.kind == "u" else _texts(cells)).upper()


def _column(fields: dict[str, Any], name: str, count: int) -> list[Any]:
    """A number for each reaction. A field of another length is unusable."""
    field = fields.get(name, ())
    values: list[Any] = np.ravel(field.toarray() if hasattr(field, "tocoo") else field).tolist()
    return values if len(values) == count else [math.nan if values else None] * count


def _bounds(fields: dict[str, Any], count: int) -> list[tuple[Any, Any]]:
    """`lb` and `ub`, or failing `lb` what `rev` says."""
    lower = _column(fields, "lb", count)
    if lower[:1] == [None]:
        lower = [
            0 if is_reversible == 0 else None for is_reversible in _column(fields, "rev", count)
        ]
    return list(zip(lower, _column(fields, "ub", count), strict=True))


def _models(file: Source) -> dict[str, dict[str, Any]]:
    variables = read_variables(file)
    if variables.keys() >= _NEEDED:
        return {"": variables}
    return {
        f"{variable}({number})" if value.size > 1 else variable: {
            name: struct[name] for name in value.dtype.names
        }
        for variable, value in variables.items()
        if isinstance(value, np.ndarray) and set(value.dtype.names or ()) >= _NEEDED
        for number, struct in enumerate(value.flat, 1)
    }


def _hdf5_models(file: Source) -> dict[str, dict[str, Any]]:
    with open_hdf5(file, "a MATLAB 7.3 file") as root:
        structs = {name: stored_item(file, root, name) for name in root if name[0] != "#"}
        return {
            variable: {name: _hdf5_field(file, struct, name) for name in _READ if name in struct}
            for variable, struct in {"": root, **structs}.items()
            if hasattr(struct, "keys") and set(struct) >= _NEEDED
        }


def _hdf5_field(file: Source, struct: Any, name: str) -> Any:
    """MATLAB stores columns first, text as UTF-16, and cells as references."""
    from scipy.sparse import csc_array

    item = stored_item(file, struct, name)
    if "MATLAB_sparse" in item.attrs and "data" not in item and name != "S":
        return np.zeros(int(item.attrs["MATLAB_sparse"]) if name == "d" else 0)
    if "MATLAB_sparse" in item.attrs:
        values, rows, starts = (stored_array(file, item, key) for key in ("data", "ir", "jc"))
        shape = int(item.attrs["MATLAB_sparse"]), len(starts) - 1
        return csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape=shape)
    array = stored_array(file, struct, name)
    if array.dtype != object:
        return () if "MATLAB_empty" in item.attrs else array.T
    cells = [struct.file[reference] for reference in array.flat]
    if any(cell.external or cell.is_virtual for cell in cells):
        raise file.error(None, f"{name} is stored in another file.")
    limits.check_unpacked(file.where, sum(cell.nbytes for cell in cells), len(file.content))
    return [
        "" if "MATLAB_empty" in cell.attrs else cell[()].astype("<u2").tobytes().decode("utf-16-le")
        for cell in cells
    ]


def _texts(cells: Any) -> list[str]:
    """The entries of a cell array of text, or the rows of a padded character matrix."""
    return [_text(cell) for cell in np.ravel(cells)]


def _text(cell: Any) -> str:
    while isinstance(cell, np.ndarray):
        cell = cell.flat[0] if cell.size else ""
    return str(cell).strip()
