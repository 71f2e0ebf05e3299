"""Reading the stored form of a metabolic model."""

from fractions import Fraction
from typing import Any

import numpy as np

from rayobs import storage
from rayobs.errors import InputError
from rayobs.flux.draft import MOST_BITS, is_in_range
from rayobs.flux.genes import Genes
from rayobs.flux.model import STORED_VERSION, Constraint, Model
from rayobs.kernels.compiled import frozen
from rayobs.notes import Note, restored

_TEXTS = ("reactions", "metabolites", "reaction_names", "notes")
_ARRAYS = ("rows", "columns", "codes")
_STORED_WITHOUT_BOUNDS = Note(
    "stored_without_bounds",
    "This model was stored by rayobs 0.1.0, which kept no flux bounds. To use them, read or upload "
    "its file again.",
)


def is_stored(content: bytes) -> bool:
    return storage.kind_of(content) == "model"


def unpack_model(packed: bytes) -> Model:
    """The model in these bytes, which are checked as any outside input is."""
    content = storage.unpack("model", STORED_VERSION, packed, oldest=1)
    try:
        if _has_right_types(content):
            parts: dict[str, Any] = {key: frozen(content[key].copy()) for key in _ARRAYS} | {
                "coefficients": tuple(_fraction(*pair) for pair in content["coefficients"]),
                "notes": restored(content["notes"], content.pop("note_details", None)),
                "constraints": tuple(map(_constraint, content.get("constraints", ()))),
                "genes": Genes(*content["genes"]) if "genes" in content else None,
            }
            if "bounds" not in content:
                parts["notes"] += (_STORED_WITHOUT_BOUNDS,)
            model = Model(
                **content | parts, blocked=None, equations=(), knocked_out=(), own_bounds=None
            )
            if _is_consistent(model):
                return model
    except (TypeError, KeyError, IndexError, ValueError):
        pass
    raise InputError("The stored model is damaged: its parts do not fit together.")


def _constraint(stored: Any) -> Constraint:
    match stored:
        case (str(name), terms, float(lower), float(upper)):
            weighted = tuple((reaction, _fraction(*ratio)) for reaction, *ratio in terms)
            if len(dict(weighted)) == len(weighted) and all(is_in_range(w) for _, w in weighted):
                return Constraint(name, weighted, lower, upper)
    raise ValueError("not a constraint")


def _fraction(numerator: object, denominator: object) -> Fraction:
    if type(numerator) is not int or type(denominator) is not int or 0 in (numerator, denominator):
        raise ValueError("not a nonzero fraction")
    if max(numerator.bit_length(), denominator.bit_length()) > 2 * MOST_BITS:
        raise ValueError("too long")
    return Fraction(numerator, denominator)


def _has_right_types(content: Any) -> bool:
    texts, arrays = [content[key] for key in _TEXTS], [content[key] for key in _ARRAYS]
    texts += content.get("genes", ())
    return (
        type(content["name"]) is str
        and type(content.get("bounds_problem", "")) is str
        and all(type(content.get(key, ())) is tuple for key in ("exchanges", "objective"))
        and all(type(items) is tuple and set(map(type, items)) <= {str} for items in texts)
        and all(isinstance(array, np.ndarray) and array.dtype == np.int32 for array in arrays)
        and all(array.shape == (arrays[0].size,) for array in arrays)
    )


def _has_form(array: object, shape: tuple[int, int]) -> bool:
    return isinstance(array, np.ndarray) and array.dtype == np.float64 and array.shape == shape


def _is_consistent(model: Model) -> bool:
    indexed = (
        (model.rows, model.metabolites),
        (model.columns, model.reactions),
        (model.codes, model.coefficients),
    )
    constrained = (reaction for item in model.constraints for reaction, _ in item.terms)
    positions = (*(model.exchanges or ()), *model.objective, *constrained)
    genes = model.genes
    return (
        len(model.reactions) == len(model.reaction_names) > 0
        and all(len({*ids} - {""}) == len(ids) for ids in (model.reactions, model.metabolites))
        and all(((index >= 0) & (index < len(items))).all() for index, items in indexed)
        and bool((np.diff(model.columns.astype(np.int64) << 32 | model.rows) > 0).all())
        and all(type(item) is int and 0 <= item < len(model.reactions) for item in positions)
        and all(map(is_in_range, model.coefficients))
        and (genes is None or len(genes.rules) == len(model.reactions))
        and (genes is None or len(genes.names) == len(genes.ids))
        and (model.bounds is None or _has_form(model.bounds, (len(model.reactions), 2)))
    )
