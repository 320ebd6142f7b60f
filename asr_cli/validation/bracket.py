"""A lower and an upper bound on the mid, from drawn paths (Rogers 2002; Haugh and Kogan 2004).

Let Z be the bank's discounted gain from delivering, and M the sum of each step's *surprise*: the value that the tables
give the new state, less its mean over the step's shocks. M has mean zero however wrong the tables are. So the mean of
Z − M on the day that the tables choose is below the mid, and the mean of its largest over the allowed days is above.

A gaussian shock's value is taken on a broken line through some knots, whose mean is known exactly.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.model import shocks
from asr_cli.model.problem import Problem
from asr_cli.model.settlement import next_average
from asr_cli.policy.asr import MARGIN
from asr_cli.pricing.marks import Marks
from asr_cli.solver.lagrange import weights
from asr_cli.solver.refinement import Refined

_PATHS, _SEED = 1000, 0
_STANDARD_ERRORS = 3
_WIDER = 3.0  # deviations: one path that leaves the tables would widen the bounds by its large surprises
_GAPS, _MOST_GAPS = 26, 520  # between knots: on an ordinary step they are a third of a deviation apart in the middle


class Bracket(NamedTuple):
    lower: float
    upper: float


def _knots(law: shocks.Law, size: float) -> shocks.Shocks:
    """The shocks at a broken line's knots, with their weights.

    The knots go out to six deviations, and stay as close in price for a step of `size` ordinary ones. The weights give
    the mean of a broken line that goes straight on past the last knots.
    """
    from scipy.special import ndtr  # slow to import

    if own := shocks.discrete(law):
        return own
    knots = 2.4 * np.sinh(np.linspace(-1.7, 1.7, min(_GAPS * max(round(size), 1), _MOST_GAPS) + 1))
    calls = np.exp(-(knots**2) / 2) / np.sqrt(2 * np.pi) - knots * ndtr(-knots)  # the mean excess over each
    calls[[0, -1]] = -knots[0], 0
    return shocks.Shocks(knots, np.diff(np.diff(calls) / np.diff(knots), prepend=-1, append=0))


def _mean(sample: Floats, standard_errors: float) -> float:
    return float(sample.mean() + standard_errors * sample.std(ddof=1) / np.sqrt(sample.size))


def bracket(mid: Problem, refined: Refined) -> Bracket:
    """A lower and an upper bound on the mid of a frictionless problem on its eve.

    The refinement only chooses the tables' lattice.
    """
    priced = refined.resolution
    wider = replace(refined, resolution=replace(priced, reach=priced.reach + _WIDER, depth=priced.depth + _WIDER))
    marks, problem = Marks(mid, wider, MARGIN, mid.days), mid
    drawn = shocks.draw(mid.dynamics.law, np.random.default_rng(_SEED), (mid.days, _PATHS))
    prices, averages = np.full((2, _PATHS, 1), mid.start.price)
    surprises, chosen, least = np.zeros(_PATHS), np.full(_PATHS, np.nan), np.full(_PATHS, np.inf)
    for step in mid.steps:  # in losses, as the tables count them
        day, count, previous = step + 1, mid.settlement.averaged(step), averages
        law = _knots(mid.dynamics.law, mid.shock_sizes[step])
        possible = mid.next_price(step, prices, law.values)
        losses = marks.losses(problem, day, possible, next_average(count, previous, possible), previous)
        surprises += ((weights(law.values, drawn[step], order=2) - law.probabilities) * losses).sum(axis=1)
        prices = mid.next_price(step, prices, drawn[step, :, None])
        averages = next_average(count, previous, prices)
        problem = mid.with_reference(averages) if day == mid.settlement.hedge_days else problem
        if mid.may_deliver(day):
            both = problem.delivery_losses(day, prices, np.stack([averages, previous]), 0.0)
            delivering = both[mid.rights[day]].min(axis=0)[:, 0]
            stops = np.isnan(chosen) & (delivering <= marks.waiting(problem, day, prices, averages)[:, 0])
            chosen, least = np.where(stops, delivering - surprises, chosen), np.minimum(least, delivering - surprises)
    return Bracket(
        -_mean(chosen, _STANDARD_ERRORS) - mid.opening_loss, -_mean(least, -_STANDARD_ERRORS) - mid.opening_loss
    )
