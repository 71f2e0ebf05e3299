"""The tables, columns and saved options that a pandapower network is known to have."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rayobs.formats.accounting import Unknown
from rayobs.formats.building import text_of
from rayobs.formats.grids.frames import Frame, is_true
from rayobs.formats.grids.parts import Fields, Parts, has_bus_field, matches

# Limits and costs of the optimal power flow, and what converters and SimBench add.
_ANYWHERE = (
    r"\w*bus\w* type std_type m(ax|in)_\w+ controllable scaling sn_\w*mva substation subnet "
    r"voltLvl profile \w*origin\w* terminal\w* equipment \w*cim\w* pf_\w+ \w*characteristic\w* "
)
# The zero sequence, and the rest of what only a short circuit needs.
_SHORT_CIRCUIT = (
    r"(r|x|c|g|vkr?|mag|si)0\w* vector_group [rx]n_ohm endtemp_degree oltc power_station\w+ "
    r"pt_percent "
)
_TAPS = (
    r"tap2?_(side|pos|neutral|min|max|step_percent|step_degree|changer_type|phase_shifter) "
    r"tap_(at_star_point|dependency_table|dependent_impedance|set_vm_pu) "
)
_INJECTION = Fields(
    "in_service",
    others=_ANYWHERE
    + r"[pq]\w*_(mw|mvar|percent) [vrxs]\w*_(pu|degree|ohm|kv|percent|mva) slack\w* "
    r"\w*curve\w* current_source generator_type k kappa [rx]0?[rx]0?(_m(ax|in))? lrc_pu cos_phi\w* "
    r"\w+_percent loss_mw control_\w+ thyristor\w+ set_\w+ power_station\w+ phys_type calc_type",
)
_LOAD = r"[pq]_\w+ const_\w+ cos_phi "
_FIELDS = {
    "bus": Fields("in_service", electrical="vn_kv", others=_ANYWHERE + "zone area"),
    "switch": Fields("closed", "z_ohm", others=_ANYWHERE + "element et in_ka"),
    "line": Fields(
        "in_service",
        "parallel",
        "length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km max_i_ka",
        others=_ANYWHERE + _SHORT_CIRCUIT + r"df alpha \w*temperature\w+ tdpf wind_\w+ solar_\w+ "
        r"emissivity conductor\w+ r_theta\w* mc_joule\w+",
    ),
    "impedance": Fields(
        "in_service",
        electrical="rft_pu xft_pu rtf_pu xtf_pu sn_mva",
        others=_ANYWHERE + r"[rxgb](ft|tf|f|t)0?_pu",
    ),
    "trafo": Fields(
        "in_service",
        "parallel",
        "sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent pfe_kw i0_percent shift_degree tap_pos "
        "tap_neutral tap_step_percent tap_step_degree",
        "tap_side tap_pos tap_neutral",
        _ANYWHERE + _SHORT_CIRCUIT + _TAPS + r"df leakage_\w+",
    ),
    "trafo3w": Fields(
        "in_service",
        electrical="pfe_kw i0_percent shift_mv_degree shift_lv_degree tap_pos tap_neutral "
        "tap_step_percent",
        electrical_choices="tap_side tap_pos tap_neutral",
        others=_ANYWHERE + _SHORT_CIRCUIT + _TAPS + r"v(n|kr?)_[hml]v_\w+ loss_side",
    ),
    "shunt": Fields(
        "in_service",
        electrical="p_mw q_mvar step vn_kv",
        others=_ANYWHERE + "step_dependency_table",
    ),
    "load": Fields("in_service", "p_mw q_mvar", others=_ANYWHERE + _LOAD),
    "asymmetric_load": Fields(
        "in_service", "p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar", others=_ANYWHERE + _LOAD
    ),
    **dict.fromkeys(("ward", "xward"), _INJECTION._replace(electrical="pz_mw qz_mvar")),
}
# Results, types, costs, drawings, and the DC side of converters; then the sheets of a workbook.
_HARMLESS = (
    r"_\w+ res_\w+ \w*std_types \w*_cost \w*geodata \w*characteristic\w* \w*capability\w* "
    r"\w*_dc measurement controller group protection substation loadcases \w*profiles "
    r"output_writer dtypes parameters user_pf_options"
)
_OPTIONS = (
    r"consider_line_temperature trafo_model trafo3w_losses switch_rx_ratio "
    r"calculate_voltage_angles neglect_open_switch_branches "
    # These only steer the solver.
    r"ac algorithm mode init\w* max_iteration tolerance\w* numba lightsim2grid recycle v_debug "
    r"check_connectivity copy_constraints_to_ppc enforce_\w+ voltage_depend_loads delta(_q)? "
    r"trafo_loading run_control distributed_slack tdpf\w* use_umfpack permc_spec only_v_results"
)


def check_tables(
    parts: Parts, names: Iterable[str], tables: Callable[[str], Frame], injecting: Iterable[str]
) -> None:
    known = dict.fromkeys(injecting, _INJECTION) | _FIELDS
    for name in names:
        if name in known:
            parts.check_fields(name, tables(name).columns, known[name])
        elif not matches(_HARMLESS, name) and len((table := tables(name)).index):
            parts.unknown_table("table", name, names_buses=has_bus_field(table.columns))


def check_options(parts: Parts, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if name == "tdpf" and is_true(value):
            reason = "makes resistances depend on the power flow"
            parts.doubt(Unknown("saved option", name, reason, is_only_electrical=True))
        elif text_of(value) and not matches(_OPTIONS, name):
            reason = "may change the model of a branch"
            parts.doubt(Unknown("saved option", name, reason, is_only_electrical=True))
