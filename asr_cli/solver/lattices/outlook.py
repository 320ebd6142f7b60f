"""Where the spread and the average can go from the starting state: what a lattice must cover.

Both are taken to first order around the path of forward prices. A shock on step k moves every later price. If T(n) is
the sum of the fixings averaged by day n on that path, it moves the spread of day n by T(k)/T(n) of its size,
and the average by the rest.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model import shocks
from asr_cli.model.problem import Problem

_MOVES = 401  # of the price's logarithm, at which a skew is read


class Range(NamedTuple):
    """Where a quantity can be on each day: the middle, the standard deviation, and the farthest that any path strays.

    All three are in daily deviations.
    """

    centres: Floats
    deviations: Floats
    farthest: Floats


class Outlook(NamedTuple):
    """The ranges of the spread and of the average. The average is measured from the starting one."""

    spread: Range
    average: Range


@lru_cache(maxsize=16)
def outlook(problem: Problem) -> Outlook:
    start, dynamics, day = problem.start, problem.dynamics, np.arange(problem.days + 1)
    to_come, counts = day > start.day, (day - start.day + problem.settlement.averaged(start.day)).clip(0)
    averages = start.average + np.cumsum((problem.forwards - start.average) * to_come) / counts.clip(1)
    spreads = dynamics.spread(problem.forwards - problem.impact_of(start.held), averages)
    sizes = problem.shock_sizes * to_come[1:]
    totals = counts * (averages if dynamics.lognormal else 1.0)  # a normal shock moves every price alike

    def summed(terms: Floats, power: int) -> Floats:
        """For each day n, the sum over earlier steps k of terms[k]·(T(k)/T(n))^power."""
        return np.append(0, np.cumsum(terms * totals[:-1] ** power) / np.where(to_come, totals, 1)[1:] ** power)

    spread_variances, spread_sizes = summed(sizes**2, 2), summed(sizes, 1)
    average_variances = summed(sizes**2, 0) - 2 * summed(sizes**2, 1) + spread_variances
    largest, (blur, farthest_blur), is_start = shocks.largest(dynamics.law), problem.blur, day == start.day
    return Outlook(
        Range(spreads, np.sqrt(spread_variances) + blur * is_start, largest * spread_sizes + farthest_blur * is_start),
        Range(
            dynamics.spread(averages, start.average),
            np.sqrt(average_variances.clip(0) + blur**2 * to_come),
            largest * (summed(sizes, 0) - spread_sizes) + farthest_blur * to_come,
        ),
    )


@lru_cache(maxsize=16)
def skew_stretches(problem: Problem, reach: float) -> Floats:
    """How many times further than without skew the price gets in `reach` deviations, as [down or up, day].

    A price that moves to where the volatility is higher moves faster from there.
    """
    skew, variances = problem.skew, problem.variances * (np.arange(problem.days) >= problem.start.day)
    if skew is None:
        return np.ones((2, problem.days + 1))
    multipliers = np.sqrt(np.average(skew.ratios, axis=0, weights=variances))
    scale, start = problem.dynamics.sigma / problem.dynamics.spot, np.log(problem.start.price)
    flat = reach * scale * np.sqrt(np.append(0, np.cumsum(variances)).clip(1)) * np.array([[-1], [1]])
    moves = np.linspace(-1, 1, _MOVES) * flat.max() * multipliers.max()
    distances = np.cumsum((moves[1] - moves[0]) / np.interp(start + moves, skew.log_prices, multipliers))
    return np.interp(flat, distances - distances[_MOVES // 2], moves) / flat
