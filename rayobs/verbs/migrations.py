"""What the options that version 1 of a job or certificate stored mean in today's terms."""

from collections.abc import Mapping
from typing import Any

from rayobs.jobs.options import JobOptions

# What an option that was left out, or null, stood for.
_DEFAULTS = {"accuracy": "none", "current_error": 0.003, "directed": False, "any_direction": True}
# These have other defaults now, or are new and make up for one.
_CHANGED = (*_DEFAULTS, "zero_injection_buses", "default_cost")


def options_of_version_1(
    kind: type[JobOptions], stored: Mapping[str, Any], source: Any = None
) -> dict[str, Any]:
    """`source` is the job's first network or model, where that is at hand."""
    options = dict(stored)
    for name in _DEFAULTS.keys() & kind.model_fields.keys():
        if options.get(name) is None:
            options[name] = _DEFAULTS[name]
    if options.get("directed"):
        # Arcs have no errors, and options about those are refused for them.
        options.pop("current_error", None)
    for name in ("accuracy", "voltage_error"):
        if isinstance(share := options.get(name), int | float) and share >= 1:
            options[name] = f"{100 * share}%"
    if options.get("current_error") == 1:
        options["current_error"] = 1 - 1e-15
    if options.get("costs") is not None and options.get("site_cost") is None:
        has_prices = any(options.get(name) is not None for name in ("device_cost", "channel_cost"))
        options.setdefault("default_cost", float(not has_prices))
    is_implied = options.get("zero_injection_buses") is None and source is not None
    if options.get("zero_injection", "none") != "none" and is_implied:
        is_changed = source.zero_injection is not None and source.idle_generators.any()
        options["zero_injection_buses"] = source.zero_injection if is_changed else None
    return options


def job_of_version_1(
    kind: type[JobOptions], stored: Mapping[str, Any], inputs: tuple[Any, ...]
) -> tuple[dict[str, Any], tuple[Any, ...]]:
    """Its options and inputs. A declared direction was followed only on request."""
    from rayobs.formats.direction import without_direction

    options = options_of_version_1(kind, stored, *inputs[:1])
    if kind.input_type == "network" and not options.get("directed"):
        inputs = tuple(map(without_direction, inputs))
    return options, inputs


def as_asked_again(
    stored: Mapping[str, Any], options: JobOptions, source: Any = None
) -> dict[str, Any]:
    """The stored options, with today's default wherever both they and `options` took theirs."""
    kind = type(options)
    migrated = options_of_version_1(kind, stored, source)
    for name in kind.model_fields.keys() & _CHANGED:
        was_default = stored.get(name) in (None, _DEFAULTS.get(name))
        if was_default and getattr(options, name) == kind.model_fields[name].default:
            migrated[name] = getattr(options, name)
    return migrated
