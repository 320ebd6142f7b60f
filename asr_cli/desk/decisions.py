"""Whether to deliver tonight, and tomorrow's target: from a saved policy, or from a solve that starts tonight."""

import math
from dataclasses import dataclass, field, replace

from asr_cli.desk.deal import Deal
from asr_cli.desk.evening import Evening
from asr_cli.desk.kinds.choice import kind_of
from asr_cli.desk.live_policy import LivePolicy, about_shortfall
from asr_cli.desk.value import about_evening
from asr_cli.model.market import State
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.policy import tabulation
from asr_cli.policy.decisions import AnyStrategy, States
from asr_cli.policy.policy import Policy
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import solver_warnings
from asr_cli.scenario import cautions, rules
from asr_cli.scenario.loading import revised
from asr_cli.solver.refinement import coarse, refine


@dataclass
class Decision:
    """What to do tonight.

    `gain` is an Order's `delivery_gain`, which `is_blocked` if only missing shares prevent it.
    """

    problem: Problem
    warnings: list[str] = field(default_factory=list)
    deliver: bool = True
    target: float = 0.0
    gain: float | None = None
    is_blocked: bool = False
    strategy: AnyStrategy | None = None  # for tomorrow


def _may_end(problem: Problem, state: State) -> bool:
    """Whether the deal may end in a state, if missing shares were no obstacle."""
    return replace(problem, start=state).frictionless().tonight().loss < math.inf


def _from_policy(policy: Policy, deal: Deal, tonight: Evening) -> Decision:
    real = replace(deal.fixings(tonight.date), scenario=tonight.scenario, warnings=tonight.warnings)
    saved, state = LivePolicy(policy, real, is_signed=True), tonight.state
    problem = saved.problem
    saved.warnings = [each for each in saved.warnings if not cautions.is_about_expired(each, real.latest, state.day)]
    decision = Decision(problem, saved.warnings)
    decision.warnings += cautions.about_holding(saved.scenario, problem, state)
    if state.day < problem.days:
        with advised(saved.scenario):
            deliver, target, _ = saved.decide(States.of(state))
            decision.gain = saved.delivery_gain(state) if _may_end(problem, state) else None
        decision.deliver, decision.target, decision.strategy = bool(deliver[0]), float(target[0]), saved.answering
        if problem.penalty.forbidden and not decision.deliver and (decision.gain or 0) > 0:
            decision.is_blocked = saved.answering.delivery_gain(state._replace(held=problem.shares)) > 0
    return decision


def _from_tonight(tonight: Evening) -> Decision:
    """The decision from the same solve as that of `value`, so that the two agree."""
    scenario = tonight.scenario
    rules.require_bank(scenario)
    problem, state = tonight.problem, tonight.state
    decision = Decision(problem, list(about_evening(tonight)))
    if not problem.steps:
        return decision
    if problem.least_held[state.day] - state.held > ROUNDING * problem.shares:
        decision.warnings += about_shortfall(problem, state.day, state.held)
        return replace(decision, deliver=False, target=state.held + float(problem.order_limits[state.day]))
    with advised(scenario):
        refined = refine(problem)
        decision.warnings += solver_warnings(problem, refined)
        decision.deliver = problem.tonight().loss <= refined.price
        if _may_end(problem, state):
            decision.gain = refined.price - problem.frictionless().tonight().loss
        if decision.deliver:
            return decision
        resolution = kind_of(problem).for_orders(tabulation.resolution_for(problem, refined.resolution))
        decision.strategy = tabulation.tabulate(problem, resolution, refined.first_order)
        decision.target = float(decision.strategy.decide(States.of(state)).targets[0])
        if problem.penalty.forbidden and (decision.gain or 0) > 0:
            complete = replace(problem, start=state._replace(held=problem.shares))
            decision.is_blocked = complete.tonight().loss < coarse(complete).price
    return decision


def decide(deal: Deal, tonight: Evening, policy: Policy | None) -> Decision:
    """Tonight's decision. A policy has no table for an evening without a fixing, which is solved in its market."""
    if policy and tonight.day == tonight.state.day:
        return _from_policy(policy, deal, tonight)
    if policy and tonight.scenario.terms.market.as_of is None:
        tonight = replace(tonight, scenario=revised(tonight.scenario, "market", as_of=0))
    return _from_tonight(tonight.covered)
