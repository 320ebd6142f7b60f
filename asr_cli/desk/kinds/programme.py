"""A programme at the desk: the cash and the shares are the company's, and the bank has only its fee."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from asr_cli.arrays import Floats
from asr_cli.desk.kinds.kind import Kind, Mids, Step, Trade
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.model.programme import Programme
from asr_cli.policy.decisions import Decider, States
from asr_cli.pricing.programme_marks import ProgrammeMarks
from asr_cli.solver import threads
from asr_cli.solver.engines import axes
from asr_cli.solver.lattices.resolution import Resolution
from asr_cli.solver.refinement import coarsest, converge

_LAST_DAYS = 6
_SAME_DAY = (
    "Under `timing: same_day` the order is chosen once the fixing is known. This is the order at an unchanged price."
)


def _programme(problem: Problem) -> Programme:
    assert isinstance(problem, Programme)
    return problem


def _after_buying(before: State, state: State, spend: float, fixing: float) -> State:
    """`state`, with the cash and the shares of `before` and one more order, filled for nothing."""
    return state._replace(held=before.held + spend / fixing, spent=before.spent + spend)


def _with_own_order(step: Step, marks: ProgrammeMarks) -> list[State]:
    """Had the mid's order been filled: at the real fixing; at tonight's price; and at an unchanged price."""
    before, state = step.before.start, step.tonight.start
    states = [state, step.fixed_at(state.price), step.fixed_at(step.unchanged_price)]
    if not step.has_fixing:
        return [each._replace(held=before.held, spent=before.spent) for each in states]
    fixings = np.array([state.day * each.average - before.day * before.average for each in states])
    orders = marks.orders(_programme(step.before), fixings)
    return [_after_buying(before, *each) for each in zip(states, orders.tolist(), fixings.tolist(), strict=True)]


def _mids_on(steps: Sequence[Step], lattice: Resolution) -> list[float]:
    """Each step's Mids, end to end. The solve starts on the evening before, whose own order the first step assumes."""
    marks, found = ProgrammeMarks(_programme(steps[0].before), steps[-1].tonight.start.day, lattice), []
    for step in steps:
        found += marks.mids(
            _programme(step.tonight), [step.tonight.start, *_with_own_order(step, marks), *step.bumped()]
        )
    return found


def _refined_mids(steps: Sequence[Step]) -> list[tuple[Mids, float]]:
    """No one lattice is close enough, so the loop refines every evening's mids at once."""
    opening = steps[0].before

    def values(lattices: Sequence[Resolution]) -> Floats:
        return np.array([*threads.side_by_side([partial(_mids_on, steps, each) for each in lattices], hear_first=True)])

    estimate = converge(opening, axes(opening), values, opening.tolerance_bp * opening.basis_point)
    return [(Mids(*each), estimate.error) for each in estimate.values.reshape(len(steps), -1).tolist()]


class ProgrammeKind:
    def trade(self, problem: Problem, state: State, target: float | None) -> Trade:
        spend = 0.0 if target is None else max(target - state.spent, 0.0)
        warnings = (_SAME_DAY,) if _programme(problem).same_day and target is not None else ()
        return Trade(state.held, spend / state.price, spend=spend, spent=state.spent, warnings=warnings)

    def filled(self, problem: Problem, strategy: Decider, state: State, target: float, fixings: Floats) -> Floats:
        problem, targets, sized_at = _programme(problem), np.full(fixings.size, target), np.array(state.price)
        if problem.same_day:
            tonight = np.array(state[1:], float)[:, None].repeat(fixings.size, axis=1)
            targets, sized_at = (
                strategy.decide(States(state.day, *tonight)._replace(next_fixings=fixings)).targets,
                fixings,
            )
        spend = np.maximum(targets - state.spent, 0)
        bought = spend / (fixings + problem.cost_a_share(state.day, spend, sized_at))
        return np.stack([state.held + bought, state.spent + spend])

    def for_orders(self, resolution: Resolution) -> Resolution:
        """With four axes, a wider one would cost too much."""
        return resolution

    def for_bumps(self, mid: Problem, settled: Resolution) -> Resolution:
        """The coarsest. In the last days kinks are sharp and solves are small, so it is a level finer."""
        coarse = replace(coarsest(mid), reach=settled.reach)
        return coarse if len(mid.steps) > _LAST_DAYS else replace(coarse, inventory=1, spread=1, average=1)

    def after_quiet_step(self, mid: Problem, tomorrow: State, order: float) -> tuple[State, float]:
        """The mid's order is filled, since skipping a forced purchase is not time decay."""
        return _after_buying(mid.start, tomorrow, order * mid.start.price, tomorrow.price), 0.0

    def mids(self, markets: Sequence[Sequence[Step]]) -> list[tuple[Mids, float]]:
        runs = threads.side_by_side([partial(_refined_mids, steps) for steps in markets], hear_first=True)
        return [each for run in runs for each in run]


KIND: Kind = ProgrammeKind()
