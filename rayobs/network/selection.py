"""`where: kv >= 230 and area in (1, 2)`: buses chosen by their columns. Parsed, never run."""

import ast
import warnings
from functools import reduce
from itertools import pairwise
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from rayobs.errors import InputError, listed, shown
from rayobs.network.ids import as_id
from rayobs.network.network import Network

_COMPARISONS = {
    ast.Eq: "equal",
    ast.NotEq: "not_equal",
    ast.Lt: "less",
    ast.LtE: "less_equal",
    ast.Gt: "greater",
    ast.GtE: "greater_equal",
}
_WORDS = {"true": True, "false": False, "null": None, "none": None}
_LONGEST = 10_000
_GRAMMAR = (
    "Compare columns by ==, !=, <, <=, >, >= or in, and join by and, or, not: "
    "kv >= 230 and area in (1, 2)."
)


def select(
    network: Network, condition: str, *, may_be_empty: bool = False
) -> tuple[tuple[str, ...], int]:
    """The ids that meet the condition, and the number of buses with too little data to tell."""
    if len(condition) > _LONGEST:
        raise InputError(f"it is longer than {_LONGEST:,} characters. List the ids instead.")
    evaluation = _Evaluation(network)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(f"({condition}\n)", mode="eval")
        chosen = evaluation.truth(tree.body)
    except InputError:
        raise
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        raise InputError(f"this is no condition. {_GRAMMAR}") from None
    ids = tuple(network.buses["id"].filter(chosen).to_pylist())
    if not (ids or may_be_empty):
        present = "; ".join(f"{name}: {_values(network.buses[name])}" for name in evaluation.used)
        raise InputError(f"no bus meets it. The values present are {present}.")
    return ids, chosen.null_count


class _Evaluation:
    """A comparison with a value that is unknown is itself unknown, as in SQL."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.used: dict[str, None] = {}

    def truth(self, node: ast.expr) -> Any:
        match node:
            case ast.BoolOp(operator, parts):
                join = pc.and_kleene if isinstance(operator, ast.And) else pc.or_kleene
                return reduce(join, map(self.truth, parts))
            case ast.UnaryOp(ast.Not(), part):
                return pc.invert(self.truth(part))
            case ast.Compare(first, operators, others):
                sides = pairwise(map(self.operand, (first, *others)))
                results = (self.compare(op, *two) for op, two in zip(operators, sides, strict=True))
                return reduce(pc.and_kleene, results)
            case ast.Name(name) if _is_column(column := self.operand(node)):
                if column.type == pa.bool_():
                    return self.known(name.lower(), column)
        raise InputError(f"{shown(ast.unparse(node))} is not true or false. {_GRAMMAR}")

    def operand(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if name.lower() in _WORDS:
                return _WORDS[name.lower()]
            case ast.Name(name):
                return self.column(name)
            case ast.Constant(str() | int() | float() | None as value):
                return value
            case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as number)):
                return -number
            case ast.Tuple(items) | ast.List(items) | ast.Set(items):
                values = list(map(self.operand, items))
                if all(isinstance(value, str | int | float) for value in values):
                    return values
        raise InputError(f"{shown(ast.unparse(node))} is no column and no value. {_GRAMMAR}")

    def column(self, name: str) -> Any:
        buses = self.network.buses
        if name.lower() not in buses.column_names:
            raise InputError(
                f"there is no column {shown(name)}. The columns are "
                f"{', '.join(buses.column_names)}; text goes in quotes."
            )
        self.used[name.lower()] = None
        return buses[name.lower()]

    def known(self, name: str, column: Any) -> Any:
        if column.null_count == len(column):
            buses = self.network.buses
            given = [n for n in buses.column_names if buses[n].null_count < len(column)]
            is_bare = self.network.stated_branches is None
            why = " (a bare graph has none, nor has one stored by rayobs 0.1.0)" if is_bare else ""
            raise InputError(
                f"{self.network.name} gives no bus its {name}{why}. The columns with values are "
                f"{', '.join(given)}; `bus_data` can add to them."
            )
        return column

    def compare(self, operator: ast.cmpop, left: Any, right: Any) -> Any:
        if isinstance(operator, ast.NotIn | ast.IsNot):
            positive = ast.In() if isinstance(operator, ast.NotIn) else ast.Is()
            return pc.invert(self.compare(positive, left, right))
        if _is_column(left) and right is None and isinstance(operator, ast.Is | ast.Eq | ast.NotEq):
            return left.is_valid() if isinstance(operator, ast.NotEq) else left.is_null()
        for name in self.used:
            if any(_is_column(s) and s.equals(self.network.buses[name]) for s in (left, right)):
                self.known(name, self.network.buses[name])
        if isinstance(operator, ast.In):
            if _is_column(left) and not _is_column(right) and right is not None:
                values = right if isinstance(right, list) else [right]
                left, *values = _alike([left, *values], is_ordered=False)
                found = pc.is_in(left, pa.array(values, left.type))
                return pc.if_else(left.is_valid(), found, None)
            if isinstance(left, str) and _is_column(right) and right.type == pa.string():
                return pc.match_substring(right, left)
        elif function := _COMPARISONS.get(type(operator)):
            sides = [left, right]
            if any(map(_is_column, sides)) and not any(isinstance(s, list | None) for s in sides):
                is_ordered = not isinstance(operator, ast.Eq | ast.NotEq)
                return pc.call_function(function, _alike(sides, is_ordered=is_ordered))
        raise InputError(f"each comparison needs a column and a value. {_GRAMMAR}")


def _is_column(value: object) -> bool:
    return isinstance(value, pa.ChunkedArray)


def _alike(sides: list[Any], *, is_ordered: bool) -> list[Any]:
    """All as text or all as numbers: `id == 7` means the id "7", and `id < 7` its number."""
    columns = [side for side in sides if _is_column(side)]
    is_numeric = is_ordered and any(isinstance(side, int | float) for side in sides)
    if not is_numeric and all(column.type == pa.string() for column in columns):
        return [side if _is_column(side) else as_id(side) for side in sides]
    try:
        return [s.cast(pa.float64(), safe=False) if _is_column(s) else float(s) for s in sides]
    except ValueError:
        present = "; ".join(map(_values, columns))
        raise InputError(
            f"it compares text with numbers. The values present are {present}."
        ) from None


def _values(column: Any) -> str:
    values = sorted(column.unique().drop_null().to_pylist())
    texts = [f"{value:g}" if isinstance(value, float) else repr(value) for value in values]
    if len(texts) > 20 and column.type != pa.string():
        return f"{len(texts):,} from {texts[0]} to {texts[-1]}"
    return listed(texts, 20) or "none"
