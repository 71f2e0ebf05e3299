"""What the report of a metabolic model's study says."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rayobs.errors import listed
from rayobs.jobs.result import OnNetwork
from rayobs.network import Network
from rayobs.notes import WARNING
from rayobs.spelling import in_words
from rayobs.verbs.metabolic.results import MetabolicInfo, MetabolicPlacement
from rayobs.verbs.study.answer import weakest_point
from rayobs.verbs.study.charts import study_charts
from rayobs.verbs.study.parts import ModelParts
from rayobs.verbs.study.report.proof import cost_tiles, proof_of_cost
from rayobs.verbs.unpriced import implied_cost_text
from rayobs.views import palette
from rayobs.views.report.page import (
    Charts,
    Fact,
    Listing,
    Scenario,
    Section,
    Shading,
    Table,
    Tile,
    Words,
)
from rayobs.views.text import counted, number, sentence, share

_WORDS = Words(
    "measurement", "measurements", "reaction", "reactions", "determined", "undetermined", "of"
)
_OBSTACLES = {"no_growth": "No growth", "targets_blocked": "Blocked targets"}


def particulars(study: OnNetwork, parts: ModelParts) -> dict[str, Any]:
    plan, info = parts.placement, parts.info
    proviso = ", given the blocked reactions" if parts.options.uses_bounds else ""
    findings = {
        "Proof": proof_of_cost(parts, "measurements") + f" The arithmetic is exact{proviso}.",
        "Assumptions": " ".join(_assumptions(parts)),
        "Weakest point": sentence(weakest_point(parts)),
    }
    for note in study.notes:
        if note.code in _OBSTACLES:
            findings[_OBSTACLES[note.code]] = in_words(note.removeprefix(WARNING), study.settings)
    if plan.never_determined:
        findings["Out of reach"] = f"No measurements determine {listed(plan.never_determined)}."
    return {
        "subject": "Flux measurement study",
        "size": f"{counted(info.reactions, 'reaction')}, {counted(info.metabolites, 'metabolite')}",
        "words": _WORDS,
        "tiles": list(_tiles(parts)),
        "findings": findings,
        "notes": study._remarks(study.notes),
        "shows_names": False,
        "facts": list(_facts(study.network, parts)),
        "shadings": [_roles(study.network, parts)],
        "scenarios": [_measuring(study, plan)],
        "sections": list(_sections(study.network, parts)),
    }


def _sections(network: Network, parts: ModelParts) -> Iterator[Section]:
    hosts = network.positions(parts.placement.sensors, "sensors")
    caption = "In the plan's order, as in placement.csv."
    yield Table("sensors", "Why each measurement is needed", _sensor_columns(parts), hosts, caption)
    if medium := _offered(parts):
        columns = {"Largest uptake": list(medium.values())}
        caption = "Every other exchange takes up nothing."
        yield _reactions(network, "medium", "The medium", list(medium), columns, caption)
    if knocked_out := parts.knocked_out:
        yield _reactions(
            network, "knock-outs", "Knocked out", knocked_out, {}, "Each is held at 0."
        )
    legend = (
        "FON is the share of all fluxes that is determined, and LOC the share in the largest "
        "connected island of them. Bands span two standard errors either way."
    )
    yield Charts("Measuring step by step", study_charts(parts, "plan"), legend)
    yield _structure(parts.info)
    legend = "LUC is the share of all fluxes in the largest undetermined island."
    yield Charts("Theory", study_charts(parts, "theory"), legend)


def _offered(parts: ModelParts) -> dict[str, float]:
    """The medium, without the compounds that the model lacks."""
    known = set(parts.info.table["reaction"].to_pylist())
    return {key: most for key, most in (parts.options.medium or {}).items() if key in known}


def _reactions(
    network: Network,
    anchor: str,
    title: str,
    ids: Sequence[str],
    columns: dict[str, Any],
    caption: str,
) -> Table:
    nodes = network.positions(ids, anchor)
    names = [network.names[node] for node in nodes.tolist()] if network.names else []
    named = {"Name": names} if any(names) else {}
    return Table(anchor, title, {"Reaction": list(ids), **named, **columns}, nodes, caption)


def _roles(network: Network, parts: ModelParts) -> Shading:
    keys = [
        ("from measurements", palette.BLUE),
        ("fixed at zero", palette.ORANGE),
        ("knocked out", palette.RED),
        ("offered by the medium", palette.GREEN),
    ]
    roles = np.zeros(network.graph.size, np.int8)
    groups = {3: _offered(parts), 1: parts.info.determined_unmeasured_ids, 2: parts.knocked_out}
    for role, ids in groups.items():
        roles[network.positions(ids or (), "reactions")] = role
    return Shading("role", "Determined", keys, roles)


def _facts(network: Network, parts: ModelParts) -> Iterator[Fact]:
    plan, info, options = parts.placement, parts.info, parts.options

    def said(heading: str, texts: Mapping[str, str]) -> Fact:
        return Fact(heading, network.positions(texts, heading), texts=list(texts.values()))

    def linked(heading: str, links: Mapping[str, str]) -> Fact:
        owners, nodes = (network.positions(ids, heading) for ids in (links, links.values()))
        return Fact(heading, owners, nodes)

    zero = "No steady state" + " within the bounds" * options.uses_bounds + " lets it run."
    zeros = dict.fromkeys(info.determined_unmeasured_ids, zero)
    yield said("Fixed at zero", zeros | dict.fromkeys(parts.knocked_out, "It is knocked out."))
    uptakes = _offered(parts).items()
    yield said("Medium", {key: f"An uptake of at most {number(most)}" for key, most in uptakes})
    last = {key: plan.sensors[at - 1] for key, at in plan.determined_at.items() if at}
    yield linked("Determined once the plan reaches", {k: v for k, v in last.items() if k != v})
    coupled = zip(network.ids, info.table["coupled_to"].to_pylist(), strict=True)
    yield linked("In a fixed ratio to", {key: to for key, to in coupled if to and to != key})
    yield said("Measuring", dict.fromkeys(info.unmeasurable, "It cannot be measured."))
    reasons = _sensor_columns(parts)["Why it is needed"]
    yield said("Its measurement", dict(zip(plan.sensors, reasons, strict=True)))


def _tiles(parts: ModelParts) -> Iterator[Tile]:
    plan, info = parts.placement, parts.info
    yield Tile("measurement" + "s" * (plan.count != 1), number(plan.count), "count")
    yield from cost_tiles(parts)
    yield Tile("of the fluxes determined", share(plan.fon), "placement.fon")
    if not parts.is_priced:
        yield Tile(
            "fixed at zero", number(info.determined_unmeasured), "info.determined_unmeasured"
        )


def _assumptions(parts: ModelParts) -> Iterator[str]:
    plan, info, options = parts.placement, parts.info, parts.options
    if options.uses_bounds:
        yield "The cell is in a steady state, S v = 0; reactions that the bounds block are zero."
    else:
        yield "The cell is in a steady state, S v = 0; bounds and reversibility play no part."
    if options.medium is not None:
        yield f"The medium offers only {listed(_offered(parts)) or 'nothing'}."
    if options.knock_out:
        yield f"Knocked out: {listed(options.knock_out)}."
    if info.unmeasurable:
        noun = "reaction" if info.exchange_rule == "given" else "exchange reaction"
        yield f"{counted(len(info.unmeasurable), noun)} cannot be measured."
    if plan.unpriced and plan.default_cost is not None:
        yield f"{implied_cost_text(plan.unpriced, plan.default_cost, 'reactions')}."
    if plan.existing:
        yield f"The plan builds on {counted(len(plan.existing), 'existing measurement')}."
    if (targets := options.targets) is not None:
        yield f"Only {counted(len(targets), 'target flux', 'target fluxes')} must be determined."


def _measuring(study: OnNetwork, plan: MetabolicPlacement) -> Scenario:
    """Metabolites, which come after the reactions, join them from the start."""
    levels = np.zeros(study.network.graph.size, np.int64)
    levels[: study.network.nodes] = [
        plan.determined_at.get(reaction, plan.count + 1) for reaction in study.network.ids
    ]
    old, steps = len(plan.existing), np.arange(1, plan.count + 1)
    caption = "The slider adds measurements in the plan's order. Metabolites join the reactions."
    return Scenario(
        "Order of measuring", caption, False, (steps - old).clip(0), (levels - old).clip(0)
    )


def _structure(info: MetabolicInfo) -> Listing:
    facts = (
        ("Rank of S", info.rank, "Independent mass balances."),
        ("Degrees of freedom", info.min_measurements, "Measurements that determine every flux."),
        ("Fixed at zero", info.determined_unmeasured, "Fluxes that no steady state can carry."),
        ("Conservation relations", info.conservation_relations, "Pools of constant total."),
        ("Fully coupled groups", info.coupled_groups, "Sets of fluxes in fixed ratios."),
    )
    rows = [(name, number(value), meaning) for name, value, meaning in facts]
    return Listing("The model's structure", ("Quantity", "Value", "Meaning"), rows)


def _reason(parts: ModelParts, sensor: str, lost: int) -> str:
    if not lost:
        return f"No {parts.wanted[0]} depends on it alone."
    first = parts.placement.lost_first.get(sensor, ())
    rest = f" and {lost - len(first):,} more" * (lost > len(first))
    names = f": {', '.join(first)}{rest}" * bool(first)
    return f"Without it, {counted(lost, *parts.wanted)} cannot be determined{names}."


def _sensor_columns(parts: ModelParts) -> dict[str, list[Any]]:
    plan = parts.placement
    table = plan.table.to_pydict()
    columns = {"Reaction": table["reaction"]}
    if any(table["name"]):
        columns["Name"] = table["name"]
    columns["Step"] = [max(0, row + 1 - len(plan.existing)) for row in range(plan.count)]
    if parts.is_priced:
        columns["Cost"] = table["cost"]
    reasons = [
        "Already measured. " * (sensor in plan.existing) + _reason(parts, sensor, lost)
        for sensor, lost in zip(plan.sensors, table["lost_without"], strict=True)
    ]
    return columns | {
        "Newly determined": table["newly_determined"],
        "Lost without": table["lost_without"],
        "Why it is needed": reasons,
    }
