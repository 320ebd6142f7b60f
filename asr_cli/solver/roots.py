"""The discount at which a problem's price is what is asked.

A search on a coarse lattice finds the slope and a discount near the root. The price is refined there, and the search
goes on with that correction. Each step costs a solve and the slope is known roughly, so this is a secant of our own.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from asr_cli.model.failures import NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.solver.axes import RATIO
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import Refined, coarse, coarsest, refine

Family = Callable[[float], Problem]

WIDEST_DISCOUNT = 0.75  # and premium; no bank quotes near it
_MOST_STEPS, _MOST_REFINEMENTS = 16, 4  # these only end a search that has no root
_NEAR = 10  # tolerances: the price is refined this close to the root, and two much closer give too noisy a slope
_SLOPE_ERROR = 0.015  # the part by which the coarse lattice's slope may be off, between the refinement and the root


class Anchor(NamedTuple):
    """The refinement at one discount."""

    value: float
    problem: Problem
    refined: Refined


@dataclass(frozen=True)
class Root:
    """A discount that a search has found, and how it found it.

    Prices are in notionals. `slope` is their change per unit of `value`. The search ran on `lattice`, or the coarsest,
    and the refinement added `correction` to the price there. Another search may start from all of these, but only an
    `anchor` decides a root, and only of its own family.
    """

    value: float
    slope: float = 1.0
    anchor: Anchor | None = None
    lattice: Resolution | None = None
    correction: float = 0.0

    @property
    def error(self) -> float:
        """The estimated error of the root's `value`."""
        assert self.anchor
        priced = self.anchor.refined.error / self.anchor.problem.notional / min(self.slope, 1)
        return math.hypot(priced, _SLOPE_ERROR * (self.value - self.anchor.value))


def coarse_price(problem: Problem, lattice: Resolution | None = None) -> float:
    """The price on the given lattice, or else the coarsest, in notionals."""
    return coarse(problem, lattice).price / problem.notional


def _search(family: Family, guess: Root, margin: float) -> tuple[Root, float]:
    """The root of the corrected coarse price, and the nearest discount at which that price was solved.

    Without an anchor it only comes near, but measures the slope. With one, its last step is a tolerance at most.
    """
    value, slope, tolerance = guess.value, guess.slope, family(guess.value).tolerance_bp * BASIS_POINT
    near, last, is_measured = _NEAR * tolerance, None, guess.anchor is not None
    for _ in range(_MOST_STEPS):
        excess = coarse_price(family(value), guess.lattice) + guess.correction + margin
        if last and max(abs(excess - last[1]), abs(value - last[0])) > near / 2:
            slope, is_measured = (excess - last[1]) / (value - last[0]), True
        if not slope > 0:
            break
        nearest, miss = min(last or (value, excess), (value, excess), key=lambda point: abs(point[1]))
        if is_measured and abs(miss) <= (tolerance if guess.anchor else near) * slope:
            return replace(guess, value=nearest - miss / slope, slope=slope), nearest
        step = excess / slope if is_measured else math.copysign(max(abs(excess) / slope, near), excess)
        last, value = (value, excess), max(-WIDEST_DISCOUNT, min(value - step, WIDEST_DISCOUNT))
        if value == last[0]:
            break
    raise NoBreakEven(WIDEST_DISCOUNT)


def rough_root(family: Family, guess: Root, margin: float = 0.0) -> Root:
    """The root on a coarse lattice alone, as a start for other searches."""
    return _search(family, replace(guess, anchor=None), margin)[0]


def _is_within_reach(anchor: Anchor, value: float) -> bool:
    """Whether the refinement's correction still holds at another discount."""
    allowed = max(anchor.problem.tolerance_bp * BASIS_POINT, anchor.refined.error / anchor.problem.notional)
    return _SLOPE_ERROR * abs(value - anchor.value) <= allowed / 2


def _from_anchor(anchor: Anchor, root: Root, margin: float) -> Root:
    """The point from which to search on after a refinement.

    A root out of reach suggests that the coarsest lattice misjudged a steep tail.
    """
    value, problem, refined = anchor
    price, lattice = refined.price / problem.notional, root.lattice
    if not _is_within_reach(anchor, value - (price + margin) / root.slope):
        lattice = replace(refined.resolution, inventory=coarsest(problem).inventory)
    return Root(value, root.slope, anchor, lattice, price - coarse_price(problem, lattice))


def break_even(family: Family, guess: Root, margin: float = 0.0, like: Refined | None = None) -> Root:
    """The discount, as a fraction of the price, that leaves the bank `margin` notionals. `like` is as for `refine`."""
    root, problems = guess, {guess.anchor.value: guess.anchor.problem} if guess.anchor else {}

    def problem_at(value: float) -> Problem:
        """The problem at a discount. It is the same object each time, so that its solves are known."""
        return problems.setdefault(value, family(value))

    for _ in range(_MOST_REFINEMENTS + 1):
        if root.anchor:
            root, priced = _search(problem_at, _from_anchor(root.anchor, root, margin), margin)
            if root.anchor and _is_within_reach(root.anchor, root.value):
                return root
        else:
            priced = root.value
            with suppress(NoBreakEven):  # a refinement tells whether that is the coarsest lattice's fault
                root, priced = _search(problem_at, root, margin)
        # The gentler the slope, the finer the price must be for the same error in the discount: up to one level.
        refined = refine(problem_at(priced), min(max(root.slope, 1 / RATIO), 1), like)
        root = replace(root, anchor=Anchor(priced, problem_at(priced), refined))
    raise NoBreakEven(WIDEST_DISCOUNT)


def discounted(problem: Problem) -> Family:
    """The problem with a percentage discount in place of its own discounts."""
    return lambda discount: problem.with_settlement(discount=discount, discount_per_share=0.0)
