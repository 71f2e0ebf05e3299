"""Later releases keep what earlier ones offered."""

import inspect
import typing

import rayobs
from rayobs.formats.options import ReadOptions
from rayobs.jobs.running import RunOptions
from rayobs.kinds import job_kinds
from tools.reference import surface
from tools.reference.python import public_objects

VERBS = {name: value for name, value in public_objects().items() if inspect.isfunction(value)}


def test_no_public_name_is_lost():
    assert sorted(surface.pinned() - surface.current()) == []


def test_every_public_name_is_pinned():
    assert sorted(surface.current() - surface.pinned()) == [], "run `make reference`"


def test_every_result_type_can_be_imported_for_annotations():
    public = set(public_objects().values())
    returned = {typing.get_type_hints(verb)["return"] for verb in VERBS.values()}
    ours = {kind for kind in returned if kind.__module__.startswith("rayobs")}
    assert rayobs.Placement in ours
    # Those that no verb declares, such as a kind of curve, are known by having no subclass.
    assert {
        *ours,
        *(kind for kind in rayobs.Result.types.values() if not kind.__subclasses__()),
    } <= public


def test_type_checkers_know_every_keyword():
    """A verb could name the keywords of another kind."""
    for kind, options in job_kinds().items():
        hints = typing.get_type_hints(VERBS[f"rayobs.{kind.replace(' ', '.')}"])
        (keywords,) = typing.get_args(hints["options"])
        typed = set(keywords.__annotations__)
        declared = {*options.model_fields, *ReadOptions.model_fields}
        assert declared <= {*typed, *hints}, kind
        assert typed <= {*declared, *RunOptions.model_fields, "progress"}, kind
