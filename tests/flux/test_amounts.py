"""Errors in per cent, and the cost of what a table of costs leaves out."""

import pytest

from rayobs import InputError, metabolic
from tests.reference import data_path

VALUES = {"TA": 4, "TB": 2, "OUT": 8}
PRICES = dict.fromkeys(["GLCt", "HEX", "PPP", "LDH", "TCA"], 500)


@pytest.mark.parametrize(
    "errors", ["5%", dict.fromkeys(VALUES, "5 %"), {"TA": 0.2, "TB": "5%", "OUT": "0.4"}]
)
def test_a_percentage_is_a_share_of_the_flux(errors):
    found = metabolic.check(data_path("misreads", "two_feeds.json"), values=VALUES, errors=errors)
    assert found.chi_square == pytest.approx(2**2 / (0.2**2 + 0.1**2 + 0.4**2))


def test_a_table_of_errors_in_per_cent():
    model, table = (data_path("misreads", n) for n in ("two_feeds.json", "errors_in_percent.csv"))
    assert metabolic.check(model, values=table, errors=table).chi_square == pytest.approx(4 / 0.21)


def test_a_percentage_needs_a_flux_of_either_sign():
    found = metabolic.check("example", values={"EX_o2": -4}, errors="10%")
    assert found.value_errors["EX_o2"] == pytest.approx(0.4)
    with pytest.raises(InputError, match="add `values`"):
        metabolic.check("example", ["EX_o2"], errors="10%")
    with pytest.raises(InputError, match="'-5%' for 'EX_o2' is not allowed"):
        metabolic.check("example", values={"EX_o2": -4}, errors={"EX_o2": "-5%"})


@pytest.mark.parametrize("verb", [metabolic.place, metabolic.study])
def test_no_price_is_made_up_beside_a_price_list(verb):
    with pytest.raises(InputError, match="`default_cost=X`"):
        verb("example", costs=PRICES)
    assert "cost 900 each" in verb("example", costs=PRICES, default_cost=900).describe()


def test_the_default_cost_decides_the_plan():
    dear, cheap = (metabolic.place("example", costs=PRICES, default_cost=c) for c in (900, 2))
    assert (dear.cost, cheap.cost) == (1500, 6)


def test_reactions_that_cannot_be_bought_need_no_price():
    reactions = metabolic.load("example").reactions
    costs = {key: 500 for key in reactions if key[:3] != "EX_" and key not in ("TRES", "HEX")}
    plan = metabolic.place("example", costs=costs, existing=["HEX"])
    assert (plan.cost, plan.unpriced) == (1000, None)


def test_a_few_prices_are_exceptions_to_a_price_of_one():
    plan = metabolic.place("example", costs={"HEX": 3})
    assert plan.cost == 3 and "cost 1 each" in str(plan).splitlines()[1]
