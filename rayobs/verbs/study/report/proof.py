"""What is proven about the cost of a plan, for PMUs and measurements alike."""

from collections.abc import Iterator

from rayobs.verbs.study.parts import Parts
from rayobs.views.report.page import Tile
from rayobs.views.text import amount_text, number


def cost_label(label: str, parts: Parts) -> str:
    currency = parts.options.currency
    return f"{label} ({currency})" if currency else label


def cost_tiles(parts: Parts) -> Iterator[Tile]:
    plan = parts.placement
    if parts.is_priced:
        yield Tile(cost_label("cost of the new ones", parts), number(plan.cost), "cost")
    label = "lower bound on cost" if parts.is_priced else "lower bound"
    yield Tile(label, number(plan.lower_bound), "lower_bound")


def proof_of_cost(parts: Parts, sensors: str) -> str:
    plan = parts.placement
    bound = number(plan.lower_bound)
    if parts.is_priced:
        limit = "less" if plan.optimal else f"less than {bound}, but a cheaper one may exist"
        cost = amount_text(plan.cost, parts.options.currency)
        return f"The new {sensors} cost {cost}. No plan that does the job costs {limit}."
    if plan.optimal:
        return (
            f"No plan with fewer {sensors} does the job: the lower bound equals this plan's size."
        )
    return f"No plan with fewer than {bound} {sensors} does the job, but one smaller than this may."
