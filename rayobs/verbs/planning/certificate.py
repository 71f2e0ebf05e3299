"""From a plan and the witnesses of its rows to what `certificate` writes."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from rayobs.context import Context
from rayobs.kernels.compiled import Mask
from rayobs.kernels.csr import grouped
from rayobs.network import Network
from rayobs.network.scenarios import cases_of
from rayobs.observe.conditions import Condition
from rayobs.observe.requirement import Pmus
from rayobs.observe.wiring import device_numbers, wires_of
from rayobs.placement import Plan
from rayobs.placement.planner import plan_pmus
from rayobs.placement.problem import Problem
from rayobs.placement.rows.pool import EACH_LINE, NO_TARGET, RowPool
from rayobs.placement.rows.witnesses import Fort, Window
from rayobs.verbs.planning.inventory import installed_pmus
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.planning.problem import Planning
from rayobs.verbs.planning.specification import Specification
from rayobs.verbs.verification.certificate import FORMAT, VERSION, digest_of, existing_device
from rayobs.verbs.verification.witnesses import PlainGrid, WitnessedRow

# These choose among the valid plans, or say how to search: no bound depends on them.
_NO_REQUIREMENTS = {
    "time_limit",
    "phases",
    "phase_budgets",
    "prefer",
    "alternatives",
    "boundary",
    "solver",
    "seed",
    "method",
    "export",
    "certificate",
    "gap",
    "explain",
    "title",
    "currency",
}


def certificate_of(
    context: Context,
    network: Network,
    options: PlaceOptions,
    planning: Planning,
    plan: Plan,
    cost: float,
    bound: float,
) -> bytes:
    """JSON, with a line for each row."""
    specification = planning.specification
    grid = PlainGrid(network, specification.requirement)
    witnessed = _witnessed_rows(grid, plan.pool)
    claims: dict[str, Any] = {"lower_bound": bound}
    if options.budget is not None:
        claims = {
            "lower_bound": 0,
            "coverage": plan.coverage,
            "coverage_bound": plan.coverage_bound,
        }
    windows = (
        (grid.cases[plan.pool.cases[row]], witness)
        for row, witness in plan.pool.witnesses.items()
        if isinstance(witness, Window)
    )
    if any(len(w.lost_pmus) and not _lost_pmus_name(case, w) for case, w in windows):
        claims |= _no_more_than_given(
            context, grid, options, specification, list(witnessed), claims
        )
    left_out = _NO_REQUIREMENTS | ({"weights"} if options.budget is None else set())
    asked = options.model_dump(mode="json", exclude_defaults=True, exclude=left_out)
    if not options.directed:
        asked.pop("directed", None)
    main, *scenarios = (
        {"name": source.name, "digest": digest_of(source, bool(options.directed))}
        for source in [case.source for case in cases_of(network)] or [network]
    )
    heading = {
        "format": FORMAT,
        "format_version": VERSION,
        "network": main,
        **({"scenarios": scenarios} if scenarios else {}),
        "requirements": asked,
        "cost": cost,
        **claims,
        "plan": list(_plan(grid, planning.problem, plan.cover.chosen)),
    }
    text = json.JSONEncoder(separators=(",", ":")).encode
    rows = (_stated(grid, row) | why for row, why in witnessed.items())
    lines = [f"{text(key)}:{text(value)}," for key, value in heading.items()]
    return "\n".join(["{", *lines, '"rows":[', ",\n".join(map(text, rows)), "]}\n"]).encode()


def _no_more_than_given(
    context: Context,
    grid: PlainGrid,
    options: PlaceOptions,
    specification: Specification,
    rows: list[WitnessedRow],
    claims: dict[str, Any],
) -> dict[str, float]:
    """For where some rows say less than the search knew."""
    from rayobs.verbs.verification.bound import lower_bound
    from rayobs.verbs.verification.offers import purchases_of

    purchases = purchases_of(
        grid, options, specification, *installed_pmus(grid.network, options, [])
    )
    value, noise, _ = lower_bound(purchases.program_for(rows), "HiGHS", context)
    if options.budget is not None:
        is_enough = purchases.coverage_without(value + noise) <= claims["coverage_bound"] + 1e-12
        return {} if is_enough else {"coverage_bound": purchases.coverage_without(value)}
    return {} if value + noise >= claims["lower_bound"] else {"lower_bound": value}


def _witnessed_rows(grid: PlainGrid, pool: RowPool) -> dict[WitnessedRow, dict[str, Any]]:
    """Each distinct row that the search knew, with its witness in the user's ids."""
    is_wired, redundancy = pool.problem.columns.wiring is not None, grid.requirement.redundancy
    rows: dict[WitnessedRow, dict[str, Any]] = {}

    def keep(
        row: WitnessedRow, place: int, target: int, failure: tuple[str, ...], **witness: object
    ) -> None:
        row = grid.from_case(grid.cases[place], row)
        if not is_wired:
            row = WitnessedRow(
                row.buses.union(bus for bus, _ in row.currents), frozenset(), row.demand
            )
        row = row._replace(target=target if pool.is_per_target else None)
        if row._replace(demand=redundancy) not in rows:
            why: dict[str, Any] = {"target": grid.labels[target]}
            why |= {"failure": failure} if failure else {}
            why |= {"scenario": place} if place else {}
            rows.setdefault(row._replace(demand=1) if failure else row, why | witness)

    windows = []
    for place, target, condition, witness in _reasons(pool):
        case = grid.cases[place]
        name = case.condition_name(condition)
        if isinstance(witness, Window):
            windows.append((place, name or _lost_pmus_name(case, witness), target, witness))
            continue
        fort = witness.nodes.tolist()
        row = case.observers(fort, case.requirement.conditions[condition])
        keep(row._replace(demand=redundancy), place, target, name, fort=_ids(grid, fort))
    # The checker builds the measurement model anew for each failure.
    for place, name, target, window in sorted(windows, key=lambda named: named[:2]):
        case = grid.cases[place]
        keep(_row_of(case, window, name), place, target, name, window=_window_ids(case, window))
    return rows


def _reasons(pool: RowPool) -> Iterator[tuple[int, int, int, Fort | Window]]:
    """Each row's case, target, condition and witness. A listed row's fort is its target alone."""
    asked = pool.problem.requirement
    lines_at = [
        grouped(own.lines.ravel(), own.line_numbers.repeat(2), asked.rule.graph.size)
        for own in (case.requirement.conditions for case in asked.cases)
    ]
    for row in np.flatnonzero(pool.targets != NO_TARGET).tolist():
        case, target, condition = (
            int(of[row]) for of in (pool.cases, pool.targets, pool.conditions)
        )
        witness = pool.witnesses.get(row) or Fort(np.array([target]))
        for number in lines_at[case].of(target).tolist() if condition == EACH_LINE else [condition]:
            yield case, target, number, witness


def _lost_pmus_name(grid: PlainGrid, window: Window) -> tuple[str, ...]:
    """The loss of one among several PMUs of a bus has no name, so its row says less."""
    name = "pmu", *_ids(grid, window.lost_pmus.tolist())
    return name if len(window.lost_pmus) and grid.condition_named(name) is not None else ()


def _row_of(grid: PlainGrid, window: Window, name: tuple[str, ...]) -> WitnessedRow:
    failure, size = grid.condition_named(name) or Condition(), len(grid.labels)
    buses = set(window.phasors[window.phasors < size].tolist())
    ends = (divmod(phasor - size, 2) for phasor in window.phasors[window.phasors >= size].tolist())
    currents = ((grid.ends[c][side], c) for c, side in ends if c not in failure.opened)
    return WitnessedRow(
        frozenset(bus for bus in buses if grid.can_measure(bus, failure)),
        frozenset(c for c in currents if c[0] not in buses and grid.can_measure(c[0], failure)),
        window.demand,
    )


def _window_ids(grid: PlainGrid, window: Window) -> list[str] | str:
    """The current of a tie is an unknown too, which its ends stand for."""
    if window.unknowns is None:
        return "all"
    electrical, is_node = grid.network.electrical, window.unknowns < len(grid.labels)
    ties = np.flatnonzero(electrical.is_tie)[window.unknowns[~is_node] - len(grid.labels)]
    return _ids(grid, np.union1d(window.unknowns[is_node], electrical.ends[ties]).tolist())


def _stated(grid: PlainGrid, row: WitnessedRow) -> dict[str, Any]:
    stated: dict[str, Any] = {"buses": _ids(grid, row.buses)}
    if row.currents:
        stated["currents"] = [grid.current_name(*current) for current in sorted(row.currents)]
    return stated | {"demand": row.demand}


def _plan(grid: PlainGrid, problem: Problem, chosen: Mask) -> Iterator[str | dict[str, Any]]:
    pmus, devices = _with_devices(problem, chosen)
    for pmu, bus in enumerate(pmus.hosts.tolist()):
        if pmus.lines is None:
            yield grid.labels[bus]
            continue
        wires = wires_of(pmus, pmu)
        yield {
            "bus": grid.labels[bus],
            "lines": [grid.labels[far] for far, _ in wires],
            "circuits": [grid.circuits[circuit] for _, circuit in wires],
        } | ({"device": devices[pmu]} if devices and devices[pmu] else {})


def _with_devices(problem: Problem, chosen: Mask) -> tuple[Pmus, list[str]]:
    """The PMUs and, where it matters which of them fail together, the device of each."""
    columns, (pmus, paid_by) = problem.columns, plan_pmus(problem, chosen)
    if problem.requirement.redundancy == 1 or not (columns.has_stations or columns.shares_devices):
        return pmus, []
    is_old = columns.is_existing[paid_by] & (paid_by >= len(columns.costs) - columns.installed)
    firsts = columns.device[columns.units.items[columns.units.starts[paid_by]]]
    old = {first: place for place, first in enumerate(np.unique(firsts[is_old]).tolist())}
    return pmus, [
        existing_device(old[first]) if first in old else f"new {number + 1}" * columns.has_stations
        for first, number in zip(firsts.tolist(), device_numbers(pmus).tolist(), strict=True)
    ]


def _ids(grid: PlainGrid, nodes: Iterable[int]) -> list[str]:
    return [grid.labels[node] for node in sorted(nodes)]
