"""The runners of `attack` and `defend`."""

from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.curves.attacks import area_under, counts_under_attack, fon_attack, random_attack
from rayobs.curves.community_attack import community_attack
from rayobs.curves.defence import choose_defence
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Ints
from rayobs.network import Network
from rayobs.network.communities import find_communities
from rayobs.notes import Note
from rayobs.observe.rule import Rule
from rayobs.verbs.planning.sensors import given_or_optimal
from rayobs.verbs.robustness.options import AttackOptions, DefendOptions
from rayobs.verbs.robustness.results import Attack, Defence
from rayobs.verbs.rule import make_rule
from rayobs.views.text import counted

_NOTHING_TO_CUT = Note(
    "nothing_to_cut", "No observed line joins two communities, so this is the FON attack."
)
_AREA_FELL = Note(
    "area_fell",
    "The area is against the share of sensors disabled, so it can fall when the added ones "
    "observe less than the others. Compare the counts in the table instead.",
)


def attack(context: Context, options: AttackOptions, network: Network) -> Attack:
    rule = make_rule(network, options)
    sensors, notes = given_or_optimal(context, options, network, options.sensors, "`sensors`")
    context = context.part("attack")
    if options.strategy == "community":
        communities = find_communities(network.graph)
        plan = community_attack(context, rule, sensors, communities.membership)
        order, notes = plan.order, notes + communities.notes
        notes += (_NOTHING_TO_CUT,) if len(order) and not plan.cutting else ()
    elif options.strategy == "fon":
        order = fon_attack(context, rule, sensors)
    else:
        order = random_attack(sensors, options.seed)
    stopped = context.stopped() if len(order) < len(sensors) else None
    result = _outcome(network, rule, options.strategy, sensors, order)
    return replace(result, notes=notes, stopped=stopped)


def defend(context: Context, options: DefendOptions, network: Network) -> Defence:
    rule = make_rule(network, options)
    sensors, notes = given_or_optimal(context, options, network, options.sensors, "`sensors`")
    communities = find_communities(network.graph)
    membership, notes = communities.membership, notes + communities.notes
    # Both attacks run to their end whatever the time, or their areas would not compare.
    plan = community_attack(Context(), rule, sensors, membership)
    added = choose_defence(context.part("defence"), rule, sensors, membership, plan, options.budget)
    defended = np.union1d(sensors, added)
    before = _outcome(network, rule, "community", sensors, plan.order)
    order = community_attack(Context(), rule, defended, membership).order
    after = _outcome(network, rule, "community", defended, order)
    room = network.nodes - len(sensors)
    if options.budget > room:
        sentence = f"The budget is not spent: only {counted(room, 'node')} had no sensor."
        notes += (Note("budget_not_spent", sentence, count=room),)
    if len(sensors) and not plan.cutting:
        notes += (_NOTHING_TO_CUT,)
    if after.area < before.area:
        notes += (_AREA_FELL,)
    columns = {"removed": np.arange(len(defended) + 1)}
    for name in ("loc", "fon"):
        columns[f"{name}_before"] = np.pad(before.table[name].to_numpy(), (0, len(added)))
        columns[f"{name}_after"] = after.table[name].to_numpy()
    return Defence(
        added=network.ids_at(added),
        sensors=network.ids_at(defended),
        before=before,
        after=after,
        table=make_table(columns),
        stopped=context.stopped() if len(added) < min(options.budget, room) else None,
        notes=notes,
    )


def _outcome(network: Network, rule: Rule, strategy: str, sensors: Ints, order: Ints) -> Attack:
    counts = counts_under_attack(rule, sensors, order)
    return attack_result(network, strategy, len(sensors), order, counts)


def attack_result(network: Network, strategy: str, count: int, order: Ints, counts: Ints) -> Attack:
    """From rows of LOC, FON and LUC as node counts, before the first removal and after each."""
    loc, fon, luc = counts
    removed, share = np.arange(len(order) + 1), len(order) / count if count else 1
    halved = np.flatnonzero(2 * loc < loc[0])
    columns = {"loc": loc / network.nodes, "fon": fon / network.nodes, "luc": luc / network.nodes}
    return Attack(
        strategy=strategy,
        order=network.ids_at(order),
        count=count,
        area=share * area_under(loc, network.nodes),
        fon_area=share * area_under(fon, network.nodes),
        removed_to_halve=int(halved[0]) if len(halved) else None,
        table=make_table({"removed": removed, "fraction": removed / (count or 1), **columns}),
    )
