"""A price to its tolerance, for either kind of contract, and cheaper prices of its variants."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.solver.asr_stages import AsrStages
from asr_cli.solver.engines import engine
from asr_cli.solver.induction import Outcome
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.programme.stages import ProgrammeStages
from asr_cli.solver.stages import Refined, Stages

_GAMMA_NUDGE = 0.05
_NEUTRAL_SLACK = 4.0  # without risk aversion, the inventory's error is several times less than its estimate
_RARE_ENTROPY = 7.0  # a simulation needs about exp(entropy) paths to meet one that matters

_coarse_outcomes: WeakKeyDictionary[Problem, Outcome] = WeakKeyDictionary()


def _stages(problem: Problem) -> Stages:
    stages = ProgrammeStages(problem) if isinstance(problem, Programme) else AsrStages(problem)
    if problem in _coarse_outcomes:
        stages.know(stages.settled, _coarse_outcomes[problem])
    return stages


def refine(problem: Problem) -> Refined:
    """The price on a lattice that meets the tolerance, or on the finest that the limits of work and memory allow."""
    return _stages(problem).run()


def coarsest(problem: Problem) -> Resolution:
    """Where a refinement starts."""
    return _stages(problem).settled


def coarse(problem: Problem) -> Outcome:
    """On that lattice. A later refinement of the problem does not solve it again."""
    if problem not in _coarse_outcomes:
        induction = _stages(problem).induction()
        induction.check_size()
        _coarse_outcomes[problem] = induction.run("Searching on {}", with_mid=problem.is_split)
    return _coarse_outcomes[problem]


def refine_variant(problem: Problem, nearby: Problem, refined: Refined) -> Refined:
    """A variant's price, with as much as it can share of the refinement of a `nearby` problem of the same length.

    A programme shares the whole correction. An ASR with other settlement terms shares that of the friction. One without
    risk aversion shares the mid's, and its small friction hardly depends on the market axes.
    """
    stages = _stages(problem)
    if not stages.budget.is_long or (isinstance(stages, AsrStages) and not problem.is_split):
        return stages.run()
    here, there, probe = coarse(problem), coarse(nearby), stages.settled
    if isinstance(stages, AsrStages) and problem.gamma != nearby.gamma:
        stages.mid = refined.mid + (here.price - here.friction) - (there.price - there.friction)
        stages.refine_inventory(_NEUTRAL_SLACK)
        return stages.result(probe)
    if isinstance(stages, AsrStages):
        stages.add_mid()
    stages.correction = refined.price - refined.mid - there.friction
    return replace(stages.result(probe), error=refined.error)


def is_set_by_rare_paths(problem: Problem, refined: Refined) -> bool:
    return problem.needs_average and problem.gamma > 0 and _entropy(problem, refined) > _RARE_ENTROPY


def _entropy(problem: Problem, refined: Refined) -> float:
    """How far the risk-weighted law of paths is from the real one: their relative entropy, which is γ²·dΠ/dγ."""
    lattice = replace(refined.probe, spread=0, average=min(refined.probe.average, 1))

    def coarse_price(gamma: float) -> float:
        return engine(replace(problem, gamma=gamma), lattice).run("Weighing the tails of {}").price

    high = refined.tried[lattice] if lattice in refined.tried else coarse_price(problem.gamma)
    return problem.gamma * (high - coarse_price(problem.gamma * (1 - _GAMMA_NUDGE))) / _GAMMA_NUDGE
