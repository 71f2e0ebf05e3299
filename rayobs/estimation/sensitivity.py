"""Products with the covariance, by substitution in its factor R."""

import numpy as np

from rayobs.estimation.covariance import Covariance, squared
from rayobs.estimation.elimination import Tree
from rayobs.estimation.model import Scenario, WeightedRows
from rayobs.kernels.compiled import Array, Floats, Ints, Mask, inner, kernel

# A node whose error is correlated this much with another's needs no row of its own.
SAME_CAUSE = 0.7


@kernel
def responses(
    rows: WeightedRows,
    tree: Tree,
    scenario: Scenario,
    covariance: Covariance,
    node: int,
    same: Mask,
) -> Floats:
    """For each phasor that is not measured, the squared covariance of its row with the node.

    Measuring it alone would lower the node's variance by this over 1 + its spread. Marks in `same`
    the unknowns whose errors have the same cause as the node's.
    """
    column = np.zeros(len(same), np.complex128)
    column[tree.step_of[node]] = 1
    _substitute_forward(tree, covariance.factor, column)
    _substitute_back(tree, covariance.factor, column)
    for unknown in range(len(same)):
        least = SAME_CAUSE * covariance.errors[node] * covariance.errors[unknown]
        value = column[tree.step_of[unknown]]
        same[unknown] |= squared(value) > least * least
    squares = np.zeros(len(scenario.is_active))
    for number in range(len(squares)):
        if not scenario.is_active[number]:
            total = 0j
            for term in range(rows.unknowns.starts[number], rows.unknowns.starts[number + 1]):
                if scenario.is_closed[rows.circuits[term]]:
                    step = tree.step_of[np.uint32(rows.unknowns.items[term])]
                    total += rows.coefficients[term] * column[np.uint32(step)]
            squares[number] = squared(total)
    return squares


@kernel
def solved_rows(
    rows: WeightedRows, tree: Tree, factor: Array, numbers: Ints, is_closed: Mask
) -> tuple[Array, Array]:
    """For each of these rows h, by step: R^-* h*, and the covariance times h*."""
    halves = np.zeros((len(numbers), len(tree.step_of)), np.complex128)
    for place, number in enumerate(numbers):
        for term in range(rows.unknowns.starts[number], rows.unknowns.starts[number + 1]):
            if is_closed[rows.circuits[term]]:
                step = tree.step_of[rows.unknowns.items[term]]
                halves[place, step] += rows.coefficients[term].conjugate()
        _substitute_forward(tree, factor, halves[place])
    wholes = halves.copy()
    for place in range(len(numbers)):
        _substitute_back(tree, factor, wholes[place])
    return halves, wholes


@inner
def _substitute_forward(tree: Tree, factor: Array, column: Array) -> None:
    starts, steps = tree.fronts
    for step in range(len(column)):
        if column[step] != 0:
            column[step] *= 1 / factor[starts[step]].real
            for entry in range(starts[step] + 1, starts[step + 1]):
                column[steps[entry]] -= factor[entry].conjugate() * column[step]


@inner
def _substitute_back(tree: Tree, factor: Array, column: Array) -> None:
    starts, steps = tree.fronts
    for step in range(len(column) - 1, -1, -1):
        total = column[step]
        for entry in range(np.uint64(starts[step] + 1), np.uint64(starts[step + 1])):
            total -= factor[entry] * column[np.uint32(steps[entry])]
        column[step] = total * (1 / factor[starts[step]].real)
