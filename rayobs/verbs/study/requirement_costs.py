"""A study's part on what each requirement adds to the cost."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.context import Context
from rayobs.errors import InfeasibleError, InputError
from rayobs.jobs.driver import run_part
from rayobs.jobs.result import Result
from rayobs.jobs.tables import make_table
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.study.accuracy import AccuracyTradeoff
from rayobs.views.charts import Bars, Drawing
from rayobs.views.terms import terms_for
from rayobs.views.text import money, number

_SECONDS_A_PLAN = 8.0
_FIGURES = ("count", "cost", "lower_bound", "optimal")
# The values with which nothing is asked but that the targets are observed.
_BARE: dict[str, Any] = {
    "require": (),
    "require_currents": (),
    "contingencies": (),
    "survive": (),
    "redundancy": 1,
    "accuracy": "none",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class RequirementCosts(Result):
    """From the bare plan to the study's own, with one more requirement in each row."""

    # For each `requirement`: what it has `added`, and the `count`, `cost`, `lower_bound` and
    # `optimal` of the best plan that meets it and all those above it.
    table: pa.Table

    def describe(self) -> str:
        bare, *others = rows = self.table.to_pylist()
        steps = (f"{number(row['added'])} more for {row['requirement']}" for row in others)
        proof = "" if all(row["optimal"] for row in rows) else " (not all proven)"
        return ", ".join((f"{number(bare['cost'])} for {bare['requirement']}", *steps)) + proof

    def _drawings(self) -> list[Drawing]:
        added = {row["requirement"]: row["added"] for row in self.table.to_pylist()}
        return [Bars("What each requirement adds", "Cost", added)]


def requirement_costs_part(
    context: Context,
    network: Network,
    options: dict[str, Any],
    plan: Placement,
    tradeoff: AccuracyTradeoff | None,
) -> RequirementCosts | None:
    """None under a budget, or if nothing but observation is asked."""
    steps = list(_steps(network, options, plan))
    if options["budget"] is not None or len(steps) == 1:
        return None
    known = {len(steps) - 1: {key: getattr(plan, key) for key in _FIGURES}}
    for row in tradeoff.table.to_pylist() if tradeoff and plan.accuracy_limit else ():
        if row["limit"] is None:
            known[len(steps) - 2] = row
    names, rows, skipped, notes = [], [], list[str](), []
    for place, (name, values) in enumerate(steps):
        within = context.share(1 / max(1, len(steps) - 1 - place))
        row = known.get(place) or _planned(within, network, name, values)
        if row is None:
            skipped.append(name)
            sentence = f"The costs by requirement have no plan of its own for {name}."
            notes.append(Note("requirement_cost_skipped", sentence, requirement=name))
        else:
            names.append(" and ".join((*skipped, name)))
            rows.append(row)
            skipped.clear()
    # A plan serves for every lesser requirement too, whose short search may have done worse.
    cheapest = [*accumulate(rows[::-1], _no_dearer)][::-1]
    columns = {key: np.array([row[key] for row in cheapest]) for key in _FIGURES}
    added = np.array([money(step) for step in np.diff(columns["cost"], prepend=0).tolist()])
    table = make_table({"requirement": names, "added": added, **columns})
    return RequirementCosts(table=table, notes=tuple(notes))


def _no_dearer(stricter: dict[str, Any], row: dict[str, Any]) -> dict[str, Any]:
    if row["optimal"] or row["cost"] <= stricter["cost"]:
        return row
    return row | {"count": stricter["count"], "cost": stricter["cost"]}


def _steps(
    network: Network, options: dict[str, Any], plan: Placement
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each requirement that is asked, with the options for it and all those before it."""
    values = options | _BARE
    yield "the bare plan", values
    for name, changes in _requirements(network, options, plan):
        if any(values[option] != value for option, value in changes.items()):
            values = values | changes
            yield name, values


def _requirements(
    network: Network, options: dict[str, Any], plan: Placement
) -> Iterator[tuple[str, dict[str, Any]]]:
    def own(*names: str) -> dict[str, Any]:
        return {name: options[name] for name in names}

    yield "the required voltages", own("require")
    yield "the required currents", own("require_currents")
    yield "the listed events", own("contingencies")
    sensor = "device" if plan.phasors is not None else terms_for(network, plan.settings).sensor
    survived: tuple[str, ...] = ()
    for what in ("line", "pmu", "station"):
        survived += (what,) * (what in options["survive"])
        yield f"the loss of a {sensor if what == 'pmu' else what}", {"survive": survived}
        if what == "pmu" and (lost := options["redundancy"] - 1) >= 1 + ("pmu" in survived):
            losses = f"{lost} {sensor}s" if lost > 1 else f"a {sensor}"
            yield f"the loss of {losses}", own("redundancy")
    if plan.accuracy_limit is not None:
        yield "the limit on errors", own("accuracy")


def _planned(
    context: Context, network: Network, name: str, values: dict[str, Any]
) -> dict[str, Any] | None:
    if context.should_stop():
        return None
    has_outages = bool(values["contingencies"] or "line" in values["survive"])
    changes = {
        "skip_islanded": values["skip_islanded"] and has_outages,
        "time_limit": _SECONDS_A_PLAN,
    }
    try:
        plan = run_part(context, name, PlaceOptions.checked(values | changes), network)
    except (InfeasibleError, InputError):
        return None
    return {key: getattr(plan, key) for key in _FIGURES}
