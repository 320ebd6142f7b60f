"""Whether risk aversion puts its weight on paths that a simulation would hardly meet."""

from dataclasses import replace

from asr_cli.model.problem import Problem
from asr_cli.solver.refinement import Refined, coarse, coarsest

_GAMMA_NUDGE = 0.05  # small enough for a derivative, and large against a lattice's noise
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
