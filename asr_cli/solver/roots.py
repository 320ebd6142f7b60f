"""The discount at which a problem's price is what is asked.

The search runs on a coarse lattice, and one refinement corrects it: the lattice's error hardly changes with the
discount. Each step costs a solve and the slope is known in advance, so this is a secant of our own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from asr_cli.model.failures import NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.solver.refinement import coarse, refine
from asr_cli.solver.stages import Refined

Family = Callable[[float], Problem]
Refiner = Callable[[Problem], Refined]

WIDEST_DISCOUNT = 0.75  # and premium
_MOST_STEPS = 16
_MOST_REFINEMENTS = 4
# In tolerances of the price:
_NEAR = 2  # one more step of the secant then leaves next to nothing
_APART = 10  # between two prices that give a slope
_WITHIN_REACH = 40  # of a refinement
_DRIFT = 0.005  # the error from a correction's change, as a part of the distance from its refinement


@dataclass(frozen=True)
class Anchor:
    """A refinement at one discount. `correction` is what it adds to the coarse price, in notionals."""

    value: float
    problem: Problem
    refined: Refined
    correction: float


@dataclass(frozen=True)
class Root:
    """`slope` is the change in the price, in notionals, per unit of `value`."""

    value: float
    slope: float = 1.0
    anchor: Anchor | None = None

    @property
    def distance(self) -> float:
        """From the anchor, in notionals of price."""
        assert self.anchor
        return abs(self.value - self.anchor.value) * self.slope

    @property
    def error(self) -> float:
        """Of the price at this discount, in notionals."""
        assert self.anchor
        return self.anchor.refined.error / self.anchor.problem.notional + _DRIFT * self.distance


def coarse_price(problem: Problem) -> float:
    """In notionals."""
    return coarse(problem).price / problem.notional


def _secant(price: Callable[[float], float], wanted: float, guess: Root, tolerance: float) -> tuple[Root, float]:
    """The root, and the last value that was priced."""
    value, slope, last = guess.value, guess.slope, None
    for _ in range(_MOST_STEPS):
        excess = price(value) - wanted
        if last and max(abs(excess - last[1]), abs(value - last[0])) > _APART * tolerance:
            slope = (excess - last[1]) / (value - last[0])
        if not slope > 0:
            break
        if abs(excess) <= _NEAR * tolerance * min(slope, 1):
            return replace(guess, value=value - excess / slope, slope=slope), value
        last, value = (value, excess), max(-WIDEST_DISCOUNT, min(value - excess / slope, WIDEST_DISCOUNT))
        if value == last[0]:
            break
    raise NoBreakEven(WIDEST_DISCOUNT)


def rough_root(family: Family, guess: Root, margin: float = 0.0) -> Root:
    """On the coarse lattice alone, as a start for other searches."""
    return _secant(lambda value: coarse_price(family(value)), -margin, guess, _APART * BASIS_POINT)[0]


def break_even(family: Family, guess: Root, margin: float = 0.0, refine: Refiner = refine) -> Root:
    """The discount, as a fraction of the price, that leaves the bank `margin` notionals.

    A guess with an anchor must be of the same family, and that refinement serves as far as it reaches.
    """
    family = cache(family)

    def rough(value: float) -> float:
        return coarse_price(family(value))

    root, tolerance = guess, family(guess.value).tolerance_bp * BASIS_POINT
    for _ in range(_MOST_REFINEMENTS):
        root, priced = _secant(rough, -margin - (root.anchor.correction if root.anchor else 0), root, tolerance)
        if root.anchor and root.distance <= _WITHIN_REACH * max(tolerance, root.error - _DRIFT * root.distance):
            return root
        problem = family(priced)
        refined = refine(problem)
        anchor = Anchor(priced, problem, refined, refined.price / problem.notional - rough(priced))
        root = Root(priced, root.slope, anchor)
    raise NoBreakEven(WIDEST_DISCOUNT)


def discounted(problem: Problem) -> Family:
    """The problem with a percentage discount in place of its own discounts."""
    return lambda discount: problem.with_settlement(discount=discount, discount_per_share=0.0)
