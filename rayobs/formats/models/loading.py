"""From a name, a path, a cobrapy model or a matrix to a metabolic model."""

import os
from pathlib import Path

from rayobs.errors import InputError
from rayobs.flux.draft import Draft
from rayobs.flux.model import Model
from rayobs.flux.stored import is_stored, unpack_model
from rayobs.formats.detection import detect
from rayobs.formats.models import documents, matlab, objects, sbml
from rayobs.formats.options import ReadOptions
from rayobs.formats.source import Source
from rayobs.network import Network
from rayobs.urls import is_url, located

EXAMPLE = "example"
_READERS = {
    "sbml": sbml.read,
    "json": documents.read_json,
    "yaml": documents.read_yaml,
    "mat": matlab.read,
}
_FORMATS = "SBML, COBRA JSON, a COBRA or RAVEN .mat file, or YAML"
# The reader for what detection finds; for a file of no known kind it says what is lacking.
_DETECTED = {"xml": "sbml", "cobra json": "json", "cobra mat": "mat", "matlab": "mat"}


def load_model(source: object, options: ReadOptions | None = None) -> Model:
    if isinstance(source, Model):
        return source
    if isinstance(source, Network):
        raise InputError(
            f"{source.name} is a network, not a metabolic model. Use rayobs.place and its "
            "siblings, not those of rayobs.metabolic."
        )
    if not isinstance(source, str | os.PathLike):
        return objects.read(source).finish()
    where = os.fsdecode(source)
    if where == EXAMPLE and not os.path.isfile(where):  # noqa: PTH113
        return _read(Source.open(Path(__file__).with_name("example.yaml"))).finish()
    path = located(where)
    try:
        if not is_url(where) and not os.path.exists(where):  # noqa: PTH110
            raise InputError(f"{path}: no such file. Give {_FORMATS}; or the name `{EXAMPLE}`.")
        file = Source.open(where, options)
        return unpack_model(file.content) if is_stored(file.content) else _read(file).finish()
    except InputError:
        if _is_network(where):
            raise InputError(
                f"{path} is a network, not a metabolic model. Leave out the word `metabolic`, "
                f"as in `rayobs info {path}`."
            ) from None
        raise


def _read(file: Source) -> Draft:
    chosen = file.option("format")
    if chosen is not None and chosen not in _READERS:
        raise InputError(f"`format='{chosen}'` is not one for models: use {', '.join(_READERS)}.")
    found = chosen or detect(file)
    if (found := _DETECTED.get(found, found)) not in _READERS:
        raise file.error(None, f"this is not a metabolic model that rayobs reads. Give {_FORMATS}.")
    return _READERS[found](file)


def _is_network(where: str) -> bool:
    from rayobs.formats.loading import looks_like_network

    return looks_like_network(where)
