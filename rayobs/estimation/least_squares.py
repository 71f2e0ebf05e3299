"""Least squares for many frames: a multifrontal QR that keeps its rotations, and their replay.

The normal equations would square weights that lie ten orders of magnitude apart.
"""

from typing import NamedTuple

import numpy as np

from rayobs.estimation.covariance import NEGLIGIBLE, rotate, squared, widest_front, with_room
from rayobs.estimation.elimination import Tree
from rayobs.estimation.model import Rows
from rayobs.kernels.compiled import Array, Floats, Ints, Mask, frozen, inlined, inner, kernel, wide

# Frames are solved side by side, so that each step is one short vector loop.
_LANES = 16
# A pivot this many times the prior is no rounding, and there the prior would only cause fill.
_CLEAR_OF_PRIOR = 1e8


class Factor(NamedTuple):
    """Q as rotations, and R. A right-hand side has a register for each row and for each prior."""

    # R, entry for entry as the tree's fronts.
    triangle: Array
    # For each rotation: its two registers; and its cosine and the two parts of its sine.
    pairs: Ints
    angles: Floats
    # For each step, the register that ends as its right-hand side, but for this factor.
    registers: Ints
    phases: Array
    size: int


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


def factorize(rows: Rows, tree: Tree, is_active: Mask) -> Factor:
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
            parts = tape.pairs[:count], tape.angles[:count], registers, tape.phases[registers]
            pairs, angles, registers, phases = map(frozen, parts)
            return Factor(frozen(triangle), pairs, angles, registers, phases, size)
        room = count


def solve(
    rows: Rows,
    tree: Tree,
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
        np.empty((count, len(tree.step_of)), np.complex128),
        np.empty((count * with_residuals, len(weights)), np.complex128),
        np.zeros(count),
        np.zeros(count),
    )
    frames = frozen(frames, np.complex128)
    _solve(rows, tree, factor, frozen(weights), frames, frozen(scales), solution)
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
def _factorize(rows: Rows, tree: Tree, is_active: Mask, tape: _Tape) -> tuple[Array, Ints, int]:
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


@inlined
def _subtract(
    target: Floats, line: int, times: complex, source: Floats, other: int, lanes: int
) -> None:
    """Each line has the real parts of its lanes, and then the imaginary parts."""
    for lane in range(lanes):
        real, imag = source[other, 0, lane], source[other, 1, lane]
        target[line, 0, lane] -= times.real * real - times.imag * imag
        target[line, 1, lane] -= times.real * imag + times.imag * real


@inner
def _replay(factor: Factor, sides: Floats, lanes: int) -> None:
    for place in range(len(factor.pairs)):
        kept, new = np.uint32(factor.pairs[place, 0]), np.uint32(factor.pairs[place, 1])
        cosine, real, imag = (
            factor.angles[place, 0],
            factor.angles[place, 1],
            factor.angles[place, 2],
        )
        for lane in range(lanes):
            kept_real, kept_imag = sides[kept, 0, lane], sides[kept, 1, lane]
            new_real, new_imag = sides[new, 0, lane], sides[new, 1, lane]
            sides[kept, 0, lane] = cosine * kept_real + (real * new_real + imag * new_imag)
            sides[kept, 1, lane] = cosine * kept_imag + (real * new_imag - imag * new_real)
            sides[new, 0, lane] = cosine * new_real - (real * kept_real - imag * kept_imag)
            sides[new, 1, lane] = cosine * new_imag - (real * kept_imag + imag * kept_real)


@inner
def _substitute(tree: Tree, factor: Factor, sides: Floats, lanes: int) -> None:
    """Each step's register becomes its unknown."""
    starts, steps = tree.fronts
    for step in range(len(starts) - 2, -1, -1):
        own, inverse = factor.registers[step], 1 / factor.triangle[starts[step]].real
        scale = factor.phases[step] * inverse
        for lane in range(lanes):
            real, imag = sides[own, 0, lane], sides[own, 1, lane]
            sides[own, 0, lane] = scale.real * real - scale.imag * imag
            sides[own, 1, lane] = scale.real * imag + scale.imag * real
        for entry in range(starts[step] + 1, starts[step + 1]):
            later = factor.registers[steps[entry]]
            _subtract(sides, own, factor.triangle[entry] * inverse, sides, later, lanes)


@inlined
def _load(
    frames: Array, first: int, lanes: int, phasor: int, weight: float, target: Floats, line: int
) -> None:
    for lane in range(lanes):
        value = frames[first + lane, phasor]
        is_given = value.real == value.real
        target[line, 0, lane] = value.real * weight if is_given else 0.0
        target[line, 1, lane] = value.imag * weight if is_given else 0.0


@kernel
def _solve(
    rows: Rows,
    tree: Tree,
    factor: Factor,
    weights: Floats,
    frames: Array,
    scales: Floats,
    solution: Solution,
) -> None:
    width = min(_LANES, len(frames))
    sides, misfit = np.empty((factor.size, 2, width)), np.empty((1, 2, width))
    for first in range(0, len(frames), _LANES):
        lanes = min(_LANES, len(frames) - first)
        for phasor in range(len(weights)):
            _load(frames, first, lanes, phasor, weights[phasor], sides, phasor)
        for register in range(len(weights), factor.size):
            for lane in range(lanes):
                sides[register, 0, lane] = sides[register, 1, lane] = 0
        _replay(factor, sides, lanes)
        _substitute(tree, factor, sides, lanes)
        for unknown in range(len(tree.step_of)):
            own = factor.registers[tree.step_of[unknown]]
            for lane in range(lanes):
                state = complex(sides[own, 0, lane], sides[own, 1, lane])
                solution.states[first + lane, unknown] = state
        sums, largest = solution.sums[first:], solution.largest[first:]
        for phasor in range(len(weights)):
            _load(frames, first, lanes, phasor, weights[phasor], misfit, 0)
            if weights[phasor]:
                for term in range(rows.unknowns.starts[phasor], rows.unknowns.starts[phasor + 1]):
                    own = factor.registers[tree.step_of[rows.unknowns.items[term]]]
                    _subtract(misfit, 0, rows.coefficients[term], sides, own, lanes)
            for lane in range(lanes):
                real, imag = misfit[0, 0, lane], misfit[0, 1, lane]
                sums[lane] += real * real + imag * imag
                largest[lane] = max(largest[lane], (real * real + imag * imag) * scales[phasor])
            for lane in range(lanes if len(solution.residuals) else 0):
                residual = complex(misfit[0, 0, lane], misfit[0, 1, lane])
                solution.residuals[first + lane, phasor] = residual
