"""The statements after a case's matrices, which are never run.

Many cases end by turning ohms into per unit, or kW into MW. Such arithmetic on whole columns or
single cells is worked out. Other code leaves a column unknown, or has the case refused if that
column decides the graph or the injections.
"""

import math
import re
from typing import Any

import numpy as np

from rayobs.errors import shown
from rayobs.formats.accounting import Unknown
from rayobs.formats.files import line_at
from rayobs.formats.grids.arithmetic import expression_value
from rayobs.formats.grids.matlab_script import Script
from rayobs.formats.grids.matpower_columns import DATA, ELECTRICAL, TOPOLOGY, UNREAD, Tables
from rayobs.formats.grids.parts import Parts

# Each pass over whole columns costs time, and no real case has many.
_MOST_WORKED_OUT = 1000
_LOADS = {"PD", "QD"}
_SCALED_LOADS = re.compile(r"\s*[\w.]*bus\([^)]*\)\s*\.?[*/](?!\s*0\s*$)")
# These only switch on an extension of the optimal power flow.
_HARMLESS_CALL = re.compile(r"\s*(?:toggle_(?:dcline|reserves|iflims|softlims)|add_userfcn)\s*\(")
_ROW_LIST = re.compile(r"\d{1,9}|\[[\d\s,;]*\]")
_COLUMN_INDEX = re.compile(r"(.*?),\s*(\[[^\]]*\]|[\w.]+(?:\s*:\s*[\w.]+)?)\s*", re.DOTALL)
_BRACKETED = r"\((?:[^()]|\((?:[^()]|\((?:[^()]|\([^()]*+\))*+\))*+\))*+\)"
_VARIABLE = re.compile(
    rf"(?<![\w.])([A-Za-z][\w.]*+)\s*+({_BRACKETED})?\s*+([-+*/]?)=(?!=)(.*)", re.DOTALL
)
_BLOCK = re.compile(
    r"(if|for|while|switch|try|elseif|else|end(?:if|for|while|switch)?)\b(.*)", re.S
)


class CaseCode:
    """Applies what it can to `tables`."""

    def __init__(self, script: Script, prefix: str, tables: Tables, parts: Parts) -> None:
        self._parts = parts
        # False once the loads are scaled by an unknown factor, which leaves zeros as they are.
        self.knows_loads = True
        self.impedance_problem: str | None = None
        self._script, self._prefix, self._tables = script, prefix, tables
        self._cells = re.compile(rf"(?<![\w.]){re.escape(prefix)}(bus|gen|branch)\s*\(([^()]*)\)")
        self._scalars: dict[str, float] = {}
        self._worked_out = 0
        if f"{prefix}baseMVA" in script.literals:
            inside = script.text[slice(*script.literals[f"{prefix}baseMVA"])].decode()
            self._assign_scalar(f"{prefix}baseMVA", inside)
        # For each open block: whether it runs, or None if that is unknown.
        blocks: list[bool | None] = []
        for offset, statement in script.code:
            code = statement[:1000].decode(errors="replace")
            if block := _BLOCK.match(code):
                self._follow(blocks, *block.groups())
            runs = None if block or None in blocks else True
            if assignment := _VARIABLE.search(code):
                self._assign(offset, assignment, False if False in blocks else runs)

    @property
    def base_mva(self) -> float:
        return self._scalars.get(f"{self._prefix}baseMVA", math.nan)

    def _follow(self, blocks: list[bool | None], keyword: str, condition: str) -> None:
        if keyword.startswith("end"):
            del blocks[-1:]
        elif keyword.startswith("else"):
            blocks[-1:] = [None]
        else:
            value = self._value(condition) if keyword == "if" else None
            blocks.append(value != 0 if isinstance(value, float) else None)

    def _assign(self, offset: int, assignment: re.Match[str], runs: bool | None) -> None:
        variable, index, operator, value = assignment.groups()
        table = variable.removeprefix(self._prefix)
        is_certain = runs and not assignment.start() and not operator
        if runs is False:
            return
        if variable == self._prefix[:-1]:
            is_later = offset > self._script.literals[f"{self._prefix}bus"][0]
            if is_later and not _HARMLESS_CALL.match(value):
                self._doubt(offset, assignment.string)
        elif not variable.startswith(self._prefix) or table not in TOPOLOGY:
            self._assign_scalar(variable, value if is_certain and not index else "")
        elif offset > self._script.literals.get(variable, (0, 0))[0]:
            self._change(offset, assignment, table, is_certain=bool(is_certain))

    def _change(
        self, offset: int, assignment: re.Match[str], table: str, *, is_certain: bool
    ) -> None:
        _, index, _, value = assignment.groups()
        rows, columns = self._indexed(table, index[1:-1] if index else "")
        if columns is None or value.strip() == "[]" or table not in self._tables:
            if table in self._tables or index or value.strip() != "[]":
                self._doubt(offset, assignment.string)
            return
        changed = [column for column in columns if column in self._tables[table]]
        if not changed or (is_certain and self._apply(table, rows, columns, changed, value)):
            return
        if table == "bus" and _SCALED_LOADS.match(value):
            self.knows_loads &= "PD" not in changed
            changed = [column for column in changed if column not in _LOADS]
        if not TOPOLOGY[table].keys().isdisjoint(changed):
            self._doubt(offset, assignment.string)
        elif not ELECTRICAL.isdisjoint(changed):
            self.impedance_problem = self.impedance_problem or (
                f"line {line_at(self._script.text, offset)} changes the case with code, which "
                f"rayobs does not run: {shown(assignment.string)}. To apply it, use savecase"
            )
        elif "RATE_A" in changed:
            self._doubt(offset, assignment.string, is_only_electrical=True)
        for column in set(changed) - TOPOLOGY[table].keys():
            self._tables[table][column] = self._tables[table][column] * np.nan

    def _assign_scalar(self, variable: str, expression: str) -> None:
        value = self._value(expression)
        if isinstance(value, float):
            self._scalars[variable] = value
        else:
            self._scalars.pop(variable, None)

    def _apply(
        self, table: str, rows: Any, columns: list[str], changed: list[str], text: str
    ) -> bool:
        self._worked_out += 1
        if rows is None or self._worked_out > _MOST_WORKED_OUT:
            return False
        if (value := self._value(text)) is None:
            return False
        try:
            cells = self._cell_values(table, rows, columns)
            cells[:] = value
        except (IndexError, ValueError):
            return False
        if np.isnan(cells[:, [c in TOPOLOGY[table] for c in columns]]).any():
            return False
        for column in changed:
            self._tables[table][column][rows] = cells[:, columns.index(column)]
        return True

    def _cell_values(self, table: str, rows: Any, columns: list[str]) -> Any:
        known = self._tables[table]
        unread = next(iter(known.values()))[rows] * np.nan
        return np.column_stack([known[c][rows] if c in known else unread for c in columns])

    def _value(self, expression: str) -> Any:
        variables: dict[str, Any] = {}

        def named(value: Any) -> str:
            variables[name := f"_{len(variables)}"] = value
            return name

        def cells(found: re.Match[str]) -> str:
            rows, columns = self._indexed(found[1], found[2])
            if rows is None or not columns or self._worked_out > _MOST_WORKED_OUT:
                return "?"
            self._worked_out += 1
            values = self._cell_values(found[1], rows, columns)
            return named(values.item() if values.size == 1 else values)

        def scalar(found: re.Match[str]) -> str:
            return named(self._scalars[found[0]]) if found[0] in self._scalars else found[0]

        try:
            text = self._cells.sub(cells, expression)
        except IndexError:
            return None
        with np.errstate(all="ignore"):
            text = re.sub(r"(?<![\w.])[A-Za-z]\w*+(?:\.\w++)*+", scalar, text)
            return expression_value(text, variables)

    def _indexed(self, table: str, index: str) -> tuple[Any, list[str] | None]:
        """The rows and the names of the columns of an index; None for what cannot be told."""
        parts = _COLUMN_INDEX.fullmatch(index)
        if not parts:
            return None, None
        rows: Any = slice(None) if parts[1].strip() == ":" else None
        if _ROW_LIST.fullmatch(parts[1].strip()):
            rows = [int(row[:10]) - 1 for row in re.findall(r"\d+", parts[1])]
            rows = None if -1 in rows else rows
        known = TOPOLOGY[table] | DATA.get(table, {})
        numbers = {name: column + 1 for name, column in known.items()}
        names = {number: name for name, number in numbers.items()}
        columns: list[str] = []
        for item in re.findall(r"[^\s,\[\]]+", re.sub(r"\s*:\s*", ":", parts[2])):
            words = [word.rpartition(".")[2] for word in item.split(":")]
            span = [int(word[:3]) if word.isdecimal() else numbers.get(word, 0) for word in words]
            if all(span) and len(span) <= 2:
                columns += [names.get(number, "") for number in range(span[0], span[-1] + 1)]
            elif re.fullmatch(UNREAD, words[0]) and len(words) == 1:
                columns.append("")
            else:
                return rows, None
        return rows, columns

    def _doubt(self, offset: int, code: str, *, is_only_electrical: bool = False) -> None:
        line = line_at(self._script.text, offset)
        reason = f"changes the case by {shown(code)}"
        remedy = "write the case out with MATPOWER's savecase"
        self._parts.doubt(Unknown("code at", f"line {line}", reason, remedy, is_only_electrical))
