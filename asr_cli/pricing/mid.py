"""A contract's worth to a risk-neutral bank that trades for nothing: the same for both sides, and for every bank."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from itertools import accumulate, pairwise

import numpy as np

from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.model.failures import Failure, NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.refinement import refine
from asr_cli.solver.roots import Root, break_even, coarse_price, discounted
from asr_cli.volatility.quotes import BadQuotes

_TOLERANCE_BP = 0.1  # at most, for a mid without an inventory axis, which is cheap
_LEAST_VOLATILITY, _MOST_DEVIATION = 0.005, 1.0  # a year; over the contract
_WIDENING = 1.6


def in_market(problem: Problem, curves: Curves) -> Problem:
    """The problem with the variances and the skew of other curves, in its own units."""
    return replace(problem, variances=curves.variances(problem.dynamics.sigma), skew=curves.skew)


def is_sound(curves: Curves) -> bool:
    """Whether there is such a market.

    There is none if a volatility is not positive, its quotes would allow a sure profit, or its events take all the
    variance.
    """
    try:
        totals = curves.ordinary.totals
    except BadQuotes:
        return False
    return bool(totals[0] > 0 and (np.diff(totals) >= 0).all())


def in_other_market(problem: Problem, curves: Curves) -> Problem | None:
    """The problem in the market of other curves, or None if there is no such market."""
    curves = replace(curves, known=None)
    return replace(in_market(problem, curves), dividends=curves.dividends) if is_sound(curves) else None


@lru_cache(maxsize=8)
def mid_of(problem: Problem, curves: Curves) -> Problem:
    """The frictionless problem that gives a problem's mid.

    `curves` are the problem's own. They are needed because the tree leaves some of their variance out. The result
    is cached, so that all who ask for one mid share its solves.
    """
    mid = replace(in_market(problem, curves), method=replace(problem.method, tree=False)).frictionless()
    tolerance_bp = min(mid.tolerance_bp, _TOLERANCE_BP) if mid.method.keeps_holding else problem.tolerance_bp
    return replace(mid, method=replace(mid.method, tolerance_bp=tolerance_bp))


def mid_problem(scenario: Scenario) -> Problem:
    """The frictionless problem that gives a scenario's mid on the eve."""
    return mid_of(scenario.problem, scenario.curves)


def with_rate_shift(problem: Problem, curves: Curves, shift: float, borrow: float = 0.0) -> Problem:
    """The problem with every zero rate moved by `shift`, and the borrow fee by `borrow`.

    A rate makes the dynamics lognormal.
    """
    dynamics = problem.dynamics
    return replace(
        problem,
        dynamics=replace(dynamics, lognormal=True, sigma=dynamics.sigma * (dynamics.spot / curves.unit_price)),
        discounts=problem.discounts * np.exp(-shift * curves.years),
        growths=problem.growths * np.exp((shift - borrow) * np.diff(curves.years)),
    )


def with_flat_volatility(problem: Problem, curves: Curves, volatility: float) -> Problem:
    """The problem at a flat volatility. The events stay, and so does what multiplies the volatility at each price."""
    flat = replace(curves, flat=volatility, known=curves.ordinary)
    return in_market(replace(problem, dynamics=replace(problem.dynamics, sigma=flat.sigma)), flat)


def without_skew(problem: Problem, curves: Curves) -> Problem:
    """The problem without skew, at the same `volatility` or the same quotes at the money."""
    return in_market(problem, replace(curves, has_skew=False, known=None)) if problem.skew else problem


def fair_discount(problem: Problem, guess: Root | None = None) -> Root | None:
    """The discount that breaks even in place of the problem's own discounts; None if none does."""
    with suppress(NoBreakEven):
        if problem.can_lose:
            return break_even(discounted(problem), Root(guess.value, guess.slope) if guess else Root(0))
    return None


def fair_parts(problem: Problem, curves: Curves) -> list[Root | None]:
    """A frictionless problem's break-even discount as its parts are added.

    They are the terms, early delivery, carry, skew, and the right to choose the size.
    """
    fixed = problem.without_flexibility()
    level = without_skew(fixed, curves)
    bare = level.without_carry()
    parts = (
        (bare, problem.early.any()),
        (level, problem.has_carry),
        (fixed, problem.skew),
        (problem, problem.settlement.flexibility > 1),
    )
    roots = [fair_discount(bare.without_early_delivery())]
    for variant, is_new in parts:
        roots.append(fair_discount(variant, roots[-1]) if is_new else roots[-1])
    return roots


def differences(roots: Iterable[Root | None]) -> list[float]:
    """Each discount less the one before, in basis points. A step without one counts in the next."""
    levels = accumulate(roots, lambda level, root: root.value / BASIS_POINT if root else level, initial=0.0)
    return [after - before for before, after in pairwise(levels)]


def implied_volatility(scenario: Scenario, problem: Problem) -> float | None:
    """The flat volatility at which the mid is zero, nearest to the scenario's own; None if there is none."""
    from scipy.optimize import brentq  # slow to import

    @cache
    def coarse(volatility: float) -> float:
        return coarse_price(with_flat_volatility(problem, scenario.curves, volatility))

    years = scenario.schedule.exchange_days(problem.days) / TRADING_DAYS_A_YEAR
    root = problem.dynamics.annual_volatility
    ends = (min(_LEAST_VOLATILITY, root), max(_MOST_DEVIATION / math.sqrt(years), root))
    try:
        for _ in range(4):
            refined = refine(with_flat_volatility(problem, scenario.curves, root))
            if abs(refined.price) <= problem.tolerance_bp * problem.basis_point / 4:
                break
            correction = refined.price / problem.notional - coarse(root)

            def excess(volatility: float, correction: float = correction) -> float:
                return coarse(volatility) + correction

            widenings = (np.clip(root * _WIDENING**power, *ends) for size in range(1, 16) for power in (-size, size))
            other = next((float(each) for each in widenings if excess(float(each)) * refined.price <= 0), None)
            if other is None:
                return None
            root = brentq(excess, *sorted((root, other)), xtol=1e-6)
    except Failure:
        return None
    return float(root)
