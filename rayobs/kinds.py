"""The table of the kinds of job.

The commands, the Python verbs, the client's verbs and the service's schema are all made from it.
It names modules as text, so that each front end imports only what it is asked for.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from rayobs.jobs.options import JobOptions


class Subject(NamedTuple):
    """A folder of `rayobs/verbs/`, with its `options.py` and its `api.py`."""

    kinds: tuple[str, ...]
    # What `rayobs` offers from its `api.py` besides the verbs, such as the types of results.
    names: tuple[str, ...]


# In the order of `rayobs --help`.
SUBJECTS = {
    "study": Subject(
        ("study", "metabolic study"),
        (
            "Study",
            "EstimationErrors",
            "AccuracyTradeoff",
            "RequirementCosts",
            "CriticalPhasors",
            "report",
        ),
    ),
    "planning": Subject(("place", "check"), ("Placement", "Check")),
    "estimate": Subject(("estimate",), ("Estimate",)),
    "verification": Subject(("verify",), ("Verification",)),
    "info": Subject(("info",), ("NetworkInfo", "load")),
    "curves": Subject(("curve",), ("Curve", "OrderedCurve")),
    "robustness": Subject(
        ("attack", "defend", "rewire", "evolve"), ("Attack", "Defence", "Rewiring", "Evolution")
    ),
    "theory": Subject(("theory", "generate", "ensemble"), ("Theory", "Generated", "EnsembleCurve")),
    "scaling": Subject(("scaling",), ("Scaling",)),
    "reproduce": Subject(("reproduce",), ("Reproduction",)),
    "metabolic": Subject(
        ("metabolic info", "metabolic place", "metabolic check", "metabolic curve"),
        ("MetabolicInfo", "MetabolicPlacement", "MetabolicCheck"),
    ),
}
KINDS = {kind: folder for folder, subject in SUBJECTS.items() for kind in subject.kinds}


def options_of(kind: str) -> "type[JobOptions]":
    declared = vars(import_module(f"rayobs.verbs.{KINDS[kind]}.options")).values()
    return next(
        value for value in declared if isinstance(value, type) and vars(value).get("kind") == kind
    )


def migrations() -> ModuleType:
    """What the jobs that earlier releases described mean today."""
    return import_module("rayobs.verbs.migrations")


def job_kinds() -> "dict[str, type[JobOptions]]":
    """The options of every kind of job, by its name."""
    return {kind: options_of(kind) for kind in KINDS}
