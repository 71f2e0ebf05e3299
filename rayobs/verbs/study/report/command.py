"""The command that makes a study again, when it is run in its result folder."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rayobs.formats.grids.cases import standard_cases
from rayobs.formats.loading import load_network
from rayobs.jobs.earlier_options import MANIFEST
from rayobs.jobs.job import read_options
from rayobs.jobs.options import JobOptions, given_form, takes_ids, written_options
from rayobs.jobs.result_folder import input_names
from rayobs.network import Network
from rayobs.spelling import flag

_MOST_IDS_INLINE = 40
_PLAIN_ITEM = re.compile(r"\w[\w.+-]*")


def reproducing_command(options: JobOptions, network: Network, inputs: Sequence[str]) -> str:
    kind = type(options)
    source, *scenarios = input_names(kind, len(inputs))
    if kind.input_type == "network" and not scenarios and _is_standard_case(network):
        source = network.name
    words = ["rayobs", *kind.kind.split(), source]
    for scenario in scenarios:
        words += [flag("scenarios"), scenario]
    words += _flags(options, has_scenarios=bool(scenarios))
    if any(note.code == "direction_ignored" for note in network.notes):
        words.append(flag("undirected"))
    return shlex.join([*words, "--out", "again"])


def _flags(options: JobOptions, *, has_scenarios: bool) -> Iterator[str]:
    kind = type(options)
    for name, declared in kind.model_fields.items():
        value, form = getattr(options, name), given_form(declared)
        if form is not None and not form.metavar:
            continue
        # Each case may have selected other ids.
        is_by_case = has_scenarios and takes_ids(declared) and value and name in kind.companions
        if is_by_case or any(getattr(options, other) for other in kind.companions.get(name, ())):
            yield from (flag(name), MANIFEST)
        elif value is True:
            yield flag(name)
        elif value and name in written_options(kind):
            yield from (flag(name), f"{name}.{value}")
        elif value is not False and value != declared.default:
            yield from (flag(name), _typed(value))


def _is_standard_case(network: Network) -> bool:
    """A user's own file may well be called case118.m."""
    path = standard_cases().get(network.name)
    return path is not None and load_network(path, read_options({})).digest == network.digest


def _typed(value: Any) -> str:
    """A table, or a list that is long or would need quotes, is read from the manifest."""
    if isinstance(value, Mapping):
        return MANIFEST
    if not isinstance(value, tuple):
        return _text(value)
    items = list(map(_text, value))
    is_plain = 0 < len(items) <= _MOST_IDS_INLINE and all(map(_PLAIN_ITEM.fullmatch, items))
    return ",".join(items) if is_plain else MANIFEST


def _text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
