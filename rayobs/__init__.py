"""Where to put sensors on a network, with a proof, and what they observe as they come and go.

>>> import rayobs
>>> plan = rayobs.place("case118")
>>> plan.count, plan.optimal
(32, True)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rayobs.errors import ExecutionError, InfeasibleError, InputError, RayobsError

if TYPE_CHECKING:
    from rayobs import metabolic
    from rayobs.api.networks import curve, info, load
    from rayobs.api.planning import check, place, study
    from rayobs.api.report import report
    from rayobs.api.science import (
        attack,
        defend,
        ensemble,
        evolve,
        generate,
        reproduce,
        rewire,
        theory,
    )
    from rayobs.client import Client, RemoteJob
    from rayobs.context import Progress
    from rayobs.network import Network
    from rayobs.results.base import Result
    from rayobs.results.check import Check
    from rayobs.results.curve import Curve
    from rayobs.results.info import NetworkInfo
    from rayobs.results.metabolic import MetabolicCheck, MetabolicInfo, MetabolicPlacement
    from rayobs.results.placement import Placement
    from rayobs.results.reproduction import Reproduction
    from rayobs.results.robustness import Attack, Defence, Evolution, OrderedCurve, Rewiring
    from rayobs.results.study import Study
    from rayobs.results.theory import EnsembleCurve, Generated, Theory

__version__ = "0.1.0"

# Imported on first use, so that `import rayobs` and `rayobs --help` stay instant.
_HOMES = {
    "rayobs.api.networks": ("curve", "info", "load"),
    "rayobs.api.planning": ("check", "place", "study"),
    "rayobs.api.report": ("report",),
    "rayobs.api.science": (
        "attack", "defend", "ensemble", "evolve", "generate", "reproduce", "rewire", "theory",
    ),
    "rayobs.client": ("Client", "RemoteJob"),
    "rayobs.context": ("Progress",),
    "rayobs.network": ("Network",),
    "rayobs.results.base": ("Result",),
    "rayobs.results.check": ("Check",),
    "rayobs.results.curve": ("Curve",),
    "rayobs.results.info": ("NetworkInfo",),
    "rayobs.results.metabolic": ("MetabolicCheck", "MetabolicInfo", "MetabolicPlacement"),
    "rayobs.results.placement": ("Placement",),
    "rayobs.results.reproduction": ("Reproduction",),
    "rayobs.results.robustness": ("Attack", "Defence", "Evolution", "OrderedCurve", "Rewiring"),
    "rayobs.results.study": ("Study",),
    "rayobs.results.theory": ("EnsembleCurve", "Generated", "Theory"),
}  # fmt: skip

__all__ = [
    "Attack", "Check", "Client", "Curve", "Defence", "EnsembleCurve", "Evolution", "ExecutionError",
    "Generated", "InfeasibleError", "InputError", "MetabolicCheck", "MetabolicInfo",
    "MetabolicPlacement", "Network", "NetworkInfo", "OrderedCurve", "Placement", "Progress",
    "RayobsError", "RemoteJob", "Reproduction", "Result", "Rewiring", "Study", "Theory",
    "attack", "check", "curve", "defend", "ensemble", "evolve", "generate", "info", "load",
    "metabolic", "place", "report", "reproduce", "rewire", "study", "theory",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "metabolic":
            return import_module("rayobs.metabolic")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'rayobs' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
