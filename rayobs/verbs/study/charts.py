"""The charts of a study, for its figure and its report. A part that was skipped has none."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from rayobs.jobs.tables import make_table
from rayobs.verbs.curves.charts import BUSES, FLUXES, compared
from rayobs.verbs.curves.result import Curve
from rayobs.verbs.robustness.results import ATTACKS
from rayobs.verbs.study.levels import target_mask
from rayobs.verbs.study.parts import GridParts, ModelParts, Parts
from rayobs.views.charts import Chart, Series
from rayobs.views.palette import BLUE, INK
from rayobs.views.terms import capitalized

Topic = Literal["plan", "accuracy", "theory"]


def study_charts(parts: Parts, topic: Topic | None = None) -> list[Chart]:
    """All charts, or those of one topic."""
    if isinstance(parts, ModelParts):
        return [chart for about, chart in _of_model(parts) if topic in (None, about)]
    say = parts.terms.say
    return [
        replace(
            c,
            title=say(c.title),
            x_label=say(c.x_label),
            y_label=say(c.y_label),
            caption=say(c.caption),
        )
        for about, c in _of_grid(parts)
        if topic in (None, about)
    ]


def _of_grid(parts: GridParts) -> Iterator[tuple[Topic, Chart]]:
    plan, sensors = parts.placement, capitalized(parts.equipped[1])
    if parts.curve_all:
        yield "theory", _random_placement(parts, parts.curve_all)
    if not all(plan.table["existing"].to_pylist()):
        yield from (("plan", chart) for chart in _rollout(parts, f"{sensors} in use"))
    if parts.attacks:
        tables = {ATTACKS[strategy]: table for strategy, table in parts.attacks.items()}
        yield (
            "plan",
            Chart(
                "Attacks on the plan",
                f"{sensors} disabled",
                BUSES.share,
                compared(tables, "removed"),
                x_is_share=False,
                caption="The FON attack disables the PMU that hides the most buses; the community "
                "attack first cuts the communities apart.",
            ),
        )
    # A channel cannot follow its line to another bus.
    if parts.rewiring and not plan.channels:
        yield "theory", parts.rewiring._chart(BUSES)
    if parts.errors:
        yield "accuracy", parts.errors._chart()


def _rollout(parts: GridParts, x_label: str) -> Iterator[Chart]:
    plan, orders = parts.placement, {"Roll-out": parts.rollout}
    caption = "The roll-out is that of the map's slider."
    if parts.curve_greedy_loc:
        orders["Greedy LOC"] = parts.curve_greedy_loc.table
        caption += " Greedy LOC takes next the PMU that grows the largest island most."
    if parts.curve_optimal:
        orders["Random"] = parts.curve_optimal.table
    yield Chart(
        "The order of the roll-out",
        x_label,
        BUSES.share,
        compared(orders, "sensors"),
        x_is_share=False,
        caption=caption,
    )
    if plan.rollout is not None:
        yield Chart(
            "What each purchase buys",
            "Cost so far",
            "Coverage",
            (Series.of(plan.rollout, "cost", "coverage", "Coverage", BLUE),),
            x_is_share=False,
            caption="Coverage is the observed share of the targets, each by its weight.",
        )
    elif plan.target_count:
        sensors = orders["Roll-out"]["sensors"].to_numpy()
        levels = parts.levels["rollout"][1][target_mask(plan.network, plan)]
        observed = np.bincount(levels, minlength=len(sensors)).cumsum()[: len(sensors)]
        table = make_table({"sensors": sensors, "share": observed / plan.target_count})
        yield Chart(
            "Targets during the roll-out",
            x_label,
            "Share of the targets",
            (Series.of(table, "sensors", "share", "Targets observed", BLUE),),
            x_is_share=False,
        )


def _random_placement(parts: GridParts, curve: Curve) -> Chart:
    chart = curve._chart(BUSES)
    series, caption = chart.series, chart.caption
    if parts.theory:
        series += (Series.of(parts.theory.table, "fraction", "loc", "Theory: LOC", INK, "dotted"),)
        caption += " The theory is for a large random network with the same degrees."
    if parts.placement.channels:
        caption += " Unlike the plan's, each of these PMUs measures all its lines."
        return replace(chart, series=series, caption=caption)
    size = len(set(parts.placement.sensors)) / parts.info.nodes
    return replace(chart, series=series, caption=caption, mark=("This plan's size", size))


def _of_model(parts: ModelParts) -> Iterator[tuple[Topic, Chart]]:
    if parts.curve_all:
        chart = parts.curve_all._chart()
        caption = f"{chart.caption} Only measurements that add anything count."
        yield "theory", replace(chart, caption=caption)
    own, old = parts.placement._fon(), len(parts.placement.existing)
    series: tuple[Series, ...] = (
        replace(own, x=own.x[old:], y=own.y[old:], label="The plan's order: FON", colour=INK),
    )
    caption = "The order is that of the map's slider."
    # That curve is of a smallest set for all fluxes, which is then not this plan's.
    if parts.curve_optimal and not old and parts.options.targets is None:
        # A key for each line: that of a stroke alone is drawn in ink, as the plan's line is.
        at_random = compared({"Random": parts.curve_optimal.table}, "sensors")
        series += tuple(replace(line, keys=None) for line in at_random)
        caption += " Random orders are taken within a smallest set that determines all that can be."
    yield (
        "plan",
        Chart(
            "The order of measuring",
            FLUXES.sensors,
            FLUXES.share,
            series,
            x_is_share=False,
            caption=caption,
        ),
    )
