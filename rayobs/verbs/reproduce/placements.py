"""Table I: placement by communities, beside the optimum and the greedy method."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from rayobs.curves.ties import shuffled
from rayobs.network import Network
from rayobs.verbs.curves.options import CurveOptions
from rayobs.verbs.planning.options import PlaceOptions
from rayobs.verbs.reproduce.claims import NEAR, Claim, explained, printed, scattered, spread
from rayobs.verbs.reproduce.setting import Outcome, Setting, stacked


class _Printed(NamedTuple):
    name: str
    nodes: int
    modularity: float
    communities: int
    by_communities: int
    optimum: int | None
    greedy: int
    # Of the count over the starting communities, relative to its mean.
    deviation: float | None = None


_IEEE118 = _Printed("IEEE 118", 118, 0.72, 8, 32, 32, 36)
_IEEE300 = _Printed("IEEE 300", 300, 0.83, 14, 89, 87, 96)
_PJM = _Printed("PJM", 14_077, 0.95, 52, 4_246, None, 4_493)
_EASTERN = _Printed("Eastern North America", 56_892, 0.97, 96, 17_216, None, 18_216, 2e-4)
_SMALL_GRID_SEEDS = {True: 3, False: 30}


def placements(setting: Setting) -> Outcome:
    middle = setting.network("case2383wp" if setting.quick else "case13659pegase")
    networks = setting.network("case118"), setting.network("case300"), middle, setting.grid
    rows, claims = [], []
    for network, paper in zip(networks, (_IEEE118, _IEEE300, _PJM, _EASTERN), strict=True):
        seeds = range(setting.seed, setting.seed + _SMALL_GRID_SEEDS[setting.quick])
        own = [_row(setting, network, seed) for seed in (seeds if paper.optimum else seeds[:1])]
        rows.append({"network": network.name, "paper": paper.name, **own[0]})
        if paper.optimum:
            claims += _same_grid(network, own, paper)
        else:
            claims += _stand_in(network, own[0], paper)
    return stacked(rows), claims


def _row(setting: Setting, network: Network, seed: int) -> dict[str, Any]:
    network = shuffled(network, seed)

    def place(stage: str, **method: str) -> Any:
        options = {**method, "accuracy": "none", "seed": seed}
        return setting.run(f"{network.name}, {stage}", PlaceOptions, network, **options)

    strict = place("strict", method="community", boundary="strict")
    exact = place("exact", method="exact")
    # The paper's greedy method is this order, without dropping sensors that became spare.
    greedy: pa.Table = setting.run(
        f"{network.name}, order",
        CurveOptions,
        network,
        order="greedy-fon",
        points=network.nodes + 1,
        seed=seed,
    ).table
    return {
        "nodes": network.nodes,
        "mean_degree": 2 * network.edges / network.nodes,
        "modularity": strict.modularity,
        "communities": strict.communities,
        "community_strict": strict.count,
        "deviation_by_start": np.std(strict.count_by_start) / np.mean(strict.count_by_start),
        "community_shared": place("shared", method="community", boundary="shared").count,
        "exact": exact.count,
        "proven": exact.optimal,
        "greedy_order": int(greedy["fon"].to_numpy().argmax()),
        "greedy": place("greedy", method="greedy").count,
    }


def _same_grid(network: Network, rows: list[dict[str, Any]], paper: _Printed) -> list[Claim]:
    data = f"{network.name}, the paper's {paper.name}"
    ours = {name: [row[name] for row in rows] for name in rows[0]}
    modularity = f"Modularity {spread(ours['modularity'], '.2f')}, against {paper.modularity}."
    shared = f"With shared boundaries: {spread(ours['community_shared'], 'd')}."
    return [
        scattered(data, "Communities", paper.communities, ours["communities"], modularity),
        scattered(
            data, "Sensors by communities", paper.by_communities, ours["community_strict"], shared
        ),
        printed(data, "Optimum", str(paper.optimum), _exact(rows[0])),
        scattered(data, "Greedy", paper.greedy, ours["greedy_order"]),
    ]


def _stand_in(network: Network, row: dict[str, Any], paper: _Printed) -> list[Claim]:
    data, count = f"{network.name}, standing in for {paper.name}", row["community_strict"]
    share, extra = count / row["nodes"], row["greedy_order"] / count - 1
    claims = [
        Claim(
            data,
            "About 30% of the nodes need a sensor",
            f"{paper.by_communities / paper.nodes:.1%}",
            f"{share:.1%}",
            f"within {NEAR:.0%} of that",
            abs(share / 0.3 - 1) <= NEAR,
        ),
        Claim(
            data,
            "Greedy needs more than communities",
            f"{paper.greedy / paper.by_communities - 1:+.1%}",
            f"{extra:+.1%}",
            "above 0",
            extra > 0,
        ),
        Claim(
            data,
            "The optimum is out of reach at this size",
            "not computed",
            _exact(row),
            "no proof found",
            not row["proven"],
            f"By communities: {count:,} strict, {row['community_shared']:,} shared.",
        ),
    ]
    graph = network.graph
    supports = graph.indices[graph.indptr[:-1][graph.degrees() == 1]]
    leaves, shared = len(supports) / network.nodes, len(np.unique(supports)) / network.nodes
    reason = (
        f"Here many leaves share a neighbour: sensors on {shared:.0%} "
        f"of the nodes see all the leaves, which are {leaves:.0%}."
    )
    claims[0] = explained(claims[0], reason)
    if paper.deviation:
        claims.append(
            Claim(
                data,
                "The starting community hardly matters (relative deviation)",
                f"below {paper.deviation:.4f}",
                f"{row['deviation_by_start']:.5f}",
                "below the paper's",
                row["deviation_by_start"] < paper.deviation,
            )
        )
    return claims


def _exact(row: dict[str, Any]) -> str:
    return f"{row['exact']:,}{'' if row['proven'] else ' (not proven)'}"
