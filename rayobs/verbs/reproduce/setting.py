"""What the items of a reproduction share: sizes, networks, and the form of their outcome."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from rayobs.context import Context
from rayobs.formats.grids.cases import standard_case
from rayobs.formats.loading import load_network
from rayobs.jobs.driver import run_part
from rayobs.jobs.options import JobOptions
from rayobs.jobs.tables import make_table
from rayobs.network import Network
from rayobs.verbs.curves.sensors import optimal_set
from rayobs.verbs.reproduce.claims import Claim
from rayobs.verbs.rule_options import RuleOptions

Outcome = tuple[pa.Table, list[Claim]]


class CutShort(Exception):
    """The job must stop, and half an item would not compare with the paper."""


@dataclass
class Setting:
    # That of the item under way.
    context: Context
    quick: bool
    seed: int
    model: Any
    _networks: dict[str, Network] = field(default_factory=dict)
    _optimal_sets: dict[int, tuple[str, ...]] = field(default_factory=dict)

    def run(self, stage: str, kind: type[JobOptions], *inputs: Any, **values: Any) -> Any:
        seeded = {"seed": self.seed, **values} if "seed" in kind.model_fields else values
        result = run_part(self.context, stage, kind.checked(seeded), *inputs)
        if self.context.should_stop():
            raise CutShort
        return result

    def network(self, case: str) -> Network:
        if case not in self._networks:
            self._networks[case] = load_network(standard_case(case))
        return self._networks[case]

    @property
    def grid(self) -> Network:
        """The stand-in for the paper's Eastern North America."""
        return self.network("case_ACTIVSg10k" if self.quick else "case_ACTIVSg70k")

    @property
    def grid_data(self) -> str:
        return f"{self.grid.name}, standing in for Eastern North America"

    @property
    def seeds(self) -> range:
        """For what depends on ties. Figures and tables show the first."""
        return range(self.seed, self.seed + (2 if self.quick else 5))

    def sensors(self, seed: int) -> tuple[str, ...]:
        """An optimal set on `grid`."""
        if seed not in self._optimal_sets:
            plain = RuleOptions.checked({})
            self._optimal_sets[seed] = optimal_set(self.context, plain, self.grid, seed, [])
        return self._optimal_sets[seed]


def columns(table: pa.Table, *names: str) -> dict[str, Any]:
    return {name: table[name].to_numpy() for name in names}


def stacked(blocks: Iterable[Mapping[str, Any]]) -> pa.Table:
    """One long table from blocks of the same columns; a single value fills its block's column."""
    tables = []
    for block in blocks:
        arrays = dict(
            zip(block, np.broadcast_arrays(*map(np.atleast_1d, block.values())), strict=True)
        )
        tables.append(
            make_table({k: v.tolist() if v.dtype.kind == "U" else v for k, v in arrays.items()})
        )
    return pa.concat_tables(tables)
