"""The ways in which SBML bounds a flux. Each overrules those before it.

1. `reversible="false"`.
2. The COBRA Toolbox's older files: the parameters LOWER_BOUND and UPPER_BOUND of a kinetic law.
3. Version 1 of the FBC package: a list of `fluxBound` elements, which all hold.
4. Its later versions: attributes of the reaction that name parameters of the model.

Version 3 also bounds weighted sums of fluxes, as `userDefinedConstraint` elements.
"""

import math
from collections import defaultdict
from collections.abc import Container, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from rayobs.flux.draft import BoundedSum, as_bound
from rayobs.formats.accounting import Unknown
from rayobs.formats.models.sbml_values import Value, Values
from rayobs.formats.models.unread import doubting_bounds

LOCAL_PARAMETERS = {"LOWER_BOUND": "lower", "UPPER_BOUND": "upper"}
_ATTRIBUTES = {"lowerFluxBound": "lower", "upperFluxBound": "upper"}
_OPERATIONS = {
    "greaterEqual": ("lower",),
    "greater": ("lower",),
    "lessEqual": ("upper",),
    "less": ("upper",),
    "equal": ("lower", "upper"),
}
# Unlike Python's, these keep a NaN.
_TIGHTEST = {"lower": np.max, "upper": np.min}
_Attributes = Mapping[str, str]


class Bounds:
    def __init__(self, values: Values) -> None:
        self.unknown: list[Unknown] = []
        self._values = values
        self._irreversible: set[str] = set()
        # All by reaction and side; the last two hold symbols.
        self._local: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._listed: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
        self._named: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._constraints: list[tuple[_Attributes, list[_Attributes]]] = []

    def add_reaction(self, attributes: _Attributes) -> None:
        reaction = attributes.get("id", "")
        if attributes.get("reversible", "").strip() in ("false", "0"):
            self._irreversible.add(reaction)
        for name, parameter in _unprefixed(attributes).items():
            if name in _ATTRIBUTES:
                self._named[reaction][_ATTRIBUTES[name]] = parameter

    def add_local_parameter(self, reaction: str, attributes: _Attributes) -> None:
        if side := LOCAL_PARAMETERS.get(attributes.get("id", "")):
            self._local[reaction].setdefault(side, attributes.get("value", "nan"))

    def add_flux_bound(self, attributes: _Attributes) -> None:
        get, stated = _unprefixed(attributes).get, self._values.stated
        symbol, operation = get("id", ""), get("operation", "")
        if not symbol or symbol in stated:
            symbol = f"bound {len(stated)}"
        stated[symbol] = get("value", "nan")
        for side in _OPERATIONS.get(operation, ()):
            self._listed[get("reaction", "")].setdefault(side, []).append(symbol)
        if operation not in _OPERATIONS:
            self.unknown.append(doubting_bounds("element", "fluxBound", "has an unknown operation"))

    def add_constraint(self, attributes: _Attributes) -> None:
        self._constraints.append((_unprefixed(attributes), []))

    def add_component(self, attributes: _Attributes) -> None:
        self._constraints[-1][1].append(_unprefixed(attributes))

    def of(self, reaction: str) -> dict[str, Any]:
        """Its `lower` and `upper` bound, as far as it has them."""
        listed, named = self._listed.pop(reaction, {}), self._named[reaction]
        return {
            "lower": 0 if reaction in self._irreversible else None,
            **self._local[reaction],
            **{side: _TIGHTEST[side]([*map(self._bound, listed[side])]) for side in listed},
            **{side: self._bound(symbol) for side, symbol in named.items()},
        }

    def sums(self, reactions: Container[str]) -> list[BoundedSum]:
        """The linear constraints on fluxes alone. Call it last: it reports what is left over."""
        if self._listed:
            self.unknown.append(doubting_bounds("element", "fluxBound", "names no known reaction"))
        sums = []
        for number, (attributes, components) in enumerate(self._constraints, 1):
            name = attributes.get("id") or f"constraint {number}"
            terms = [self._term(component, reactions) for component in components]
            lower, upper = (
                self._given(attributes.get(key)) for key in ("lowerBound", "upperBound")
            )
            if lower is None or upper is None or None in terms or not terms:
                reason = "is not a weighted sum of fluxes between two numbers"
                self.unknown.append(doubting_bounds("constraint", name, reason))
            else:
                sums.append(BoundedSum(name, list(filter(None, terms)), float(lower), float(upper)))
        return sums

    def _term(self, component: _Attributes, reactions: Container[str]) -> tuple[str, Any] | None:
        weight, variable = self._given(component.get("coefficient")), component.get("variable", "")
        is_linear = component.get("variableType", "linear") == "linear"
        if is_linear and not component.get("variable2") and variable in reactions:
            return (variable, weight) if isinstance(weight, Fraction) else None
        return None

    def _given(self, text: str | None) -> Value | None:
        """A symbol's value. Drafts of FBC 3 wrote the number itself."""
        if text is not None and not self._values.is_computed(text):
            self._values.stated.setdefault(text, text)
        return None if text is None else self._values.of(text)

    def _bound(self, symbol: str) -> float:
        if (value := self._values.of(symbol)) is not None:
            return float(value)
        if self._values.is_computed(symbol):
            reason = "sets a flux bound, but changes in time or is more than arithmetic"
            remedy = "replace it with a number"
            self.unknown.append(doubting_bounds("formula for", symbol, reason, remedy))
        return as_bound(self._values.stated.get(symbol), math.nan)


def _unprefixed(attributes: _Attributes) -> dict[str, str]:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}
