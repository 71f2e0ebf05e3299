"""Target fluxes in terms of a basis of measurable ones, and changes of that basis."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from rayobs.flux.elimination import Row, cancel, proportional_groups
from rayobs.flux.measuring import Deduction


@dataclass(frozen=True)
class Tableau:
    """Each row is a multiple of one flux, in terms of the basis; existing measurements are gone."""

    candidates: dict[int, Row]
    targets: list[Row]

    @classmethod
    def of(cls, deduction: Deduction, targets: Sequence[int], costs: Sequence[float]) -> "Tableau":
        terms = deduction.open_terms
        measurable = (pair for pair in enumerate(terms) if pair[0] not in deduction.unmeasurable)
        # Of reactions that tell the same, only the cheapest is worth measuring.
        cheapest = [
            min(group, key=lambda item: (costs[item], item not in terms[item]))
            for group in proportional_groups(measurable)
        ]
        distinct = proportional_groups((target, terms[target]) for target in targets)
        return cls(
            {reaction: terms[reaction] for reaction in cheapest},
            [terms[group[0]] for group in distinct],
        )

    @cached_property
    def needed(self) -> frozenset[int]:
        """The members of the basis that determine the targets."""
        return frozenset().union(*self.targets)

    def exchanged(self, entering: int, leaving: int) -> "Tableau":
        relation = {**self.candidates[entering], entering: -1}

        def rewritten(row: Row) -> Row:
            row = dict(row)
            cancel(row, relation, leaving)
            return row

        return Tableau(
            {
                key: rewritten(row) if leaving in row else row
                for key, row in self.candidates.items()
            },
            [rewritten(row) if leaving in row else row for row in self.targets],
        )

    def including(self, reaction: int, kept: Collection[int]) -> "Tableau":
        """With this reaction in the basis, unless the members in `kept` determine it."""
        row = self.candidates[reaction]
        replaceable = [member for member in row if member not in kept]
        if reaction in row or not replaceable:
            return self
        return self.exchanged(reaction, min(replaceable, key=lambda key: key not in self.needed))

    def cuts(self, members: Collection[int]) -> list[frozenset[int]]:
        """For each needed member, the candidates of which any sufficient set has at least one.

        They are what moves in the steady state that changes this member alone, and so a target.
        """
        moving: dict[int, list[int]] = {member: [] for member in members}
        for reaction, row in self.candidates.items():
            for member in row.keys() & moving.keys():
                moving[member].append(reaction)
        return [frozenset(reactions) for reactions in moving.values()]

    def improved(self, costs: Sequence[float], should_stop: Callable[[], bool]) -> "Tableau":
        """After exchanges that each make the needed members cheaper, while there are any."""
        tableau = self
        while not should_stop() and (move := tableau._best_exchange(costs)) is not None:
            tableau = tableau.exchanged(*move)
        return tableau

    def _best_exchange(self, costs: Sequence[float]) -> tuple[int, int] | None:
        columns: defaultdict[int, Row] = defaultdict(dict)
        for number, row in enumerate(self.targets):
            for member, value in row.items():
                columns[member][number] = value
        needed, best, most_saved = self.needed, None, 0.0
        for reaction, row in self.candidates.items():
            shared = row.keys() & needed
            if not shared or reaction in row:
                continue
            added = costs[reaction] + sum(costs[member] for member in row if member not in needed)
            # The margin keeps rounding from passing for a saving.
            added *= 1 + 1e-12
            if sum(costs[member] for member in shared) - added <= most_saved:
                continue
            # Members whose columns are proportional, this row included, all cancel together.
            extended = ((member, {**columns[member], -1: row[member]}) for member in sorted(shared))
            for group in proportional_groups(extended):
                saved = sum(costs[member] for member in group) - added
                if saved > most_saved:
                    best, most_saved = (reaction, group[0]), saved
        return best
