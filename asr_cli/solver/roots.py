"""The discount at which a problem's price is what is asked.

The search runs on a coarse lattice, and one refinement corrects it: the lattice's error hardly changes with the
discount. Each step costs a solve and the slope is known in advance, so this is a secant of our own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from asr_cli.model.failures import NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.solver.asr.long import has_long_friction
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import coarse, refine
from asr_cli.solver.stages import Refined

Family = Callable[[float], Problem]
Refiner = Callable[[Problem], Refined]

WIDEST_DISCOUNT = 0.75  # and premium
_MOST_STEPS = 16
_MOST_REFINEMENTS = 4
# In tolerances of the price:
_NEAR, _NEAR_IF_DEAR = 2, 10  # for the secant's last step, which is not priced; the second for a long friction
_APART = 10  # between two prices that give a slope
_WITHIN_REACH = 40  # of a refinement
_DRIFT = 0.005  # the error from a correction's change, as a part of the distance from its refinement
_BEND = 0.015  # the error from the slope's change, as a part of that last step


@dataclass(frozen=True)
class Anchor:
    """A refinement at one discount. `correction` is what it adds to the price that a search sees, in notionals."""

    value: float
    problem: Problem
    refined: Refined
    correction: float

    @property
    def error(self) -> float:
        """In notionals."""
        return self.refined.error / self.problem.notional


@dataclass(frozen=True)
class Root:
    """`slope` is the change in the price, in notionals, per unit of `value`."""

    value: float
    slope: float = 1.0
    anchor: Anchor | None = None
    lattice: Resolution | None = None  # to search on, if not the coarsest
    last_step: float = 0.0  # in notionals of price

    @property
    def distance(self) -> float:
        """From the anchor, in notionals of price."""
        assert self.anchor
        return abs(self.value - self.anchor.value) * self.slope

    @property
    def error(self) -> float:
        """Of the price at this discount, in notionals."""
        assert self.anchor
        return math.hypot(self.anchor.error, _BEND * self.last_step) + _DRIFT * self.distance


def coarse_price(problem: Problem) -> float:
    """In notionals."""
    return coarse(problem).price / problem.notional


def _secant(
    price: Callable[[float], float], wanted: float, guess: Root, tolerance: float, near: float = _NEAR
) -> tuple[Root, float]:
    """The root, and the last value that was priced."""
    value, slope, last = guess.value, guess.slope, None
    for _ in range(_MOST_STEPS):
        excess = price(value) - wanted
        if last and max(abs(excess - last[1]), abs(value - last[0])) > _APART * tolerance:
            slope = (excess - last[1]) / (value - last[0])
        if not slope > 0:
            break
        if abs(excess) <= near * tolerance * min(slope, 1):
            return replace(guess, value=value - excess / slope, slope=slope, last_step=abs(excess)), value
        last, value = (value, excess), max(-WIDEST_DISCOUNT, min(value - excess / slope, WIDEST_DISCOUNT))
        if value == last[0]:
            break
    raise NoBreakEven(WIDEST_DISCOUNT)


def rough_root(family: Family, guess: Root, margin: float = 0.0) -> Root:
    """On the coarse lattice alone, as a start for other searches."""
    return _secant(lambda value: coarse_price(family(value)), -margin, guess, BASIS_POINT)[0]


def _anchored(problem: Problem, root: Root, value: float, refine: Refiner) -> Root:
    refined = refine(problem)
    rough = refined.tried.get(refined.search) or coarse(problem, refined.search)
    correction = (refined.price - rough.price) / problem.notional
    return Root(value, root.slope, Anchor(value, problem, refined, correction), refined.search)


def break_even(family: Family, guess: Root, margin: float = 0.0, refine: Refiner = refine) -> Root:
    """The discount, as a fraction of the price, that leaves the bank `margin` notionals.

    A guess with an anchor must be of the same family, and that refinement serves as far as it reaches.
    """
    family = cache(family)
    root, first = guess, family(guess.value)
    tolerance, near = first.tolerance_bp * BASIS_POINT, _NEAR_IF_DEAR if has_long_friction(first) else _NEAR

    def rough(value: float) -> float:
        if root.anchor and value == root.anchor.value:
            return root.anchor.refined.price / first.notional - root.anchor.correction
        return coarse(family(value), root.lattice).price / first.notional

    for _ in range(_MOST_REFINEMENTS):
        wanted = -margin - (root.anchor.correction if root.anchor else 0)
        try:
            root, priced = _secant(rough, wanted, root, tolerance, near)
        except NoBreakEven:
            if root.lattice or not has_long_friction(first):
                raise
            priced = root.value  # the coarsest lattice may misjudge a steep tail, and a refinement tells
        if root.anchor and root.distance <= _WITHIN_REACH * max(tolerance, root.anchor.error):
            return root
        root = _anchored(family(priced), root, priced, refine)
    raise NoBreakEven(WIDEST_DISCOUNT)


def discounted(problem: Problem) -> Family:
    """The problem with a percentage discount in place of its own discounts."""
    return lambda discount: problem.with_settlement(discount=discount, discount_per_share=0.0)
