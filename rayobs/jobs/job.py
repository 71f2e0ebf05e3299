"""A job: checked options and loaded inputs, and its description that names no file."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from rayobs.errors import InputError
from rayobs.formats.options import ANSWERS, ReadOptions
from rayobs.jobs.earlier_options import earlier_options
from rayobs.jobs.options import (
    InputType,
    JobOptions,
    given_form,
    is_selection,
    takes_ids,
    written_options,
)
from rayobs.jobs.resolving import Resolving
from rayobs.jobs.selections import places_for, with_selections
from rayobs.kinds import migrations, options_of
from rayobs.notes import Note, restored
from rayobs.views.text import counted

DESCRIPTION_VERSION = 2

# Where each type of input is loaded, packed and unpacked; named so as to import on use.
_INPUT_FUNCTIONS = {
    "network": {
        "load": "rayobs.formats.loading:load_network",
        "load_several": "rayobs.formats.loading:load_networks",
        "pack": "rayobs.network.stored:pack_network",
        "unpack": "rayobs.network.stored:unpack_network",
        "earlier_forms": "rayobs.network.packing:earlier_forms",
    },
    "model": {
        "load": "rayobs.formats.models.loading:load_model",
        "pack": "rayobs.flux.model:pack_model",
        "unpack": "rayobs.flux.stored:unpack_model",
        "earlier_forms": "rayobs.flux.model:earlier_forms",
    },
}


def input_function(input_type: InputType, action: str) -> Callable[..., Any]:
    """The "load", "pack" or other function of networks or of metabolic models."""
    function: Callable[..., Any] = resolve_name(_INPUT_FUNCTIONS[input_type][action])
    return function


def _loaded(input_type: InputType, sources: Sequence[object], reading: ReadOptions) -> Any:
    if input_type == "network" and len(sources) > 1:
        return input_function(input_type, "load_several")(sources, reading)
    return tuple(input_function(input_type, "load")(source, reading) for source in sources)


@dataclass(frozen=True)
class Job:
    """Inputs are networks or models; each has a `name`, `known_ids` and a content `digest`."""

    options: JobOptions
    inputs: tuple[Any, ...]
    # What its options read from files.
    notes: tuple[Note, ...] = ()
    # What the runner gets. Unless given, it is made from the inputs.
    subjects: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        fewest, most = self.options.input_count
        if len(self.inputs) < fewest or (most is not None and len(self.inputs) > most):
            side, limit = ("least", fewest) if len(self.inputs) < fewest else ("most", most or 0)
            wanted = counted(limit, self.options.input_type)
            raise InputError(
                f"{self.options.kind} takes at {side} {wanted}, not {len(self.inputs)}."
            )
        subjects = self.subjects or self.options.subjects_of(self.inputs)
        if self.inputs and self.options.input_type == "network":
            self.options.check_networks(self.inputs)
            options, notes = with_selections(self.options, subjects[0])
            options, inputs = options.with_direction(self.inputs)
            subjects = inputs if subjects == self.inputs else subjects
            object.__setattr__(self, "options", options)
            object.__setattr__(self, "inputs", inputs)
            object.__setattr__(self, "notes", (*self.notes, *notes))
        object.__setattr__(self, "subjects", subjects)

    @classmethod
    def prepare(
        cls, kind: type[JobOptions], sources: Sequence[object], keywords: Mapping[str, Any]
    ) -> "Job":
        """Load the sources and resolve the options, as a user gave them. None means default."""
        given = {name: value for name, value in keywords.items() if value is not None}
        reading = read_options(
            {name: given.pop(name) for name in ReadOptions.model_fields if name in given}
        )
        plain = earlier_options(kind, given)
        given |= plain
        kind.check_reading(given, reading)
        inputs = _loaded(kind.input_type, sources, reading)
        notes: list[Note] = []
        subjects = kind.subjects_of(inputs)
        network = subjects[0] if inputs and kind.input_type == "network" else None
        model = inputs[0] if inputs and kind.input_type == "model" else None
        # Lists of ids come last, since other options say what their names stand for.
        for name, declared in sorted(kind.model_fields.items(), key=lambda f: takes_ids(f[1])):
            form = given_form(declared)
            if name not in given or form is None or name in plain:
                continue
            if name in written_options(kind) and len(form.keywords) == 1:
                given[name] = form.keywords[0]
            elif takes_ids(declared) and is_selection(given[name]):
                continue
            elif not (isinstance(given[name], str) and given[name] in form.keywords):
                # Not before: an index of a million ids takes seconds.
                known = subjects[0].known_ids if inputs else None
                if network and takes_ids(declared):
                    known = places_for(kind, network, given)
                resolving = Resolving(
                    name, reading, known, given, notes, network=network, model=model
                )
                given[name] = resolve_name(form.resolver)(given[name], resolving)
                given = {**resolving.implied, **given}
        return cls(kind.checked(given), inputs, tuple(notes), subjects)

    @classmethod
    def from_description(
        cls, description: Mapping[str, Any], stored_input: Callable[[str], bytes]
    ) -> "Job":
        """The job that `describe` described; `stored_input` gives the bytes for a digest."""
        if description["format_version"] not in (1, DESCRIPTION_VERSION):
            raise InputError("This job was described by a later rayobs. Upgrade rayobs.")
        kind = options_of(description["kind"])
        unpack = input_function(kind.input_type, "unpack")
        inputs = tuple(unpack(stored_input(digest)) for digest in description["inputs"])
        notes = restored(description.get("notes", ()), description.get("note_details"))
        options = description["options"]
        if description["format_version"] == 1:
            options, inputs = migrations().job_of_version_1(kind, options, inputs)
        return cls(kind.checked(options), inputs, notes)

    def describe(self) -> dict[str, Any]:
        """JSON values only, with the inputs by the SHA-256 of their stored form."""
        return {
            "format_version": DESCRIPTION_VERSION,
            "kind": self.options.kind,
            "inputs": [item.digest for item in self.inputs],
            "options": self.options.model_dump(mode="json"),
        }

    def asks_the_same_as(self, earlier: Mapping[str, Any]) -> bool:
        """The description may be of an earlier release, with fewer options and leaner inputs."""
        if not asks_the_same(self.options, earlier, *self.inputs[:1]):
            return False
        if (digests := earlier.get("inputs")) == [item.digest for item in self.inputs]:
            return True
        forms = map(input_function(self.options.input_type, "earlier_forms"), self.inputs)
        return any(
            digests == [hashlib.sha256(form).hexdigest() for form in of_version]
            for of_version in zip(*forms, strict=True)
        )

    def fingerprint(self) -> str:
        """Equal for jobs that ask the same question, whatever time they allow."""
        description = {**self.describe(), "options": _question(self.options)}
        return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()


def asks_the_same(options: JobOptions, earlier: Mapping[str, Any], source: Any = None) -> bool:
    """Whether a job's description, of any version, has this kind and these options."""
    try:
        stored = earlier["options"]
        if earlier["format_version"] == 1:
            stored = migrations().as_asked_again(stored, options, source)
        is_same_kind = earlier["kind"] == options.kind
        return is_same_kind and _question(type(options).checked(stored)) == _question(options)
    except (InputError, AttributeError, KeyError, TypeError):
        return False


def _question(options: JobOptions) -> dict[str, Any]:
    return options.model_dump(mode="json", exclude={"time_limit"})


def read_options(keywords: Mapping[str, object]) -> ReadOptions:
    unknown = [name for name in keywords if name not in ReadOptions.model_fields]
    if unknown:
        raise InputError(
            f"{unknown[0]} is not an option for reading: use {', '.join(ReadOptions.model_fields)}."
        )
    given = {key: _reading_text(value) for key, value in keywords.items() if value is not None}
    if given.get("undirected", "no").lower() not in ANSWERS:
        raise InputError(f"`undirected` is {keywords['undirected']!r}; give True or False.")
    return ReadOptions(**given)


def _reading_text(value: object) -> str:
    if isinstance(value, list | tuple | set):
        return ",".join(f'"{name}"' for name in value)
    return str(value)
