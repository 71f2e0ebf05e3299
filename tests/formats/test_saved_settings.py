"""Settings in a file that change its grid, against the library that obeys them."""

import pytest

from rayobs.errors import InputError
from rayobs.formats.loading import load_network
from rayobs.formats.options import ReadOptions
from tests.formats.shapes import lines, pairs
from tests.formats.test_grid_data import (
    assert_close,
    at_buses,
    pandapower_admittances,
    pandapower_sampler,
)

pytestmark = [pytest.mark.system, pytest.mark.filterwarnings("ignore")]


@pytest.mark.parametrize(
    "options",
    [
        {"consider_line_temperature": True, "trafo_model": "pi", "switch_rx_ratio": 0.5},
        {"trafo3w_losses": "mv", "calculate_voltage_angles": False},
        {"neglect_open_switch_branches": True, "max_iteration": 20},
    ],
    ids=range(3),
)
def test_pandapowers_saved_options(tmp_path, options):
    import pandapower as pp

    net = pandapower_sampler()
    net.line["temperature_degree_celsius"] = 70.0
    pp.set_user_pf_options(net, **options)
    pp.to_json(net, tmp_path / "net.json")
    pp.to_excel(net, tmp_path / "net.xlsx")
    grids = [load_network(source) for source in (net, *tmp_path.iterdir())]
    expected = pandapower_admittances(net, grids[0].ids)
    for grid in grids:
        assert_close(at_buses(grid), expected)
    pp.set_user_pf_options(net, tdpf=True)
    assert "tdpf" in load_network(net).impedance_problem


def test_pypsas_investment_periods(tmp_path):
    import pypsa

    network = pypsa.Network()
    network.add("Bus", list("abcd"))
    years = {"build_year": [0, 2030, 1980, 2041], "lifetime": [3000, 11, 50, 50]}
    network.add("Line", list("wxyz"), bus0=list("abca"), bus1=list("bcdd"), x=1, **years)
    network.add("Generator", list("ghij"), bus=list("abcd"), **years)
    network.generators.loc["h", "build_year"] = 2040
    # Without periods PyPSA heeds neither column.
    assert lines(load_network(network)) == pairs("a-b b-c c-d a-d")
    network.investment_periods = [2030, 2040]
    assert network.c.lines.get_active_assets([2030, 2040]).tolist() == [True, True, False, False]
    network.export_to_netcdf(tmp_path / "a.nc")
    network.export_to_csv_folder(tmp_path / "a")
    network.export_to_excel(tmp_path / "a.xlsx")
    for grid in map(load_network, (network, *tmp_path.iterdir())):
        assert (lines(grid), grid.zero_injection) == (pairs("a-b b-c"), ("c", "d"))
        assert grid.idle_generators.tolist() == [False, False, True, True]
    network.lines.loc["z", "build_year"] = 2035
    with pytest.raises(InputError, match="'build_year' takes lines z out in 2030"):
        load_network(network)
    assert lines(load_network(network, ReadOptions(ignore="build_year"))) == pairs("a-b b-c a-d")
