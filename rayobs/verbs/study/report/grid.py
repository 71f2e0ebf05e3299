"""What the report of a network's study says."""

from collections.abc import Iterator
from typing import Any

from rayobs.formats.options import ReadOptions
from rayobs.jobs.result import OnNetwork
from rayobs.notes import Note
from rayobs.spelling import in_words
from rayobs.verbs.planning.assumptions import assumptions
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.study.answer import verdict_of, weakest_point, worst_attack
from rayobs.verbs.study.charts import study_charts
from rayobs.verbs.study.parts import GridParts
from rayobs.verbs.study.report import accuracy, contingencies, purchases, requirements
from rayobs.verbs.study.report.cards import bus_facts, bus_shadings
from rayobs.verbs.study.report.observed import Observed
from rayobs.verbs.study.report.proof import cost_label, cost_tiles, proof_of_cost
from rayobs.verbs.study.report.sensors import sensor_table
from rayobs.views.layout import is_drawable
from rayobs.views.report.page import Charts, Listing, Scenario, Section, Tile, Words
from rayobs.views.terms import EQUIPMENT, capitalized
from rayobs.views.text import counted, number, sentence, share

_SCENARIOS = {
    "rollout": ("Roll-out", "The slider installs the new PMUs, the most useful first."),
    "attack_community": (
        "Community attack",
        "The slider disables PMUs so as to cut the communities apart.",
    ),
    "attack_fon": ("FON attack", "At each step the PMU that hides the most buses is disabled."),
    "attack_random": ("Random failures", "The slider disables PMUs in one random order."),
}
_MOST_IN_A_PARAGRAPH = 4
_METHODS = {"auto": "Exact", "exact": "Exact", "community": "Community", "greedy": "Greedy"}


def particulars(study: OnNetwork, parts: GridParts) -> dict[str, Any]:
    info, terms, say = parts.info, parts.terms, parts.terms.say
    observed, has_map = Observed(study.network, parts), is_drawable(study.network)
    size = [counted(info.nodes, terms.node, terms.nodes), counted(info.edges, "line")]
    size += [counted(info.islands, "electrical island")] if info.islands > 1 else []
    weakness = sentence(weakest_point(parts, observed.names))
    if attack := worst_attack(parts):
        weakness += f" In the worst attack found, {attack}."
    equipped = ("voltage phasor", "voltage phasors") if terms == EQUIPMENT else parts.equipped
    reading = [note for note in info.notes if note.level != "warning"]
    on_input = in_words(" ".join(reading), ReadOptions.model_fields)
    return {
        "subject": "Equipment study" if terms == EQUIPMENT else say("PMU placement study"),
        "size": ", ".join(size),
        "words": Words(*equipped, *terms[1:], "observed", "unobserved"),
        "tiles": list(_tiles(parts)),
        "findings": {
            "Proof": _proof(parts),
            "Assumptions": _assumptions(study, parts),
            **accuracy.findings(observed),
            **accuracy.bad_data_findings(observed),
            "Weakest point": weakness,
            **({"The input": on_input} if reading else {}),
        },
        "notes": study._remarks(_notes(study, observed, reading)),
        "shows_names": True,
        "stations": observed.stations,
        "is_installed": parts.placement.table["existing"].to_pylist(),
        "facts": bus_facts(observed) if has_map else [],
        "shadings": list(bus_shadings(observed)) if has_map else [],
        "scenarios": list(_scenarios(parts)) if has_map else [],
        "sections": list(_sections(observed)),
    }


def _assumptions(study: OnNetwork, parts: GridParts) -> str | list[str]:
    said = assumptions(parts.options, study.network, study.settings["inputs"])
    sentences = list(map(parts.terms.say, said))
    return sentences if len(sentences) > _MOST_IN_A_PARAGRAPH else " ".join(sentences)


def _notes(study: OnNetwork, observed: Observed, reading: list[Note]) -> Iterator[Note]:
    """Without those that have a place of their own: the input's, and the tables of buses."""
    for note in study.notes:
        if note in reading or note.code in ("excused", "beyond_reach"):
            continue
        if (bus := note.fields.get("bus", "")) in observed.names.by_id:
            yield note.reworded(f"{note} Bus {bus} is {observed.names.by_id[bus]}.")
        else:
            yield note


def _scenarios(parts: GridParts) -> Iterator[Scenario]:
    for name, (title, caption) in _SCENARIOS.items():
        if name in parts.levels:
            is_attack = name != "rollout"
            remarks = () if is_attack else purchases.rollout_remarks(parts)
            yield Scenario(title, parts.terms.say(caption), is_attack, *parts.levels[name], remarks)


def _sections(observed: Observed) -> Iterator[Section]:
    """What to buy and why comes first, and theory last."""
    parts = observed.parts
    yield from purchases.sections(observed)
    yield sensor_table(observed)
    yield from requirements.sections(observed)
    yield from contingencies.sections(observed)
    yield from accuracy.sections(observed)
    legend = (
        "FON is the share of all buses that is observed, and LOC the share in the largest "
        "connected island of observed buses. Bands span two standard errors either way."
    )
    yield Charts("Roll-out and attacks", study_charts(parts, "plan"), parts.terms.say(legend))
    yield _methods(parts)
    legend = "LUC is the share of all buses in the largest unobserved island."
    yield Charts("Theory and rewiring", study_charts(parts, "theory"), parts.terms.say(legend))


def _tiles(parts: GridParts) -> Iterator[Tile]:
    plan, loss = parts.placement, parts.audit.worst_loss
    yield Tile(parts.equipped[plan.count != 1], number(plan.count), "count")
    yield from purchases.tiles(parts)
    if plan.coverage is None or plan.coverage_bound is None:
        yield from cost_tiles(parts)
    else:
        yield Tile(cost_label("cost", parts), number(plan.cost), "cost")
        yield Tile("coverage", share(plan.coverage), "placement.coverage")
        yield Tile("upper bound on it", share(plan.coverage_bound), "placement.coverage_bound")
        return
    if plan.target_count is None:
        yield Tile(f"of the {parts.terms.nodes} observed", share(plan.fon), "placement.fon")
    else:
        observed = number(plan.targets_observed or 0)
        yield Tile("targets observed", observed, "placement.targets_observed")
    if loss is not None and not parts.is_priced:
        yield Tile("hidden by one loss", number(loss["lost"]), "audit.worst_loss.lost")


def _proof(parts: GridParts) -> str:
    plan, budget = parts.placement, parts.options.budget
    audited = "An audit, separate from the solver, confirmed what the plan observes."
    if budget is None or plan.coverage is None or plan.coverage_bound is None:
        bought = "phasors" if plan.purchases else parts.terms.sensors
        return f"{proof_of_cost(parts, bought)} {audited}"
    limit = "more" if plan.optimal else f"more than {share(plan.coverage_bound)}"
    return (
        f"This plan costs {parts.money(plan.cost)} and covers {share(plan.coverage)} of the "
        f"targets. No plan within the budget of {parts.money(budget)} covers {limit}. "
        f"{audited}"
    )


def _methods(parts: GridParts) -> Listing:
    rows = [_method_row(plan, parts) for plan in (parts.placement, *parts.other_methods)]
    return Listing(
        "Comparison of methods",
        list(rows[0]),
        [list(row.values()) for row in rows],
        "The community method solves one community after another, from every start, and keeps the "
        f"best. The greedy method takes next whichever {parts.terms.sensor} gains most. A gap is "
        "the distance to the method's own bound.",
    )


def _method_row(plan: Placement, parts: GridParts) -> dict[str, str]:
    is_chosen = plan is parts.placement
    row = {
        "Method": _METHODS[plan.method] + " (this plan)" * is_chosen,
        capitalized(parts.equipped[1]): number(plan.count),
    }
    if parts.is_priced:
        row["Cost"] = number(plan.cost)
    if plan.coverage is None or plan.coverage_bound is None:
        row["Lower bound"] = number(plan.lower_bound)
    else:
        row |= {"Coverage": share(plan.coverage), "Upper bound": share(plan.coverage_bound)}
    verdict = sentence(verdict_of(plan))
    counts = [count for count in plan.count_by_start or () if count is not None]
    # Under a budget the starts are for the whole cover, from which the plan is then picked.
    if counts and plan.coverage is None:
        spread = " to ".join(dict.fromkeys(map(number, (min(counts), max(counts)))))
        verdict += f" {counted(len(counts), 'start')} gave {spread}."
    return row | {"Seconds": f"{plan.seconds:,.2f}", "Verdict": verdict}
