"""Sparse Gauss-Jordan elimination over the rationals, on rows of whole numbers."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import gcd, lcm

from rayobs.flux.model import Model

# Column to coefficient, without zeros.
Row = dict[int, int]
# Called between the steps of an elimination, which it may end by raising.
Watch = Callable[[], None]


def unwatched() -> None:
    pass


@dataclass(frozen=True)
class Solution:
    """Every solution of a linear system, in terms of the unknowns that are left free.

    `scales[j] * v[j]` is the sum of `coefficient * v[free]` over `terms[j]`. So a free unknown is
    its own only term, and one without terms is always zero.
    """

    free: list[int]
    terms: list[Row]
    scales: list[int]


def whole_rows(model: Model, *, transposed: bool = False) -> list[Row]:
    """The rows of S, or of its transpose, each multiplied to clear its denominators.

    A blocked reaction adds to the rows of S one that makes its flux zero, and so does a sum of
    fluxes that is held at zero.
    """
    lines, places = (model.columns, model.rows) if transposed else (model.rows, model.columns)
    ratios = [value.as_integer_ratio() for value in model.coefficients]
    rows: list[Row] = [{} for _ in (model.reactions if transposed else model.metabolites)]
    entries = list(zip(lines.tolist(), places.tolist(), model.codes.tolist(), strict=True))
    multiples = [1] * len(rows)
    for line, _, code in entries:
        if ratios[code][1] != 1:
            multiples[line] = lcm(multiples[line], ratios[code][1])
    zeros = set() if transposed else set(model.blocked or ())
    for line, place, code in entries:
        if place not in zeros:
            numerator, denominator = ratios[code]
            rows[line][place] = numerator * multiples[line] // denominator
    for equation in () if transposed else model.equations:
        multiple = lcm(*(weight.denominator for _, weight in equation.terms))
        rows.append({item: int(weight * multiple) for item, weight in equation.terms})
    return rows + [{reaction: 1} for reaction in sorted(zeros)]


def solve(rows: list[Row], tiers: Sequence[Sequence[int]], watch: Watch = unwatched) -> Solution:
    """Solve `rows`, which are used up, taking as many pivots as possible from each tier in turn.

    The tiers divide the columns. The free unknowns are then those of the latest tiers possible,
    and an unknown's terms all come from its own tier or later ones.
    """
    width = sum(map(len, tiers))
    holders: list[set[int]] = [set() for _ in range(width)]
    for number, row in enumerate(rows):
        for column in row:
            holders[column].add(number)
    pivots = [pivot for tier in tiers for pivot in _eliminate(rows, holders, set(tier), watch)]
    terms: list[Row] = [{column: 1} for column in range(width)]
    scales = [1] * width
    for column, row in reversed(pivots):
        watch()
        terms[column], scales[column] = _substituted(row, column, terms, scales)
    return Solution([column for column in range(width) if column in terms[column]], terms, scales)


def cancel(row: Row, pivot: Row, column: int) -> None:
    """Replace `row` by its combination with `pivot` that lacks `column`."""
    divisor = gcd(row[column], pivot[column]) * (1 if pivot[column] > 0 else -1)
    factor, multiple = row[column] // divisor, pivot[column] // divisor
    if multiple != 1:
        for key in row:
            row[key] *= multiple
    _subtract(row, pivot, factor)
    if multiple != 1 and (common := gcd(*row.values())) > 1:
        for key in row:
            row[key] //= common


def proportional_groups(rows: Iterable[tuple[int, Row]]) -> list[list[int]]:
    """The numbers of the nonzero rows, grouped where the rows are multiples of each other."""
    groups: defaultdict[frozenset[tuple[int, int]], list[int]] = defaultdict(list)
    for number, row in rows:
        if row:
            divisor = gcd(*row.values()) * (1 if row[min(row)] > 0 else -1)
            if divisor != 1:
                row = {key: value // divisor for key, value in row.items()}
            groups[frozenset(row.items())].append(number)
    return list(groups.values())


def _eliminate(
    rows: list[Row], holders: list[set[int]], tier: set[int], watch: Watch
) -> list[tuple[int, Row]]:
    """Clear a tier from the rows that are not yet pivots, choosing so that they stay sparse."""
    pivots = []
    queue = sorted({(len(rows[number]), number) for column in tier for number in holders[column]})
    while queue:
        length, number = heapq.heappop(queue)
        pivot = rows[number]
        if length != len(pivot) or not (eligible := tier.intersection(pivot)):
            continue
        column = min(eligible, key=lambda key: (len(holders[key]), abs(pivot[key]), key))
        rows[number] = {}
        for key in pivot:
            holders[key].remove(number)
        for other in list(holders[column]):
            watch()
            row = rows[other]
            cancel(row, pivot, column)
            for key in pivot:
                if key in row:
                    holders[key].add(other)
                else:
                    holders[key].discard(other)
            heapq.heappush(queue, (len(row), other))
        pivots.append((column, pivot))
    return pivots


def _substituted(row: Row, column: int, terms: list[Row], scales: list[int]) -> tuple[Row, int]:
    """The terms and scale of `column`, from its row, whose other unknowns are solved."""
    lead = row.pop(column)
    multiple = lcm(*(scales[key] for key in row)) * (1 if lead > 0 else -1)
    total: Row = {}
    for key, value in row.items():
        _subtract(total, terms[key], value * multiple // scales[key])
    scale = lead * multiple
    if scale != 1 and (common := gcd(scale, *total.values())) > 1:
        return {key: value // common for key, value in total.items()}, scale // common
    return total, scale


def _subtract(row: Row, other: Row, factor: int) -> None:
    get = row.get
    for key, value in other.items():
        if difference := get(key, 0) - factor * value:
            row[key] = difference
        else:
            del row[key]
