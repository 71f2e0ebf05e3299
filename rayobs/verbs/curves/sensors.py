"""The sensors that a job goes through: the user's with their wiring, or an optimal set."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rayobs.context import Context
from rayobs.curves.sensors import Sensors
from rayobs.curves.ties import shuffled
from rayobs.errors import InputError
from rayobs.jobs.driver import run_part
from rayobs.kernels.compiled import Ints
from rayobs.kernels.csr import lists_of
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.observe.rule import Rule
from rayobs.observe.wiring import Wire, wires_of
from rayobs.verbs.curves.options import WiringOptions
from rayobs.verbs.planning.circuits import Circuits
from rayobs.verbs.planning.equipment_options import WiredPmu
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.rule import make_rule, rule_values
from rayobs.verbs.rule_options import RuleOptions

# For each PMU, the far ends of its lines.
MeasuredLines = tuple[tuple[str, ...], ...]


class _Pmu(NamedTuple):
    host: int
    wires: list[Wire]

    def neighbourhoods(self) -> list[int]:
        return list(dict.fromkeys((self.host, *(far for far, _ in self.wires))))


def optimal_set(
    context: Context, options: RuleOptions, network: Network, seed: int, notes: list[Note]
) -> tuple[str, ...]:
    """Under the job's rule. The seed chooses among the many that there are."""
    within = context.part(seconds=context.remaining() / 2)
    topological = PlaceOptions.checked(rule_values(options) | {"accuracy": "none", "seed": seed})
    plan = run_part(within, "optimal set", topological, shuffled(network, seed))
    if not plan.optimal:
        sentence = (
            f"The {plan.count:,} sensors are the best set found in the time, not a proven optimum; "
            f"at least {plan.lower_bound:,.0f} are needed."
        )
        notes.append(
            Note("optimal_set_unproven", sentence, count=plan.count, lower_bound=plan.lower_bound)
        )
    return tuple(plan.sensors)


def sensors_at(
    network: Network, options: WiringOptions, hosts: Ints, option: str, notes: list[Note]
) -> tuple[Sensors, Sensors]:
    """Those to be ordered, and those that exist already.

    They are sorted by position, which breaks ties; but wired PMUs in the user's own order keep it.
    """
    rule = make_rule(network, options)
    bare, wired = getattr(options, "existing", ()), getattr(options, "existing_wiring", ())
    if options.measured_lines is None and not wired:
        there = np.unique(network.positions(bare, "`existing`")) if bare else hosts[:0]
        is_new = np.bincount(hosts, minlength=network.nodes) > 0
        is_new[there] = False
        sensors = Sensors.at(rule, np.flatnonzero(is_new))
        return replace(sensors, existing=len(there), existing_origins=there), Sensors.at(
            rule, there
        )
    circuits = Circuits(network)
    given = _pmus(circuits, _as_given(network, options, hosts, option), option, notes)
    whole = (WiredPmu(bus=bus) for bus in dict.fromkeys(bare))
    old = _pmus(circuits, [*whole, *wired], "`existing`", notes)
    is_in_order = isinstance(getattr(options, "order", None), tuple)
    new, complete = _beside(given if is_in_order else sorted(given), sorted(old))
    if extended := len(old) - len(complete):
        sentence = (
            f"Candidates add lines to {extended:,} of the `existing` PMUs. Those observe from the "
            "start, but are counted only once they are extended."
        )
        notes.append(Note("existing_extended", sentence, count=extended))
    origins = np.array([node for pmu in old for node in pmu.neighbourhoods()], np.int32)
    sensors = replace(_wired(rule, new), existing=len(complete), existing_origins=origins)
    return sensors, _wired(rule, complete)


def lines_of(network: Network, sensors: Sensors, numbers: Iterable[int]) -> MeasuredLines:
    """Of wired sensors, each of which sees its own node first."""
    return tuple(network.ids_at(sensors.neighbourhoods.of(number)[1:]) for number in numbers)


def _as_given(network: Network, options: WiringOptions, hosts: Ints, option: str) -> list[WiredPmu]:
    if (lines := options.measured_lines) is None:
        return [WiredPmu(bus=bus) for bus in network.ids_at(np.unique(hosts))]
    circuits = options.measured_circuits or (None,) * len(lines)
    if not len(hosts) == len(lines) == len(circuits):
        raise InputError(
            f"`measured_lines` and `measured_circuits` need one list for each of the {option}."
        )
    rows = zip(network.ids_at(hosts), lines, circuits, strict=True)
    return [WiredPmu(bus=bus, lines=ends, circuits=ids) for bus, ends, ids in rows]


def _pmus(
    circuits: Circuits, given: Sequence[WiredPmu], option: str, notes: list[Note]
) -> list[_Pmu]:
    pmus = circuits.pmus(given, option, notes)
    return [_Pmu(host, wires_of(pmus, n)) for n, host in enumerate(pmus.hosts.tolist())]


def _beside(given: list[_Pmu], old: list[_Pmu]) -> tuple[list[_Pmu], list[_Pmu]]:
    """The given PMUs that do not exist yet, and the old ones that none of those extends."""
    waiting: dict[int, list[_Pmu]] = defaultdict(list)
    for pmu in old:
        waiting[pmu.host].append(pmu)
    new, complete = list[_Pmu](), list[_Pmu]()
    for pmu in given:
        if pmu in waiting[pmu.host]:
            waiting[pmu.host].remove(pmu)
            complete.append(pmu)
        else:
            new.append(pmu)
    for host, wires in new:
        if part := next((pmu for pmu in waiting[host] if {*pmu.wires} < {*wires}), None):
            waiting[host].remove(part)
    return new, complete + [pmu for left in waiting.values() for pmu in left]


def _wired(rule: Rule, pmus: list[_Pmu]) -> Sensors:
    hosts = np.array([pmu.host for pmu in pmus], np.int32)
    return Sensors.seeing(rule, hosts, lists_of([pmu.neighbourhoods() for pmu in pmus]))
