"""A price to its tolerance, for either kind of contract, and cheaper prices of its variants."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.solver.asr.long import LongStages, has_long_friction
from asr_cli.solver.asr.stages import AsrStages
from asr_cli.solver.engines import engine
from asr_cli.solver.induction import Outcome
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.programme.stages import ProgrammeStages
from asr_cli.solver.stages import Refined, Stages

_GAMMA_NUDGE = 0.05
_RARE_ENTROPY = 7.0  # a simulation needs about exp(entropy) paths to meet one that matters

_coarse_outcomes: WeakKeyDictionary[Problem, dict[Resolution, Outcome]] = WeakKeyDictionary()


def _stages(problem: Problem) -> Stages:
    stages: Stages
    if isinstance(problem, Programme):
        stages = ProgrammeStages(problem)
    else:
        stages = LongStages(problem) if has_long_friction(problem) else AsrStages(problem)
    for lattice, outcome in _coarse_outcomes.get(problem, {}).items():
        stages.know(lattice, outcome)
    return stages


def refine(problem: Problem) -> Refined:
    """The price on a lattice that meets the tolerance, or on the finest that the limits of work and memory allow."""
    return _stages(problem).run()


def coarsest(problem: Problem) -> Resolution:
    """Where a refinement starts."""
    return _stages(problem).settled


def coarse(problem: Problem, lattice: Resolution | None = None) -> Outcome:
    """On that lattice, or another. A later refinement of the problem does not solve it again."""
    known, lattice = _coarse_outcomes.setdefault(problem, {}), lattice or coarsest(problem)
    if lattice not in known:
        induction = _stages(problem).induction(**vars(lattice))
        induction.check_size()
        known[lattice] = induction.run("Searching on {}", with_mid=problem.is_split)
    return known[lattice]


def refine_like(problem: Problem, nearby: Refined) -> Refined:
    """A variant's price, with as much as it can share of the refinement of a `nearby` problem.

    They have the same length and the same bank. A programme shares the whole correction, and a long ASR the friction's.
    """
    return _stages(problem).run_like(nearby)


def is_set_by_rare_paths(problem: Problem, refined: Refined) -> bool:
    if not (problem.needs_average and problem.gamma > 0):
        return False
    # A little less risk aversion takes no more than the whole friction off the price, which usually settles it.
    if problem.is_split and problem.gamma * (refined.price - refined.mid) / _GAMMA_NUDGE <= _RARE_ENTROPY:
        return False
    return _entropy(problem, refined) > _RARE_ENTROPY


def _entropy(problem: Problem, refined: Refined) -> float:
    """How far the risk-weighted law of paths is from the real one: their relative entropy, which is γ²·dΠ/dγ."""
    lattice = replace(refined.probe, spread=min(refined.probe.spread, 0), average=min(refined.probe.average, 1))

    def coarse_price(gamma: float) -> float:
        return engine(replace(problem, gamma=gamma), lattice).run("Weighing the tails of {}").price

    high = refined.tried[lattice].price if lattice in refined.tried else coarse_price(problem.gamma)
    return problem.gamma * (high - coarse_price(problem.gamma * (1 - _GAMMA_NUDGE))) / _GAMMA_NUDGE
