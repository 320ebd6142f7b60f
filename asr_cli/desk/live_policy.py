"""A policy for real prices, which may go where the model's could not."""

from collections.abc import Iterator
from dataclasses import replace

from asr_cli.desk.fixing_checks import OTHER_SPOT
from asr_cli.desk.fixings import Fixings
from asr_cli.model.failures import TooLarge
from asr_cli.model.market import State
from asr_cli.model.problem import Problem
from asr_cli.policy.decisions import AnyStrategy, Decisions, States
from asr_cli.policy.policy import Policy, solve
from asr_cli.policy.tabulation import tabulate
from asr_cli.scenario.cautions import about_contract
from asr_cli.scenario.loading import as_signed, revised
from asr_cli.scenario.markets import DATING_KEYS
from asr_cli.scenario.rules import dated_curves
from asr_cli.scenario.scenario import Scenario

_WIDER_MARGINS = (3, 10)  # times the policy's own
_OTHER_SCALE = 0.3


def _at_spot(scenario: Scenario, spot: float, is_signed: bool) -> Scenario:
    """The scenario at another spot. A contract that was moved to another start takes a market without curves along."""
    undated = {} if is_signed or dated_curves(scenario.terms) else dict.fromkeys(DATING_KEYS)
    return revised(scenario, "market", spot=spot, **undated)


def about_shortfall(problem: Problem, day: int, held: float) -> Iterator[str]:
    if (short := problem.least_held[day] - held) >= 1:
        yield (
            f"The contract can no longer be completed: buying at the participation limit every day leaves it "
            f"{short:,.0f} shares short. The order is that limit."
        )


class LivePolicy:
    """A policy that decides one real state at a time. One outside its range gets a wider solve, or else a warning.

    Which solve answers depends on that state alone, so no decision depends on another day's.
    """

    def __init__(self, terms: Scenario | Policy, fixings: Fixings, is_signed: bool) -> None:
        """Take a saved policy, or solve from the eve's close.

        A contract that `is_signed` keeps its percentages' base.
        """
        spot = float(fixings.prices[0])
        given = fixings.scenario
        kept = as_signed(given) if is_signed else given
        self.policy = terms if isinstance(terms, Policy) else solve(_at_spot(kept, spot, is_signed))
        self.scenario = self.policy.scenario
        self.problem = self.scenario.problem.with_reference(fixings.contract.settlement.reference)
        self._own = self.answering = replace(self.policy.strategy, problem=self.problem)  # the last decision's solve
        stored = self.policy.price.warnings  # an older file may lack some of the contract's
        self.warnings = list(dict.fromkeys([*fixings.warnings, *about_contract(self.scenario), *stored]))
        self._wider: dict[tuple[int, float], AnyStrategy | None] = {}
        if self.scenario.schedule != given.schedule and (self.scenario.problem.has_carry or given.terms.market.events):
            self.warnings.append(
                "The saved policy keeps the dividends, events and interest of its own dates, day for day. "
                "Leave out --policy to solve for this start."
            )
        moved = abs(spot / given.problem.dynamics.spot - 1)
        where = f"The close on {fixings.eve} is {spot:g}, and the scenario's spot {given.problem.dynamics.spot:g}."
        if (
            isinstance(terms, Policy)
            and moved > OTHER_SPOT
            and (given.problem.needs_average or given.terms.market.volatility)
        ):
            self.warnings.append(f"{where} The saved policy keeps its own; leave out --policy to solve for this one.")
        elif moved > _OTHER_SCALE:
            self.warnings.append(f"{where} Check that the other terms, in currency and in shares, suit this file.")

    def _widened(self, times: int, day: int, held: float) -> AnyStrategy | None:
        own = self.policy.strategy
        key = times, own.holding_beyond(day, held)
        if key not in self._wider:
            resolution = replace(own.resolution, margin=times * own.resolution.margin, held=key[1])
            try:
                wider = tabulate(own.problem, resolution, self.policy.price.first_order)
                self._wider[key] = replace(wider, problem=self.problem, **own.reading)  # an older file keeps its orders
            except TooLarge:
                self._wider[key] = None
        return self._wider[key]

    def delivery_gain(self, state: State) -> float:
        """What delivering is worth against waiting, in the state of the last decision."""
        strategy = self.answering
        if not strategy.has_every_gain(state.day):
            strategy = self._widened(1, state.day, state.held) or strategy
        return strategy.delivery_gain(state)

    def decide(self, states: States) -> Decisions:
        day, held = states.day, states.held
        self.answering = self._own
        decisions = self.answering.decide(states)
        self.warnings += about_shortfall(self.scenario.problem, day, held[0])
        if self.scenario.problem.least_held[day] > held[0]:
            return decisions
        for times in _WIDER_MARGINS:
            if decisions.outside[0] and (wider := self._widened(times, day, float(held[0]))):
                self.answering, decisions = wider, wider.decide(states)
        if decisions.outside[0]:
            self.warnings.append(
                f"The state on day {day} is outside the solved range, even after a wider solve. "
                "The decision is that of the nearest solved state: check the prices, `sigma` and the shares held."
            )
        return decisions
