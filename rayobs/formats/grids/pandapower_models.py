"""pandapower's branches and shunts in per unit, as its power flow takes them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from rayobs.formats.building import number, text_of
from rayobs.formats.grids.frames import Frame, Row, is_true, value_of
from rayobs.network.electrical import (
    BASE_MVA,
    Pi,
    from_magnitude,
    magnetising,
    star_impedances,
    tee,
    turned,
)

_SIDES = ("hv", "mv", "lv")
_NO = ("false", "0", "0.0")
# The temperature of a line's stated resistance, and by how much that grows with each degree.
_USUAL_CELSIUS, _USUAL_ALPHA = 20, 0.004


def ratings(table: str, row: Row, kv: float) -> list[float]:
    """In MVA: that of one circuit, or of each of three windings."""
    if table in ("line", "switch"):
        return [math.sqrt(3) * kv * value_of(row, "max_i_ka" if table == "line" else "in_ka")]
    if table == "trafo3w":
        return [value_of(row, f"sn_{side}_mva") for side in _SIDES]
    return [value_of(row, "sn_mva")]


class Models:
    """The methods for branches are named as their tables, and take the base kV of each end."""

    def __init__(self, tables: Callable[[str], Frame], hertz: float, options: Row) -> None:
        """`options` are those of the power flow that were saved with the network."""
        self._hertz, self._options = hertz, options
        self._has_shifts = text_of(options.get("calculate_voltage_angles")).lower() not in _NO
        self._steps = {
            (kind, number(row.get("id_characteristic")), number(row.get("step"))): row
            for kind in ("trafo", "shunt")
            for _, row in tables(f"{kind}_characteristic_table").rows()
        }

    def line(self, row: Row, kv: list[float]) -> list[Pi]:
        length, parallel = float(row["length_km"]), value_of(row, "parallel", 1)
        ohms = kv[0] * kv[0] / BASE_MVA
        series = complex(float(row["r_ohm_per_km"]), float(row["x_ohm_per_km"]))
        if is_true(self._options.get("consider_line_temperature")):
            warming = float(row["temperature_degree_celsius"]) - _USUAL_CELSIUS
            alpha = value_of(row, "alpha") if "alpha" in row else _USUAL_ALPHA
            series += series.real * alpha * warming
        susceptance = math.tau * self._hertz * float(row["c_nf_per_km"]) * 1e-9
        shunt = complex(value_of(row, "g_us_per_km") * 1e-6, susceptance)
        shunt *= length * parallel * ohms / 2
        return [Pi(series * length / parallel / ohms, 1, shunt, shunt)]

    def switch(self, row: Row, kv: list[float]) -> list[Pi]:
        # A switch has only the magnitude of its impedance.
        direction = complex(value_of(self._options, "switch_rx_ratio", 2), 1)
        return [Pi(float(row["z_ohm"]) * (direction / abs(direction)) * BASE_MVA / kv[0] ** 2)]

    def impedance(self, row: Row, kv: list[float]) -> list[Pi]:
        there, back = (
            complex(float(row[f"r{w}_pu"]), float(row[f"x{w}_pu"])) for w in ("ft", "tf")
        )
        near, far = (complex(value_of(row, f"g{e}_pu"), value_of(row, f"b{e}_pu")) for e in "ft")
        return [Pi(there, 1, near, far, back - there).scaled(BASE_MVA / float(row["sn_mva"]))]

    def trafo(self, row: Row, kv: list[float]) -> list[Pi]:
        row = self._at_step(row)
        rating, parallel = float(row["sn_mva"]), value_of(row, "parallel", 1)
        percent = from_magnitude(float(row["vk_percent"]), float(row["vkr_percent"]))
        impedance = percent / 100 * BASE_MVA / rating / parallel
        near = complex(
            impedance.real * value_of(row, "leakage_resistance_ratio_hv", 0.5),
            impedance.imag * value_of(row, "leakage_reactance_ratio_hv", 0.5),
        )
        high = turned(float(row["vn_hv_kv"]) / kv[0], self._shift(row, "shift_degree"))
        low = float(row["vn_lv_kv"]) / kv[1]
        core = _core(row, rating) * parallel
        model = self._winding(near, impedance - near, core, high * _taps(row, "hv"))
        return [model.with_to_ratio(low * _taps(row, "lv"))]

    def trafo3w(self, row: Row, kv: list[float]) -> list[Pi]:
        row = self._at_step(row)
        ratings = [float(row[f"sn_{side}_mva"]) for side in _SIDES]
        between = [
            from_magnitude(float(row[f"vk_{side}_percent"]), float(row[f"vkr_{side}_percent"]))
            * (BASE_MVA / 100 / min(ratings[n], ratings[(n + 1) % 3]))
            for n, side in enumerate(_SIDES)
        ]
        usual_side = text_of(self._options.get("trafo3w_losses")).lower() or "hv"
        loss_side, legs = text_of(row.get("loss_side")) or usual_side, []
        for side, impedance, rating, base in zip(
            _SIDES, star_impedances(*between), ratings, kv, strict=True
        ):
            at_bus = turned(
                float(row[f"vn_{side}_kv"]) / base, -self._shift(row, f"shift_{side}_degree")
            )
            at_star = complex(float(row["vn_hv_kv"]) / kv[0])
            if is_true(row.get("tap_at_star_point")):
                at_star /= _taps(row, side)
            else:
                at_bus *= _taps(row, side)
            leg = self._winding(
                impedance / 2, impedance / 2, _core(row, rating) * (side == loss_side), at_bus
            )
            if (loss_side, side) == ("star", "hv"):
                leg = leg._replace(to_shunt=_core(row, rating))
            legs.append(leg.with_to_ratio(at_star))
        return legs

    def shunt(self, row: Row, kv: float) -> complex:
        steps = value_of(row, "step", 1)
        if is_true(row.get("step_dependency_table")):
            row, steps = {**row, **self._step("shunt", row, "step")}, 1
        drawn = complex(value_of(row, "p_mw"), -float(row["q_mvar"])) * steps / BASE_MVA
        return drawn * (kv / value_of(row, "vn_kv", kv)) ** 2

    def ward(self, row: Row, kv: float) -> complex:
        return complex(value_of(row, "pz_mw"), -value_of(row, "qz_mvar")) / BASE_MVA

    def _shift(self, row: Row, column: str) -> float:
        return value_of(row, column) if self._has_shifts else 0.0

    def _winding(self, near: complex, far: complex, core: complex, ratio: complex) -> Pi:
        if self._options.get("trafo_model") == "pi":
            return Pi(near + far, ratio, core / 2, core / 2)
        return tee(near, far, core, ratio)

    def _at_step(self, row: Row) -> Row:
        if is_true(row.get("tap_dependent_impedance")):
            raise ValueError("pandapower 2 keeps such impedances in objects, which are not read")
        if is_true(row.get("tap_dependency_table")):
            return {**row, **self._step("trafo", row, "tap_pos"), "tap_changer_type": "Tabular"}
        return row

    def _step(self, kind: str, row: Row, position: str) -> Mapping[str, Any]:
        return self._steps[kind, float(row["id_characteristic_table"]), float(row[position])]


def _core(row: Row, rating: float) -> complex:
    current, loss = value_of(row, "i0_percent") / 100 * rating, value_of(row, "pfe_kw") / 1000
    return magnetising(current, loss) / BASE_MVA


def _taps(row: Row, side: str) -> complex:
    """The factor by which the tap changers on one side change its rated voltage."""
    factor = 1 + 0j
    for tap in ("tap", "tap2"):
        if row.get(f"{tap}_side") != side:
            continue
        older_kind = "Ideal" if is_true(row.get(f"{tap}_phase_shifter")) else "Ratio"
        kind = row.get(f"{tap}_changer_type", older_kind)
        steps = number(row.get(f"{tap}_pos")) - number(row.get(f"{tap}_neutral"))
        share = value_of(row, f"{tap}_step_percent") / 100
        degrees = value_of(row, f"{tap}_step_degree")
        if kind == "Tabular" and "voltage_ratio" in row:
            factor *= turned(float(row["voltage_ratio"]), value_of(row, "angle_deg"))
        elif kind == "Ideal" and steps == steps:
            factor *= turned(1, steps * degrees or 2 * math.degrees(math.asin(steps * share / 2)))
        elif kind in ("Ratio", "Symmetrical") and steps == steps:
            factor *= 1 + turned(steps * share, degrees)
    return factor
