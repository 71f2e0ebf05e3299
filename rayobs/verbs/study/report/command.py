"""The command that makes a study again, for its report."""

import shlex
from collections.abc import Mapping
from typing import Any

from rayobs.formats.grids.cases import standard_cases
from rayobs.formats.loading import load_network
from rayobs.jobs.job import read_options
from rayobs.jobs.options import JobOptions, written_options
from rayobs.network import Network
from rayobs.spelling import flag
from rayobs.verbs.planning.plan_fields import id_list

_MOST_IDS_INLINE = 40


def reproducing_command(options: JobOptions, network: Network, title: str) -> tuple[str, str]:
    """The command, and what the reader must fill in: a job keeps values, not the files' names."""
    kind = type(options)
    is_standard = kind.input_type == "network" and _is_standard_case(network)
    source = title if is_standard else kind.input_type.upper()
    words, files = ["rayobs", *kind.kind.split(), source], []
    for name, declared in kind.model_fields.items():
        value = getattr(options, name)
        if value is True:
            words.append(flag(name))
        elif value and name in written_options(kind):
            words += [flag(name), f"{name}.{value}"]
        elif value is not False and value != declared.default:
            text, name = _inline(value), name.removesuffix("_wiring")
            if text is None:
                files.append(text := f"{name}.csv")
            words += [flag(name), text]
    if any(note.code == "direction_ignored" for note in network.notes):
        words.append(flag("undirected"))
    advice = ["The same input and options give the same result, unless a time limit ends a search."]
    if not is_standard:
        advice.append(f"{source} is the file of {title}, with any options for reading it.")
    if files:
        advice.append(f"The content of {', '.join(files)} is under options in job.json.")
    return shlex.join([*words, "--out", "study"]), " ".join(advice)


def _is_standard_case(network: Network) -> bool:
    """A user's own file may well be called case118.m."""
    path = standard_cases().get(network.name)
    return path is not None and load_network(path, read_options({})).digest == network.digest


def _inline(value: Any) -> str | None:
    """An option's value as it is typed, or None if it takes a file."""
    if isinstance(value, Mapping):
        return None
    if isinstance(value, tuple):
        is_short = len(value) <= _MOST_IDS_INLINE
        is_plain = all(isinstance(item, str | float) for item in value)
        return id_list(map(_text, value)) if is_short and is_plain else None
    return _text(value)


def _text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
