"""From a degree distribution, as users give it, to a job's value."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from rayobs.errors import InputError
from rayobs.formats.direction import refuse_direction
from rayobs.formats.loading import load_network
from rayobs.jobs.reading_notes import notes_on_inputs
from rayobs.jobs.resolving import Resolving
from rayobs.network import Network
from rayobs.percolation.spec import FAMILIES, FORMS, given_spec
from rayobs.urls import is_url

# A colon, but for that of a drive letter.
_LOOKS_LIKE_SPEC = re.compile(r"(?![A-Za-z]:[\\/])[^/\\]*:.*", re.DOTALL)


def degrees(value: Any, resolving: Resolving) -> str:
    """A SPEC, a mapping from degree to probability, or any source of a network."""
    if isinstance(value, Mapping) and all(str(key).isdigit() for key in value):
        return given_spec(value.items())
    if isinstance(value, str) and not is_url(value) and not os.path.exists(value):  # noqa: PTH110
        if _LOOKS_LIKE_SPEC.fullmatch(value) or value.lower() in FAMILIES:
            return value
        try:
            return _degrees_in(value, resolving)
        except InputError as error:
            raise InputError(f"{resolving.option} {error} Or write one of {FORMS}.") from None
    return _degrees_in(value, resolving)


def _degrees_in(source: Any, resolving: Resolving) -> str:
    network = load_network(source, resolving.reading)
    refuse_direction(network, resolving.option)
    for note in notes_on_inputs([network]):
        resolving.notes.append(note.reworded(note, option=resolving.name))
    return degrees_of(network)


def degrees_of(network: Network) -> str:
    """The SPEC that counts the network's nodes of each degree."""
    found, counts = np.unique(network.graph.degrees()[: network.nodes], return_counts=True)
    return given_spec(zip(found.tolist(), counts.tolist(), strict=True))
