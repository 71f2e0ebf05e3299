"""The tables and columns that a PyPSA network is known to have.

PyPSA leaves out each column that holds only its default, so few are expected in every file.
"""

from collections.abc import Mapping

from rayobs.formats.building import text_of
from rayobs.formats.grids.frames import Frame
from rayobs.formats.grids.parts import Fields, Parts, has_bus_field, matches

# Read from any table that has them.
USED = (
    r"bus\d* carrier active num_parallel type build_year lifetime [rxgb] [vsf]_nom length model "
    r"tap_(ratio|side|position|neutral|step) phase_shift "
    r"[rxc]_per_length vscr? pfe i0 y [pq]_set p_nom substation country area "
    r"zone "
)
# Costs, limits and results; then what SciGRID and the PyPSA-Eur family add.
HARMLESS = (
    r"\w*cost\w* [pse]_nom_\w+ \w+_pu(_\w+)? [pq]\d* e mu_\w+ v_(ang|mag)\w* "
    r"\w*efficiency\w* ramp_\w+ "
    r"\w+_time(_before)? committable start_up shut_down \w*state_of_charge\w* \w*delay\d* "
    r"rate\d* e_\w+ p_(init|dispatch|store)\w* max_hours standing_loss inflow spill sign weight "
    r"discount_rate terrain_factor control generator sub_network unit location marginal_price "
    r"scenario voltage dc under_construction underground underwater\w* "
    r"symbol substation_\w+ "
    r"(on|off)shore\w* i_nom wkt\w* \w+_relation \w+_(ohm|nf)km cables wires frequency length_m "
    r"i_th_max_a typ tag_\w+ project_status reversed \w+_id interconnect state"
)
_HARMLESS_TABLES = r"network snapshots investment_periods carriers global_constraints shapes "
_HARMLESS_TABLES += r"sub_networks crs meta scenarios? \w+_types"
_ELECTRICAL = {
    "lines": "x r b s_nom",
    "transformers": "x r s_nom tap_ratio phase_shift",
    "shunt_impedances": "b",
    "buses": "v_nom|voltage",
}


def check_component(
    parts: Parts, name: str, frame: Frame, series: Mapping[str, Frame], *, has_periods: bool
) -> None:
    """`series` has the component's time series, by attribute."""
    deciding, electrical = [], _ELECTRICAL.get(name, "")
    types = [text_of(kind) for kind in frame.columns.get("type", ())]
    if name in ("lines", "transformers") and any(types):
        deciding.append("num_parallel")
        if all(types):
            electrical = "length s_nom" if name == "lines" else "tap_position"
    if name == "loads":
        deciding.append("p_set")
    elif has_periods and name not in ("buses", "shunt_impedances"):
        deciding += ("build_year", "lifetime")
    # PyPSA-Eur keeps the count from which it has worked out `num_parallel`.
    others = USED + HARMLESS + " circuits" * (not any(types) or "num_parallel" in frame.columns)
    known = Fields("active" * (name != "buses"), " ".join(deciding), electrical, "", others)
    varying = {
        attribute: [value for column in table.columns.values() for value in column]
        for attribute, table in series.items()
        if not is_known_series(attribute)
    }
    parts.check_fields(name, {**frame.columns, **varying}, known, series)


def is_known_series(attribute: str) -> bool:
    return matches(f"{USED} {HARMLESS} status", attribute)


def is_harmless_table(name: str) -> bool:
    return matches(_HARMLESS_TABLES, name)


def check_unknown_table(parts: Parts, name: str, frame: Frame) -> None:
    if len(frame.index):
        parts.unknown_table("table", name, names_buses=has_bus_field(frame.columns))
