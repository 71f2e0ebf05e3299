"""What a set of sensors still observes under attack, and as the network changes."""

from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow as pa

from rayobs.errors import listed
from rayobs.jobs.result import Result
from rayobs.verbs.curves.charts import NODES, Nouns, compared, quantities
from rayobs.views.charts import Chart, Drawing
from rayobs.views.text import aligned, counted, excerpt

ATTACKS = {"random": "Random", "fon": "FON attack", "community": "Community"}


@dataclass(frozen=True, kw_only=True, repr=False)
class Attack(Result):
    """`table` has a row before the attack and one for each sensor of `order` that is disabled.

    Its columns are `removed`, `fraction` (of the `count` sensors), `loc`, `fon` and `luc`. `area`
    and `fon_area` lie under LOC and FON against `fraction`: the smaller, the worse the damage.
    `removed_to_halve` sensors bring LOC under half of what it was. If the sensors are wired,
    `measured_lines` has the far ends of each in `order`.
    """

    strategy: str
    order: tuple[str, ...]
    count: int
    area: float
    fon_area: float
    removed_to_halve: int | None
    measured_lines: tuple[tuple[str, ...], ...] | None = None
    table: pa.Table

    def describe(self) -> str:
        name = "FON" if self.strategy == "fon" else self.strategy.capitalize()
        halved = f"{counted(self.count, 'sensor')} to disable"
        if self.removed_to_halve is not None:
            halved = (
                f"disabling {self.removed_to_halve:,} of {counted(self.count, 'sensor')} "
                f"({self.removed_to_halve / self.count:.1%}) halves the LOC"
            )
        area = f"area under the LOC curve {self.area:.4f}"
        if len(self.order) < self.count:
            area += f" for the first {len(self.order):,} only"
        return (
            f"{name} attack: {halved}; {area}\n"
            f"{excerpt(self.table)}\nOrder: {listed(self.order) or 'none'}"
        )

    def _drawings(self) -> list[Drawing]:
        return [attack_chart("Under attack", {ATTACKS[self.strategy]: self})]


@dataclass(frozen=True, kw_only=True, repr=False)
class Defence(Result):
    """The sensors `added`, and the community attack as planned `before` and `after` adding them.

    `sensors` holds the old and the new. `table` sets both attacks side by side: `removed`, and
    `loc` and `fon`, each `_before` and `_after`.
    """

    added: tuple[str, ...]
    sensors: tuple[str, ...]
    before: Attack
    after: Attack
    table: pa.Table

    def describe(self) -> str:
        rows = [
            (name, f"{attack.count:,}", f"{attack.removed_to_halve or 0:,}", f"{attack.area:.4f}")
            for name, attack in (("before", self.before), ("after", self.after))
        ]
        header = ("", "sensors", "disabled to halve LOC", "area under LOC")
        return (
            f"Adding {counted(len(self.added), 'sensor')} takes the area under the LOC curve of "
            f"the community attack from {self.before.area:.4f} to {self.after.area:.4f}\n"
            f"{aligned([header, *rows], left=1)}\nAdd: {listed(self.added, 30) or 'none'}"
        )

    def _drawings(self) -> list[Drawing]:
        attacks = {"Before": self.before, "After": self.after}
        return [attack_chart("Community attack, before and after the defence", attacks)]


@dataclass(frozen=True, kw_only=True, repr=False)
class Rewiring(Result):
    """`table` has `fraction` (of the edges), the lines `rewired`, and `loc` and `fon` with errors.

    The limits are the levels after complete rewiring; None if the run was cut short before them.
    """

    table: pa.Table
    mode: str
    realizations: int
    loc_limit: float | None = None
    loc_limit_stderr: float | None = None
    fon_limit: float | None = None
    fon_limit_stderr: float | None = None

    def describe(self) -> str:
        last = self.table.slice(self.table.num_rows - 1).to_pylist()[0]
        limit = ""
        if self.loc_limit is not None:
            limit = f"; the random limit is {self.loc_limit:.4f} and {self.fon_limit:.4f}"
        return (
            f"Rewiring {100 * last['fraction']:.4g}% of the lines leaves LOC {last['loc']:.4f} and "
            f"FON {last['fon']:.4f}{limit}\n"
            f"Mean of {counted(self.realizations, 'realization')}, by {self.mode}.\n"
            f"{excerpt(self.table.drop_columns('rewired'))}"
        )

    def _drawings(self) -> list[Drawing]:
        return [self._chart()]

    def _chart(self, nouns: Nouns = NODES) -> Chart:
        return Chart(
            "When the lines change",
            "Share of the lines rewired",
            nouns.share,
            quantities(self.table),
            caption=f"The {nouns.sensors} stay while lines are rewired at random: the mean of "
            f"{counted(self.realizations, 'rewiring')}.",
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Evolution(Result):
    """`table` has a row for the first network and each later one, with the first's `sensors`.

    `loc`, `fon`, `net_nodes` and `modified_nodes` are relative to the first network's size, so
    they can exceed 1; `nodes`, `sensors_lost` and `sensors_to_add` are counts. For each row,
    `to_add` names the sensors that would complete the first network's surviving ones.
    """

    table: pa.Table
    sensors: tuple[str, ...]
    to_add: tuple[tuple[str, ...], ...]

    def describe(self) -> str:
        rows = self.table.to_pylist()
        additions = (
            f"Add to {row['network']}: {listed(needed, 20)}"
            for row, needed in zip(rows, self.to_add, strict=True)
            if needed
        )
        headline = (
            f"In {rows[-1]['network']}, the {counted(len(self.sensors), 'sensor')} of "
            f"{rows[0]['network']} give LOC {rows[-1]['loc']:.4f} and FON {rows[-1]['fon']:.4f}, "
            "relative to the first size"
        )
        return "\n".join([headline, excerpt(self.table, len(rows)), *additions])

    def _drawings(self) -> list[Drawing]:
        numbered = self.table.append_column("row", [list(range(self.table.num_rows))])
        title, names = (
            "The first network's sensors in later ones",
            self.table["network"].to_pylist(),
        )
        series = quantities(numbered, "row")
        return [Chart(title, "Network", "Relative to the first size", series, x_names=tuple(names))]


def attack_chart(title: str, attacks: Mapping[str, Attack], nouns: Nouns = NODES) -> Chart:
    series = compared({label: attack.table for label, attack in attacks.items()}, "removed")
    return Chart(title, f"{nouns.sensors} disabled", nouns.share, series, x_is_share=False)
