"""Which sensors? Every planning question is one covering program. `plan` is the entry.

- `columns/`: what can be bought, each at its true price.
- `rows/`: what must hold. One pool has all rows, and each knows its target and its condition.
- Two objectives: the least cost in `least_cost.py`, and the most weight in `budget/`.
"""

from rayobs.placement.methods import Budget, Method
from rayobs.placement.planner import Plan, plan

__all__ = ["Budget", "Method", "Plan", "plan"]
