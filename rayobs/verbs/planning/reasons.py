"""Why an audit failed or falls short, in the user's ids."""

import numpy as np

from rayobs.errors import InfeasibleError, listed
from rayobs.network import Network
from rayobs.observe.audit.verdict import Audit
from rayobs.observe.conditions import Name
from rayobs.observe.requirement import Requirement
from rayobs.verbs.planning.cases import audited_cases
from rayobs.views.terms import terms_for

_MOST_EXPLAINED = 10
_HAPPENINGS = {
    "event": "event {} happens",
    "station": "station {} is lost",
    "line": "line {} is lost",
}


def name_of(network: Network, requirement: Requirement, number: int) -> Name:
    """Of a numbered condition. A circuit's id is given only where its line has several."""
    conditions = requirement.conditions
    if number < len(conditions.names):
        return conditions.names[number]
    (circuit,) = conditions.opened.of(number).tolist()
    near, far = ends = requirement.circuit_ends[circuit]
    entry = network.graph.indptr[near] + np.searchsorted(network.graph.neighbours(near), far)
    if network.circuits[entry] == 1:
        return "line", network.ids_at(np.sort(ends))
    return "line", (*network.ids_at(ends), network.branch_list.circuits[circuit])


def happening(name: Name) -> str:
    """An event's name as a clause."""
    kind, ids = name
    return _HAPPENINGS[kind].format(
        " - ".join(ids[:2]) + "".join(f", circuit {c}," for c in ids[2:])
    )


def failing(hosts: tuple[str, ...]) -> str:
    return f"PMU {hosts[0]} fails" if len(hosts) == 1 else f"PMUs {listed(hosts)} fail"


def exposures(network: Network, audit: Audit) -> dict[str, str]:
    """For each target that is observed but not safe, a failure that hides it."""
    found: dict[int, str] = {}
    for case, own, _, naming in audited_cases(network, audit):
        is_exposed = own.requirement.is_target & audit.observed & ~own.safe
        for node in np.flatnonzero(is_exposed).tolist():
            found.setdefault(node, hiding_failure(case, own, node) + naming)
    return {network.ids[node]: found[node] for node in sorted(found)}


def hiding_failure(network: Network, audit: Audit, node: int) -> str:
    if node in audit.fatal_pmus:
        return failing(network.ids_at(audit.pmus.hosts[list(audit.fatal_pmus[node])]))
    return happening(name_of(network, audit.requirement, audit.condition_trials[1][node]))


def unobserved_in(network: Network, audit: Audit) -> dict[str, str]:
    """For each target that is unobserved while nothing fails, the `naming` of such a case."""
    found: dict[int, str] = {}
    for case in audited_cases(network, audit)[::-1]:
        found |= dict.fromkeys(case.audit.unobserved.tolist(), case.naming)
    return {network.ids[node]: found[node] for node in sorted(found)}


def unmeasured(network: Network, audit: Audit) -> tuple[str, ...]:
    """The required phasors that no PMU measures."""
    voltages, currents = audit.unmeasured
    if not len(voltages) + len(currents):
        return ()
    branches = network.branch_list
    return (
        *(f"the voltage at {bus}" for bus in network.ids_at(voltages)),
        *(
            f"circuit {branches.circuits[row]} of {' - '.join(network.ids_at(branches.ends[row]))}"
            for row in currents.tolist()
        ),
    )


def unmeasurable(network: Network, audit: Audit) -> InfeasibleError:
    """The error for required phasors that all allowed sites together do not measure."""
    missing = unmeasured(network, audit)
    return InfeasibleError(
        f"No allowed site can measure {listed(missing, 30)}. Allow more sites, or leave that out "
        "of `require` and `require_currents`.",
        dict.fromkeys(missing, "no allowed site can measure it"),
    )


def infeasibility(network: Network, audit: Audit) -> InfeasibleError:
    """The error for an audit that fails although every allowed site has its PMUs."""
    equations = ", and no equation reveals it" if audit.requirement.rule.propagates else ""
    reasons = {
        **{
            node: f"no allowed site sees it{naming}{equations}"
            for node, naming in unobserved_in(network, audit).items()
        },
        **{
            node: f"it is unobserved if {failure}, and no other allowed site can help"
            for node, failure in exposures(network, audit).items()
        },
    }
    lines = [f"  {node}: {reason}" for node, reason in list(reasons.items())[:_MOST_EXPLAINED]]
    if len(reasons) > _MOST_EXPLAINED:
        lines.append(f"  and likewise {listed(list(reasons)[_MOST_EXPLAINED:], 40)}")
    nodes = terms_for(network).nodes
    return InfeasibleError(
        "\n".join(
            [
                f"No placement meets the requirements. These {nodes} cannot be observed:",
                *lines,
                "Allow more sites, ask for less, or leave them out with `targets`.",
            ]
        ),
        reasons,
    )
