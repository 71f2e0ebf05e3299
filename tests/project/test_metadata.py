"""What pyproject.toml and CITATION.cff say agrees with the code."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import rayobs

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# Imported only to hand a user that library's own kind of object.
EXPORT_TARGETS = {"networkx", "pandas"}


def imported_packages():
    for path in [*ROOT.glob("rayobs/**/*.py"), *ROOT.glob("services/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_every_import_is_a_declared_dependency():
    declared = {canonicalize_name(Requirement(line).name) for line in PROJECT["dependencies"]}
    provided = {
        package
        for package, owners in packages_distributions().items()
        if declared.intersection(map(canonicalize_name, owners))
    }
    foreign = set(imported_packages()) - sys.stdlib_module_names - {"rayobs", "rayobs_service"}
    assert foreign - provided == EXPORT_TARGETS


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert PROJECT["version"] == citation["version"] == rayobs.__version__
