"""The shape of the source, beyond the layers that import-linter holds."""

import ast
import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import rayobs
from rayobs.kinds import KINDS, job_kinds

ROOT = Path(__file__).parents[2]
MODULES = {
    ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__"): path
    for top, package in ((ROOT, "rayobs"), (ROOT / "services", "rayobs_service"))
    for path in (top / package).rglob("*.py")
}


@cache
def nodes_of(path):
    return [*ast.walk(ast.parse(path.read_bytes()))]


def imports_of(path):
    """Those inside functions and those for type checkers too."""
    for node in nodes_of(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


def texts_of(path):
    """The strings that are no docstring."""
    docstrings = {node.value for node in nodes_of(path) if isinstance(node, ast.Expr)}
    constants = (node for node in nodes_of(path) if isinstance(node, ast.Constant))
    return [n.value for n in constants if isinstance(n.value, str) and n not in docstrings]


def test_no_files_import_each_other_in_a_circle():
    graph = {name: set(imports_of(path)) & MODULES.keys() for name, path in MODULES.items()}
    assert "rayobs.jobs.job" in graph["rayobs.jobs.driver"]
    assert len([*TopologicalSorter(graph).static_order()]) == len(MODULES)


def test_only_the_command_line_spells_an_option_as_a_flag():
    """A whole command is one to type, and may hold flags."""
    names = {name for kind in job_kinds().values() for name in kind.model_fields} | {"resume"}
    flags = re.compile(rf"--({'|'.join(name.replace('_', '-') for name in names)})\b")
    assert flags.search("try --zero-injection")
    spelling = [
        (name, text)
        for name, path in MODULES.items()
        if name.startswith("rayobs.") and not name.startswith("rayobs.cli")
        for text in texts_of(path)
        if flags.search(re.sub(r"(^|`)rayobs [^`]*", "", text))
    ]
    assert spelling == []


def test_the_runtime_names_no_option_of_a_kind_of_job():
    """It keeps the time limit itself."""
    names = {name for kind in job_kinds().values() for name in kind.model_fields}
    named = {
        (name.removeprefix("rayobs.jobs."), word)
        for name, path in MODULES.items()
        if name.startswith("rayobs.jobs.")
        for text in texts_of(path)
        for word in names.intersection([text, *re.findall(r"`(\w+)[`=]", text)])
        if word != "time_limit"
    }
    # A result's attribute, a mapping's method and a setting of Pydantic, by the same names.
    assert named == {("resolving", "sensors"), ("resolving", "items"), ("options", "forbid")}


def test_every_kind_has_its_verb_here_and_on_the_client():
    with rayobs.Client() as client:
        for kind in KINDS:
            *group, name = kind.split()
            local, remote = (getattr(x, group[0]) if group else x for x in (rayobs, client))
            assert callable(getattr(local, name)) and callable(getattr(remote, name)), kind
