"""Write `rayobs/verbs/keywords.py` from the options: `python -m tools.keywords`.

The verbs import that file, so this reads them as text and imports only their options.
"""

import ast
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from rayobs.formats.options import ReadOptions
from rayobs.jobs.options import JobOptions, given_form, table_options, written_options
from rayobs.jobs.running import RunOptions
from rayobs.kinds import KINDS, job_kinds

_VERBS = Path(__file__).parents[1] / "rayobs" / "verbs"
KEYWORDS = _VERBS / "keywords.py"
_START = '''\
# Written from the options by `make reference`. Do not edit.
# ruff: noqa
# fmt: off
"""The keywords of the verbs as Python callers give them, for type checkers."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypedDict

from rayobs.context import Progress


class Plan(Protocol):
    @property
    def sensors(self) -> Iterable[object]: ...


FilePath = str | os.PathLike[str]
# Ids or rows: a list, a comma-separated text, a file, or those of an earlier result.
IdsLike = Iterable[object] | FilePath | Plan
'''
# Options for reading are all held as text, which is made of these too.
_READ_AS_TEXT = {
    "bus_data": "FilePath",
    "header": "bool",
    "columns": "Sequence[str]",
    "sheet": "Sequence[str]",
    "ignore": "Sequence[str]",
}
_PLAIN = {bool: "bool", int: "int", float: "float", str: "str", NoneType: "None", Path: "FilePath"}


def generated_keywords() -> str:
    reading = _held_types(ReadOptions)
    for name, looser in _READ_AS_TEXT.items():
        reading[name].insert(0, looser)
    running = _held_types(RunOptions) | {"progress": ["bool", "Callable[[Progress], None]"]}
    classes = [_class("Read", "TypedDict", reading), _class("Run", "ReadKeywords", running)]
    for kind in job_kinds().values():
        own = _parameters_of_verb(kind)
        types = {name: _given(kind, name) for name in kind.model_fields if name not in own}
        classes.append(_class(kind.__name__.removesuffix("Options"), "RunKeywords", types))
    return "\n\n".join([_START, *classes])


def _class(name: str, base: str, types: dict[str, list[str]]) -> str:
    lines = [f"    {keyword}: {_union(members)}\n" for keyword, members in types.items()]
    return f"class {name}Keywords({base}, total=False):\n" + ("".join(lines) or "    pass\n")


def _union(members: Iterable[str]) -> str:
    return " | ".join(sorted(dict.fromkeys(members), key=lambda member: member == "None"))


def _parameters_of_verb(kind: type[JobOptions]) -> set[str]:
    """Those that it declares itself, which its keywords may not repeat."""
    module = ast.parse((_VERBS / KINDS[kind.kind] / "api.py").read_bytes())
    return {
        parameter.arg
        for function in module.body
        if isinstance(function, ast.FunctionDef)
        and f"verb({kind.__name__})" in map(ast.unparse, function.decorator_list)
        for parameter in (*function.args.args, *function.args.kwonlyargs)
    }


def _held_types(options: type[BaseModel]) -> dict[str, list[str]]:
    return {name: _held(declared) for name, declared in options.model_fields.items()}


def _held(declared: FieldInfo) -> list[str]:
    return [_spelled(member) for member in _members(declared.annotation)]


def _given(kind: type[JobOptions], name: str) -> list[str]:
    """An option's type, widened to what its resolver takes."""
    declared = kind.model_fields[name]
    if name in written_options(kind):
        return ["FilePath", "None"]
    if given_form(declared) is None:
        return _held(declared)
    members = [looser for member in _members(declared.annotation) for looser in _loosened(member)]
    if name not in table_options(kind):
        return members
    if "Iterable[object]" in members:
        return [member.replace("Iterable[object]", "IdsLike") for member in members]
    return [*members, "FilePath"]


def _loosened(held: Any) -> list[str]:
    if get_origin(held) is dict:
        values = _union(map(_spelled, _members(get_args(held)[1])))
        return [f"Mapping[Any, {'Any' if values == 'str' else values}]"]
    if get_origin(held) is not tuple:
        return [_spelled(held)]
    item = next(_members(get_args(held)[0]))
    if item in (int, float):
        return [_spelled(item), f"Iterable[{_spelled(item)}]", "str"]
    if get_origin(item) is Literal:
        return [_spelled(item), f"Iterable[{_spelled(item)}]"]
    return ["Iterable[object]"]


def _members(annotation: Any) -> Iterator[Any]:
    """The types of a union, without their constraints."""
    if get_origin(annotation) is Annotated:
        yield from _members(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _members(member)
    else:
        yield annotation


def _spelled(member: Any) -> str:
    if get_origin(member) is Literal:
        return f"Literal{json.dumps(get_args(member))}"
    return _PLAIN.get(member, "Any")


if __name__ == "__main__":
    KEYWORDS.write_text(generated_keywords())
