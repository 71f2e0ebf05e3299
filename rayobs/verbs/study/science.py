"""The network science in a study: orders, attacks, rewiring and theory."""

from collections.abc import Mapping
from typing import Any

from rayobs.context import Context
from rayobs.errors import TooLargeError
from rayobs.jobs.driver import run_part
from rayobs.jobs.options import JobOptions
from rayobs.jobs.result import Result
from rayobs.network import Network
from rayobs.network.communities import find_communities
from rayobs.notes import Note
from rayobs.percolation.degrees import distribution
from rayobs.percolation.equations import DEEPEST
from rayobs.verbs.curves.options import CurveOptions
from rayobs.verbs.robustness.options import AttackOptions, RewireOptions
from rayobs.verbs.rule import make_rule
from rayobs.verbs.rule_options import DirectedOptions
from rayobs.verbs.study.skipping import skipped
from rayobs.verbs.theory.degrees import degrees_of
from rayobs.verbs.theory.options import TheoryOptions

# Rewirings of a large network differ little, so they are at most this over its lines, or two.
_REWIRING_WORK = 200_000


def science_parts(
    context: Context,
    network: Network,
    rule_options: Mapping[str, Any],
    plan: Mapping[str, Any],
    *,
    seed: int,
    realizations: int,
    points: int,
) -> tuple[dict[str, Result], list[Note]]:
    """The results by the name of their part, and a note for each part that is skipped.

    `curve_greedy_fon` and `curve_greedy_loc` order the `plan`, given as options of `curve`, and the
    same names with `_all` order all nodes. The others are `attack_fon`, `attack_community`,
    `attack_random`, `rewiring` and `theory`.
    """
    held = {**rule_options, "sensors": plan["candidates"], "seed": seed}
    wiring = {name: plan.get(name) for name in ("measured_lines", "measured_circuits")}
    rewirings = min(realizations, max(2, _REWIRING_WORK // (network.edges + 1)))
    jobs: dict[str, JobOptions] = {
        f"curve_greedy_{gain}{suffix}": CurveOptions.checked(
            {**rule_options, "order": f"greedy-{gain}", "points": points, "seed": seed, **among}
        )
        for suffix, among in (("", plan), ("_all", {}))
        for gain in ("fon", "loc")
    }
    for strategy in ("fon", "community", "random"):
        jobs[f"attack_{strategy}"] = AttackOptions.checked({**held, **wiring, "strategy": strategy})
    rule = DirectedOptions.checked(rule_options)
    held.pop("directed", None)
    jobs["rewiring"] = RewireOptions.checked({**held, "realizations": rewirings})
    jobs["theory"] = TheoryOptions.checked(
        {"degrees": degrees_of(network), "depth": min(rule.depth, DEEPEST), "points": points}
    )
    parts: dict[str, Result] = {}
    notes = []
    for name, options in jobs.items():
        title = name.replace("_", " ")
        reason = (
            "the run was cut short" if context.should_stop() else _why_not(options, network, rule)
        )
        if reason is None:
            inputs = () if name == "theory" else (network,)
            try:
                result = run_part(context, title, options, *inputs)
            except TooLargeError as error:
                notes.append(skipped(name, error))
                continue
            if name != "rewiring" or result.table["rewired"][-1].as_py():
                parts[name] = result
                continue
            reason = "the network has too few lines that can be swapped"
        notes.append(skipped(name, reason))
    return parts, notes


def _why_not(options: JobOptions, network: Network, rule: DirectedOptions) -> str | None:
    if rule.directed and not isinstance(options, DirectedOptions):
        return "it does not cover direction"
    if isinstance(options, TheoryOptions):
        if make_rule(network, rule).propagates:
            return "it does not cover zero injection or meters"
        if rule.depth > DEEPEST:
            return f"it covers depths up to {DEEPEST}"
        if not distribution(options.degrees or "").has_giant:
            return "random networks with these degrees have no giant component"
        return None
    if not getattr(options, "sensors", getattr(options, "candidates", None)):
        return "there are no sensors"
    is_community = isinstance(options, AttackOptions) and options.strategy == "community"
    if is_community and find_communities(network.graph).count == network.islands:
        return "no island has more than one community"
    return None
