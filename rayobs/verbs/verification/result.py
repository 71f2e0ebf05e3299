"""What `verify` confirmed."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from rayobs.errors import listed
from rayobs.jobs.result import Result
from rayobs.verbs.planning.equipment_options import EquipmentOptions
from rayobs.views.charts import Bars, Drawing
from rayobs.views.text import counted, gap_text, number, share

_PRICES = "costs", "default_cost", "site_cost", "device_cost", "channel_cost"
_MOST_PRICES = 20


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification(Result):
    """`valid` says that no claim is false, and `confirmed` that all are true, the bound too.

    `optimal` says that the confirmed bound meets the cost or, under a budget, the coverage.
    All hold for the certificate's own
    `requirements`, which a reader must find to be the right ones. A false plan or row confirms no
    bound, so `lower_bound` is then 0.
    """

    valid: bool
    confirmed: bool | None = None
    # Of the plan, worked out afresh; None if it cannot be.
    cost: float | None
    lower_bound: float
    optimal: bool
    # What is false, up to 20 sentences.
    faults: tuple[str, ...]
    # The options of `place` that differ from their defaults.
    requirements: Mapping[str, Any]
    # The limit on errors that they hold, by `accuracy` or by default.
    accuracy_limit: float | None = None
    rows: int
    claimed_bound: float
    solver: str
    # Under a budget, in place of the bounds on the cost: the plan's coverage worked out afresh,
    # the confirmed bound on any plan's, and the claimed one.
    coverage: float | None = None
    coverage_bound: float | None = None
    claimed_coverage_bound: float | None = None

    @property
    def verdict(self) -> bool:
        return self.valid

    @property
    def exit_status(self) -> int:
        return 3 if self.valid and self.confirmed is False else super().exit_status

    def describe(self) -> str:
        asked = [
            f"`{name}` {_brief(value)}"
            for name, value in self.requirements.items()
            if name not in _PRICES
        ]
        if self.accuracy_limit and "accuracy" not in self.requirements:
            asked.append(f"errors within {self.accuracy_limit:g}, where a plan can keep them so")
        lines = [
            self._answer(),
            f"Requirements: {'; '.join(asked) or 'every node observed'}.",
            f"Prices: {'; '.join(self._prices())}.",
        ]
        if self.valid:
            lines.append(
                f"The plan passes the audit. Checked {counted(self.rows, 'row')} against the "
                f"network, and bounded them with {self.solver}."
            )
        return "\n".join([*lines, *self.faults])

    def _prices(self) -> Iterator[str]:
        asked = EquipmentOptions.model_construct(**self.requirements)
        if asked.costs:
            by_price = sorted(asked.costs.items(), key=lambda row: -row[1])
            sites = listed([f"{number(cost)} at {site}" for site, cost in by_price], _MOST_PRICES)
            lowest = f", down to {number(by_price[-1][1])}" * (len(by_price) > _MOST_PRICES)
            yield sites + lowest
        yield f"{number(asked.cost_of_unpriced)} at any {'other ' * bool(asked.costs)}site"
        if asked.equipment_option:
            yield f"{number(asked.prices[1])} a device; {number(asked.prices[2])} a channel"

    def _answer(self) -> str:
        if not self.valid or self.cost is None:
            return "The certificate is NOT valid."
        plan = f"the plan costs {number(self.cost)}"
        if self.coverage is not None:
            plan += f", covers {share(self.coverage, 2)}"
        if self.optimal:
            return f"Valid: {plan}, and is confirmed optimal."
        verdict = "Not confirmed in time" if self.confirmed is False else "Valid"
        if self.coverage is not None and self.coverage_bound:
            limit = f"within the budget covers more than {share(self.coverage_bound, 2)}"
            gap = 1 - self.coverage / self.coverage_bound
        else:
            limit, gap = (
                f"costs less than {number(self.lower_bound)}",
                1 - self.lower_bound / self.cost,
            )
        return f"{verdict}: {plan}, and no plan {limit} (gap {gap_text(gap)})."

    def _drawings(self) -> list[Drawing]:
        if self.coverage is not None:
            shares = self.coverage, self.claimed_coverage_bound or 0, self.coverage_bound or 0
            bars = dict(zip(("Plan", "Claimed bound", "Confirmed bound"), shares, strict=True))
            return [Bars("What the certificate proves", "coverage", bars)]
        amounts = {"Claimed bound": self.claimed_bound, "Confirmed bound": self.lower_bound}
        plan = {} if self.cost is None else {"Plan": self.cost}
        return [Bars("What the certificate proves", "cost", plan | amounts)]


def _brief(value: object) -> str:
    if not isinstance(value, tuple | list | Mapping):
        return value if isinstance(value, str) else json.dumps(value)
    is_words = not isinstance(value, Mapping) and all(isinstance(item, str) for item in value)
    return (listed(value) or "none") if is_words else f"({counted(len(value), 'entry', 'entries')})"
