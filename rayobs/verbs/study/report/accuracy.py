"""What a report says of the estimation errors. Without impedances, it says nothing."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from rayobs.kernels.compiled import Floats
from rayobs.verbs.planning.options import USUAL_ERROR, USUAL_LIMIT
from rayobs.verbs.study.charts import study_charts
from rayobs.verbs.study.report.observed import Observed
from rayobs.views import palette
from rayobs.views.report.page import Charts, Fact, Listing, Section, Shading, Table
from rayobs.views.terms import capitalized
from rayobs.views.text import counted, error_text, number

# Within the limit, the map's colours change at these errors, for the usual error of a voltage.
_STEPS = 0.001, 0.002, 0.005
_FEWEST_LISTED, _MOST_LISTED = 10, 50_000


def findings(observed: Observed) -> dict[str, str]:
    errors, options, names = observed.parts.errors, observed.parts.options, observed.names
    if errors is None:
        return {}
    limit, worst, excused = _limit(observed), "", observed.parts.placement.beyond_reach
    if errors.worst_error is not None and errors.worst_error_bus is not None:
        fails = options.survive or options.contingencies or options.redundancy > 1
        scope = " through the failures" * bool(fails) + " that is not excused" * bool(excused)
        worst = (
            f"The worst error{scope} is "
            f"{error_text(errors.worst_error)} per unit, at {names.bus(errors.worst_error_bus)}"
            f"{_in_both_states(observed, errors.worst_error_bus)}. "
        )
    verdict = f"Every target is within {limit:g}."
    if excused:
        verdict = (
            f"Every target is within {limit:g} wherever all allowed phasors together would keep "
            f"it so. That excuses {counted(len(excused), 'bus', 'buses')}: "
            f"{names.listed(excused, 4)}."
        )
    if past := errors.inaccurate:
        what = "above" if worst else "undetermined or above"
        verdict = f"{counted(len(past), 'target is', 'targets are')} {what} {limit:g}: "
        verdict += f"{names.listed(past, 4)}."
    meters = ""
    if options.injection_meters or options.flow_meters:
        meters = f" Meters count as currents, measured to {_current_error(options.meter_error)}."
    return {
        "Accuracy": f"{worst}The median error is {error_text(errors.median_error)}. {verdict} "
        f"Voltages are taken to be measured to {options.voltage_sigma:g} per unit and currents "
        f"to {_current_error(options.current_error)}, and the line data to be exact.{meters}"
    }


def _in_both_states(observed: Observed, bus: str) -> str:
    if bus not in (in_failures := observed.errors_in_failures):
        return ""
    intact = _errors(observed)[observed.network.positions([bus], "bus")[0]]
    return f", if {in_failures[bus][1]}; while nothing fails it is {error_text(intact)}"


def bad_data_findings(observed: Observed) -> dict[str, str]:
    if (part := observed.parts.critical_phasors) is None:
        return {}
    meaning = "No test for bad data can notice a wrong value of a critical phasor."
    return {"Bad data": f"{meaning} Critical: {part.describe()}."}


def _current_error(error: float | str) -> str:
    return f"{error} of their circuit's rating" if isinstance(error, str) else f"{error:g} per unit"


def facts(observed: Observed) -> Iterator[Fact]:
    if observed.parts.errors:
        errors, limit = _errors(observed), _limit(observed)
        is_observed = observed.parts.audit.table["observed"].to_pylist()[: len(errors)]
        nodes = np.flatnonzero(np.isfinite(errors) | is_observed)
        texts = [
            f"{error_text(error)} per unit" + f", above the limit of {limit:g}" * (error > limit)
            if np.isfinite(error)
            else "Undetermined: the impedances do not fix this voltage"
            for error in errors[nodes].tolist()
        ]
        in_failures = observed.errors_in_failures
        yield Fact("Error while nothing fails" if in_failures else "Error", nodes, texts=texts)
        texts = list(map(_with_its_failure, in_failures.values()))
        yield Fact("In a failure", observed.network.positions(in_failures, "bus"), texts=texts)


def shadings(observed: Observed) -> Iterator[Shading]:
    if observed.parts.errors:
        limit, scale = _limit(observed), observed.parts.options.voltage_sigma / USUAL_ERROR
        steps = (float(f"{scale * step:.2g}") for step in _STEPS)
        edges = [*(step for step in steps if step < limit), limit, 10 * limit]
        between = (f"{number(low)} to {number(high)}" for low, high in pairwise(edges))
        labels = f"up to {number(edges[0])}", *between, f"above {number(edges[-1])}"
        keys = list(zip(labels, palette.RISING[-len(labels) :], strict=True))
        caption = "Error with the whole plan, per unit"
        caption += ", in a failure where the card gives one" * bool(observed.errors_in_failures)
        yield Shading("error", caption, keys, np.searchsorted(edges, _largest_errors(observed)))


def sections(observed: Observed) -> Iterator[Section]:
    parts = observed.parts
    if parts.errors:
        yield Charts("Accuracy", study_charts(parts, "accuracy"))
        yield _least_accurate(observed)
    if excused := parts.placement.beyond_reach:
        yield Table(
            "beyond_reach",
            "Buses excused from the limit on errors",
            {"Bus": list(map(observed.names.of, excused)), "Excused": list(excused.values())},
            observed.network.positions(excused, "beyond reach"),
            f"There, even all allowed phasors together leave an error above {_limit(observed):g}. "
            "One such condition is given for each.",
        )
    if parts.tradeoff:
        keys = {"count": parts.equipped[1], "cost": "Cost", "lower_bound": "Lower bound"}
        if not parts.is_priced:
            del keys["cost"]
        rows = [
            [
                "none" if row["limit"] is None else number(row["limit"]),
                *(number(row[key]) for key in keys),
                error_text(row["worst_error"]),
            ]
            for row in parts.tradeoff.table.to_pylist()
        ]
        yield Listing(
            "What accuracy costs",
            ["Limit on errors", *map(capitalized, keys.values()), "Worst error"],
            rows,
            "Each row is the cheapest plan that a short search found for its limit. It is optimal "
            "where it meets the lower bound.",
        )


def _least_accurate(observed: Observed) -> Table:
    network, errors = observed.network, _errors(observed)
    nodes = np.flatnonzero(observed.is_target[: network.nodes] & np.isfinite(errors))
    in_failures, largest = observed.errors_in_failures, _largest_errors(observed)
    past, ever = (int((own[nodes] > _limit(observed)).sum()) for own in (errors, largest))
    nodes = nodes[np.argsort(-largest[nodes], kind="stable")]
    nodes = nodes[: min(max(ever, _FEWEST_LISTED), _MOST_LISTED)]
    ids, audit = network.ids_at(nodes), observed.parts.audit.table.take(nodes).to_pydict()
    say = observed.parts.terms.say
    ways = {
        "pmu": "The PMU at",
        "injection": "The current balance at",
        "flow": "The flow meter on the line to",
        "": "The equations together",
    }
    columns = {
        "Bus": ids,
        **({"Name": [network.names[node] for node in nodes.tolist()]} if network.names else {}),
        "Error, per unit": [float(f"{error:.4g}") for error in errors[nodes].tolist()],
        "Observed by": [
            f"{say(ways[how])} {observed.names.bus(source) * bool(how)}".strip()
            for how, source in zip(audit["how"], audit["source"], strict=True)
        ],
    }
    if in_failures:
        texts = {bus: _with_its_failure(found) for bus, found in in_failures.items()}
        columns["In a failure"] = [texts.get(bus, "") for bus in ids]
    more = f", and {ever - past:,} more in some failure" * (ever > past)
    caption = (
        f"While nothing fails, {counted(past, 'target is', 'targets are')} above "
        f"{_limit(observed):g}{more}. Every bus's error is in errors.parquet."
    )
    return Table("errors", "The least accurate buses", columns, nodes, caption)


def _limit(observed: Observed) -> float:
    return observed.parts.held_limit or USUAL_LIMIT


def _with_its_failure(found: tuple[float, str]) -> str:
    error, failure = found
    return f"{error_text(error)} if {failure}"


def _largest_errors(observed: Observed) -> Floats:
    errors, in_failures = _errors(observed), observed.errors_in_failures
    errors[observed.network.positions(in_failures, "bus")] = [e for e, _ in in_failures.values()]
    return errors


def _errors(observed: Observed) -> Floats:
    """While nothing fails; NaN where a bus is undetermined."""
    return np.array(
        observed.parts.audit.table["error"].to_pylist()[: observed.network.nodes], float
    )
