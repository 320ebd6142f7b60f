"""A policy for real prices, which may go where the model's could not."""

from dataclasses import replace

from asr_cli.analysis.fixings import Fixings
from asr_cli.arrays import Floats
from asr_cli.errors import InputError
from asr_cli.scenario.loading import load_scenario
from asr_cli.scenario.scenario import Scenario
from asr_cli.solver import solving
from asr_cli.solver.policy import Decisions, Policy, scenario_of

_WIDER_MARGINS = (3, 10)  # times the policy's own
_OTHER_SPOT = 0.02
_OTHER_SCALE = 0.3


class LivePolicy:
    """Decides one state at a time. A state outside the solved range gets a wider solve, and failing that a warning.

    Which solve answers depends on that state alone, so no decision depends on another day's.
    """

    def __init__(self, terms: Scenario | Policy, fixings: Fixings) -> None:
        spot = float(fixings.prices[0])
        given = scenario_of(terms)
        self.policy = terms if isinstance(terms, Policy) else solving.solve(load_scenario(given, {"spot": spot}))
        self.scenario = self.policy.scenario
        self.answering = self.policy  # the solve that gave the last decision
        self.warnings = [*fixings.warnings, *self.policy.price.warnings]
        self._wider: dict[int, Policy | None] = {}
        moved = abs(spot / given.dynamics.spot - 1)
        where = f"The close on {fixings.spot_date} is {spot:g}, and the scenario's spot {given.dynamics.spot:g}."
        if isinstance(terms, Policy) and moved > _OTHER_SPOT and (given.average_keys or given.terms.market.volatility):
            self.warnings.append(f"{where} The saved policy keeps its own; leave out --policy to solve for this one.")
        elif moved > _OTHER_SCALE:
            self.warnings.append(f"{where} Check that the other terms, in currency and in shares, suit this file.")

    def _widened(self, times: int) -> Policy | None:
        if times not in self._wider:
            resolution = replace(self.policy.resolution, margin=times * self.policy.resolution.margin)
            try:
                self._wider[times] = solving.tabulate(self.scenario, self.policy.price, resolution)
            except InputError:  # too large
                self._wider[times] = None
        return self._wider[times]

    def decide(self, day: int, prices: Floats, averages: Floats, held: Floats) -> Decisions:
        self.answering, decisions = self.policy, self.policy.decide(day, prices, averages, held)
        short = self.scenario.least_held[day] - held[0]
        if short >= 1:
            self.warnings.append(
                f"The contract can no longer be completed: buying at the participation limit every day leaves it "
                f"{short:,.0f} shares short. The order is that limit."
            )
        if short > 0:
            return decisions
        for times in _WIDER_MARGINS:
            if decisions.outside[0] and (wider := self._widened(times)):
                self.answering, decisions = wider, wider.decide(day, prices, averages, held)
        if decisions.outside[0]:
            self.warnings.append(
                f"The state on day {day} is outside the solved range, even after a wider solve. "
                "The decision is that of the nearest solved state: check the prices, `sigma` and the shares held."
            )
        return decisions
