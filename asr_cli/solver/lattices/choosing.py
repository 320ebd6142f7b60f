"""The inventory axis for a problem, at a level of refinement.

Without a participation limit the holdings are evenly spaced, in a multiple of the day count, so that the straight line
is among them. With one they move with the limit, unless an even grid holds it exactly.
"""

import math
from functools import lru_cache

import numpy as np

from asr_cli.model.problem import Problem
from asr_cli.solver.lattices.even_inventory import EvenInventory
from asr_cli.solver.lattices.inventory import Inventory, OneHolding
from asr_cli.solver.lattices.moving_inventory import MovingInventory
from asr_cli.solver.lattices.outlook import outlook
from asr_cli.solver.lattices.resolution import Resolution

_FEWEST_STEPS = 48
_FEWEST_STEPS_WITH_AVERAGE = 24
_LONG, _VERY_LONG = 48, 380  # days
_FEWEST_SMOOTH_DAYS = 20  # from which the value is very smooth in the average, without bounds or a termination price
_MOST_SMOOTH_DEVIATION = 0.12  # of the final average: five nodes span no more
_FAR_FROM_SPOT = 1.5  # a ratio of the shares due to those that the notional buys


def _is_long(problem: Problem) -> bool:
    """Whether the rounding of orders averages out over the days, so that a coarse grid's error is regular."""
    return len(problem.steps) >= _LONG and not problem.method.inventory_steps


def _first_level(problem: Problem) -> int:
    """The level at which the holdings' refinement starts.

    A long notional's tolerance needs fewer steps than it has days.
    """
    if not _is_long(problem):
        return 0
    return -2 if problem.needs_average and problem.days >= _VERY_LONG else -1


def is_flat(problem: Problem) -> bool:
    """Whether the friction is only costs, which hardly depend on the market."""
    return problem.is_split and not problem.gamma


def _has_edges(problem: Problem) -> bool:
    """Whether a bound puts a kink in the value, or a termination price a jump."""
    return problem.settlement.has_kinks or problem.terminates


def is_rough(problem: Problem) -> bool:
    """Whether the value has edges all over its nodes: discrete shocks copy each one, where gaussian ones smooth it."""
    return problem.needs_average and problem.dynamics.law != "gaussian" and _has_edges(problem)


def is_smooth(problem: Problem) -> bool:
    """Whether five averages are a fair start."""
    deviation = outlook(problem).average.deviations[-1] * problem.dynamics.sigma / problem.dynamics.spot
    is_narrow = is_flat(problem) or bool(deviation <= _MOST_SMOOTH_DEVIATION)
    return not _has_edges(problem) and len(problem.steps) >= _FEWEST_SMOOTH_DAYS and is_narrow


def is_trinomial(problem: Problem) -> bool:
    """Whether three shocks are a fair start."""
    return _is_long(problem) and problem.dynamics.law in ("pentanomial", "gaussian")


def first_resolution(problem: Problem) -> Resolution:
    """The coarsest lattice whose error is still regular."""
    return Resolution(
        inventory=_first_level(problem),
        spread=-(problem.is_split and is_trinomial(problem)),
        average=-(problem.needs_average and is_smooth(problem)),
        reach=Resolution.reach - is_flat(problem),
        depth=Resolution.depth - is_flat(problem),
    )


def _steps(problem: Problem, level: int) -> int:
    """The number of steps between holdings at a level. From level 1 on, it is a multiple of the day count."""
    if problem.method.inventory_steps:
        return problem.method.inventory_steps
    fewest = _FEWEST_STEPS_WITH_AVERAGE if problem.needs_average else _FEWEST_STEPS
    half_days = 1 if problem.days >= 2 * fewest else 2 * math.ceil(fewest / problem.days)
    return max(math.ceil(problem.days * half_days * 2.0 ** (level - 1) - 0.5), 1)


def _step(problem: Problem, level: int) -> float:
    due = float(problem.settlement.shares_due(problem.start.average))
    return (due if due > _FAR_FROM_SPOT * problem.shares else problem.shares) / _steps(problem, level)


@lru_cache(maxsize=32)
def make_inventory(problem: Problem, level: int, top: float, for_price: bool = False) -> Inventory:
    """The inventory axis at a level. A policy needs every holding, and a price only those that can be reached."""
    inventory = _inventory(problem, level, top, for_price)
    inventory.snaps_kinks = bool(problem.cost.table) and not problem.method.inventory_steps
    return inventory


def _inventory(problem: Problem, level: int, top: float, for_price: bool) -> Inventory:
    if problem.method.keeps_holding:
        return OneHolding(problem)
    method, limits = problem.method, np.minimum(problem.order_limits, top)
    if limits.min() >= top or (method.inventory_steps and method.tree):
        return EvenInventory(problem, _step(problem, level), top)
    coarsest = min(level, _first_level(problem))
    pieces = np.ceil(limits / _step(problem, coarsest) - 1e-9).clip(1).astype(np.int64) << level - coarsest
    step = float(limits[0] / pieces[0])
    divides = abs(math.remainder(problem.shares / step, 1)) < 1e-9
    if np.ptp(limits) == 0 and (problem.settlement.fixed_notional or (method.inventory_steps and divides)):
        return EvenInventory(problem, step, top, for_price)
    return MovingInventory(problem, limits, pieces, top)
