"""The facts about a network."""

from dataclasses import dataclass

from rayobs.errors import listed
from rayobs.jobs.result import OnNetwork
from rayobs.views.text import aligned


@dataclass(frozen=True, kw_only=True, repr=False)
class NetworkInfo(OnNetwork):
    """`nodes` and `edges` leave out star points; `zero_injection` is None where it is unknown."""

    name: str
    nodes: int
    edges: int
    star_points: int
    islands: int
    mean_degree: float
    zero_injection: tuple[str, ...] | None
    directed: bool = False

    def describe(self) -> str:
        buses = self.zero_injection
        zero_injection = "unknown" if buses is None else f"{len(buses):,}"
        rows = [
            ("nodes", f"{self.nodes:,}"),
            ("edges", f"{self.edges:,}"),
            ("star points", f"{self.star_points:,}"),
            ("islands", f"{self.islands:,}"),
            ("mean degree", f"{self.mean_degree:.2f}"),
            ("zero injection", zero_injection + (f" ({listed(buses)})" if buses else "")),
        ]
        rows += [("directed", "yes")] if self.directed else []
        return f"{self.name}\n{aligned(rows, left=2)}"
