"""The facts about a metabolic model, and a set of fluxes to measure."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from rayobs.errors import listed, room_for
from rayobs.jobs.result import Result
from rayobs.notes import Note
from rayobs.verbs.curves.charts import FLUXES
from rayobs.verbs.unpriced import implied_cost_text
from rayobs.views.charts import Bars, Chart, Drawing, Series
from rayobs.views.palette import BLUE
from rayobs.views.text import aligned, counted, number, share

MOST_ROWS = 30


@dataclass(frozen=True, kw_only=True, repr=False)
class MetabolicInfo(Result):
    """All exact, from S v = 0 and, where the bounds are used, the reactions that they block.

    `table` has a row for each reaction: `reaction`, `name`, `measurable`, `determined_unmeasured`
    and `coupled_to`, the first reaction whose flux is in a fixed ratio to this one's.
    """

    name: str
    metabolites: int
    reactions: int
    rank: int
    # The degrees of freedom, reactions - rank.
    min_measurements: int
    # The fluxes that are zero in every steady state.
    determined_unmeasured: int
    determined_unmeasured_ids: tuple[str, ...]
    # Metabolites - rank; and a basis of them, each as whole-number weights by metabolite.
    conservation_relations: int
    conserved_pools: tuple[Mapping[str, int], ...]
    # The sets of two or more fluxes that are in fixed ratios to each other.
    coupled_groups: int
    # "EX_ prefix", "one metabolite", "given" or "none".
    exchange_rule: str
    unmeasurable: tuple[str, ...]
    # The fluxes that stay open even if every measurable one is measured.
    never_determined: tuple[str, ...]
    table: pa.Table
    # The reactions that `knock_out` stops, directly or through their genes.
    knocked_out: tuple[str, ...] | None = None
    # With bounds: whether the model's growth reaction, if it has one, can run.
    grows: bool | None = None

    def describe(self) -> str:
        pools = [_pool(pool) for pool in sorted(self.conserved_pools, key=len)]
        needed = self.min_measurements / self.reactions
        rows = [
            ("rank", f"{self.rank:,}"),
            (
                "degrees of freedom",
                f"{self.min_measurements:,} (measure {needed:.1%} of the fluxes)",
            ),
            ("fixed at zero", _with_examples(self.determined_unmeasured_ids)),
            ("conservation relations", _with_examples(pools, 2)),
            ("fully coupled groups", f"{self.coupled_groups:,}"),
            ("unmeasurable", f"{len(self.unmeasurable):,} (rule: {self.exchange_rule})"),
            ("never determined", _with_examples(self.never_determined)),
        ]
        return (
            f"{self.name}: {counted(self.metabolites, 'metabolite')}, "
            f"{counted(self.reactions, 'reaction')}\n{aligned(rows, left=2)}"
        )

    def _drawings(self) -> list[Drawing]:
        counts = {
            "all": self.reactions,
            "to measure": self.min_measurements,
            "fixed at zero": self.determined_unmeasured,
            "unmeasurable": len(self.unmeasurable),
            "never determined": len(self.never_determined),
        }
        return [Bars(self.name, "Reactions", counts)]


@dataclass(frozen=True, kw_only=True, repr=False)
class MetabolicPlacement(Result):
    """`sensors` and `count` include the existing measurements; `cost` and `lower_bound` do not.

    `optimal` says that no cheaper set determines every wanted flux that can be determined.
    `table` has a row for each sensor, in order: `reaction`, `name`, `existing`, `cost`,
    `newly_determined` (by it and those above it, but not without it), `fon` so far, and
    `lost_without`, the wanted fluxes that are lost if it alone is dropped.
    """

    sensors: tuple[str, ...]
    count: int
    cost: float
    lower_bound: float
    optimal: bool
    fon: float
    existing: tuple[str, ...]
    # Existing measurements that the model and the earlier ones determine.
    redundant: tuple[str, ...]
    # Wanted fluxes that no measurable reactions determine.
    never_determined: tuple[str, ...]
    # For each determined flux, how many of `sensors`, from the first, it takes; 0 for none.
    determined_at: Mapping[str, int]
    table: pa.Table
    # How many reactions on offer `costs` does not name, if any, and what each was taken to cost.
    unpriced: int | None = None
    default_cost: float | None = None
    # With bounds: whether the growth reaction can run, and whether they block every target.
    grows: bool | None = None
    targets_blocked: bool = False
    # For each sensor, the first few of the fluxes that `lost_without` counts.
    lost_first: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def verdict(self) -> bool:
        return not self._obstacle()

    def _obstacle(self) -> str | None:
        """Why the answer is negative."""
        if self.grows is False:
            return "the cell cannot grow"
        if self.targets_blocked:
            return "no target can carry flux"
        if self.never_determined:
            are_targets = self.settings.get("targets") is not None
            nouns = ("target", "targets") if are_targets else ("flux", "fluxes")
            return f"{counted(len(self.never_determined), *nouns)} cannot be determined"
        return None

    def describe(self) -> str:
        kept = f" ({len(self.existing):,} existing)" if self.existing else ""
        is_priced = self.cost != self.count - len(self.existing)
        price = f" at cost {number(self.cost)}" if is_priced else ""
        proof = (
            "optimal" if self.optimal else f"not proved optimal, bound {number(self.lower_bound)}"
        )
        size = f"{counted(self.count, 'measurement')}{kept}{price}"
        reach = f"{share(self.fon)} of the fluxes determined"
        lines = [f"{size}, {proof}: {reach}"]
        if obstacle := self._obstacle():
            lines = [f"The plan cannot be completed: {obstacle}"]
            lines += [f"For the rest, {size}, {proof}: {reach}"] * bool(self.count)
        if self.unpriced and self.default_cost is not None:
            lines.append(implied_cost_text(self.unpriced, self.default_cost, "reactions"))
        if self.count:
            lines.append(
                _first_rows(self.table, ("reaction", "name"), ("newly_determined", "lost_without"))
            )
        if self.redundant:
            lines.append(f"Redundant among the existing: {listed(self.redundant)}")
        return "\n".join([*lines, *out_of_reach(self.never_determined)])

    def _remarks(self, notes: Iterable[Note] | None = None) -> list[str]:
        """The implied price stands in the answer itself."""
        notes = self.notes if notes is None else notes
        return super()._remarks(note for note in notes if note.code != "unpriced")

    def _drawings(self) -> list[Drawing]:
        title = "Measurements in the plan's order"
        return [Chart(title, FLUXES.sensors, FLUXES.share, (self._fon(),), x_is_share=False)]

    def _fon(self) -> Series:
        steps = np.fromiter(self.determined_at.values(), np.int64)
        known = np.bincount(steps, minlength=self.count + 1).cumsum()
        return Series(
            "FON", np.arange(self.count + 1.0), known * self.fon / max(len(steps), 1), BLUE
        )


def _pool(weights: Mapping[str, int]) -> str:
    terms = [
        f"{'+' if weight > 0 else '-'} {'' if abs(weight) == 1 else f'{abs(weight)} '}{metabolite}"
        for metabolite, weight in weights.items()
    ]
    return " ".join(terms[:6]).removeprefix("+ ") + (" ..." if len(terms) > 6 else "")


def _with_examples(items: Sequence[str], most: int = 5) -> str:
    return f"{len(items):,} ({listed(items, most)})" if items else "0"


def out_of_reach(ids: tuple[str, ...]) -> list[str]:
    remedy = "Make some of them measurable: see `measurable` and `unmeasurable`."
    return [f"No measurable reactions determine {listed(ids, MOST_ROWS)}. {remedy}"] if ids else []


def _first_rows(table: pa.Table, texts: tuple[str, ...], counts: tuple[str, ...]) -> str:
    rows = [
        [
            *(row[key][: 40 if key == "name" else None] for key in texts),
            *(f"{row[key]:,}" for key in counts),
        ]
        for row in table[: room_for(MOST_ROWS)].to_pylist()
    ]
    header = [key.replace("_", " ") for key in (*texts, *counts)]
    return shortened([header, *rows], table.num_rows, len(texts))


def shortened(rows: Sequence[Sequence[str]], total: int, left: int) -> str:
    """A header and the first rows of `total`."""
    rest = total - len(rows) + 1
    return aligned(rows, left) + (f"\nand {rest:,} more: `out=FILE` writes all" if rest else "")
