"""The runners of `attack` and `defend`."""

from dataclasses import replace

import numpy as np

from rayobs.context import Context
from rayobs.curves.attacks import area_under, counts_under_attack, fon_attack, random_attack
from rayobs.curves.community_attack import community_attack
from rayobs.curves.defence import choose_defence
from rayobs.curves.sensors import Sensors
from rayobs.curves.ties import shuffled
from rayobs.errors import InputError
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Ints
from rayobs.network import Network
from rayobs.network.communities import find_communities
from rayobs.notes import Note
from rayobs.verbs.curves.sensors import lines_of, sensors_at
from rayobs.verbs.robustness.options import AttackOptions, DefendOptions
from rayobs.verbs.robustness.results import Attack, Defence
from rayobs.verbs.robustness.sensors import given_or_optimal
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
    if options.sensors is None and options.measured_lines is not None:
        raise InputError("`measured_lines` needs `sensors`.")
    network, notes = shuffled(network, options.seed), list[Note]()
    hosts = given_or_optimal(context, options, network, notes)
    sensors, _ = sensors_at(network, options, hosts, "`sensors`", notes)
    context = context.part("attack")
    if options.strategy == "community":
        communities = find_communities(network.graph)
        order, cutting, _ = community_attack(context, sensors, communities.membership)
        notes += communities.notes
        if len(order) and not cutting:
            notes.append(_NOTHING_TO_CUT)
    elif options.strategy == "fon":
        order = fon_attack(context, sensors)
    else:
        order = random_attack(sensors, options.seed)
    stopped = context.stopped() if len(order) < len(sensors) else None
    result = _outcome(network, options.strategy, sensors, order)
    return replace(result, notes=tuple(notes), stopped=stopped)


def defend(context: Context, options: DefendOptions, original: Network) -> Defence:
    network, notes = shuffled(original, options.seed), list[Note]()
    rule = make_rule(network, options)
    hosts = np.unique(given_or_optimal(context, options, network, notes))
    sensors, communities = Sensors.at(rule, hosts), find_communities(network.graph)
    membership = communities.membership
    notes += communities.notes
    # Both attacks run to their end whatever the time, or their areas would not compare.
    plan = community_attack(Context(), sensors, membership)
    added = choose_defence(context.part("defence"), rule, hosts, membership, plan, options.budget)
    defended = Sensors.at(rule, np.union1d(hosts, added))
    before = _outcome(network, "community", sensors, plan.order)
    order = community_attack(Context(), defended, membership).order
    after = _outcome(network, "community", defended, order)
    room = network.nodes - len(sensors)
    if options.budget > room:
        sentence = f"The budget is not spent: only {counted(room, 'node')} had no sensor."
        notes.append(Note("budget_not_spent", sentence, count=room))
    if len(sensors) and not plan.cutting:
        notes.append(_NOTHING_TO_CUT)
    if after.area < before.area:
        notes.append(_AREA_FELL)
    columns = {"removed": np.arange(len(defended) + 1)}
    for name in ("loc", "fon"):
        columns[f"{name}_before"] = np.pad(before.table[name].to_numpy(), (0, len(added)))
        columns[f"{name}_after"] = after.table[name].to_numpy()
    return Defence(
        added=network.ids_at(added),
        sensors=original.ids_at(np.sort(original.positions(after.order, "sensors"))),
        before=before,
        after=after,
        table=make_table(columns),
        stopped=context.stopped() if len(added) < min(options.budget, room) else None,
        notes=tuple(notes),
    )


def _outcome(network: Network, strategy: str, sensors: Sensors, order: Ints) -> Attack:
    (loc, fon, luc), count = counts_under_attack(sensors, order), len(sensors)
    removed, share = np.arange(len(order) + 1), len(order) / count if count else 1
    halved = np.flatnonzero(2 * loc < loc[0])
    columns = {"loc": loc / network.nodes, "fon": fon / network.nodes, "luc": luc / network.nodes}
    return Attack(
        strategy=strategy,
        order=network.ids_at(sensors.hosts[order]),
        measured_lines=lines_of(network, sensors, order) if sensors.is_wired else None,
        count=count,
        area=share * area_under(loc, network.nodes),
        fon_area=share * area_under(fon, network.nodes),
        removed_to_halve=int(halved[0]) if len(halved) else None,
        table=make_table({"removed": removed, "fraction": removed / (count or 1), **columns}),
    )
