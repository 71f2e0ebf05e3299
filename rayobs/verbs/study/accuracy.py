"""A study's parts on estimation errors: those of its plan, and what other limits would cost."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.context import Context
from rayobs.errors import InfeasibleError, InputError
from rayobs.jobs.driver import run_part
from rayobs.jobs.result import Result
from rayobs.jobs.tables import finite_or_null, make_table
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.planning.check_result import Check
from rayobs.verbs.planning.options import USUAL_ERROR, USUAL_LIMIT, CheckOptions, PlaceOptions
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.shares import as_number, as_percentage
from rayobs.verbs.study.wiring import sensor_values
from rayobs.views.charts import Bars, Chart, Drawing, Series
from rayobs.views.palette import BLUE
from rayobs.views.text import error_text, excerpt

# At the usual error of a voltage; they scale with it.
_LIMITS = (USUAL_LIMIT, 0.005, 0.003)
_SECONDS_A_LIMIT = 8.0
# Beyond this many buses, even a first plan within a limit takes longer than that.
_MOST_BUSES, _MOST_BUSES_WITH_FAILURES = 30_000, 1000
_MOST_POINTS = 200


@dataclass(frozen=True, kw_only=True, repr=False)
class EstimationErrors(Result):
    """The estimation errors of a study's plan, per unit. The first three fields are `Check`'s."""

    worst_error: float | None
    worst_error_bus: str | None
    inaccurate: tuple[str, ...]
    median_error: float
    # For each bus that the plan determines, `id` and `error` while nothing fails; worst first.
    table: pa.Table

    def describe(self) -> str:
        median = f"median {error_text(self.median_error)}"
        if self.worst_error is None:
            return f"{median} where determined"
        return f"worst {error_text(self.worst_error)} at bus {self.worst_error_bus}, {median}"

    def _drawings(self) -> list[Drawing]:
        return [self._chart()]

    def _chart(self) -> Chart:
        errors = np.array(self.table["error"].to_pylist())
        errors = errors[errors > 0]
        ranks = np.unique(np.geomspace(1, len(errors), _MOST_POINTS).round())
        return Chart(
            "Estimation errors",
            "Buses, worst first",
            "Error, per unit",
            (Series("Error", ranks, errors[ranks.astype(int) - 1], BLUE),),
            x_is_share=False,
            y_is_share=False,
            x_is_log=True,
            y_is_log=True,
            caption="The RMS error of each bus's estimated voltage, while nothing fails.",
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class AccuracyTradeoff(Result):
    """What accuracy costs."""

    # For each `limit`, null for none: `count`, `cost`, `lower_bound`, `optimal`, `worst_error`.
    table: pa.Table

    def describe(self) -> str:
        return excerpt(self.table)

    def _drawings(self) -> list[Drawing]:
        counts = {
            "no limit" if row["limit"] is None else f"{row['limit']:g}": row["count"]
            for row in self.table.to_pylist()
        }
        return [Bars("What a limit on the error takes", "PMUs", counts)]


def errors_part(network: Network, audit: Check) -> EstimationErrors | None:
    """None if there are no errors to tell of."""
    errors = np.array(audit.table["error"].to_pylist()[: network.nodes], np.float64)
    if not (errors > 0).any():
        return None
    order = np.argsort(-errors, kind="stable")[: np.isfinite(errors).sum()]
    return EstimationErrors(
        worst_error=audit.worst_error,
        worst_error_bus=audit.worst_error_bus,
        inaccurate=audit.inaccurate or (),
        median_error=float(np.median(errors[order])),
        table=make_table({"id": network.ids_at(order), "error": errors[order]}),
    )


def tradeoff_part(
    context: Context,
    network: Network,
    options: dict[str, Any],
    plan: Placement,
    errors: EstimationErrors,
) -> AccuracyTradeoff:
    """From no limit to the tightest. A plan that meets the next limit serves for that too."""
    scale, own = as_number(options["voltage_error"]) / USUAL_ERROR, plan.accuracy_limit or math.inf
    limits = sorted({math.inf, own, *(float(f"{scale * n:.2g}") for n in _LIMITS)}, reverse=True)
    has_failures = options["survive"] or options["contingencies"] or options["redundancy"] > 1
    is_small = network.nodes <= (_MOST_BUSES_WITH_FAILURES if has_failures else _MOST_BUSES)
    rows: list[tuple[float, Placement, float]] = []
    notes = []
    for limit in limits:
        if limit == own:
            rows.append((limit, plan, errors.worst_error or math.inf))
        elif rows and rows[-1][2] <= limit and (is_small or not has_failures):
            rows.append((limit, *rows[-1][1:]))
        elif not is_small or context.should_stop():
            sentence = "The trade-off leaves out the limits that would take too long."
            notes = [Note("tradeoff_shortened", sentence)]
        else:
            try:
                rows.append((limit, *_planned(context, network, options, limit)))
            except (InfeasibleError, InputError):
                sentence = f"The trade-off has no plan with errors within {limit:g}."
                notes = [Note("tradeoff_infeasible", sentence, limit=limit)]
    plans = [row[1] for row in rows]
    columns: dict[str, Any] = {"limit": finite_or_null(np.array([row[0] for row in rows]))}
    for key in ("count", "cost", "lower_bound", "optimal"):
        columns[key] = np.array([getattr(each, key) for each in plans])
    columns["worst_error"] = finite_or_null(np.array([row[2] for row in rows]))
    stopped = next(filter(None, (each.stopped for each in plans)), None)
    return AccuracyTradeoff(table=make_table(columns), notes=tuple(notes), stopped=stopped)


def _planned(
    context: Context, network: Network, options: dict[str, Any], limit: float
) -> tuple[Placement, float]:
    changes = {
        "accuracy": "none" if math.isinf(limit) else as_percentage(limit),
        "time_limit": _SECONDS_A_LIMIT,
        "method": "auto",
    }
    given = PlaceOptions.checked(options | changes)
    plan: Placement = run_part(context.share(0.5), f"limit {limit:g}", given, network)
    if plan.worst_error_bus is not None:
        return plan, plan.worst_error or math.inf
    # Without zero injection or a limit, `place` does not work the errors out.
    checked = CheckOptions.checked(audit_values(options | changes, plan))
    audit = run_part(context, "errors without a limit", checked, network)
    return plan, audit.worst_error or math.inf


def audit_values(options: dict[str, Any], plan: Placement) -> dict[str, Any]:
    """The options with which `check` holds a plan to the requirement that it was made for."""
    names = CheckOptions.model_fields.keys() & options.keys() - {"time_limit"}
    # The plan holds its inventory.
    given = {name: options[name] for name in names - {"inventory"}}
    if plan.accuracy_limit is None:
        given["accuracy"] = "none"
    return given | sensor_values(plan)
