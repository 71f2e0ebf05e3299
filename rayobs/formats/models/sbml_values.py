"""The values of an SBML model's symbols: as stated, or as assignments and rules compute them."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any
from xml.etree.ElementTree import Element

from rayobs.flux.draft import exact

# A float only if it is infinite.
Value = Fraction | float
_CONSTANTS = {"infinity": math.inf, "pi": math.pi, "exponentiale": math.e}
_OF_ONE: dict[str, Callable[[Any], Any]] = {
    "minus": operator.neg,
    "abs": abs,
    "exp": math.exp,
    "ln": math.log,
    "log": math.log10,
    "root": math.sqrt,
    "floor": math.floor,
    "ceiling": math.ceil,
}
_OF_SEVERAL: dict[str, Callable[[Any, Any], Any]] = {
    "plus": operator.add,
    "minus": operator.sub,
    "times": operator.mul,
    "divide": operator.truediv,
    "power": math.pow,
    "min": min,
    "max": max,
}


class Values:
    def __init__(self) -> None:
        self.stated: dict[str, str] = {}
        self.formulas: dict[str, Element] = {}
        # The symbols that events and rate rules change in time.
        self.varying: set[str] = set()
        # Those that were asked for, directly or by a formula.
        self.consulted: dict[str, Value | None] = {}

    def is_computed(self, symbol: str) -> bool:
        return symbol in self.formulas or symbol in self.varying

    def of(self, symbol: str) -> Value | None:
        """None if it has no one value, or its formula is beyond plain arithmetic."""
        if symbol not in self.consulted:
            # This also ends a circle of formulas.
            self.consulted[symbol] = None
            try:
                self.consulted[symbol] = self._value(symbol)
            except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
                return None
        return self.consulted[symbol]

    def _value(self, symbol: str) -> Value | None:
        if symbol in self.varying:
            return None
        if symbol in self.formulas:
            return self._computed(self.formulas[symbol])
        return _number(float(self.stated[symbol]))

    def _computed(self, node: Element) -> Value:
        if node.tag in ("math", "semantics"):
            return self._computed(node[0])
        if node.tag == "cn":
            return _literal(node)
        if node.tag == "ci":
            return _number(self.of((node.text or "").strip()))
        if node.tag != "apply":
            return _number(_CONSTANTS[node.tag])
        name, operands = node[0].tag, [self._computed(child) for child in node[1:]]
        if len(operands) == 1 and name in _OF_ONE:
            return _number(_OF_ONE[name](operands[0]))
        combine = _OF_SEVERAL[name]
        return reduce(lambda left, right: _number(combine(left, right)), operands)


def _number(value: Any) -> Value:
    return value if value in (math.inf, -math.inf) else Fraction(exact(value))


def _literal(node: Element) -> Value:
    match node.get("type", "real"), [part.strip() for part in node.itertext()]:
        case "real" | "integer" | "double", [number] if node.get("base", "10") == "10":
            return _number(float(number))
        case "e-notation", [mantissa, exponent]:
            return _number(float(f"{mantissa}e{exponent}"))
        case "rational", [numerator, denominator]:
            return _number(Fraction(int(numerator), int(denominator)))
    raise ValueError("not a number")
