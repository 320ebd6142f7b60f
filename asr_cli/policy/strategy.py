"""What to order, and when to deliver, in any state."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asr_cli.arrays import Flags, Floats
from asr_cli.model.problem import ROUNDING, Problem, State
from asr_cli.model.settlement import previous_average
from asr_cli.policy.tables import DayTables
from asr_cli.solver.lattices.resolution import Resolution


class Decisions(NamedTuple):
    """One entry per state. `targets` is tomorrow's holding, and `outside` marks states beyond the solved range."""

    deliver: Flags
    targets: Floats
    outside: Flags


@dataclass(frozen=True)
class Strategy:
    """A problem's tables, for each day from the eve to the one before maturity."""

    problem: Problem
    resolution: Resolution
    days: tuple[DayTables, ...]

    def _states(self, prices: Floats, averages: Floats, held: Floats) -> Floats:
        return np.stack([averages, held, self.problem.dynamics.spread(prices - self.problem.impact_of(held), averages)])

    def delivery_gain(self, state: State) -> float:
        """What delivering is worth against waiting, in that day's currency, if missing shares cost the day's price."""
        problem, day, averages = self.problem, state.day, np.array([state.average, state.previous_average])
        states = self._states(*np.array([[state.price], [state.average], [state.held]]))
        waiting = self.days[day].delivery_gain(states)[0] * problem.basis_point
        waiting += problem.delivery_losses(day, state.price, averages, state.held)[0]
        losses = problem.delivery(day, state.price, averages)[1]
        return float((waiting - losses[problem.rights[day]].min()) / problem.discounts[day])

    def decide(self, day: int, prices: Floats, averages: Floats, held: Floats) -> Decisions:
        """The decisions on the evening of a day before maturity. On day 0 the averages are the spot."""
        problem, tables, slack = self.problem, self.days[day], 8 * ROUNDING * self.problem.shares
        states = self._states(prices, averages, held)
        deliver = np.zeros(held.size, bool)
        if tables.gain.size:
            complete = held >= tables.held[-1] - slack if problem.penalty.forbidden else ~deliver
            gains = tables.delivery_gain(states[:, complete])
            if problem.rights[day, 1]:
                gains += self._lookback_gain(day, prices[complete], averages[complete], held[complete])
            deliver[complete] = gains >= 0
        # Holdings stay on the solver's own targets, among which are those that just complete the contract.
        wanted, (least, most) = tables.target(states), problem.allowed_targets(day, held)
        targets = np.clip(tables.nearest_target(wanted), least, most)
        for bound in (least, np.clip(held, least, most), most):  # from between nodes, these orders end between nodes
            targets = np.where(np.abs(wanted - bound) < np.abs(wanted - targets) - slack, bound, targets)
        return Decisions(deliver, targets, ~tables.covers(states, slack))

    def _lookback_gain(self, day: int, prices: Floats, averages: Floats, held: Floats) -> Floats:
        """In basis points: the best delivery allowed, against the one on the day's own average that the tables hold."""
        both = np.stack([averages, previous_average(day, averages, prices)])
        losses = self.problem.delivery_losses(day, prices, both, held)
        return (losses[0] - losses[self.problem.rights[day]].min(axis=0)) / self.problem.basis_point
