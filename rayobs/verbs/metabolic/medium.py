"""A medium, laid over a model's bounds."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rayobs.errors import InputError, listed
from rayobs.flux.exchanges import Opening, find_exchanges
from rayobs.flux.model import Model
from rayobs.kernels.compiled import Floats
from rayobs.notes import Note

_PREFIX = re.compile(r"^(?:[RM]_)?(?:EX_)?", re.IGNORECASE)
_COMPARTMENT = re.compile(
    r"(?:_LPAREN_e_RPAREN_|[(\[](?:e0?|b)[)\]]|(?:_e0?_?)?(?:_b|_boundary)?)$"
)
_ISOMER = re.compile(r"[-_]+[DL]$")


def apply_medium(model: Model, medium: Mapping[str, float], bounds: Floats) -> list[Note]:
    """As in cobrapy: uptake runs an exchange backwards, unless that is written with no reactant."""
    openings, exchanges = _openings(model), exchanges_of(model)
    known = [key for key in medium if key in model.known_ids]
    offered = dict(
        zip(model.positions(known, "`medium`"), (medium[key] for key in known), strict=True)
    )
    absent = [key for key in medium if key not in model.known_ids]
    _check_spelling(model, absent, [item for item in exchanges if item not in offered])
    examples = f"This model's are {listed(model.ids_at(exchanges), 5) or 'none'}."
    inner = model.ids_at(sorted(offered.keys() - exchanges - set(openings)))
    if inner or (absent and not offered):
        raise InputError(
            f"`medium`: not an exchange reaction: {listed(inner or absent)}. {examples}"
        )
    is_reactant = np.array([value < 0 for value in model.coefficients], np.bool_)[model.codes]
    exporting, ruled = set(model.columns[is_reactant].tolist()), {*exchanges, *offered}
    left_open = []
    for reaction in sorted(ruled.union(openings)):
        side, sign = (0, -1) if reaction in exporting else (1, 1)
        uptake = sign * bounds[reaction, side]
        if reaction in ruled:
            bounds[reaction, side] = sign * offered.get(reaction, min(uptake, 0)) + 0.0
        elif uptake > 0:
            left_open.append(reaction)
    is_guessed = model.exchanges is None and not any(
        text.startswith("EX_") for text in model.reactions
    )
    guessed = [item for item in exchanges if is_guessed and item not in offered]
    return list(_notes(absent, model.ids_at(guessed), model.ids_at(left_open)))


def exchanges_of(model: Model) -> tuple[int, ...]:
    """The reactions that a medium rules."""
    if model.exchanges is not None:
        return model.exchanges
    return find_exchanges({item: Opening(model.reactions[item]) for item in _openings(model)}, {})


def _openings(model: Model) -> list[int]:
    sizes = np.bincount(model.columns, minlength=len(model.reactions))
    is_prefixed = [text.startswith("EX_") for text in model.reactions]
    return np.flatnonzero((sizes == 1) | is_prefixed).tolist()


def _notes(
    absent: Sequence[str], guessed: Sequence[str], left_open: Sequence[str]
) -> Iterator[Note]:
    if absent:
        sentence = f"In `medium` but not in the model, so skipped: {listed(absent)}."
        yield Note("medium_skipped", sentence, ids=absent)
    if guessed:
        yield Note(
            "exchanges_guessed",
            "The model has no compartments, so `medium` closes the uptake of these reactions with "
            f"one metabolite: {listed(guessed, 5)}.",
            ids=guessed,
        )
    if left_open:
        yield Note(
            "sinks_left_open",
            "These supply a metabolite but are no exchanges, so `medium` leaves them open: "
            f"{listed(left_open, 5)}. An uptake of 0 closes one.",
            ids=left_open,
        )


def _check_spelling(model: Model, absent: Sequence[str], closing: Sequence[int]) -> None:
    """Skipping another spelling of an exchange, or its metabolite, would close that exchange."""
    is_closing = np.isin(model.columns, closing)
    exchange_by_key = {}
    for row, column in zip(model.rows[is_closing], model.columns[is_closing], strict=True):
        for compound in map(_compound, (model.metabolites[row], model.reactions[column])):
            for form in (compound, _ISOMER.sub("", compound)):
                exchange_by_key[_folded(form)] = model.reactions[column]
    meant = {key: exchange_by_key.get(_folded(_compound(key))) for key in absent}
    if pairs := [f"{exchange} for {key!r}" for key, exchange in meant.items() if exchange]:
        raise InputError(
            f"`medium` names exchanges otherwise than {model.name} does. Write {listed(pairs, 5)}."
        )


def _compound(text: str) -> str:
    return _COMPARTMENT.sub("", _PREFIX.sub("", text))


def _folded(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()
