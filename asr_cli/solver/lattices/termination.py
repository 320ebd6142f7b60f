"""Where a lattice puts the termination price.

Discrete shocks reach only certain prices, so the value is a staircase in the termination price. A lattice blurs the
stairs into a slope until its nodes are very fine, and its error stands still meanwhile, where no forecast can see it.
But the slope crosses each stair in the middle. So each day's level is moved to the middle of its gap between the prices
that can be reached. That ends the same paths, and leaves the exact price as it is.
"""

from functools import lru_cache

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model import shocks
from asr_cli.model.problem import ROUNDING, Problem

_MOST_PRICES = 5000  # of one day: more lie so close together that the stairs are a slope


@lru_cache(maxsize=16)
def centred_levels(problem: Problem) -> Floats:
    """For each step, a termination price that ends the same paths from the start, and lies far from their prices."""
    law, levels = shocks.discrete(problem.dynamics.law), np.full(problem.days, problem.termination_price)
    prices = np.array([problem.start.price])
    for step in problem.steps:
        if law is None or not 0 < prices.size <= _MOST_PRICES:
            break
        reached = np.sort(problem.next_price(step, prices[:, None], law.values), axis=None)
        reached = reached[np.diff(reached, prepend=-np.inf) > ROUNDING * problem.dynamics.spot]
        ended = np.count_nonzero(problem.closes_out(reached))
        beyond = problem.dynamics.shifted(reached[[0, -1]], problem.shock_sizes[step] * np.array([-1, 1]))
        below, above = np.concatenate([beyond[:1], reached, beyond[1:]])[ended : ended + 2]
        if beyond[0] < problem.termination_price < beyond[1]:
            levels[step] = problem.dynamics.shifted(below, problem.dynamics.spread(above, below) / 2)
        prices = reached[ended:]
    return levels
