"""Solving a program block by block: small ones by branch and bound, the rest by effort level."""

import hashlib
import math
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rayobs.context import Context, Deadline
from rayobs.covering import solvers
from rayobs.covering.bounds import Cover, checked_cover, rounded_up
from rayobs.covering.branch_and_bound import solve_small_blocks
from rayobs.covering.greedy import completed, pruned
from rayobs.covering.lp import lp_bound
from rayobs.covering.presolve.core import Core, core_of
from rayobs.covering.program import Program
from rayobs.covering.row_weighting import improved
from rayobs.kernels.compiled import Ints, Mask

_BRANCHING_EFFORT = 1_500_000
_MOST_STEPS, _MOST_STINT_WORK = 400_000, 4e7
_MOST_BOUND_WORK = 2e8


@dataclass(frozen=True)
class Effort:
    """What to spend on each block that the kernel cannot prove."""

    # Local-search steps for each column, and iterations of the LP.
    steps: int = 0
    iterations: int = 0
    # The SAT solver's propagations for each column.
    propagations: float = 0
    # Blocks of up to this many columns go to the solver, for at most this many nodes.
    solver_columns: float = 0
    nodes: int | None = None
    # The same for the blocks that need their side columns, which no kernel can search.
    side_columns: float = 0
    solver: str = "highs"
    seed: int = 0


class Block(NamedTuple):
    """A block that is not proven, with its rows' and columns' numbers in the whole program."""

    program: Program
    rows: Ints
    columns: Ints
    cover: Cover


class BlockCover(NamedTuple):
    cover: Cover
    unproven: list[Block]


class BlockSolver:
    """Remembers the blocks of its last call: adding rows to a program leaves most unchanged."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._known: dict[bytes, tuple[Cover, frozenset[Effort]]] = {}

    def solve(self, program: Program, effort: Effort, start: Mask | None = None) -> BlockCover:
        """`start` need not be a cover. All columns must be one, or all but the side columns."""
        core = core_of(program)
        chosen, is_solved = solve_small_blocks(
            core.program, core.row_starts, core.column_starts, _BRANCHING_EFFORT
        )
        blocks = self._larger_blocks(core, np.flatnonzero(~is_solved).tolist(), effort, start)
        whole = core.expanded(chosen)
        for block in blocks:
            whole[block.columns] = block.cover.chosen
        unproven = [block for block in blocks if not block.cover.is_optimal]
        cost = program.cost(whole)
        gap = sum(block.cover.cost - block.cover.bound for block in unproven)
        return BlockCover(Cover(whole, cost, cost - gap), unproven)

    def _larger_blocks(
        self, core: Core, numbers: list[int], effort: Effort, start: Mask | None
    ) -> list[Block]:
        if not numbers:
            return []
        warm = np.zeros(len(core.columns), np.bool_) if start is None else core.inherited(start)
        blocks: dict[bytes, Block] = {}
        spent: dict[bytes, frozenset[Effort]] = {}
        due = []
        for number in numbers:
            program, place = core.block(number)
            key = _key(program, core.columns[place])
            cover, spent[key] = self._known.get(key) or (
                first_cover(program, warm[place]),
                frozenset(),
            )
            if program.cost(warm[place]) < cover.cost and program.is_met_by(warm[place]):
                cover = checked_cover(warm[place], program.cost(warm[place]), cover.bound)
            rows = core.rows[core.row_starts[number] : core.row_starts[number + 1]]
            blocks[key] = Block(program, rows, core.columns[place], cover)
            if effort not in spent[key] and not cover.is_optimal:
                due.append(key)
        due.sort(key=lambda key: blocks[key].program.column_count)
        covers = self._work_on([blocks[key] for key in due], effort)
        for key, cover in zip(due, covers, strict=False):
            blocks[key] = blocks[key]._replace(cover=cover)
        self._known = {key: (block.cover, spent[key] | {effort}) for key, block in blocks.items()}
        return list(blocks.values())

    def _work_on(self, blocks: list[Block], effort: Effort) -> list[Cover]:
        context = self._context
        sizes = [block.program.column_count for block in blocks]
        seconds = [(size / 700) ** 2 for size in sizes if size <= effort.solver_columns]
        # A farm gains only what can run beside the longest solve.
        executor = context.executor(2 * (sum(seconds) - max(seconds))) if len(seconds) > 1 else None
        if executor is None or executor.name == "inline":
            return [_worked_on(block, effort, context) for block in blocks]
        shared = effort, context.detached()
        grace = replace(context, deadline=context.deadline + 1)
        with closing(executor.map(_task, shared, blocks, grace.should_stop)) as covers:
            return list(covers)


def _task(shared: tuple[Effort, Deadline], block: Block) -> Cover:
    return _worked_on(block, shared[0], shared[1].context())


def _worked_on(block: Block, effort: Effort, context: Context) -> Cover:
    """A cover and a bound no worse than the block's."""
    if context.should_stop():
        return block.cover
    program, (chosen, _, bound) = block.program, block.cover
    if effort.iterations:
        iterations = min(effort.iterations, 20 + int(_MOST_BOUND_WORK / len(program.coefficients)))
        bound = max(bound, rounded_up(lp_bound(program, iterations), program.costs))
    # A step reads a row and a column, which at a hub are very long.
    lengths = np.append(np.diff(program.rows.starts), np.bincount(program.rows.items))
    step_work = float(lengths @ lengths / len(program.coefficients))
    steps = effort.steps * min(program.column_count, int(100 * lengths.sum() / step_work))
    stint = min(_MOST_STEPS, math.ceil(_MOST_STINT_WORK / step_work))
    for number in range(math.ceil(steps / stint)):
        if not context.should_stop():
            chosen = improved(program, chosen, min(steps, stint), bound, effort.seed + number)
    cover = checked_cover(chosen, program.cost(chosen), bound)
    if not cover.is_optimal and (work := effort.propagations * program.column_count):
        from rayobs.covering.maxsat import solve_by_maxsat, suits

        if suits(program, work):
            answer = solve_by_maxsat(program, cover.cost, work, context.should_stop)
            cover = _merged(program, cover, answer)
    most = max(effort.solver_columns, effort.side_columns * program.needs_side_columns())
    if cover.is_optimal or program.column_count > most:
        return cover
    limits = solvers.Limits(effort.nodes, context.remaining(), context.should_stop)
    return _merged(program, cover, solvers.solve(effort.solver, program, cover.chosen, limits))


def _merged(program: Program, cover: Cover, answer: solvers.Answer) -> Cover:
    chosen, cost, bound = cover
    if answer.chosen is not None and program.cost(answer.chosen) < cost:
        chosen = answer.chosen
    return checked_cover(chosen, program.cost(chosen), max(bound, answer.bound))


def first_cover(program: Program, start: Mask) -> Cover:
    chosen = completed(program, start)
    if not program.is_met_by(chosen):
        chosen = completed(program, start & ~program.side_columns())
    chosen = pruned(program, chosen)
    return Cover(chosen, program.cost(chosen), 0.0)


def _key(program: Program, columns: Ints) -> bytes:
    digest = hashlib.blake2b(digest_size=16)
    for array in (*program.rows, *program[1:], columns):
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()
