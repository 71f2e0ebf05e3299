"""A limit on estimation errors as more covering rows, separated from the plans that break it."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np

from rayobs.context import Context
from rayobs.covering.constraints import Constraints
from rayobs.covering.greedy import completed, pruned
from rayobs.covering.program import Program, stacked
from rayobs.errors import InfeasibleError
from rayobs.estimation.failures import Failures, over_failures, seconds_to_factor
from rayobs.estimation.model import Failure
from rayobs.estimation.screening import Screen
from rayobs.estimation.separation import Finding, Trial, findings_after, findings_intact, long_row
from rayobs.estimation.wiring import wiring_of
from rayobs.kernels.compiled import Floats, Ints, Mask
from rayobs.kernels.csr import as_csr, grouped
from rayobs.observe.requirement import Pmus
from rayobs.placement.problem import Problem
from rayobs.placement.rows import rows_of_units
from rayobs.placement.witnesses import Window

# `exact` rows are all valid. `guided` adds rows that ask for a sure remedy where no small window
# gives a row: they lead to good plans, and prove nothing. `known` tests no plan at all.
Mode = Literal["exact", "guided", "known"]

_LARGEST_WINDOW = {"exact": 250, "guided": 100}
# A fractional point is tested only so often that it costs about this long each time.
_SECONDS_A_POINT = 0.25
# To find a row; and for the solver to come up with a point, for each entry of its program.
_SECONDS_A_FINDING, _SECONDS_AN_ENTRY = 2e-3, 2e-6


class AccuracyRows:
    """The rows of `base`, which must have kept every column, and those of the limit.

    Raises `InfeasibleError`, with no reasons, on finding that no plan can meet the limit.
    """

    def __init__(self, base: Constraints, problem: Problem, context: Context) -> None:
        accuracy = problem.requirement.accuracy
        assert accuracy is not None
        self._base, self._problem, self._accuracy, self._context = base, problem, accuracy, context
        sites, model = problem.sites, accuracy.model
        self.program, self._rows_seen = base.program, base.program.row_count
        self.usable: Mask | None = np.ones(len(sites.costs), np.bool_)
        self._can_be_added = ~base.program.side_columns()
        self._phasors = wiring_of(model, sites.wiring or Pmus(sites.host), sites.has_voltage)
        unit = self._phasors.keys()
        is_usable = sites.column[unit] >= 0
        self._units = grouped(self._phasors.items[is_usable], unit[is_usable], model.phasors)
        self._failing = problem.requirement.redundancy - 1
        self._outlasts_failures = problem.requirement.is_target
        if accuracy.reach is not None:
            self._outlasts_failures = accuracy.reach.outlasts(self._failing)
        self._proven: list[Program] = []
        self._mode: Mode = "exact"
        self._points = 0
        self.has_guessed = False
        # About how many seconds the search has taken, counted the same on every machine.
        self.work = 0.0
        # Once this says so, a repair returns any feasible plan, however dear.
        self.gives_up: Callable[[], bool] = lambda: False

    def switch_to(self, mode: Mode) -> None:
        """Keep the valid rows alone."""
        self._mode, self.has_guessed, known = mode, False, self._base.program
        self.program, self._rows_seen = stacked([known, *self._proven]), known.row_count

    def seconds_to_test(self, chosen: Mask) -> float:
        return seconds_to_factor(self._accuracy.model) + self._failures(chosen).seconds()

    def repaired(self, chosen: Mask) -> Mask:
        chosen = self._observable(chosen)
        self.work += _SECONDS_AN_ENTRY * len(self.program.coefficients)
        while self._mode != "known":
            while found := self._learned(chosen, None):
                chosen = self._remedied(chosen, found)
            failures = self._failures(chosen)
            found = self._learned(chosen, failures)
            is_sure = not found or failures.most < 2
            while found and not self.gives_up():
                chosen = self._remedied(chosen, found)
                found = self._learned(chosen, self._again(chosen, found))
            if self.gives_up():
                return chosen | self._can_be_added
            # Otherwise a new PMU may fail together with one that it was to stand in for.
            if is_sure:
                break
        return chosen

    def separate(self, values: Floats, random: np.random.Generator) -> None:
        """Round to a cover of the known rows, so that every row that it breaks is a new one."""
        self._base.separate(values, random)
        self._catch_up()
        self._points += 1
        self.work += _SECONDS_AN_ENTRY * len(self.program.coefficients)
        if self._mode == "known" or self.gives_up():
            return
        least = random.uniform(0.25, 0.55) + 0.3 * random.random(len(values))
        chosen = (values > least) & self._can_be_added
        if self._points >= math.ceil(self.seconds_to_test(chosen) / _SECONDS_A_POINT):
            chosen, self._points = completed(self.program, chosen), 0
            if self.program.is_met_by(chosen):
                chosen = self._observable(pruned(self.program, chosen))
                if not self._learned(chosen, None):
                    self._learned(chosen, self._failures(chosen))

    def extended(self) -> Program | None:
        wider = self._base.extended()
        return None if wider is None else stacked([wider, self.program])

    def _observable(self, chosen: Mask) -> Mask:
        chosen = self._base.repaired(chosen)
        self._catch_up()
        return chosen

    def _catch_up(self) -> None:
        known = self._base.program
        gained = known.with_rows(np.arange(self._rows_seen, known.row_count))
        self.program, self._rows_seen = stacked([self.program, gained]), known.row_count

    def _failures(self, chosen: Mask) -> Failures:
        sites, phasors = self._problem.sites, self._phasors
        units = sites.switched_on(chosen)
        devices = sites.device[units].repeat(np.diff(phasors.starts)[units])
        wiring = grouped(devices, phasors.items[phasors.entries(units)], len(sites.device))
        return self._accuracy.failures(wiring, self._failing)

    def _again(self, chosen: Mask, found: list[Finding]) -> list[Failure]:
        """The same failures, of a plan that has grown."""
        now = self._failures(chosen)
        distinct = {(f.pmus, f.event, *f.opened): f for f in (item.failure for item in found)}
        return [now.of_pmus(old.pmus) if old.pmus else old for old in distinct.values()]

    def _learned(self, chosen: Mask, failures: Failures | list[Failure] | None) -> list[Finding]:
        """Test the plan after these failures, or else intact, and add the rows that it breaks."""
        if self.gives_up() or (isinstance(failures, Failures) and not failures.count()):
            return []
        trial, context = self._trial(chosen), self._context
        self.work += seconds_to_factor(trial.model)
        if failures is None:
            found = findings_intact(trial, self._failures(chosen).intact, context)
        else:
            is_sweep = isinstance(failures, Failures)
            screen = Screen(trial.model, trial.measured) if is_sweep else None
            seconds = failures.seconds() if isinstance(failures, Failures) else 0
            self.work += seconds
            runs = over_failures(
                findings_after, (trial, screen), trial.model, failures, seconds, context,
                self.gives_up,
            )  # fmt: skip
            found = [finding for run in runs for finding in run]
        self.work += _SECONDS_A_FINDING * len(found)
        shown = [(item.row, item) for item in found if item.row is not None]
        if found and not shown and self._mode == "exact":
            shown = [(long_row(trial, item), item) for item in found[:3]]
        proven = self._valid_rows(shown)
        if self._problem.witnesses is not None:
            self._problem.witnesses.windows += (self._witness(*pair) for pair in shown)
        if not proven.is_met_by(np.ones_like(chosen)):
            raise InfeasibleError("No placement meets the limit on errors.")
        guesses = [item.remedies for item in found if item.row is None and len(item.remedies)]
        guesses *= self._mode == "guided"
        self.has_guessed |= bool(guesses)
        self._proven.append(proven)
        self.program = stacked([self.program, proven, self._rows(guesses, 1)])
        return found

    def _witness(self, row: Ints, finding: Finding) -> Window:
        """Of the phasors that touch the window, those that no unit outside the row measures."""
        model, failure, window = self._accuracy.model, finding.failure, finding.window
        holders, units = model.rows.holders, self._units
        phasors = np.unique(
            holders.items[slice(None) if window is None else holders.entries(window)]
        )
        phasors = phasors[phasors < model.phasors]
        is_outside = ~np.isin(units.items[units.entries(phasors)], row)
        measured = phasors.repeat(units.starts[phasors + 1] - units.starts[phasors])[is_outside]
        circuit = int(failure.opened[0]) if len(failure.opened) else -1
        demand, lost = self._failing + 1, self._problem.sites.host[list(failure.pmus)]
        if self._outlasts_failures[finding.node]:
            lost = lost[:0]
        else:
            demand = 1
        unmeasured = np.setdiff1d(phasors, measured)
        return Window(window, unmeasured, finding.node, circuit, failure.event, lost, demand)

    def _trial(self, chosen: Mask) -> Trial:
        sites, phasors, model = self._problem.sites, self._phasors, self._accuracy.model
        can_be_added = np.append(self._can_be_added & ~chosen, False)[sites.column]
        is_on_offer = np.zeros(len(model.row_errors), np.bool_)
        is_on_offer[phasors.items[can_be_added[phasors.keys()]]] = True
        return Trial(
            model, self._accuracy.threshold, self._problem.requirement.is_target,
            phasors.items[phasors.entries(sites.switched_on(chosen))], phasors, self._units,
            can_be_added, is_on_offer, _LARGEST_WINDOW[self._mode],
        )  # fmt: skip

    def _valid_rows(self, shown: Iterable[tuple[Ints, Finding]]) -> Program:
        """Fewer PMUs in a row than the redundancy could all fail; one outage is all that comes."""
        once: list[Ints] = []
        redundant: list[Ints] = []
        device = self._problem.sites.device
        for row, (failure, _, _, node, _) in shown:
            is_lost = np.isin(device[row], failure.pmus)
            if len(failure.opened) or failure.event >= 0 or not self._outlasts_failures[node]:
                # The loss of the row's other PMUs may excuse the node.
                once.append(row[~is_lost])
                continue
            redundant.append(row)
            # Channels that are bought one by one fail together, though a row counts each.
            if is_lost.sum() > len(np.unique(device[row[is_lost]])):
                once.append(row[~is_lost])
        redundancy = self._problem.requirement.redundancy
        return stacked([self._rows(once, 1), self._rows(redundant, redundancy)])

    def _remedied(self, chosen: Mask, found: list[Finding]) -> Mask:
        if not all(len(item.remedies) for item in found):
            raise InfeasibleError("No placement meets the limit on errors.")
        return chosen | completed(self._rows([item.remedies for item in found], 1), chosen)

    def _rows(self, rows: Sequence[Ints], demand: int) -> Program:
        units = as_csr(np.cumsum([0, *map(len, rows)]), np.concatenate([[], *rows]))
        return rows_of_units(self._problem.sites, units, np.arange(len(rows)), demand)
