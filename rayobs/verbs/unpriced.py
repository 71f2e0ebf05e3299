"""The price of what a table of costs leaves out."""

from collections.abc import Collection
from statistics import median

from rayobs.errors import InputError, listed
from rayobs.views.text import number

# A few prices, or prices near 1, are exceptions to a price of 1. Others are in a currency.
_FEWEST_PRICES = 5
_LEAST_MEDIAN, _MOST_MEDIAN = 0.1, 10.0


def check_implied_cost(
    prices: Collection[float], unpriced: Collection[str], implied: float, things: str
) -> None:
    """Refuse to make up a price beside those of a real price list. `things` is a plural noun."""
    paid = [price for price in prices if price]
    if not unpriced or len(prices) < _FEWEST_PRICES or not paid:
        return
    if not _LEAST_MEDIAN <= (usual := median(paid)) <= _MOST_MEDIAN:
        raise InputError(
            f"`costs` prices {len(prices):,} {things}, at a median of {number(usual)}, and leaves "
            f"out {len(unpriced):,}: {listed(unpriced, 5)}. Those would cost {number(implied)}. "
            "Price them too, or give `default_cost=X` for them all."
        )


def implied_cost_text(count: int, cost: float, things: str) -> str:
    """For the first lines of an answer."""
    return f"{things.capitalize()} that `costs` does not name cost {number(cost)} each: {count:,}"
