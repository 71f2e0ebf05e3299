"""What it would cost to do without a station: the same job, with nothing for sale there."""

from typing import Any

import pyarrow as pa

from rayobs.context import Context
from rayobs.errors import InfeasibleError
from rayobs.kernels.compiled import Ints, Mask
from rayobs.network import Network
from rayobs.verbs.planning.options import DEFAULT_TIME_LIMIT, PlaceOptions
from rayobs.verbs.planning.problem import Planning, make_planning
from rayobs.verbs.planning.search import Search, search
from rayobs.views.text import amount_text, money, share

_FIGURES = ("cost", "extra_cost", "lower_bound", "optimal", "coverage", "obstacle")
_NO_EXTRAS = dict.fromkeys(("export", "certificate", "prefer", "alternatives"))


def explanations(
    context: Context,
    network: Network,
    options: PlaceOptions,
    planning: Planning,
    searched: Search,
    reasons: pa.Table,
    explained: Ints,
) -> tuple[dict[str, Any], ...]:
    stations, sites = planning.specification.stations, dict.fromkeys(explained.tolist())
    clauses = {row["station"]: row["without_it"] for row in reversed(reasons.to_pylist())}
    plain, entries = options.model_copy(update=_NO_EXTRAS), []
    for place, site in enumerate(sites):
        name = stations.name(network, site)
        if name in clauses:
            part = context.share(1 / (len(sites) - place), f"without {name}")
            part = part.part(seconds=options.time_limit or DEFAULT_TIME_LIMIT)
            figures = _doing_without(part, network, plain, stations.of_node == site, searched)
            text = (
                f"Without it, {clauses[name]}. {_consequence(figures, searched, options.currency)}"
            )
        else:
            figures, text = _figures(searched, searched), "The plan buys nothing there."
        entry = {"station": name, "bought": name in clauses, "without_it": clauses.get(name)}
        entries.append(entry | dict.fromkeys(_FIGURES) | figures | {"text": text})
    return tuple(entries)


def _doing_without(
    context: Context, network: Network, options: PlaceOptions, nodes: Mask, searched: Search
) -> dict[str, Any]:
    if context.stopped() == "interrupt":
        return {}
    try:
        other = search(context, network, options, make_planning(network, options, nodes))
    except InfeasibleError as error:
        causes = (f"{what}: {why}" for what, why in error.reasons.items())
        return {"obstacle": next(causes, str(error).partition(". ")[0])}
    return _figures(other, searched)


def _figures(other: Search, searched: Search) -> dict[str, Any]:
    return {
        "cost": other.cost,
        "extra_cost": money(other.cost - searched.cost),
        "lower_bound": other.lower_bound,
        "optimal": other.found.is_optimal,
        "coverage": other.found.coverage,
    }


def _consequence(figures: dict[str, Any], searched: Search, currency: str | None) -> str:
    if not figures:
        return "No other plan was searched for."
    if "obstacle" in figures:
        return f"No plan can do without it ({figures['obstacle']})."
    best = "The best plan without it" if figures["optimal"] else "The best plan found without it"
    if (coverage := searched.found.coverage) is not None:
        return f"{best} covers {share(figures['coverage'], 2)} in place of {share(coverage, 2)}."
    extra, cost, bound = (
        amount_text(abs(figures[name]), currency) for name in ("extra_cost", "cost", "lower_bound")
    )
    change = f"{extra} {'more' if figures['extra_cost'] > 0 else 'less'}"
    limit = "" if figures["optimal"] else f"; none costs under {bound}"
    return f"{best} costs {change if figures['extra_cost'] else 'the same'}, {cost}{limit}."
