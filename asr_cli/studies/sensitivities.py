"""The fair discount against volatility and against the rate."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from asr_cli.model.failures import Failure
from asr_cli.model.problem import BASIS_POINT, Problem
from asr_cli.pricing.advice import advised
from asr_cli.pricing.mid import mid_problem, with_flat_volatility, with_rate_shift
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import threads
from asr_cli.solver.roots import Root, break_even, discounted

_VOLATILITY_RATIOS = (0.6, 0.8, 1.0, 1.2, 1.4)
_RATE_SHIFTS = (-0.02, 0.0, 0.02)  # the discount is nearly linear in the rate


@dataclass(frozen=True)
class Curve:
    """The frictionless discount in basis points at some values of a key; NaN where none breaks even."""

    values: tuple[float, ...]
    discounts_bp: tuple[float, ...]


def _fair_bp(problem: Problem) -> float:
    with suppress(Failure):
        return break_even(discounted(problem), Root(0)).value / BASIS_POINT
    return np.nan


def _curve(problems: dict[float, Problem]) -> Curve:
    jobs = [partial(_fair_bp, problem) for problem in problems.values()]
    return Curve(tuple(problems), tuple(threads.side_by_side(jobs, hear_first=True)))


def sensitivities(scenario: Scenario) -> tuple[Curve, Curve]:
    """The curves of the fair discount against a flat volatility, and against the zero rate to maturity."""
    mid = mid_problem(scenario)
    rate = -float(np.log(mid.discounts[-1]) / scenario.curves.years[-1])
    volatilities = [mid.dynamics.annual_volatility * ratio for ratio in _VOLATILITY_RATIOS]
    with advised(scenario):
        return (
            _curve({each: with_flat_volatility(mid, scenario.curves, each) for each in volatilities}),
            _curve({rate + shift: with_rate_shift(mid, scenario.curves, shift) for shift in _RATE_SHIFTS}),
        )
