"""What a certificate claims, as an amount to minimize: the cost, or the weight that is given up."""

from collections.abc import Iterator
from typing import Any

from rayobs.observe.audit.verdict import Audit
from rayobs.verbs.verification.certificate import Certificate
from rayobs.verbs.verification.purchases import Purchases
from rayobs.views.text import money, number, share

# Of the whole weight: a claim passes through a share, which rounds it.
_ROUNDING = 1e-12


class LeastCost:
    def __init__(self, certificate: Certificate, cost: float) -> None:
        self.value, self.claim, self.scale = cost, certificate.lower_bound, cost

    def faults(self) -> Iterator[str]:
        if not self.claim <= self.value * (1 + 1e-11):
            yield f"It claims a bound of {number(self.claim)}, which is more than its plan costs."

    def fields(self, bound: float) -> dict[str, Any]:
        return {"lower_bound": money(bound)}

    def text(self, amount: float) -> str:
        return number(amount)


class MostCoverage:
    def __init__(
        self, certificate: Certificate, purchases: Purchases, audit: Audit, cost: float
    ) -> None:
        self._certificate, self._purchases, self._cost = certificate, purchases, cost
        self.scale = float(purchases.weights.sum())
        self.value = float(purchases.weights[~audit.counted].sum())
        self.claim = (1 - (certificate.coverage_bound or 0) - _ROUNDING) * self.scale

    def faults(self) -> Iterator[str]:
        certificate, budget = self._certificate, self._purchases.options.budget or 0
        coverage = self._purchases.coverage_without(self.value)
        if self._cost > budget * (1 + 1e-11):
            yield f"The plan costs {number(self._cost)}, and the budget is {number(budget)}."
        if not abs(coverage - (certificate.coverage or 0)) <= 1e-9:
            claimed = share(certificate.coverage or 0, 4)
            yield f"The plan's coverage is {share(coverage, 4)}, not {claimed}."
        if not self.claim <= self.value:
            yield f"It claims a bound of {self.text(self.claim)}, which is less than its coverage."
        if certificate.lower_bound:
            yield "It claims a bound on the cost, though rows under a budget give none."

    def fields(self, bound: float) -> dict[str, Any]:
        return {
            "coverage": self._purchases.coverage_without(self.value),
            "coverage_bound": self._purchases.coverage_without(bound),
            "claimed_coverage_bound": self._certificate.coverage_bound,
        }

    def text(self, amount: float) -> str:
        return share(self._purchases.coverage_without(amount), 4)


Objective = LeastCost | MostCoverage
