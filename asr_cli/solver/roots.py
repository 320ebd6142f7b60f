"""The value of one term at which a problem's price is what is asked.

The search runs on a coarse lattice. One refinement then corrects it, since the lattice's error hardly changes with the
term.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from asr_cli.model.failures import NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.solver.induction import Induction
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import Refined, refine

Family = Callable[[float], Problem]

WIDEST_DISCOUNT = 0.75  # and premium
_MOST_STEPS = 12
_MOST_REFINEMENTS = 4
_NEAR = 4  # tolerances from which one more step of the secant leaves next to nothing
_APART = 10  # tolerances between two prices that give a slope


@dataclass(frozen=True)
class Root:
    """`slope` is the change in the price, in notionals, per unit of `value`. `solved` is the refinement nearest it."""

    value: float
    slope: float
    solved: tuple[Problem, Refined] | None = None


def coarse_price(problem: Problem) -> float:
    """In notionals."""
    induction = Induction(problem, Resolution())
    induction.check_size()
    return induction.run("Searching on {}").price / problem.notional


def _secant(excess: Callable[[float], float], guess: Root, tolerance: float) -> Root:
    value, slope = guess.value, guess.slope
    last = None
    for _ in range(_MOST_STEPS):
        left = excess(value)
        if last and abs(left - last[1]) > _APART * tolerance:
            slope = (left - last[1]) / (value - last[0])
        if not slope > 0:
            break
        if abs(left) <= _NEAR * tolerance:
            return Root(value - left / slope, slope)
        last, value = (value, left), max(-WIDEST_DISCOUNT, min(value - left / slope, WIDEST_DISCOUNT))
        if value == last[0]:
            break
    raise NoBreakEven(WIDEST_DISCOUNT)


def break_even(family: Family, guess: Root, margin: float = 0.0) -> Root:
    """The discount, as a fraction of the price, that leaves the bank `margin` notionals."""
    family, correction = cache(family), margin
    coarse = cache(lambda value: coarse_price(family(value)))
    tolerance = family(guess.value).tolerance_bp * BASIS_POINT
    for _ in range(_MOST_REFINEMENTS):
        guess = _secant(lambda value, more=correction: coarse(value) + more, guess, tolerance)  # type: ignore[misc]
        problem = family(guess.value)
        refined = refine(problem)
        excess = refined.price / problem.notional + margin
        if abs(excess) <= _NEAR * max(tolerance, refined.error / problem.notional):
            return Root(guess.value - excess / guess.slope, guess.slope, (problem, refined))
        correction = excess - coarse(guess.value)
    raise NoBreakEven(WIDEST_DISCOUNT)


def discounted(problem: Problem) -> Family:
    """The problem with a percentage discount in place of its own discounts."""
    return lambda discount: problem.with_settlement(discount=discount, discount_per_share=0.0)
