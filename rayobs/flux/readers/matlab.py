"""The .mat files of the COBRA Toolbox and RAVEN: a struct with S, rxns and mets."""

import io
from typing import Any

import numpy as np

from rayobs.flux.draft import Draft
from rayobs.flux.readers.objects import read_matrix
from rayobs.formats.files import parsing
from rayobs.formats.source import Source

_NEEDED = {"S", "rxns", "mets"}


def read(file: Source) -> Draft:
    from scipy.io import loadmat

    if file.content.startswith(b"MATLAB 7.3"):
        raise file.error(
            None, "MATLAB's format 7.3 is not read. Save the model with save(..., '-v7')."
        )
    with parsing(file.where, "a MATLAB file"):
        models = _models(loadmat(io.BytesIO(file.content)))
        if not models:
            raise file.error(
                None, "it holds no COBRA or RAVEN model: no struct has the fields S, rxns and mets."
            )
        variable, fields = next(iter(models.items()))
        if hasattr(fields["S"], "check_format"):
            fields["S"].check_format()
        reactions, metabolites = _texts(fields["rxns"]), _texts(fields["mets"])
        names = _texts(fields.get("rxnNames", ()))
        draft = read_matrix(fields["S"], reactions, metabolites, names=names, where=file.where)
        # RAVEN's mark for boundary metabolites.
        draft.boundary = {
            metabolites[row] for row in np.flatnonzero(fields.get("unconstrained", 0))
        }
    draft.name = file.name
    if len(models) > 1:
        draft.notes.append(f"The file holds {len(models)} models; the first, {variable}, was read.")
    return draft


def _models(variables: dict[str, Any]) -> dict[str, dict[str, Any]]:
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


def _texts(cells: Any) -> list[str]:
    """The entries of a cell array of text, or the rows of a padded character matrix."""
    return [_text(cell) for cell in np.ravel(cells)]


def _text(cell: Any) -> str:
    while isinstance(cell, np.ndarray):
        cell = cell.flat[0] if cell.size else ""
    return str(cell).strip()
