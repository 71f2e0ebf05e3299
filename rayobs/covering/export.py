"""A program as an MPS or LP file, for other solvers."""

import math
import re
import textwrap
from collections.abc import Sequence

import highspy
import numpy as np

from rayobs import storage
from rayobs.covering.program import Program
from rayobs.covering.solvers.highs import loaded
from rayobs.errors import InputError
from rayobs.kernels.compiled import Floats

_LONGEST_LP_NAME = 255
_LAST_LINES = {"mps": b"ENDATA", "lp": b"end"}
_COMMENT_MARKS = {"mps": "* ", "lp": "\\ "}


def program_file(
    program: Program,
    names: Sequence[str],
    form: str,
    remarks: Sequence[str],
    budget: tuple[Floats, float] | None = None,
) -> bytes:
    """`budget` adds one last row of that name: what each column spends, and the most in all."""
    if form == "lp" and len(longest := max(names, key=len, default="")) > _LONGEST_LP_NAME:
        raise InputError(
            f"An LP file holds no name above {_LONGEST_LP_NAME} characters, such as "
            f"{longest:.40}... Export to a .mps file."
        )
    highs = loaded(program)
    _state_as_limits(highs, program)
    rows = [f"row_{number}" for number in range(program.row_count)]
    if budget is not None:
        paid = np.flatnonzero(budget[0]).astype(np.int32)
        highs.addRow(-math.inf, budget[1], len(paid), paid, budget[0][paid])
        rows.append("budget")
    model = highs.getLp()
    model.col_names_, model.row_names_ = list(names), rows
    highs.passModel(model)
    content = _written(highs, form)
    if form == "lp":
        # CBC takes HiGHS's short headings for columns, and so would solve only the relaxation.
        content = re.sub(rb"(?m)^bin\b", b"binaries", content)
        content = re.sub(rb"(?m)^(gen|semi)\r?\n", b"", content)
    lines = (line for remark in remarks for line in textwrap.wrap(remark, 96))
    heading = "".join(f"{_COMMENT_MARKS[form]}{line}\n" for line in lines)
    return heading.encode() + content


def _state_as_limits(highs: highspy.Highs, program: Program) -> None:
    """Side rows get their own sign again: loads - capacities <= limit."""
    for row in program.side_rows().tolist():
        entries = slice(*program.rows.starts[row : row + 2])
        terms = zip(program.rows.items[entries], program.coefficients[entries], strict=True)
        for column, coefficient in terms:
            highs.changeCoeff(row, column, -coefficient)
        highs.changeRowBounds(row, -math.inf, -program.demands[row])


def _written(highs: highspy.Highs, form: str) -> bytes:
    """HiGHS ignores failed writes. A full disk cuts the file, and one that was full for a moment
    leaves a gap, which a second copy shows.
    """
    with storage.scratch_folder() as folder:
        path, copies = folder / f"program.{form}", set()
        for _ in range(2):
            if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
                raise OSError("HiGHS could not make the program's file")
            copies.add(path.read_bytes())
        content = copies.pop()
        if copies or content.rstrip().rpartition(b"\n")[2] != _LAST_LINES[form]:
            raise OSError("the program's file was cut short")
    return content
