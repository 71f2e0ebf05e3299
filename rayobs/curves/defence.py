"""Extra sensors that blunt the community attack: a search against an attacker who plans anew."""

from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import NamedTuple

import numpy as np

from rayobs.context import Context
from rayobs.curves.attacks import area_under, counts_under_attack
from rayobs.curves.community_attack import Plan, community_attack
from rayobs.curves.sensors import Sensors
from rayobs.kernels.compiled import Ints
from rayobs.kernels.csr import CSR
from rayobs.observe.rule import Rule

# The attacks to plan in all are this over the network's size, within the limits.
_WORK = 4_000_000
_FEWEST_TRIALS, _MOST_TRIALS = 48, 1500
_FEWEST_CHOICES, _MOST_CHOICES = 3, 120


class _Ground(NamedTuple):
    rule: Rule
    membership: Ints


def choose_defence(
    context: Context, rule: Rule, sensors: Ints, membership: Ints, plan: Plan, budget: int
) -> Ints:
    """Up to `budget` new sensors, which raise the area under the LOC curve; a heuristic.

    Each round tries several batches of sensors on the lines that the attack cuts first, plans
    the attack anew against each, and keeps the batch that holds out best.
    """
    ground, neighbourhoods = _Ground(rule, membership), rule.neighbourhoods
    budget = min(budget, rule.graph.counted - len(sensors))
    trials = int(np.clip(_WORK // rule.graph.size, _FEWEST_TRIALS, _MOST_TRIALS))
    rounds = min(budget, trials // _FEWEST_CHOICES)
    seconds_each = 0.002 + rule.graph.size * (5e-6 if rule.propagates else 1e-6)
    added = np.array(context.restore() or (), np.int32)
    if len(added):
        plan = _attack(ground, np.concatenate((sensors, added)))[1]
    for done in range(rounds):
        size = budget * (done + 1) // rounds - len(added)
        if size <= 0:
            continue
        held = np.concatenate((sensors, added))
        choices = min(trials // rounds, _MOST_CHOICES)
        sites = list(islice(_sites(rule, neighbourhoods, held, plan), size * choices))
        batches = [sites[at : at + size] for at in range(0, len(sites) - size + 1, size)]
        executor = context.executor(seconds_each * choices * (rounds - done))
        sets = (np.concatenate((held, batch)) for batch in batches)
        with closing(executor.map(_attack, ground, sets, context.should_stop)) as planned:
            outcomes = list(planned)
        if len(outcomes) < len(batches):
            break
        best = int(np.argmax([area for area, _ in outcomes]))
        added, plan = np.concatenate((added, batches[best])), outcomes[best][1]
        context.checkpoint(added.tolist)
        context.report(len(added), budget)
    return added


def _attack(ground: _Ground, hosts: Ints) -> tuple[float, Plan]:
    sensors = Sensors.at(ground.rule, np.sort(hosts))
    plan = community_attack(Context(), sensors, ground.membership)
    loc = counts_under_attack(sensors, plan.order)[0]
    return area_under(loc, ground.rule.graph.counted), plan


def _sites(rule: Rule, neighbourhoods: CSR, held: Ints, plan: Plan) -> Iterator[int]:
    """Every free node, those first that would make the attack's earliest steps dearer."""
    is_free = np.arange(rule.graph.size) < rule.graph.counted
    is_free[held] = False

    def claim(nodes: Ints) -> Iterator[int]:
        for node in nodes[is_free[nodes]][:1].tolist():
            is_free[node] = False
            yield node

    for hidden, other in plan.lines:
        # A sensor that sees both ends leaves the attacker no cheaper end to turn to.
        near = neighbourhoods.of(hidden)
        yield from claim(near[np.argsort(~np.isin(near, neighbourhoods.of(other)), kind="stable")])
    for host in np.sort(held)[plan.order]:
        yield from claim(neighbourhoods.of(host))
    yield from np.flatnonzero(is_free).tolist()
