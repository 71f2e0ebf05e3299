"""A study's part on critical phasors: their share, and what it would cost to be rid of them."""

from dataclasses import dataclass, replace
from typing import Any

from rayobs.context import Context
from rayobs.errors import InfeasibleError, InputError
from rayobs.jobs.driver import run_part
from rayobs.jobs.result import Result
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.planning.check_result import Check
from rayobs.verbs.planning.options import CheckOptions, PlaceOptions
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.study.accuracy import audit_values
from rayobs.views.charts import Bars, Drawing
from rayobs.views.terms import GRAPH, terms_for
from rayobs.views.text import counted, number, share

_SECONDS = 5.0
# Beyond these, even a first plan takes longer than that.
_MOST_BUSES, _MOST_BUSES_WITH_EQUATIONS = 100_000, 1000


@dataclass(frozen=True, kw_only=True, repr=False)
class CriticalPhasors(Result):
    """How many of a plan's phasors no test for bad data can check."""

    phasors: int
    critical: int
    share: float
    # The plan that also survives the loss of any line, where one was searched for and found: its
    # PMUs, its cost, whether that is proven least, and the critical phasors that it still has.
    line_count: int | None = None
    line_cost: float | None = None
    line_optimal: bool | None = None
    line_critical: int | None = None

    def describe(self) -> str:
        own = f"{self.critical:,} of {self.phasors:,} ({share(self.share)})"
        if self.line_count is None or self.line_cost is None:
            return own
        price = counted(self.line_count, "PMU")
        price = (
            price if self.line_cost == self.line_count else f"a cost of {number(self.line_cost)}"
        )
        bound = "" if self.line_optimal else " or less"
        left = f"{self.line_critical:,}" if self.line_critical else "none"
        return f"{own}; surviving any line's loss leaves {left}, for {price}{bound}"

    def _drawings(self) -> list[Drawing]:
        counts = {"critical": self.critical, "checked": self.phasors - self.critical}
        return [Bars("Phasors that a test can check", "Phasors", counts)]


def critical_part(
    context: Context, network: Network, options: dict[str, Any], audit: Check
) -> CriticalPhasors | None:
    """None where the sensors measure no phasors, or it is unknown which are critical."""
    critical = _critical(audit)
    if critical is None or not audit.phasors or terms_for(network, audit.settings) == GRAPH:
        return None
    count = len(audit.phasors)
    part = CriticalPhasors(phasors=count, critical=critical, share=critical / count)
    if not critical or "line" in options["survive"] or options["budget"] is not None:
        return part
    is_hard = options["zero_injection"] != "none" or audit.accuracy_limit is not None
    most = _MOST_BUSES_WITH_EQUATIONS if is_hard else _MOST_BUSES
    if network.nodes > most or context.should_stop():
        sentence = "What `survive='line'` would cost is left out, since it would take too long."
        return replace(part, notes=(Note("line_plan_skipped", sentence),))
    changes = {
        "survive": (*options["survive"], "line"),
        "time_limit": _SECONDS,
        "method": "auto",
    }
    try:
        asked = PlaceOptions.checked(options | changes)
        plan: Placement = run_part(context, "any line", asked, network)
    except (InfeasibleError, InputError):
        sentence = (
            "No plan was found that also survives any line's loss: `survive='line'` says why."
        )
        return replace(part, notes=(Note("line_plan_infeasible", sentence),))
    # Which phasors are critical depends on no failure and no limit.
    plain = {"survive": (), "contingencies": (), "skip_islanded": False, "redundancy": 1}
    checked = CheckOptions.checked(audit_values(options, plan) | plain | {"accuracy": "none"})
    return replace(
        part,
        line_count=plan.count,
        line_cost=plan.cost,
        line_optimal=plan.optimal,
        line_critical=_critical(run_part(context, "its phasors", checked, network)),
    )


def _critical(audit: Check) -> int | None:
    if audit.phasors is None or audit.phasors["critical"].null_count:
        return None
    return sum(audit.phasors["critical"].to_pylist())
