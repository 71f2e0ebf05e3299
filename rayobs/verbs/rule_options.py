"""The options that say which nodes a set of sensors observes."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from rayobs.errors import InputError
from rayobs.formats.options import ReadOptions
from rayobs.jobs.options import Given, Ids, JobOptions, ids_or

# Any other option is refused with `directed`, so that a new one cannot ignore it unseen.
_FOR_ANY_GRAPH = {
    "directed",
    "depth",
    "seed",
    "time_limit",
    "sensors",
    "targets",
    "redundancy",
    "survive",
    "existing",
    "require",
    "forbid",
    "costs",
    "budget",
    "weights",
    "phases",
    "phase_budgets",
    "prefer",
    "alternatives",
    "method",
    "boundary",
    "solver",
    "export",
    "explain",
    "strategy",
    "order",
    "candidates",
    "realizations",
    "target_stderr",
    "points",
    "window",
    "susceptibility",
    "certificate",
    "gap",
    "default_cost",
    "devices",
}


class UndirectedOptions(JobOptions):
    """For the jobs whose answer would depend on the direction of edges, and cannot follow it."""

    def with_direction(self, networks: tuple[Any, ...]) -> tuple[Self, tuple[Any, ...]]:
        from rayobs.formats.direction import refuse_direction

        for network in networks:
            refuse_direction(network, self.kind)
        return self, networks


class RuleOptions(UndirectedOptions):
    depth: int = Field(
        1, ge=1, le=1_000_000, description="A sensor observes every node within this many edges."
    )
    zero_injection: Literal["none", "forcing", "iterative", "group", "matching"] = Field(
        "none",
        description="How zero-injection buses pass observation on. For a grid, iterative is "
        "advised.",
    )
    zero_injection_buses: Annotated[tuple[str, ...] | Literal["all"] | None, ids_or("all")] = Field(
        None,
        description="The zero-injection buses. Default: those of the file that hold no generator, "
        "not even an idle one.",
    )
    injection_meters: Ids = Field((), description="Buses with a SCADA injection meter.")
    flow_meters: Annotated[
        tuple[tuple[str, str], ...], Given("rayobs.jobs.resolving:pairs", "FILE")
    ] = Field((), description="Lines with a SCADA flow meter, as pairs of ids.")

    @model_validator(mode="after")
    def _rule_is_defined(self) -> Self:
        if self.zero_injection_buses is not None and self.zero_injection == "none":
            raise ValueError(
                "`zero_injection_buses` needs a rule to use them: add `zero_injection='iterative'`"
            )
        equations = {
            "`zero_injection`": self.zero_injection != "none",
            "`injection_meters`": self.injection_meters,
            "`flow_meters`": self.flow_meters,
        }
        for option, given in equations.items():
            if given and self.depth > 1:
                raise ValueError(f"`depth` above 1 cannot be combined with {option}")
        return self


class DirectedOptions(RuleOptions):
    """For the jobs that can follow the direction of edges."""

    directed: bool | None = Field(
        None,
        description="A sensor observes along its outgoing arcs only, and LOC is weakly connected. "
        "Each row of an edge list is an arc, from its first end to its second. Default: as the "
        "graph declares.",
    )

    @classmethod
    def check_reading(cls, given: Mapping[str, Any], reading: ReadOptions) -> None:
        if reading.undirected and given.get("directed"):
            raise InputError("`directed` cannot be combined with `undirected`: keep one.")

    def with_direction(self, networks: tuple[Any, ...]) -> tuple[Self, tuple[Any, ...]]:
        from rayobs.formats.direction import one_way_arcs, refuse_direction, without_direction

        network, *scenarios = networks
        if scenarios:
            if self.directed:
                raise InputError("`directed` cannot be combined with `scenarios`, which are grids.")
            if self.directed is None:
                for case in networks:
                    refuse_direction(case, "`scenarios`")
            return self.model_copy(update={"directed": False}), networks
        if self.directed is not None:
            return self, (network if self.directed else without_direction(network),)
        if self._for_grids_only:
            refuse_direction(network, self._for_grids_only)
        return self.model_copy(update={"directed": one_way_arcs(network) > 0}), networks

    @property
    def _for_grids_only(self) -> str:
        """The options given that are not defined for arcs."""
        given = [
            f"`{name}`"
            for name, declared in type(self).model_fields.items()
            if name not in _FOR_ANY_GRAPH and getattr(self, name) not in (declared.default, "none")
        ]
        given += [f"`survive={what!r}`" for what in getattr(self, "survive", ()) if what != "pmu"]
        return ", ".join(given)

    @model_validator(mode="after")
    def _needs_no_grid(self) -> Self:
        if self.directed and self._for_grids_only:
            raise ValueError(
                f"`directed` cannot be combined with {self._for_grids_only}: that is defined for "
                "grids, whose lines have no direction"
            )
        return self
