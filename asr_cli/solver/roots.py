"""The discount at which a problem's price is what is asked.

A search on a coarse lattice finds the slope and a discount near the root. The price is refined there, and a last step
along that slope meets it. Each step costs a solve and the slope is known roughly, so this is a secant of our own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from asr_cli.model.failures import NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import Refined, coarse, coarsest, refine

Family = Callable[[float], Problem]

WIDEST_DISCOUNT = 0.75  # and premium; no bank quotes near it
_MOST_STEPS = 16  # of a search, whose error falls faster than geometrically
_NEAR = 10  # tolerances: a search ends this close to the root, and two prices any closer give too noisy a slope
_SLOPE_ERROR = 0.015  # the part by which the coarse lattice's slope may be off over the last step


class Anchor(NamedTuple):
    """The refinement at one discount."""

    value: float
    problem: Problem
    refined: Refined


@dataclass(frozen=True)
class Root:
    """Prices are in notionals. `slope` is their change per unit of `value`.

    The search ran on `lattice`, or the coarsest, and the refinement added `correction` to the price there. Another
    search may start from all of these, but only an `anchor` decides a root, and only of its own family.
    """

    value: float
    slope: float = 1.0
    anchor: Anchor | None = None
    lattice: Resolution | None = None
    correction: float = 0.0

    @property
    def error(self) -> float:
        """Of the value."""
        assert self.anchor
        priced = self.anchor.refined.error / self.anchor.problem.notional / min(self.slope, 1)
        return math.hypot(priced, _SLOPE_ERROR * (self.value - self.anchor.value))


def coarse_price(problem: Problem, lattice: Resolution | None = None) -> float:
    """In notionals."""
    return coarse(problem, lattice).price / problem.notional


def _search(family: Family, guess: Root, margin: float) -> Root:
    """A discount near the root whose coarse price is known, with a slope that was measured on this family."""
    value, slope, near = guess.value, guess.slope, _NEAR * family(guess.value).tolerance_bp * BASIS_POINT
    last, is_measured = None, False
    for _ in range(_MOST_STEPS):
        excess = coarse_price(family(value), guess.lattice) + guess.correction + margin
        if last and max(abs(excess - last[1]), 2 * abs(value - last[0])) > near:
            slope, is_measured = (excess - last[1]) / (value - last[0]), True
        if not slope > 0:
            break
        miss, nearest = min((abs(each), at) for at, each in (last or (value, excess), (value, excess)))
        if is_measured and miss <= near * slope:
            return replace(guess, value=nearest, slope=slope)
        step = math.copysign(max(abs(excess) / slope, near), excess)
        last, value = (value, excess), max(-WIDEST_DISCOUNT, min(value - step, WIDEST_DISCOUNT))
        if value == last[0]:
            break
    raise NoBreakEven(WIDEST_DISCOUNT)


def rough_root(family: Family, guess: Root, margin: float = 0.0) -> Root:
    """On a coarse lattice alone, as a start for other searches."""
    family = cache(family)
    near = _search(family, guess, margin)
    excess = coarse_price(family(near.value), near.lattice) + near.correction + margin
    return replace(near, value=near.value - excess / near.slope, anchor=None)


def _anchored(problem: Problem, near: Root, like: Refined | None) -> Root:
    """The gentler the slope, the finer the price must be for the same error in the discount."""
    refined = refine(problem, min(near.slope, 1), like)
    lattice = near.lattice or coarsest(problem)
    correction = refined.price / problem.notional - coarse_price(problem, lattice)
    return replace(near, anchor=Anchor(near.value, problem, refined), correction=correction)


def break_even(family: Family, guess: Root, margin: float = 0.0, like: Refined | None = None) -> Root:
    """The discount, as a fraction of the price, that leaves the bank `margin` notionals. `like` is as for `refine`."""
    family, root = cache(family), guess
    for _ in range(math.isqrt(_MOST_STEPS) + 1):
        if root.anchor:
            value, problem, refined = root.anchor
            step = (refined.price / problem.notional + margin) / root.slope
            allowed = max(problem.tolerance_bp * BASIS_POINT, refined.error / problem.notional)
            if _SLOPE_ERROR * abs(step) <= allowed / 2:
                return replace(root, value=value - step)
            # The coarsest lattice may have misjudged a steep tail, which the refinement has now resolved.
            lattice = replace(refined.resolution, inventory=coarsest(problem).inventory)
            root = replace(
                root, lattice=lattice, correction=refined.price / problem.notional - coarse_price(problem, lattice)
            )
        try:
            root = _search(family, root, margin)
        except NoBreakEven:
            if root.anchor:
                raise
        root = _anchored(family(root.value), root, like)
    raise NoBreakEven(WIDEST_DISCOUNT)


def discounted(problem: Problem) -> Family:
    """The problem with a percentage discount in place of its own discounts."""
    return lambda discount: problem.with_settlement(discount=discount, discount_per_share=0.0)
