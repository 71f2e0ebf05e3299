"""Table I: placement by communities, beside the optimum and the greedy method."""

from typing import Any, NamedTuple

import pyarrow as pa

from rayobs.jobs.options.curve import CurveOptions
from rayobs.jobs.options.place import PlaceOptions
from rayobs.jobs.reproduce.setting import Claim, Outcome, Setting, stacked
from rayobs.network import Network


class _Printed(NamedTuple):
    name: str
    nodes: int
    modularity: float
    communities: int
    by_communities: int
    optimum: int | None
    greedy: int


_IEEE118 = _Printed("IEEE 118", 118, 0.72, 8, 32, 32, 36)
_IEEE300 = _Printed("IEEE 300", 300, 0.83, 14, 89, 87, 96)
_PJM = _Printed("PJM", 14_077, 0.95, 52, 4_246, None, 4_493)
_EASTERN = _Printed("Eastern North America", 56_892, 0.97, 96, 17_216, None, 18_216)


def placements(setting: Setting) -> Outcome:
    middle = setting.network("case2383wp" if setting.quick else "case13659pegase")
    networks = setting.network("case118"), setting.network("case300"), middle, setting.grid
    rows, claims = [], []
    for network, printed in zip(networks, (_IEEE118, _IEEE300, _PJM, _EASTERN), strict=True):
        rows.append({"network": network.name, "paper": printed.name, **_row(setting, network)})
        claims += (_same_grid if printed.optimum else _stand_in)(rows[-1], printed)
    return stacked(rows), claims


def _row(setting: Setting, network: Network) -> dict[str, Any]:
    def place(stage: str, **method: str) -> Any:
        return setting.run(f"{network.name}, {stage}", PlaceOptions, network, **method)

    strict = place("strict", method="community", boundary="strict")
    exact = place("exact", method="exact")
    # The paper's greedy method is this order, without dropping sensors that became spare.
    greedy: pa.Table = setting.run(
        f"{network.name}, order",
        CurveOptions,
        network,
        order="greedy-fon",
        points=network.nodes + 1,
    ).table
    return {
        "nodes": network.nodes,
        "mean_degree": 2 * network.edges / network.nodes,
        "modularity": strict.modularity,
        "communities": strict.communities,
        "community_strict": strict.count,
        "community_shared": place("shared", method="community", boundary="shared").count,
        "exact": exact.count,
        "proven": exact.optimal,
        "greedy_order": int(greedy["fon"].to_numpy().argmax()),
        "greedy": place("greedy", method="greedy").count,
    }


def _same_grid(row: dict[str, Any], printed: _Printed) -> list[Claim]:
    data = f"{row['network']}, the paper's {printed.name}"
    return [
        Claim(
            data,
            "Communities (modularity)",
            f"{printed.communities} ({printed.modularity})",
            f"{row['communities']} ({row['modularity']:.2f})",
            row["communities"] == printed.communities,
            "Fast-greedy merging has ties, so the count depends on the implementation.",
        ),
        Claim(
            data,
            "Sensors by communities",
            str(printed.by_communities),
            f"{row['community_strict']} strict, {row['community_shared']} shared",
            row["community_strict"] == printed.by_communities,
            "Strict is the paper's method; shared may use buses just across a boundary.",
        ),
        Claim(
            data,
            "Optimum",
            str(printed.optimum),
            _exact(row),
            row["exact"] == printed.optimum,
        ),
        Claim(
            data,
            "Greedy",
            str(printed.greedy),
            str(row["greedy_order"]),
            abs(row["greedy_order"] - printed.greedy) <= 1,
            "Ties move it by a sensor or so.",
        ),
    ]


def _stand_in(row: dict[str, Any], printed: _Printed) -> list[Claim]:
    data = f"{row['network']}, standing in for {printed.name}"
    share, extra = (
        row["community_strict"] / row["nodes"],
        row["greedy_order"] / row["community_strict"],
    )
    return [
        Claim(
            data,
            "About 30% of the nodes need a sensor",
            f"{printed.by_communities / printed.nodes:.1%}",
            f"{share:.1%}",
            abs(share - 0.3) < 0.03,
        ),
        Claim(
            data,
            "Greedy needs more than communities",
            f"{printed.greedy / printed.by_communities - 1:+.1%}",
            f"{extra - 1:+.1%}",
            extra > 1,
        ),
        Claim(
            data,
            "The optimum is out of reach at this size",
            "not computed",
            _exact(row),
            not row["proven"],
            f"By communities: {row['community_strict']:,} strict, "
            f"{row['community_shared']:,} shared.",
        ),
    ]


def _exact(row: dict[str, Any]) -> str:
    return f"{row['exact']:,} ({'proven' if row['proven'] else 'not proven'})"
