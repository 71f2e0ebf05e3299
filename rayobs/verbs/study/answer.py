"""A study's answer in plain words, for the terminal, notebooks and the report."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from rayobs.verbs.metabolic.results import MetabolicPlacement
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.study.names import Names
from rayobs.verbs.study.parts import GridParts, ModelParts, Parts
from rayobs.views.text import amount_text, counted, gap_text, number, reach, share


class Answer(NamedTuple):
    headline: str
    verdict: str
    # A short phrase for each topic.
    facts: dict[str, str]


def answer_of(parts: Parts) -> Answer:
    count, verdict = parts.placement.count, verdict_of(parts.placement)
    if isinstance(parts, ModelParts):
        subject = counted(count, "measurement") + " determine" + "s" * (count == 1)
        whole = reach(len(parts.placement.determined_at), parts.info.reactions, "flux", "fluxes")
        if targets := len({*(parts.options.targets or ())}):
            whole = reach(targets - len(parts.placement.never_determined), targets, "target")
        return Answer(f"{subject} {whole}", verdict, dict(_model_facts(parts)))
    plan, total, (sensor, node, nodes) = parts.placement, parts.info.nodes, parts.terms
    if plan.phasors is not None:
        count, sensor = plan.phasors.num_rows, "phasor"
    subject = counted(count, sensor) + " observe" + "s" * (count == 1)
    whole = reach(round(plan.fon * total), total, node, nodes)
    if plan.target_count is not None:
        whole = reach(plan.targets_observed or 0, plan.target_count, "target")
    return Answer(f"{subject} {whole}", verdict, dict(_grid_facts(parts)))


def verdict_of(plan: Placement | MetabolicPlacement) -> str:
    if isinstance(plan, MetabolicPlacement) and (obstacle := plan._obstacle()):
        return f"but {obstacle}"
    if plan.optimal:
        return "proven optimal"
    gap = plan.gap if isinstance(plan, Placement) else 1 - plan.lower_bound / (plan.cost or 1)
    return f"not proven, {gap_text(gap)}"


def weakest_point(parts: Parts, names: Names | None = None) -> str:
    if isinstance(parts, ModelParts):
        plan = parts.placement
        losses = plan.table["lost_without"].to_pylist()
        if not any(losses):
            return "no single measurement is critical"
        worst, lost = plan.sensors[losses.index(max(losses))], max(losses)
        return f"losing {worst} leaves {counted(lost, *parts.wanted)} undetermined"
    loss, (sensor, node, nodes) = parts.audit.worst_loss, parts.terms
    names = names or Names({}, parts.terms)
    sensor = "device" if parts.placement.purchases else sensor
    if parts.placement.target_count is not None:
        node, nodes = "target", "targets"
    if loss is None:
        return f"no single {sensor}'s failure hides a {node}"
    ids = loss["ids"]
    causes = {
        "pmu": f"losing the {sensor} at {names.bus(ids[0])}",
        "line": f"losing the line {' - '.join(map(names.of, ids))}",
        "station": f"losing the station {ids[0]}",
        "event": f"the event {ids[0]}",
    }
    return f"{causes[loss['kind']]} hides {counted(loss['lost'], node, nodes)}"


def worst_attack(parts: GridParts) -> str | None:
    halving = []
    for table in parts.attacks.values():
        loc = table["loc"].to_numpy()
        halving += table["removed"].to_numpy()[2 * loc < loc[0]][:1].tolist()
    if not halving:
        return None
    return f"disabling {counted(min(halving), *parts.equipped)} halves the largest observed island"


def _cost(parts: Parts) -> Iterator[tuple[str, str]]:
    plan = parts.placement
    if isinstance(plan, Placement) and plan.purchases:
        yield "Cost", f"{amount_text(plan.cost, parts.options.currency)} for {plan.purchases}"
    elif parts.is_priced:
        old = sum(plan.table["existing"].to_pylist())
        kept = f", beside {old:,} existing" if old else ""
        yield (
            "Cost",
            f"{amount_text(plan.cost, parts.options.currency)} for {plan.count - old:,} new{kept}",
        )
    for note in plan.notes:
        if note.code == "unpriced":
            count, cost = note.fields["count"], number(note.fields["cost"])
            things = ("site", "sites") if isinstance(plan, Placement) else ("flux", "fluxes")
            yield "Without a price", f"{counted(count, *things)}, taken to cost {cost} each"


def _grid_facts(parts: GridParts) -> Iterator[tuple[str, str]]:
    plan = parts.placement
    yield from _cost(parts)
    if plan.phases:
        differs = any(p.get("secured", p["coverage"]) != p["coverage"] for p in plan.phases)
        key, word = ("secured", "secured") if differs else ("coverage", "covered")
        shares = ", ".join(_share_after(phase, key) for phase in plan.phases[:8])
        yield "Phases", f"{shares}{' ...' * (len(plan.phases) > 8)} {word}"
    for entry in plan.explanations or ():
        yield f"Why {entry['station']}", entry["text"]
    if parts.errors:
        yield "Errors", parts.errors.describe()
    if parts.held_limit is not None:
        excused = len(plan.beyond_reach or ())
        but = f", with {counted(excused, 'bus', 'buses')} excused" if excused else ""
        yield "Limit on errors", f"{parts.held_limit:g}{but}"
    if parts.tradeoff and parts.tradeoff.table.num_rows > 1:
        rows, key = parts.tradeoff.table.to_pylist(), "cost" if parts.is_priced else "count"
        steps = (
            f"{number(row[key])} for {'no limit' if row['limit'] is None else number(row['limit'])}"
            for row in rows
        )
        yield "Cost of accuracy" if parts.is_priced else "PMUs for accuracy", ", ".join(steps)
    if parts.requirement_costs:
        yield "By requirement", parts.requirement_costs.describe()
    if parts.critical_phasors:
        yield "Critical phasors", parts.critical_phasors.describe()
    if others := parts.other_methods:
        outcomes = (f"{other.method} {_outcome(other, parts)}" for other in others)
        yield "Other methods", ", ".join(outcomes)
    yield "Weakest point", weakest_point(parts)
    if attack := worst_attack(parts):
        yield "Worst attack", attack
    if parts.curve_all and plan.count and not plan.channels:
        table, size = parts.curve_all.table.to_pydict(), len(set(plan.sensors))
        off, row = min((abs(sensors - size), row) for row, sensors in enumerate(table["sensors"]))
        if off <= size / 5:
            pmus, fon = counted(table["sensors"][row], parts.terms.sensor), share(table["fon"][row])
            yield "At random", f"{pmus} would observe {fon} of the {parts.terms.nodes}"


def _share_after(phase: Mapping[str, Any], key: str) -> str:
    return share(phase[key]) + " (unfunded)" * (phase.get("funded") is False)


def _outcome(plan: Placement, parts: GridParts) -> str:
    if plan.coverage is not None:
        return f"{share(plan.coverage)} covered"
    return (
        f"cost {number(plan.cost)}" if parts.is_priced else counted(plan.count, parts.terms.sensor)
    )


def _model_facts(parts: ModelParts) -> Iterator[tuple[str, str]]:
    plan, info = parts.placement, parts.info
    yield from _cost(parts)
    yield "Model", f"{counted(info.metabolites, 'metabolite')}, rank {info.rank:,}"
    yield "Fixed at zero", counted(info.determined_unmeasured, "flux", "fluxes")
    if plan.never_determined:
        stuck = counted(len(plan.never_determined), *parts.wanted)
        yield "Out of reach", f"{stuck} that no measurable reactions determine"
    yield "Weakest point", weakest_point(parts)
