"""Jobs that would take gigabytes are refused at once, or do without the costly part."""

import pytest

import rayobs


def table(folder, header, rows):
    (path := folder / "lines.csv").write_text("\n".join([header, *rows]))
    return path


def test_a_hub_is_observed_but_its_errors_are_not_worked_out(tmp_path):
    star = table(tmp_path, "from,to,r,x", (f"hub,{leaf},0.01,0.1" for leaf in range(1000)))
    options = {"zero_injection": "iterative", "zero_injection_buses": ["hub"]}
    with pytest.raises(rayobs.InputError, match=r"1,000 neighbours.*`accuracy='none'`"):
        rayobs.place(star, **options)
    plan = rayobs.place(star, accuracy="none", **options)
    assert (plan.sensors, plan.worst_error) == (("hub",), None)


@pytest.mark.parametrize("option", [{"site_cost": 5}, {"accuracy": "1%"}])
def test_thousands_of_parallel_circuits_are_refused_where_each_counts(option, tmp_path):
    rows = (f"{pair},{circuit},0.1" for pair in ("a,b", "b,c") for circuit in range(3000))
    network = rayobs.load(table(tmp_path, "from,to,circuit,x", rows))
    with pytest.raises(rayobs.InputError, match="3,000 parallel circuits join a and b"):
        rayobs.place(network, survive="line", **option)
    assert rayobs.place(network, survive="line").count == 1


def test_a_huge_redundancy_with_channels_is_refused():
    with pytest.raises(rayobs.InputError, match="at most 20"):
        rayobs.place("case14", redundancy=1000, channels=1)
