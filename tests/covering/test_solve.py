"""The whole method on bare programs: lazy rows, and bounds that cannot be true."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rayobs import ExecutionError
from rayobs.context import Context
from rayobs.covering import blocks
from rayobs.covering.constraints import CompleteRows, DerivedRows
from rayobs.covering.greedy import completed
from rayobs.covering.incumbent import Incumbent
from rayobs.covering.program import stacked
from rayobs.covering.solve import Strategy, solve
from tests.covering.programs import optimum, random_program


class HiddenRows(CompleteRows):
    """Has some rows listed, and gives away a few of each hidden family at a time."""

    def __init__(self, listed, families):
        super().__init__(listed)
        self.families, self.usable = families, np.ones(listed.column_count, np.bool_)

    def repaired(self, chosen):
        for hidden in self.families:
            while len(broken := np.flatnonzero(hidden.supply(chosen) < hidden.demands)):
                self.program = stacked([self.program, hidden.with_rows(broken[:3])])
                chosen = completed(self.program, chosen)
        return chosen

    def separate(self, values, random):
        self.repaired(completed(self.program, values > 0.5))


@pytest.mark.parametrize("effort", [blocks._BRANCHING_EFFORT, 0])
@settings(max_examples=25)
@given(st.integers(0, 10**9))
def test_two_families_of_lazy_rows_reach_the_optimum_of_all(monkeypatch, effort, seed):
    monkeypatch.setattr(blocks, "_BRANCHING_EFFORT", effort)
    program = random_program(seed, 50)
    listed, *hidden = (program.with_rows(np.arange(n, program.row_count, 3)) for n in range(3))
    constraints = DerivedRows(HiddenRows(listed, hidden), listed)
    cover = solve(constraints, Context(), Strategy())
    assert program.is_met_by(cover.chosen)
    assert cover.is_optimal
    assert cover.cost == pytest.approx(optimum(program))


def test_a_bound_above_a_cover_is_an_error_whichever_comes_first():
    program = random_program(0, 20)
    everything = np.ones(20, np.bool_)
    late, early = (Incumbent(CompleteRows(program), Context()) for _ in range(2))
    late.offer(everything)
    with pytest.raises(ExecutionError, match="contradicts"):
        late.prove(21)
    early.prove(21)
    with pytest.raises(ExecutionError, match="contradicts"):
        early.offer(everything)
