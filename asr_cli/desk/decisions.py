"""Whether to deliver tonight, and tomorrow's target: from a saved policy, or from a solve that starts tonight."""

import math
from dataclasses import dataclass, field, replace

from asr_cli.desk.evenings import Evening, with_live
from asr_cli.desk.kinds.kind import kind_of
from asr_cli.desk.live_policy import LivePolicy, about_shortfall
from asr_cli.desk.value import about_deal
from asr_cli.model.market import State
from asr_cli.model.problem import ROUNDING, Problem
from asr_cli.policy import tabulation
from asr_cli.policy.decisions import AnyStrategy, States
from asr_cli.policy.policy import Policy
from asr_cli.pricing.advice import advised
from asr_cli.pricing.price import solver_warnings
from asr_cli.scenario import cautions, live, rules
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver.refinement import coarse, refine


@dataclass
class Decision:
    """`gain` is Order.delivery_gain. It `is_blocked` if it would still be positive with every share in hand."""

    problem: Problem
    warnings: list[str] = field(default_factory=list)
    deliver: bool = True
    target: float = 0.0
    gain: float | None = None
    is_blocked: bool = False
    strategy: AnyStrategy | None = None  # for tomorrow


def _may_end(problem: Problem, state: State) -> bool:
    """Missing shares aside."""
    return replace(problem, start=state).frictionless().tonight().loss < math.inf


def _from_policy(policy: Policy, tonight: Evening) -> Decision:
    saved, state = LivePolicy(policy, tonight.fixings, is_signed=True), tonight.state
    problem = saved.problem
    saved.warnings = [each for each in saved.warnings if not cautions.is_about_expired(each, tonight.date, state.day)]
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


def _from_tonight(scenario: Scenario) -> Decision:
    """The same solve as that of `value`, so that the two agree."""
    rules.require_bank(scenario)
    curves, problem = live.evening(scenario)
    decision, state = Decision(problem, list(about_deal(scenario, problem, curves))), problem.start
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


def decide(tonight: Evening, policy: Policy | None) -> Decision:
    """A policy has no table for an evening without a fixing. That one is solved for, in the policy's own market."""
    if policy and tonight.has_fixing:
        return _from_policy(policy, tonight)
    scenario = with_live(tonight)
    if policy and scenario.terms.market.as_of is None:
        market = scenario.terms.market.model_copy(update={"as_of": 0})
        scenario = replace(scenario, terms=scenario.terms.model_copy(update={"market": market}))
    return _from_tonight(scenario)
