"""What a price rests on: paths that a simulation would hardly meet, or orders beyond a table of costs."""

from dataclasses import replace

from asr_cli.model.problem import Problem
from asr_cli.solver.refinement import Refined, coarse, coarsest

_GAMMA_NUDGE = 0.05  # small enough for a derivative, and large against a lattice's noise
_COST_NUDGE = 1e-5  # of the spot, a share
_RARE_ENTROPY = 7.0  # a simulation needs about exp(entropy) paths to meet one that matters


def is_set_by_rare_paths(problem: Problem, refined: Refined) -> bool:
    if not (problem.needs_average and problem.gamma > 0):
        return False
    # A little less risk aversion takes no more than the whole friction off the price, which usually settles it.
    if problem.is_split and problem.gamma * (refined.price - refined.mid) / _GAMMA_NUDGE <= _RARE_ENTROPY:
        return False
    return _entropy(problem, refined) > _RARE_ENTROPY


def _entropy(problem: Problem, refined: Refined) -> float:
    """How far the risk-weighted law of paths is from the real one: their relative entropy, which is γ²·dΠ/dγ."""
    first, settled = coarsest(problem), refined.resolution
    lattice = replace(
        settled, inventory=first.inventory, spread=min(settled.spread, 0), average=min(settled.average, 1)
    )
    less_averse = replace(problem, gamma=problem.gamma * (1 - _GAMMA_NUDGE))
    return problem.gamma * (coarse(problem, lattice).price - coarse(less_averse, lattice).price) / _GAMMA_NUDGE


def part_beyond_table(problem: Problem) -> float:
    """The mean shares that are traded beyond a cost table's last point, as a part of the contract's.

    It is the price's derivative in the slope there, over the bank's part of the cost, so it needs no simulation.
    """
    table, nudge = problem.cost.table, _COST_NUDGE * problem.dynamics.spot
    borne = problem.part_of_costs
    if not (table and borne) or problem.max_participation <= table.xs[-1] >= (problem.unwind_rate or 0):
        return 0.0
    dearer = replace(problem, cost=replace(problem.cost, table=table.steeper_beyond(nudge)))
    lattice = coarsest(problem)
    return (coarse(dearer, lattice).price - coarse(problem, lattice).price) / (borne * nudge * problem.shares)
