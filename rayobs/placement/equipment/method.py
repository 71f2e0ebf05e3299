"""Equipment planning as one more method of `plan`."""

import math
from dataclasses import dataclass, field, replace

from rayobs.context import Context
from rayobs.covering.incumbent import Record
from rayobs.kernels.compiled import Floats, Mask
from rayobs.placement.equipment.catalogue import Catalogue
from rayobs.placement.equipment.cheapest import cheapest_equipment
from rayobs.placement.methods import Found, Method
from rayobs.placement.problem import Problem


@dataclass(frozen=True)
class EquipmentMethod(Method):
    """For the catalogue's problem, or the same with fewer targets."""

    catalogue: Catalogue = field(kw_only=True)

    def cheapest(
        self, problem: Problem, context: Context, start: Mask | None = None,
        *, cutoff: float = math.inf, record: Record | None = None,
    ) -> Found:  # fmt: skip
        catalogue = replace(self.catalogue, problem=problem)
        return Found(cheapest_equipment(catalogue, context, self, start, record))

    def most_coverage(
        self, problem: Problem, context: Context, worth: Floats, amount: float
    ) -> Found:
        """The required phasors must be affordable."""
        from rayobs.placement.equipment.budget import most_coverage

        catalogue = replace(self.catalogue, problem=problem)
        required = self.cheapest(problem.for_targets(worth < 0), context.share(0.25, "required"))
        coverage, cover = most_coverage(
            catalogue, context, self, worth, amount * (1 + 2e-14), required.cover.chosen
        )
        is_enough = coverage.is_optimal or (
            self.gap is not None and self.gap.admits(1 - coverage.worth / coverage.bound)
        )
        return Found(cover, None, coverage, self.is_exact and not is_enough)
