"""Changes to a market, which a deal and its hedges both take, and the differences that make Greeks of them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from asr_cli.model.problem import Problem
from asr_cli.scenario.curves import Curves

POINT = 0.01  # of volatility
PRICE_BUMP = 0.01

Name = TypeVar("Name")


class Change(NamedTuple):
    """One change to a market. Without any of its fields it is the market as it stands.

    Attributes:
        price: The move of tonight's price, as a fraction.
        curves: What makes the new curves from the old.
        rates: What is added to every zero rate, and to the borrow fee.
        later: The mid's problem on a later evening.
    """

    price: float = 0.0
    curves: Callable[[Curves], Curves] | None = None
    rates: tuple[float, float] | None = None
    later: Problem | None = None


def _shifted(size: float, curves: Curves) -> Curves:
    return replace(curves, shift=curves.shift + size, known=None)


# The changes behind delta, gamma and vega, for a deal and for its hedges alike.
MOVES = {
    "here": Change(),
    "up": Change(PRICE_BUMP),
    "down": Change(-PRICE_BUMP),
    "higher": Change(curves=partial(_shifted, POINT)),
    "lower": Change(curves=partial(_shifted, -POINT)),
}


def delta_and_gamma(price: float, down: float, here: float, up: float) -> tuple[float, float]:
    """Delta and gamma in shares, from the mids at a price and at PRICE_BUMP on each side."""
    return (up - down) / (2 * PRICE_BUMP * price), (up + down - 2 * here) / (PRICE_BUMP * price)


def slope(here: float, lower: float | None, higher: float | None) -> float:
    """What one step up adds to a mid, from the steps to each side that have a market. With neither it is 0."""
    sides = [sign * (mid - here) for sign, mid in ((-1, lower), (1, higher)) if mid is not None]
    return sum(sides) / max(len(sides), 1)
