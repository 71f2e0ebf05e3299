"""Options whose value is that of an earlier job, in the manifest of its result folder."""

import os
from collections.abc import Mapping
from typing import Any

from rayobs.errors import InputError
from rayobs.formats.json_text import read_json
from rayobs.formats.source import Source
from rayobs.jobs.options import JobOptions, given_form, written_options
from rayobs.urls import located

MANIFEST = "job.json"


def earlier_options(kind: type[JobOptions], given: Mapping[str, Any]) -> dict[str, Any]:
    """The plain values of those that name a manifest, and of the options that come with them."""
    found: dict[str, Any] = {}
    for name in given.keys() & kind.model_fields.keys() - written_options(kind).keys():
        path = given[name]
        if not (given_form(kind.model_fields[name]) and isinstance(path, str | os.PathLike)):
            continue
        if os.fspath(path).endswith(MANIFEST):
            match read_json(Source.open(os.fspath(path), None)):
                case {"fingerprint": _, "job": {"options": dict(options)}}:
                    if name not in options:
                        raise InputError(
                            f"`{name}`: the job in {located(path)} has no such option."
                        )
                    names = options.keys() & {name, *kind.companions.get(name, ())}
                    found |= {key: options[key] for key in names}
    return found
