"""Least squares for many frames: a multifrontal QR that keeps its rotations, and their replay.

The normal equations would square weights that lie ten orders of magnitude apart.
"""

from typing import NamedTuple

import numpy as np

from rayobs.estimation.covariance import (
    NEGLIGIBLE,
    rotate,
    scaled,
    squared,
    widest_front,
    with_room,
)
from rayobs.estimation.elimination import Tree
from rayobs.estimation.model import WeightedRows
from rayobs.kernels.compiled import (
    Array,
    Floats,
    Ints,
    Mask,
    frozen,
    inlined,
    inner,
    kernel,
    unsigned,
    wide,
)

# A pivot this many times the prior is no rounding, and there the prior would only cause fill.
_CLEAR_OF_PRIOR = 1e8


class Factor(NamedTuple):
    """Q as rotations, and R. A right-hand side has a register for each row and for each prior."""

    # R, entry for entry as the tree's fronts.
    triangle: Array
    # For each rotation: its two registers; and its cosine and the two parts of its sine.
    pairs: Ints
    angles: Floats
    # The substitution as one flat loop, which no branch slows: each target gains a multiple of its
    # source. The unknowns have the registers from `size` on.
    terms: Ints
    multiples: Array
    size: int
    unknowns: int


class Solution(NamedTuple):
    """A row for each frame. Residuals are in standard deviations of their phasors."""

    states: Array
    # Without rows, unless they were asked for.
    residuals: Array
    # Of the squared residuals: their sum, and the largest one times its scale.
    sums: Floats
    largest: Floats


class _Tape(NamedTuple):
    pairs: Ints
    angles: Floats
    # The rotations so far, which may be more than there is room for.
    length: Ints
    # What each register is to be multiplied by, so that moving a row takes no rotation.
    phases: Array
    # The register of each row of the front.
    held: Ints


def factorize(rows: WeightedRows, tree: Tree, is_active: Mask) -> Factor:
    room = 4 * len(tree.fronts.items) + len(is_active)
    while True:
        tape = _Tape(
            np.empty((room, 2), np.int32),
            np.empty((room, 3)),
            np.zeros(1, np.int64),
            np.ones(len(is_active) + len(tree.step_of), np.complex128),
            np.empty(len(tree.step_of), np.int32),
        )
        triangle, registers, size = _factorize(rows, tree, frozen(is_active), tape)
        if (count := int(tape.length[0])) <= room:
            break
        room = count
    starts, steps = tree.fronts
    pivots, lengths = starts[:-1], np.diff(starts)
    inverses = 1 / triangle[pivots].real
    sources, multiples = (
        size + np.argsort(tree.step_of)[steps],
        -triangle * inverses.repeat(lengths),
    )
    targets = sources[pivots].repeat(lengths)
    sources[pivots], multiples[pivots] = registers, tape.phases[registers] * inverses
    return Factor(
        triangle=frozen(triangle),
        pairs=frozen(tape.pairs[:count]),
        angles=frozen(tape.angles[:count]),
        terms=frozen(np.column_stack((targets, sources))[::-1], np.int32),
        multiples=frozen(multiples[::-1]),
        size=size,
        unknowns=len(pivots),
    )


def solve(
    rows: WeightedRows,
    factor: Factor,
    weights: Floats,
    frames: Array,
    scales: Floats,
    *,
    with_residuals: bool,
) -> Solution:
    """`frames` has a value for each of the first rows, where NaN counts as 0.

    `weights` is what each of those rows was multiplied by, or 0 if the factor is without it.
    """
    count = len(frames)
    solution = Solution(
        np.empty((count, factor.unknowns), np.complex128),
        np.zeros((count * with_residuals, len(weights)), np.complex128),
        np.zeros(count),
        np.zeros(count),
    )
    frames = frozen(frames, np.complex128)
    # A critical phasor's residual is only rounding.
    tested = frozen(np.flatnonzero(weights if with_residuals else scales))
    _solve(rows, factor, frozen(weights), frames, tested, frozen(scales), solution)
    return solution


@inner
def _rotate_in(front: Array, row: Array, first: int, size: int, register: int, tape: _Tape) -> None:
    for pivot in range(first, size):
        lead, row[pivot] = row[pivot], 0
        if squared(lead) < NEGLIGIBLE:
            continue
        cosine, sine = rotate(front, row, lead, pivot, size)
        if cosine == 0:
            tape.held[pivot] = register
            tape.phases[register] *= sine.conjugate()
            return
        kept, place = tape.held[pivot], tape.length[0]
        tape.length[0] += 1
        if place < len(tape.pairs):
            sine *= tape.phases[kept] * tape.phases[register].conjugate()
            tape.pairs[place, 0], tape.pairs[place, 1] = kept, register
            tape.angles[place, 0] = cosine
            tape.angles[place, 1], tape.angles[place, 2] = sine.real, sine.imag


@kernel
def _factorize(
    rows: WeightedRows, tree: Tree, is_active: Mask, tape: _Tape
) -> tuple[Array, Ints, int]:
    starts, steps = tree.fronts
    count, widest, used = len(starts) - 1, widest_front(tree.fronts), len(is_active)
    triangle, registers = np.empty(len(steps), np.complex128), np.empty(count, np.int32)
    front, row = np.zeros((widest, widest), np.complex128), np.zeros(widest, np.complex128)
    # The rows that wait for a parent: their values, and each one's step, first entry and register.
    stack, top = np.empty(widest * widest, np.complex128), 0
    waiting, depth = np.empty((len(tape.phases), 3), np.int32), 0
    column_of = np.empty(count, np.int32)
    for step in range(count):
        size = starts[step + 1] - starts[step]
        for column in range(size):
            column_of[steps[starts[step] + column]] = column
        while depth and steps[starts[waiting[depth - 1, 0]] + 1] == step:
            depth -= 1
            first, last = waiting[depth, 1], starts[waiting[depth, 0] + 1]
            top -= int(last - first)
            for entry in range(first, last):
                row[column_of[steps[entry]]] = stack[top + entry - first]
            _rotate_in(front, row, 0, size, wide(waiting[depth, 2]), tape)
        for place in range(tree.rows.starts[step], tree.rows.starts[step + 1]):
            number = tree.rows.items[place]
            if is_active[number]:
                for term in range(rows.unknowns.starts[number], rows.unknowns.starts[number + 1]):
                    column = column_of[tree.step_of[rows.unknowns.items[term]]]
                    row[column] += rows.coefficients[term]
                _rotate_in(front, row, 0, size, wide(number), tape)
        if front[0, 0].real < _CLEAR_OF_PRIOR * rows.prior:
            row[0] = rows.prior
            _rotate_in(front, row, 0, size, used, tape)
            used += 1
        registers[step] = tape.held[0]
        for column in range(size):
            triangle[starts[step] + column], front[0, column] = front[0, column], 0
        stack = with_room(stack, top + size * size)
        for line in range(1, size):
            if front[line, line] != 0:
                waiting[depth, 0], waiting[depth, 1] = step, starts[step] + line
                waiting[depth, 2], depth = tape.held[line], depth + 1
                for column in range(line, size):
                    stack[top], front[line, column], top = front[line, column], 0, top + 1
    return triangle, registers, used


@inner
def _replay(factor: Factor, sides: Array) -> None:
    pairs, angles = factor.pairs, factor.angles
    for place in range(len(pairs)):
        first, second = unsigned(pairs[place, 0]), unsigned(pairs[place, 1])
        cosine, sine = angles[place, 0], complex(angles[place, 1], angles[place, 2])
        kept, new = sides[first], sides[second]
        sides[first] = scaled(kept, cosine) + sine.conjugate() * new
        sides[second] = scaled(new, cosine) - sine * kept


@inner
def _substitute(factor: Factor, sides: Array) -> None:
    terms, multiples = factor.terms, factor.multiples
    for place in range(len(terms)):
        sides[unsigned(terms[place, 0])] += multiples[place] * sides[unsigned(terms[place, 1])]


@inlined
def _weighted(value: complex, weight: float) -> complex:
    return scaled(value, weight) if value.real == value.real else 0j


@kernel
def _solve(
    rows: WeightedRows,
    factor: Factor,
    weights: Floats,
    frames: Array,
    tested: Ints,
    scales: Floats,
    solution: Solution,
) -> None:
    starts, unknowns = rows.unknowns
    sides = np.empty(factor.size + factor.unknowns, np.complex128)
    for number in range(len(frames)):
        frame, state = frames[number], solution.states[number]
        for phasor in range(len(weights)):
            sides[phasor] = _weighted(frame[phasor], weights[phasor])
        for register in range(np.uint64(len(weights)), np.uint64(len(sides))):
            sides[register] = 0
        _replay(factor, sides)
        _substitute(factor, sides)
        for unknown in range(factor.unknowns):
            state[unknown] = sides[unsigned(factor.size + unknown)]
        total = largest = 0.0
        for place in range(len(tested)):
            phasor = unsigned(tested[place])
            residual = _weighted(frame[phasor], weights[phasor])
            for term in range(np.uint64(starts[phasor]), np.uint64(starts[phasor + 1])):
                residual -= rows.coefficients[term] * state[unsigned(unknowns[term])]
            square = squared(residual)
            total, largest = total + square, max(largest, square * scales[phasor])
            if len(solution.residuals):
                solution.residuals[number, phasor] = residual
        solution.sums[number], solution.largest[number] = total, largest
