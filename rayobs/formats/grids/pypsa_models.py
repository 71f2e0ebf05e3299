"""PyPSA's branches and shunts in per unit, as its power flow takes them."""

import math
from collections.abc import Callable

from rayobs.formats.building import text_of
from rayobs.formats.grids.frames import Frame, Row, value_of
from rayobs.formats.grids.pypsa_types import LINE_TYPES, TRANSFORMER_TYPES
from rayobs.network.electrical import BASE_MVA, Pi, from_magnitude, magnetising, tee, turned


class Models:
    """The methods are named as PyPSA's tables, and take the base kV of the first bus."""

    def __init__(self, tables: Callable[[str], Frame]) -> None:
        self._line_types = {**LINE_TYPES, **dict(tables("line_types").rows())}
        self._transformer_types = {**TRANSFORMER_TYPES, **dict(tables("transformer_types").rows())}

    def lines(self, row: Row, kv: float) -> list[Pi]:
        series = complex(value_of(row, "r"), value_of(row, "x"))
        susceptance = value_of(row, "b")
        if name := text_of(row.get("type")):
            kind = self._line_types[name]
            length, parallel = value_of(row, "length"), value_of(row, "num_parallel", 1)
            series = complex(value_of(kind, "r_per_length"), value_of(kind, "x_per_length"))
            series *= length / parallel
            farads = value_of(kind, "c_per_length") * 1e-9 * length * parallel
            susceptance = math.tau * value_of(kind, "f_nom", 50) * farads
        shunt = complex(value_of(row, "g"), susceptance) / 2
        return [Pi(series, 1, shunt, shunt).per_unit(kv, kv)]

    def transformers(self, row: Row, kv: float) -> list[Pi]:
        series = complex(value_of(row, "r"), value_of(row, "x"))
        shunt = complex(value_of(row, "g"), value_of(row, "b"))
        tap, rated = value_of(row, "tap_ratio", 1) or 1, row
        if name := text_of(row.get("type")):
            rated, parallel = self._transformer_types[name], value_of(row, "num_parallel", 1)
            series = (
                from_magnitude(value_of(rated, "vsc"), value_of(rated, "vscr")) / 100 / parallel
            )
            loss = value_of(rated, "pfe") / 1000 / value_of(rated, "s_nom")
            shunt = magnetising(value_of(rated, "i0") / 100, loss) * parallel
            steps = value_of(row, "tap_position") - value_of(rated, "tap_neutral")
            tap = 1 + steps * value_of(rated, "tap_step") / 100
        near, far = (1, tap) if value_of(rated, "tap_side") == 1 else (tap, 1)
        ratio = turned(near, value_of(rated, "phase_shift"))
        model = Pi(series, ratio, shunt / 2, shunt / 2)
        if text_of(row.get("model")) != "pi":
            model = tee(series / 2, series / 2, shunt, ratio)
        return [model.with_to_ratio(far).scaled(BASE_MVA / value_of(rated, "s_nom"))]

    def rating(self, table: str, row: Row, circuits: float) -> float:
        """Of one circuit, in MVA. A type rates one transformer, and `s_nom` a whole branch."""
        if table == "transformers" and (name := text_of(row.get("type"))):
            return value_of(self._transformer_types.get(name, {}), "s_nom")
        return value_of(row, "s_nom") / (math.floor(circuits) if 1 < circuits < math.inf else 1)

    def shunt_impedances(self, row: Row, kv: float) -> complex:
        return complex(value_of(row, "g"), value_of(row, "b")) * kv * kv / BASE_MVA
