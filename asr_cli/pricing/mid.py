"""A contract's worth to a risk-neutral bank that trades for nothing: the same for both sides, and for every bank."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from asr_cli.model.dynamics import TRADING_DAYS_A_YEAR
from asr_cli.model.failures import Failure, NoBreakEven
from asr_cli.model.problem import BASIS_POINT, Method, Problem, State
from asr_cli.scenario.curves import Curves
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.refinement import refine
from asr_cli.solver.roots import Root, break_even, coarse_price, discounted

_TOLERANCE_BP = 0.1  # at most; such a solve is cheap
_LEAST_VOLATILITY, _MOST_DEVIATION = 0.005, 1.0  # a year; over the contract
_WIDENING = 1.6


def mid_problem(scenario: Scenario, start: State | None = None) -> Problem:
    """From the eve, or from a later evening."""
    problem = scenario.problem if start is None else scenario.problem_from(start)
    variances = Curves(scenario.terms.market, scenario.schedule, problem.start.day).variances()  # the tree has its own
    method = Method(tolerance_bp=min(problem.tolerance_bp, _TOLERANCE_BP))
    return replace(problem, variances=variances, method=method).frictionless()


def with_rate_shift(scenario: Scenario, problem: Problem, shift: float) -> Problem:
    """Every zero rate moved alike. A rate makes the dynamics lognormal."""
    years = Curves(scenario.terms.market, scenario.schedule, problem.start.day).years
    return replace(
        problem,
        dynamics=replace(problem.dynamics, lognormal=True),
        discounts=problem.discounts * np.exp(-shift * years),
        growths=problem.growths * np.exp(shift * np.diff(years)),
    )


def with_flat_volatility(scenario: Scenario, problem: Problem, volatility: float) -> Problem:
    """The events stay."""
    market = scenario.terms.market.model_copy(update={"volatility": volatility, "sigma": None})
    curves = Curves(market, scenario.schedule, problem.start.day)
    return replace(problem, dynamics=replace(problem.dynamics, sigma=curves.sigma), variances=curves.variances())


def fair_discount(problem: Problem, guess: Root | None = None) -> Root | None:
    """In place of the problem's own discounts; None if none breaks even."""
    with suppress(NoBreakEven):
        return break_even(discounted(problem), Root(guess.value, guess.slope) if guess else Root(0))
    return None


def fair_parts(problem: Problem) -> tuple[Root | None, Root | None, Root | None]:
    """A frictionless problem's break-even discount: at maturity without carry; with early delivery; with carry too."""
    bare = problem.without_carry()
    terms = fair_discount(bare.without_early_delivery())
    option = fair_discount(bare, terms) if problem.early.any() else terms
    return terms, option, fair_discount(problem, option) if problem.has_carry else option


def differences(roots: Iterable[Root | None]) -> list[float]:
    """In basis points, each discount less the one before. A step without one counts in the next."""
    levels = accumulate(roots, lambda level, root: root.value / BASIS_POINT if root else level, initial=0.0)
    return [after - before for before, after in pairwise(levels)]


def implied_volatility(scenario: Scenario, problem: Problem) -> float | None:
    """The flat volatility at which the mid is zero, nearest to the scenario's own; None if there is none."""
    from scipy.optimize import brentq  # slow to import

    @cache
    def coarse(volatility: float) -> float:
        return coarse_price(with_flat_volatility(scenario, problem, volatility))

    years = scenario.schedule.exchange_days(problem.days) / TRADING_DAYS_A_YEAR
    root = problem.dynamics.annual_volatility
    ends = (min(_LEAST_VOLATILITY, root), max(_MOST_DEVIATION / math.sqrt(years), root))
    try:
        for _ in range(4):
            refined = refine(with_flat_volatility(scenario, problem, root))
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
