"""A study's parts and options by their types, for all that describes a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from rayobs.curves.sweep import sweep
from rayobs.jobs.tables import make_table
from rayobs.kernels.compiled import Floats, Ints
from rayobs.observe.rule import Rule
from rayobs.verbs.curves.result import Curve, OrderedCurve
from rayobs.verbs.info.result import NetworkInfo
from rayobs.verbs.metabolic.results import MetabolicInfo, MetabolicPlacement
from rayobs.verbs.planning.check_result import Check
from rayobs.verbs.planning.place_result import Placement
from rayobs.verbs.robustness.results import ATTACKS, Attack, Rewiring
from rayobs.verbs.study.accuracy import AccuracyTradeoff, EstimationErrors
from rayobs.verbs.study.critical import CriticalPhasors
from rayobs.verbs.study.options import MetabolicStudyOptions, StudyOptions
from rayobs.verbs.study.requirement_costs import RequirementCosts
from rayobs.verbs.theory.results import Theory
from rayobs.views.terms import Terms, terms_for
from rayobs.views.text import amount_text

# By scenario of the report's slider: the level of each sensor, and that of each node.
Levels = Mapping[str, tuple[Ints, Ints]]


@dataclass(frozen=True)
class GridParts:
    """After `options` and `levels`, the names of `Study.parts`. One that was skipped is None."""

    options: StudyOptions
    levels: Levels
    info: NetworkInfo
    placement: Placement
    audit: Check
    errors: EstimationErrors | None = None
    tradeoff: AccuracyTradeoff | None = None
    requirement_costs: RequirementCosts | None = None
    critical_phasors: CriticalPhasors | None = None
    community: Placement | None = None
    greedy: Placement | None = None
    curve_all: Curve | None = None
    curve_optimal: Curve | None = None
    curve_greedy_fon: OrderedCurve | None = None
    curve_greedy_loc: OrderedCurve | None = None
    curve_greedy_fon_all: OrderedCurve | None = None
    curve_greedy_loc_all: OrderedCurve | None = None
    attack_fon: Attack | None = None
    attack_community: Attack | None = None
    attack_random: Attack | None = None
    rewiring: Rewiring | None = None
    theory: Theory | None = None

    @property
    def terms(self) -> Terms:
        return terms_for(self.placement.network, self.placement.settings)

    @property
    def is_priced(self) -> bool:
        """Whether the cost says more than the number of sensors does."""
        options = self.options
        prices = options.costs, options.substations, options.budget, options.equipment_option
        has_some = options.existing or options.existing_wiring or options.inventory
        return bool(has_some) or any(price is not None for price in (*prices, options.default_cost))

    def money(self, amount: float) -> str:
        return amount_text(amount, self.options.currency)

    @property
    def held_limit(self) -> float | None:
        """On errors. A plan of release 0.1.0 has it only among its options."""
        return self.placement.accuracy_limit or self.options.given_limit

    @property
    def equipped(self) -> tuple[str, str]:
        """What the plan's `sensors` are: one, and several."""
        return self.terms.sensor, self.terms.sensors

    @cached_property
    def attacks(self) -> dict[str, pa.Table]:
        """By strategy, `removed` PMUs with `loc` and `fon`, as the slider has them."""
        tables = {}
        for strategy in ATTACKS:
            if (name := f"attack_{strategy}") in self.levels:
                sensors, loc, fon = (column[::-1].copy() for column in self._by_level(name))
                tables[strategy] = make_table(
                    {"removed": sensors[0] - sensors, "loc": loc, "fon": fon}
                )
        return tables

    @property
    def rollout(self) -> pa.Table:
        """`sensors`, `loc` and `fon` at each step of the slider."""
        columns = zip(("sensors", "loc", "fon"), self._by_level("rollout"), strict=True)
        return make_table(dict(columns))

    def _by_level(self, scenario: str) -> tuple[Ints, Floats, Floats]:
        (pmus, nodes), network = self.levels[scenario], self.placement.network
        sensors = np.bincount(pmus, minlength=1).cumsum()
        counts = sweep(Rule(network.graph).edges, network.nodes, nodes.copy(), len(sensors))
        return sensors, counts[0] / network.nodes, counts[1] / network.nodes

    @property
    def other_methods(self) -> list[Placement]:
        plans = self.community, self.greedy
        return [plan for plan in plans if plan and plan.method != self.placement.method]


@dataclass(frozen=True)
class ModelParts:
    options: MetabolicStudyOptions
    info: MetabolicInfo
    placement: MetabolicPlacement
    curve_all: Curve | None = None
    curve_optimal: Curve | None = None

    @property
    def is_priced(self) -> bool:
        return bool(self.options.existing) or self.options.costs is not None

    @property
    def wanted(self) -> tuple[str, str]:
        """What is to be determined, in the singular and the plural."""
        return ("flux", "fluxes") if self.options.targets is None else ("target", "targets")

    @property
    def knocked_out(self) -> tuple[str, ...]:
        """The reactions. A study from before genes could be knocked out has only the option."""
        return self.options.knock_out if self.info.knocked_out is None else self.info.knocked_out

    @property
    def fails(self) -> bool:
        """Fluxes that are out of reach fail a study only if they were asked for."""
        plan = self.placement
        return plan.grows is False or (self.options.targets is not None and not plan.verdict)


Parts = GridParts | ModelParts
