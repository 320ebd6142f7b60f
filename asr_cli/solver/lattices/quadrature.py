"""The points on which each step's shock is summed.

A discrete law has its own. A gaussian shock gets evenly spaced ones, so that they fall on a lattice's nodes. With
`Method.few_points` an ordinary step gets the five pentanomial points, which match the first five moments, and only a
step that carries much of the variance gets more.

A law that the user gives is not evenly spaced, so each node and shock gets an arrival point of its own. One with many
values is summed by its Gauss rule, whose points double at each level, so that the error estimate covers it.

The level below 0 is *trinomial*. An ordinary step gets the three points 0 and ±√3, which match the first
five moments too, and the nodes are as far apart. A solve then takes about 60% of the time.

Under skew the points stay where they are, and each node weighs them for its own volatility: point j, which moves the
price's logarithm by x, has the weight exp(−x/2)·r^(j²). That keeps the mean price exactly, whatever the *decay* r, and
r is chosen for the variance.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.model import shocks
from asr_cli.model.problem import Problem

_LARGE_RATIO, _LARGE_SHARE = 2.5, 1 / 12  # of the median step's variance, or of all that is to come
_OPENING_STEPS = 3  # before the price's law is smooth enough to blur where a kink falls between two points
_GAUSSIAN_WIDTH, _MID_WIDTH, _LARGE_WIDTH, _SKEW_WIDTH = 6.0, 5.0, 4.0, 3.0  # standard deviations on each side
_FINEST_ORDINARY = 4  # points to a deviation
_COARSE_SKEW_SPACING = 1.5  # closer than √3, for the prices at which the volatility is low
_TRINOMIAL = shocks.Shocks(math.sqrt(3) * np.arange(-1.0, 2), np.array([1, 4, 1]) / 6)
_TABLE_POINTS = 8  # at level 0, which match 15 moments
_STEEPEST, _TABLE_SIZE = 12.0, 2000


class Rule(NamedTuple):
    """The points on which one step's shock is summed.

    They are gaussian, `parts` to a standard deviation and up to `width` deviations out; or else those of a discrete
    `law`, of which a table keeps at most `parts`.
    """

    parts: float = 1
    width: float = 0.0
    law: shocks.Law = ""

    @property
    def points(self) -> shocks.Shocks:
        return _points(self)


@cache
def _points(rule: Rule) -> shocks.Shocks:
    if isinstance(rule.law, shocks.Tabulated):
        own = rule.law.shocks
        return own if own.values.size <= rule.parts else shocks.gauss_rule(own, int(rule.parts))
    if rule.law:
        return (shocks.DISCRETE | {"trinomial": _TRINOMIAL})[rule.law]
    return shocks.gaussian_quadrature(1 / rule.parts, rule.width)


def _large_steps(problem: Problem) -> Flags:
    to_come = problem.variances[problem.start.day :]
    return problem.variances >= min(_LARGE_RATIO * float(np.median(to_come)), _LARGE_SHARE * to_come.sum())


def rules(problem: Problem, level: int) -> list[Rule]:
    """The rule for each step, at a level of the spread axis."""
    law, is_large = problem.dynamics.law, _large_steps(problem)
    widest = math.sqrt(max(problem.skew.ratios.max(), 1)) if problem.skew else 1.0
    if isinstance(law, shocks.Tabulated):
        return [Rule(_TABLE_POINTS << max(level, 0), law=law)] * problem.days
    if law != "gaussian":
        ordinary = large = Rule(law=law if level >= 0 else "pentanomial")
    elif problem.method.few_points or level < 0:
        ordinary = Rule(1, _SKEW_WIDTH) if problem.skew else Rule(law="pentanomial")
        large = Rule(2, _LARGE_WIDTH * min(widest, 1.25))
    elif problem.method.keeps_holding:
        ordinary = Rule(min(1 << level, _FINEST_ORDINARY), _MID_WIDTH * widest + 0.5)
        large = ordinary._replace(parts=4 << level)
        is_large[: problem.start.day + _OPENING_STEPS] = True
    else:
        ordinary = large = Rule(1 << level, (_GAUSSIAN_WIDTH + level) * widest)
    if level < 0:
        ordinary = Rule(1 / _COARSE_SKEW_SPACING, _SKEW_WIDTH) if problem.skew else Rule(law="trinomial")
    return [large if each else ordinary for each in is_large.tolist()]


@cache
def _decay_table(half_count: int) -> tuple[Floats, Floats]:
    """Variances in squared spacings, ascending, and the logarithm of the decay that gives each."""
    scale = 0.1 / half_count**2  # a slope that hardly tilts the weights; the table is geometric beyond it
    slopes = scale * np.sinh(np.linspace(-math.asinh(_STEEPEST / scale), math.asinh(_STEEPEST), _TABLE_SIZE))
    squares = np.arange(-half_count, half_count + 1.0) ** 2
    exponents = np.outer(slopes, squares)
    weights = np.exp(exponents - exponents.max(axis=1, keepdims=True))
    return weights @ squares / weights.sum(axis=1), slopes


def decays(rule: Rule, ratios: Floats) -> Floats:
    """The decay for each ratio to the variance that the rule was laid out for."""
    variances, half_count = ratios * rule.parts**2, rule.points.values.size // 2
    is_resolved = variances.min() > 1 and half_count**2 > _MID_WIDTH**2 * variances.max()
    return np.exp(-0.5 / variances if is_resolved else np.interp(variances, *_decay_table(half_count)))
