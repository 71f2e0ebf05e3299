"""The public interface as lines of text: every name, keyword, flag, choice and result field."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rayobs
from tools.reference.commands import all_commands
from tools.reference.python import fields_of, members_of, parameters_of, public_objects

PINNED = Path(__file__).parents[2] / "tests" / "cli" / "public_surface.txt"


def pinned() -> set[str]:
    return set(PINNED.read_text().splitlines())


def current() -> set[str]:
    return {*_command_line(), *_python()}


def _command_line() -> Iterator[str]:
    for name, command in all_commands().items():
        yield f"rayobs {name}"
        for item in command.params:
            if item.param_type_name == "option":
                yield from (f"rayobs {name} {flag}" for flag in [*item.opts, *item.secondary_opts])
                choices = filter(str.islower, (item.metavar or "").split("|"))
                yield from (f"rayobs {name} {item.opts[0]} {choice}" for choice in choices)


def _python() -> Iterator[str]:
    for name, value in public_objects().items():
        yield name
        if inspect.isfunction(value) or value is rayobs.Client:
            yield from _parameters(name, value)
        if inspect.isclass(value):
            yield from (f"{name}.{member}" for member in members_of(value))
            if issubclass(value, rayobs.Result):
                yield from (f"{name}.{field}" for field in fields_of(value))


def _parameters(name: str, function: Any) -> Iterator[str]:
    for position, item in enumerate(parameters_of(function)):
        if item.kind is item.POSITIONAL_OR_KEYWORD:
            yield f"{name}({item.name} at {position})"
        elif item.kind is item.KEYWORD_ONLY:
            yield f"{name}({item.name}=)"
