"""Whether PMUs meet a requirement, and for each target that they fail, a failure that shows it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, combinations
from typing import TYPE_CHECKING

import numpy as np

from rayobs.errors import InputError
from rayobs.kernels.compiled import Ints, Mask, frozen
from rayobs.kernels.csr import CSR, distinct, grouped
from rayobs.observe.audit.deduction import NONE, UNKNOWN, system_of
from rayobs.observe.audit.events import event_losses, measured_currents
from rayobs.observe.audit.state import State, all_views, intact_state
from rayobs.observe.balls import cheaper_end_first
from rayobs.observe.requirement import Pmus, Requirement
from rayobs.observe.wiring import in_service

if TYPE_CHECKING:
    from rayobs.observe.audit.failures import Trial

# The sets of failed PMUs multiply with each further failure, and are all held in memory.
_MOST_SETS, _MOST_SETS_A_PMU = 1_000_000, 200


@dataclass
class Audit:
    """Each part is worked out when it is first asked for.

    With scenarios, the verdicts cover them all, and only each of `cases` tells of failures.
    """

    requirement: Requirement
    pmus: Pmus
    # Stop at the smallest number of failed PMUs that loses anything: enough for a verdict.
    is_brief: bool = False
    state: State = field(init=False)

    def __post_init__(self) -> None:
        self.state = intact_state(self.requirement.rule, self.pmus)

    @property
    def cases(self) -> "list[Audit]":
        """One for each of the requirement's cases."""
        return self._scenarios or [self]

    @cached_property
    def _scenarios(self) -> "list[Audit]":
        cases = self.requirement.cases if self.requirement.scenarios else ()
        return [Audit(own, in_service(self.pmus, rows), self.is_brief) for _, own, rows in cases]

    def _in_every_case(self, verdict: "Callable[[Audit], Mask]") -> Mask:
        holds = self.requirement.is_target.copy()
        for case in self.cases:
            holds &= verdict(case) | ~case.requirement.is_target
        return holds

    @cached_property
    def observed(self) -> Mask:
        """The targets that are observed while nothing fails."""
        return self._in_every_case(lambda case: case.state.observed)

    @cached_property
    def unobserved(self) -> Ints:
        return np.flatnonzero(self.requirement.is_target & ~self.observed)

    @cached_property
    def safe(self) -> Mask:
        """The targets that are observed whatever fails within the requirement."""
        if self._scenarios:
            return self._in_every_case(lambda case: case.safe)
        safe = self.observed.copy()
        safe[list(self.fatal_pmus)] = False
        safe &= self.condition_trials[1] == NONE
        return safe

    @cached_property
    def counted(self) -> Mask:
        """The safe targets that are also within the limit on errors, if there is one."""
        if self.requirement.accuracy is None:
            return self.safe
        if self._scenarios:
            return self._in_every_case(lambda case: case.counted)
        from rayobs.observe.audit.errors import ErrorAudit

        errors = ErrorAudit.of(replace(self.requirement, is_target=self.safe), self.pmus)
        return self.safe & ~errors.past_limit(self.requirement.accuracy.limit)

    @cached_property
    def condition_trials(self) -> tuple[Ints, Ints]:
        """The targets lost in each numbered condition, and for each node one that hides it."""
        conditions, by_event = self.requirement.conditions, self.event_losses
        losses = np.zeros(len(conditions), np.int64)
        witness = np.full(self.requirement.rule.graph.size, NONE, np.int32)
        if len(conditions.lines):
            losses[conditions.line_numbers], line = self._line_trials()
            witness[line != NONE] = conditions.line_numbers[line[line != NONE]]
        losses[: conditions.event_count] = np.diff(by_event.starts)
        nodes, first = np.unique(by_event.items, return_index=True)
        witness[nodes] = by_event.keys()[first]
        return losses, witness

    @cached_property
    def event_losses(self) -> CSR:
        """For each event, the targets that it hides and does not excuse."""
        return event_losses(self.requirement, self.pmus, self.state.observed)

    @cached_property
    def unmeasured(self) -> tuple[Ints, Ints]:
        """The required voltages, and the required currents, that no PMU measures."""
        voltages, currents = self.requirement.required_voltages, self.requirement.required_currents
        if len(currents):
            measured = [circuit for _, circuit in measured_currents(self.requirement, self.pmus)]
            currents = currents[~np.isin(currents, measured)]
        return voltages[~np.isin(voltages, self.pmus.hosts)], currents

    @property
    def passes(self) -> bool:
        is_safe = bool((self.safe == self.requirement.is_target).all())
        return is_safe and not any(map(len, self.unmeasured))

    def sori(self, *, by_phasors: bool = False) -> int:
        """The sum over the buses of the PMUs that see each, or else of the phasors."""
        buses = self.requirement.rule.graph.counted
        if by_phasors and self.pmus.lines is not None:
            return len(self.pmus.hosts) + int((self.pmus.lines.items < buses).sum())
        return int(self.state.observation_counts[:buses].sum())

    @cached_property
    def pmu_trials(self) -> tuple[Ints, Ints]:
        """The targets lost with each single PMU, and for each node a PMU whose loss hides it."""
        singles = np.arange(len(self.pmus.hosts)).reshape(-1, 1)
        return self.try_sets(singles) if self.pmus.devices is None else self._try_devices(singles)

    @property
    def observers(self) -> CSR:
        """For each node, the PMUs that see it."""
        return self._trial.observers

    def devices_of(self, pmus: Iterable[int]) -> set[int]:
        devices = self.pmus.devices
        return set(pmus) if devices is None else {int(devices[pmu]) for pmu in pmus}

    def _whole_devices(self, pmus: Iterable[int]) -> tuple[int, ...]:
        """These PMUs, and all that fail with them."""
        if self.pmus.devices is None:
            return tuple(pmus)
        firsts = sorted(self.devices_of(pmus))
        ends = np.searchsorted(self.pmus.devices, firsts, "right").tolist()
        return tuple(chain.from_iterable(map(range, firsts, ends)))

    def _try_devices(self, sets: Ints) -> tuple[Ints, Ints]:
        """As `try_sets`, where each PMU takes its device with it."""
        whole = [self._whole_devices(pmus) for pmus in sets.tolist()]
        sizes, losses = np.array([*map(len, whole)]), np.zeros(len(sets), np.int64)
        witness = np.full(self.requirement.rule.graph.size, NONE, np.int32)
        for size in np.unique(sizes):
            rows = np.flatnonzero(sizes == size)
            losses[rows], found = self.try_sets(np.array([whole[row] for row in rows]))
            witness[found != NONE] = rows[found[found != NONE]]
        return losses, witness

    def _line_trials(self) -> tuple[Ints, Ints]:
        """The targets lost with each contingency line, and for each node a line that hides it."""
        from rayobs.observe.audit.failures import try_outages, try_outages_at_depth

        rule, lines, trial = self.requirement.rule, self.requirement.conditions.lines, self._trial
        witness = np.full(rule.graph.size, NONE, np.int32)
        nodes, pmus = trial.observers.keys(), trial.observers.items
        if rule.depth > 1:
            work = np.bincount(nodes, 4 * np.bincount(pmus)[pmus], rule.graph.size)
            lines = cheaper_end_first(lines, work.astype(np.float64), rule.depth)
            return try_outages_at_depth(trial, lines, witness), witness
        views = np.sort(nodes.astype(np.int64) << 32 | self.pmus.hosts[pmus])
        ends = lines.astype(np.int64) << 32 | lines[:, ::-1]
        across = np.searchsorted(views, ends, "right") - np.searchsorted(views, ends)
        return try_outages(trial, frozen(lines, np.int32), across, witness), witness

    def try_sets(self, sets: Ints) -> tuple[Ints, Ints]:
        """The targets lost when each row of PMUs fails, and for each node such a row."""
        from rayobs.observe.audit.failures import try_failures

        witness = np.full(self.requirement.rule.graph.size, NONE, np.int32)
        return try_failures(self._trial, frozen(sets, np.int32), witness), witness

    @cached_property
    def fatal_pmus(self) -> dict[int, tuple[int, ...]]:
        """For each observed target that too few failures can hide, a smallest set of them."""
        most = self.requirement.redundancy - 1
        if most == 0:
            return {}
        trial = self._trial
        if self.state.system is None:
            counts, observers = trial.observation_counts, trial.observers
            if (devices := self.pmus.devices) is not None:
                counts = np.diff(
                    distinct(observers.keys(), devices[observers.items], len(counts)).starts
                )
            thin = np.flatnonzero(trial.matters & (counts <= most)).tolist()
            return {node: self._whole_devices(observers.of(node).tolist()) for node in thin}
        fatal: dict[int, tuple[int, ...]] = {}
        sets: list[tuple[int, ...]] = [(pmu,) for pmu in self._leaders]
        tried = self.try_sets if self.pmus.devices is None else self._try_devices
        for size in range(1, most + 1):
            witness = tried(np.array(sets).reshape(-1, size))[1]
            for node in np.flatnonzero(witness != NONE).tolist():
                fatal.setdefault(node, self._whole_devices(sets[witness[node]]))
            if size == most or (fatal and self.is_brief) or len(fatal) == trial.matters.sum():
                break
            sets = self._one_larger(sets, size + 1)
        return fatal

    @property
    def _leaders(self) -> list[int]:
        """The first PMU of each device."""
        return sorted(self.devices_of(range(len(self.pmus.hosts))))

    def _one_larger(self, sets: list[tuple[int, ...]], size: int) -> list[tuple[int, ...]]:
        from rayobs.observe.audit.failures import failing_together

        larger: set[tuple[int, ...]] = set()
        most = _MOST_SETS + _MOST_SETS_A_PMU * len(self.pmus.hosts)
        for failed in sets:
            more = self.requirement.redundancy - size
            if self.pmus.devices is None:
                others = {*failing_together(self._trial, np.array(failed, np.int32), more)}
            else:
                others = {*self._leaders}
            others -= {*failed}
            larger.update(tuple(sorted((*failed, other))) for other in others)
            if len(larger) > most:
                raise InputError(
                    f"`redundancy={self.requirement.redundancy}`: with zero injection or meters, "
                    f"there are too many ways for {size} PMUs to fail to try them all. "
                    f"Use {size} or less, or leave out zero injection and meters."
                )
        if self.pmus.devices is not None:
            return sorted(larger)
        # However far apart they are, all the PMUs of an island may fail together.
        island = self.requirement.rule.graph.islands()[self.pmus.hosts]
        for number in np.flatnonzero(np.bincount(island) == size):
            larger.update(combinations(np.flatnonzero(island == number).tolist(), size))
        return sorted(larger)

    @cached_property
    def _trial(self) -> "Trial":
        from rayobs.observe.audit.failures import Trial

        pmu_set, observation_counts, _, observed, system = self.state
        size = len(observation_counts)
        pmus, nodes = all_views(pmu_set, int(observation_counts.sum()))
        if system is None:
            system = system_of(self.requirement.rule)._replace(is_matching=False)
        equations = CSR(system.term_starts, system.terms).keys()
        is_unknown = system.status[system.terms] == UNKNOWN
        doubted, old_status, old_source, lost = (np.empty(size, np.int32) for _ in range(4))
        return Trial(
            pmu_set=pmu_set,
            system=system,
            observation_counts=observation_counts,
            matters=self.requirement.is_target & observed,
            observers=grouped(nodes, pmus, size),
            unknown_terms=grouped(
                equations[is_unknown], system.terms[is_unknown], len(system.outcome)
            ),
            doubted=doubted,
            old_status=old_status,
            old_source=old_source,
            lost=lost,
            is_listed=np.zeros(size, np.bool_),
        )
