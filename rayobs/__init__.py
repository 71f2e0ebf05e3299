"""Where to put sensors on a network, with a proof, and what they observe as they come and go.

>>> import rayobs
>>> plan = rayobs.place("case118")
>>> plan.count, plan.optimal
(32, True)
"""

from importlib import import_module
from typing import Any

from rayobs.errors import ExecutionError, InfeasibleError, InputError, RayobsError
from rayobs.kinds import SUBJECTS

__version__ = "0.2.0"

# Imported on first use, so that `import rayobs` and `rayobs --help` stay instant. Type checkers
# read `__init__.pyi`, which `make reference` writes from this.
_HOMES = {
    "Client": "rayobs.client",
    "RemoteJob": "rayobs.client",
    "Progress": "rayobs.context",
    "Network": "rayobs.network",
    "Result": "rayobs.jobs.result",
    **{
        name: f"rayobs.verbs.{folder}.api"
        for folder, subject in SUBJECTS.items()
        for name in (*subject.kinds, *subject.names)
        if " " not in name
    },
}

__all__ = ["ExecutionError", "InfeasibleError", "InputError", "RayobsError", "metabolic"]
__all__ = sorted([*__all__, *_HOMES])


def __getattr__(name: str) -> Any:
    if name == "metabolic":
        return import_module("rayobs.metabolic")
    if name not in _HOMES:
        raise AttributeError(f"module 'rayobs' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
