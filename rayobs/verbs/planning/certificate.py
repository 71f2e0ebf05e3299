"""From a plan and the witnesses of its rows to what `certificate` writes."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from rayobs.context import Context
from rayobs.network import Network
from rayobs.observe.requirement import Pmus
from rayobs.observe.wiring import wires_of
from rayobs.placement.problem import Problem
from rayobs.placement.witnesses import Window
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.setting import Setting, installed_pmus
from rayobs.verbs.verification.certificate import FORMAT, VERSION, digest_of
from rayobs.verbs.verification.witnesses import INTACT, Grid, Row

# These choose among the valid plans, or say how to search: no bound on the cost depends on them.
_NO_REQUIREMENTS = {
    "time_limit", "weights", "phases", "phase_budgets", "prefer", "alternatives", "boundary",
    "solver", "seed", "method", "export", "certificate", "gap",
}  # fmt: skip
# The name of a failure, and nodes.
NamedFort = tuple[tuple[str, ...], list[int]]


def certificate_of(
    context: Context,
    network: Network,
    options: PlaceOptions,
    setting: Setting,
    problem: Problem,
    pmus: Pmus,
    cost: float,
    bound: float,
) -> bytes:
    """JSON, with a line for each row."""
    assert problem.witnesses is not None
    grid = Grid(network, problem.requirement, "line" in options.survive)
    witnessed = witnessed_rows(grid, problem)
    if any(len(w.lost_pmus) and not _failure_of(grid, w) for w in problem.witnesses.windows):
        from rayobs.verbs.verification.bound import lower_bound
        from rayobs.verbs.verification.purchases import purchases_of

        # Some rows say less than the search knew, and no more is claimed than they give.
        purchases = purchases_of(grid, options, setting, *installed_pmus(network, options, []))
        given = lower_bound(purchases.program_for(list(witnessed)), "HiGHS", context)
        bound = bound if given.value + given.noise >= bound else given.value
    asked = options.model_dump(mode="json", exclude_defaults=True, exclude=_NO_REQUIREMENTS)
    if not options.directed:
        asked.pop("directed", None)
    heading = {
        "format": FORMAT,
        "format_version": VERSION,
        "network": {"name": network.name, "digest": digest_of(network, bool(options.directed))},
        "requirements": asked,
        "cost": cost,
        "lower_bound": bound,
        "plan": list(_plan(grid, pmus)),
    }
    text = json.JSONEncoder(separators=(",", ":")).encode
    rows = (_stated(grid, row) | why for row, why in witnessed.items())
    lines = [f"{text(key)}:{text(value)}," for key, value in heading.items()]
    return "\n".join(["{", *lines, '"rows":[', ",\n".join(map(text, rows)), "]}\n"]).encode()


def witnessed_rows(grid: Grid, problem: Problem) -> dict[Row, dict[str, Any]]:
    """Each distinct row that the search knew, with its witness in the user's ids."""
    assert problem.witnesses is not None
    is_wired, redundancy = problem.sites.wiring is not None, grid.requirement.redundancy
    rows: dict[Row, dict[str, Any]] = {}

    def keep(row: Row, target: int, failure: tuple[str, ...], **witness: object) -> None:
        if not is_wired:
            row = Row(row.buses.union(bus for bus, _ in row.currents), frozenset(), row.demand)
        if row._replace(demand=redundancy) not in rows:
            why = {"target": grid.labels[target], **({"failure": failure} if failure else {})}
            rows.setdefault(row._replace(demand=1) if failure else row, why | witness)

    for name, fort in _forts(grid, problem):
        failure = grid.failures[name] if name else INTACT
        target = next(node for node in fort if grid.is_owed(node, failure))
        row = grid.seers(fort, failure)._replace(demand=redundancy)
        keep(row, target, name, fort=_ids(grid, fort))
    named = [(_failure_of(grid, window), window) for window in problem.witnesses.windows]
    # The checker builds the measurement model anew for each failure.
    for name, window in sorted(named, key=lambda pair: pair[0]):
        keep(_row_of(grid, window, name), window.target, name, window=_window_ids(grid, window))
    return rows


def _forts(grid: Grid, problem: Problem) -> Iterator[NamedFort]:
    assert problem.witnesses is not None
    asked = problem.requirement
    for nodes, line, event in problem.witnesses.forts:
        circuit = -1
        if line >= 0:
            near, far = asked.contingency_lines[line].tolist()
            circuit = next(c for c, end in grid.far_ends[near].items() if end == far)
        yield _failure_name(grid, circuit, event), nodes.tolist()
    if asked.rule.propagates:
        return
    # Without equations each target is a fort. Around hubs, the search has recorded those it needs.
    if not problem.witnesses.forts:
        yield from (((), [node]) for node in np.flatnonzero(asked.is_target).tolist())
    for name, failure in grid.failures.items():
        ends = {end for circuit in failure.opened for end in grid.ends[circuit]}
        near = grid.ball(failure.silenced) | (ends if asked.rule.depth == 1 else grid.ball(ends))
        yield from ((name, [node]) for node in sorted(near) if grid.is_owed(node, failure))


def _failure_name(grid: Grid, circuit: int, event: int) -> tuple[str, ...]:
    if event >= 0:
        return grid.event_names[event]
    return grid.line_name(circuit) if circuit >= 0 else ()


def _failure_of(grid: Grid, window: Window) -> tuple[str, ...]:
    """The loss of one among several PMUs of a bus has no name, so its row says less."""
    if not len(window.lost_pmus):
        return _failure_name(grid, window.circuit, window.event)
    name = "pmu", *_ids(grid, window.lost_pmus.tolist())
    return () if grid.failure_named(name) is None else name


def _row_of(grid: Grid, window: Window, name: tuple[str, ...]) -> Row:
    failure, size = grid.failure_named(name) or INTACT, len(grid.labels)
    buses = set(window.phasors[window.phasors < size].tolist())
    ends = (divmod(phasor - size, 2) for phasor in window.phasors[window.phasors >= size].tolist())
    currents = ((grid.ends[c][side], c) for c, side in ends if c not in failure.opened)
    return Row(
        frozenset(bus for bus in buses if grid.can_measure(bus, failure)),
        frozenset(c for c in currents if c[0] not in buses and grid.can_measure(c[0], failure)),
        window.demand,
    )


def _window_ids(grid: Grid, window: Window) -> list[str] | str:
    """The current of a tie is an unknown too, which its ends stand for."""
    if window.unknowns is None:
        return "all"
    electrical, is_node = grid.network.electrical, window.unknowns < len(grid.labels)
    ties = np.flatnonzero(electrical.is_tie)[window.unknowns[~is_node] - len(grid.labels)]
    return _ids(grid, np.union1d(window.unknowns[is_node], electrical.ends[ties]).tolist())


def _stated(grid: Grid, row: Row) -> dict[str, Any]:
    stated: dict[str, Any] = {"buses": _ids(grid, row.buses)}
    if row.currents:
        stated["currents"] = [grid.current_name(*current) for current in sorted(row.currents)]
    return stated | {"demand": row.demand}


def _plan(grid: Grid, pmus: Pmus) -> Iterator[str | dict[str, Any]]:
    for pmu, bus in enumerate(pmus.hosts.tolist()):
        if pmus.lines is None:
            yield grid.labels[bus]
            continue
        wires = wires_of(pmus, pmu)
        yield {
            "bus": grid.labels[bus],
            "lines": [grid.labels[far] for far, _ in wires],
            "circuits": [grid.circuits[circuit] for _, circuit in wires],
        }


def _ids(grid: Grid, nodes: Iterable[int]) -> list[str]:
    return [grid.labels[node] for node in sorted(nodes)]
