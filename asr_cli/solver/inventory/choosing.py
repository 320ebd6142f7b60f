"""The inventory axis for a scenario, at a level of refinement.

Without a participation limit the holdings are evenly spaced, in a multiple of the day count, so that the straight line
is among them. With one they move with the limit, unless an even grid holds it exactly.
"""

import math

import numpy as np

from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.inventory.axis import Inventory
from asr_cli.solver.inventory.even import EvenInventory
from asr_cli.solver.inventory.moving import MovingInventory

_FEWEST_STEPS = 48
_FEWEST_STEPS_WITH_AVERAGE = 24
_FAR_FROM_SPOT = 1.5  # a ratio of the shares due to those that the notional buys


def _steps(scenario: Scenario, level: int) -> int:
    """From level 1 on, a multiple of the day count."""
    if scenario.terms.solver.inventory_steps:
        return scenario.terms.solver.inventory_steps
    fewest = _FEWEST_STEPS_WITH_AVERAGE if scenario.average_keys else _FEWEST_STEPS
    half_days = 1 if scenario.days >= 2 * fewest else 2 * math.ceil(fewest / scenario.days)
    return (scenario.days * half_days << level) // 2


def _step(scenario: Scenario, level: int) -> float:
    due = float(scenario.settlement.shares_due(scenario.dynamics.spot))
    return (due if due > _FAR_FROM_SPOT * scenario.shares else scenario.shares) / _steps(scenario, level)


def make_inventory(scenario: Scenario, level: int, top: float) -> Inventory:
    solver, limits = scenario.terms.solver, np.minimum(scenario.order_limits, top)
    if limits.min() >= top or (solver.inventory_steps and solver.method == "tree"):
        return EvenInventory(scenario, _step(scenario, level), top)
    pieces = np.ceil(limits / _step(scenario, 0) - 1e-9).clip(1).astype(np.int64) << level
    step = float(limits[0] / pieces[0])
    divides = abs(math.remainder(scenario.shares / step, 1)) < 1e-9
    if np.ptp(limits) == 0 and (scenario.settlement.fixed_notional or (solver.inventory_steps and divides)):
        return EvenInventory(scenario, step, top)
    return MovingInventory(scenario, limits, pieces, top)
